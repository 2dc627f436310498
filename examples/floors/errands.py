"""Six robots run errands and dock in ir-sim, with its lidar and its collision check. See docs/results/floors.md."""

from __future__ import annotations

import argparse
import dataclasses
import json
import math
import tempfile
from typing import Any

import irsim
import numpy as np

import cbfnet
import floor
from floor import Array

RATE = 10
STEPS_PER_SCAN = 3
LIMITS = np.array([0.5, 1.5])
ACCELERATIONS = np.array([1.0, 3.0])
LAG = 0.1
ERRANDS_PER_CHARGE = 5
CHARGING_STEPS = 5 * RATE
DOCK_REACH = 0.21  # The greatest error of a position, and the tolerance of a goal.


class Robot:
    """All that is a robot's own but its filter and its body: the motors, the localiser and the list of errands."""

    def __init__(self, number: int, seed: int, planner: floor.Planner) -> None:
        self.random, self.errands = np.random.default_rng([seed, number, 0]), np.random.default_rng([seed, number, 1])
        self.dock, self.planner = floor.DOCKS[number], planner
        self.dead_band = self.random.uniform([0.01, 0.05], [0.06, 0.2])
        self.rates, self.on_its_way = np.zeros(2), np.zeros(2)
        self.error, self.drift, self.bound, self.travel = np.zeros(3), np.zeros(3), 0.1, 0.0
        self.goal, self.path = self.dock, self.dock[None]
        self.done, self.dockings, self.charging = 0, 0, 1

    def drive(self, command: Array) -> Array:
        """A command acts a step late, and only outside the dead band."""
        acting, self.on_its_way = self.on_its_way, command
        change = (acting * (abs(acting) >= self.dead_band) - self.rates) * -math.expm1(-1 / RATE / LAG)
        self.rates = self.rates + np.clip(change, -ACCELERATIONS / RATE, ACCELERATIONS / RATE)
        self.rates[abs(self.rates) < 1e-3] = 0
        return self.rates

    def localise(self, pose: Array) -> Array:
        """As under AMCL, the pose drifts, jumps every 0.25 m, and is constant at rest. Its bound wanders."""
        moved = (abs(self.rates[0]) + 0.2 * abs(self.rates[1])) / RATE
        self.travel += moved
        self.error += self.drift * moved
        if self.travel > 0.25:
            self.bound = min(0.15, max(0.05, self.bound + self.random.normal(0, 0.01)))
            self.error = 0.8 * self.error + self.random.normal(0, 0.3, 3) * [self.bound, self.bound, 0.04]
            self.drift, self.travel = self.random.normal(0, 0.03, 3), 0
        self.error[:2] /= max(1, math.hypot(*self.error[:2]) / self.bound)
        self.error[2] = min(0.04, max(-0.04, self.error[2]))
        return np.concatenate([pose + self.error, self.rates])

    @property
    def docks(self) -> bool:
        return self.goal is self.dock

    def review(self, position: Array, has_arrived: bool) -> None:
        """Goes by where the body truly is, and takes up the next errand."""
        if self.charging:
            self.charging -= 1
            if self.charging:
                return
        elif math.dist(position, self.goal) > (DOCK_REACH if self.docks else 0.3) or (self.docks and not has_arrived):
            return
        else:
            self.done += 1
            if self.docks:
                self.dockings, self.charging = self.dockings + 1, CHARGING_STEPS
                return
        if self.done % ERRANDS_PER_CHARGE == ERRANDS_PER_CHARGE - 1:
            before = self.dock + floor.BEFORE_DOCK
            self.path, self.goal = np.vstack([self.planner.path(self.goal, before), self.dock]), self.dock
        else:
            goal = self.errands.choice([one for one in floor.STATIONS if (one != self.goal).any()])
            self.path, self.goal = self.planner.path(self.goal, goal), goal


@dataclasses.dataclass
class Outcome:
    errands: int = 0
    dockings: int = 0
    contacts: int = 0
    alarms: int = 0
    longest_errand_s: float = 0


def make_fleet(starts: Array) -> cbfnet.Fleet:
    model = cbfnet.differential_drive(LIMITS[0], ACCELERATIONS[0], LIMITS[1], ACCELERATIONS[1])
    robots = [cbfnet.Fleet.Robot(f"r{k}", model, floor.RADIUS, start, lag=LAG, latency=1 / RATE)
              for k, start in enumerate(starts)]
    return cbfnet.Fleet(robots, rate=RATE, position_error=0.05, velocity_error=0.02, heading_error=0.04,
                        turn_rate_error=0.05, zones=floor.zones(),
                        map=cbfnet.OccupancyMap(floor.occupied(), floor.CELL))


def make_world(seed: int, alone: bool) -> Any:
    lidar = {"name": "lidar2d", "range_max": 3.5, "number": 180, "angle_range": 6.2483, "noise": True, "std": 0.01}
    robots = [{"kinematics": {"name": "diff"}, "shape": {"name": "circle", "radius": floor.RADIUS},
               "state": [*dock.tolist(), math.pi], "vel_min": (-LIMITS).tolist(), "vel_max": LIMITS.tolist(),
               "sensors": [lidar], "unobstructed": alone} for dock in floor.DOCKS]
    world = {"width": floor.SIZE[0], "height": floor.SIZE[1], "step_time": 1 / RATE, "collision_mode": "unobstructed"}
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump({"world": world, "robot": robots, "obstacle": floor.obstacles(np.random.default_rng(seed))}, file)
        file.flush()
        return irsim.make(file.name, disable_all_plot=True, display=False, log_level="CRITICAL", seed=seed)


def hits(lidar: Any, pose: Array) -> Array:
    """Placed by the pose that the robot believes."""
    seen = lidar.valid
    angles = lidar.angle_list[seen] + pose[2]
    return np.asarray(pose[:2] + lidar.range_data[seen, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def run(seed: int, seconds: float, alone: bool = False, with_lidar: bool = True) -> Outcome:
    """With `alone` the robots neither see nor hear each other, and pass through each other."""
    world, planner, outcome = make_world(seed, alone), floor.Planner(), Outcome()
    robots = [Robot(k, seed, planner) for k in range(len(floor.DOCKS))]
    groups = [slice(k, k + 1) for k in range(len(robots))] if alone else [slice(0, len(robots))]
    wifi = cbfnet.Faults(loss=0.1, min_delay_s=0.02, max_delay_s=0.06, seed=seed)
    filters = [cbfnet.SimulatedFleet(make_fleet(floor.DOCKS[group]), wifi) for group in groups]
    bodies = world.robot_list
    lidars = [body.sensors.pop() for body in bodies]  # They are stepped here, at a rate of their own.
    touching, alarmed, done_at = set[int](), set[int](), [(0, 0)] * len(robots)
    for step in range(round(seconds * RATE)):
        poses = [body.state[:3, 0] for body in bodies]
        states = [robot.localise(pose) for robot, pose in zip(robots, poses)]
        scans: list[Array | None] = [None] * len(robots)
        for k in range(step % STEPS_PER_SCAN, len(robots) if with_lidar else 0, STEPS_PER_SCAN):
            lidars[k].step(bodies[k].state[:3])
            scans[k] = hits(lidars[k], states[k])
        actions = []
        for fleet, group in zip(filters, groups):
            some = robots[group]
            fleet.follow(states[group], [robot.path for robot in some], points=scans[group],
                         position_error=[robot.bound for robot in some],
                         goal_heading=[math.pi if robot.docks else None for robot in some])
            for place, (robot, decision) in enumerate(zip(some, fleet.decisions)):
                k = group.start + place
                actions.append(robot.drive(decision.input))
                robot.review(poses[k][:2], fleet.progress(place).arrived)
                if "resume" in decision.reason:
                    alarmed.add(k)
                if robot.done > done_at[k][0]:
                    done_at[k] = (robot.done, step)
                outcome.longest_errand_s = max(outcome.longest_errand_s, (step - done_at[k][1]) / RATE)
        world.step(actions, list(range(len(robots))))
        is_docked = [math.dist(body.state[:2, 0], robot.dock) < floor.DOCK_RADIUS
                     for body, robot in zip(bodies, robots)]
        now = {k for k, body in enumerate(bodies) if body.collision and not is_docked[k]}
        outcome.contacts, touching = outcome.contacts + len(now - touching), now
    outcome.errands, outcome.dockings = sum(robot.done for robot in robots), sum(robot.dockings for robot in robots)
    outcome.alarms = len(alarmed)
    return outcome


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=200, help="the first")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=3600)
    options = parser.parse_args()
    failed = False
    for seed in range(options.seed, options.seed + options.runs):
        fleet, alone = run(seed, options.seconds), run(seed, options.seconds, alone=True)
        print(json.dumps({"seed": seed, **dataclasses.asdict(fleet), "errands_alone": alone.errands}), flush=True)
        failed = failed or fleet.contacts + fleet.alarms > 0
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
