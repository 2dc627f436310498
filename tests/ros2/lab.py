"""Three MuJoCo robots, each in a ROS domain of its own, with a filter and a plain driver as processes.

As a script it runs many seeds: tests/ros2/run.sh build lab.py --runs 20 [--kill] [--mocap] [--goals] [--unfiltered]
[--hold] [--watchdog]
"""

import argparse
import math
import os
import signal
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from support import free_addresses, started
from world import BODIES, MEASUREMENT_DELAY, RATE, TIMESTEP, World

BODY = BODIES["wheeled"]
WATCHDOG = 2 / RATE
IDS = "abc"
VICTIM = 1


def fleet_file(starts, mocap):
    """The latency is the data sheet's, the watchdog's slack, and some for DDS and for the age of a fitted velocity."""
    sheet = BODY.sheet
    limits = ", ".join(f"{key}: {getattr(sheet, key)}" for key in
                       ["radius", "max_speed", "max_accel", "max_turn_rate", "max_turn_accel", "lag"])
    errors = {"position_error": sheet.position_error, "heading_error": sheet.heading_error,
              "velocity_error": 0.1 if mocap else sheet.velocity_error,
              "turn_rate_error": 0.3 if mocap else sheet.turn_rate_error}
    lines = ["format: 1", f"rate: {RATE}", "detours: false", *(f"{key}: {value}" for key, value in errors.items()),
             "robots:"]
    lines += [f"  - {{id: {name}, model: differential_drive, {limits}, latency: {0.22 if mocap else 0.17}, "
              f"start: {start.tolist()}, address: '{address}'}}"
              for name, start, address in zip(IDS, starts, free_addresses(3))]
    return "\n".join(lines)


class Base:
    """A robot's driver board."""

    def __init__(self, stack, domain, mocap, hold):
        context = rclpy.Context()
        rclpy.init(context=context, domain_id=domain, args=[])
        stack.callback(context.try_shutdown)
        self.node = rclpy.create_node("base", context=context, start_parameter_services=False, enable_rosout=False)
        stack.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.mocap, self.hold = mocap, hold
        self.sensor = self.node.create_publisher(*((PoseStamped, "pose") if mocap else (Odometry, "odom")), 1)
        self.clock = self.node.create_publisher(Clock, "/clock", 1)
        self.goal = self.node.create_publisher(PoseStamped, "cbfnet/goal_pose", 1)
        self.node.create_subscription(TwistStamped if mocap else Twist, "cmd_vel", self.hear, 1)
        self.command, self.age, self.heard = (0, 0), math.inf, False

    def hear(self, message):
        twist = message.twist if self.mocap else message
        self.command, self.age, self.heard = (twist.linear.x, twist.angular.z), 0, True

    def motors(self):
        self.executor.spin_once(timeout_sec=0)
        self.age += TIMESTEP
        return self.command if self.hold or self.age <= WATCHDOG else (0, 0)

    def publish(self, state, seconds):
        message = PoseStamped() if self.mocap else Odometry(child_frame_id="base_link")
        message.header.frame_id, message.header.stamp = "map", Time(nanoseconds=int(seconds * 1e9)).to_msg()
        pose = message.pose if self.mocap else message.pose.pose
        pose.position.x, pose.position.y, heading, speed, turn_rate = state.tolist()
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        if not self.mocap:
            message.twist.twist.linear.x, message.twist.twist.angular.z = speed, turn_rate
        self.sensor.publish(message)

    def send_goal(self, goal):
        message = PoseStamped()
        message.header.frame_id = "map"
        message.pose.position.x, message.pose.position.y = goal.tolist()
        self.goal.publish(message)


@dataclass
class Outcome:
    touched: bool = False
    least_gap: float = math.inf
    arrived: int = 0
    seconds: float = 0
    travelled: list = field(default_factory=list)
    speed_when_killed: float | None = None
    rest_after: float | None = None  # seconds from the kill until the victim stood for good
    travelled_since: float = 0  # by the others together, since the kill


def cross(seed, kill=False, mocap=False, goals=False, unfiltered=False, hold=False, watchdog=False, seconds=10.0):
    """With `mocap` the robots have poses alone, stamped commands, and a simulator's clock.

    With `hold` the bases keep their last command. With `watchdog` each robot runs the package's watchdog.
    """
    random = np.random.default_rng(seed)
    angles = random.uniform(-0.4, 0.4, 3) + np.array([0, 2, 4]) * np.pi / 3
    starts = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(1.5, 1.7, (3, 1))
    ends = -starts + random.uniform(-0.15, 0.15, (3, 2))
    world = World(BODY, starts, angles + np.pi, random)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "fleet.yaml").write_text(fleet_file(starts, mocap))
        bases = [Base(stack, 11 + k, mocap, hold) for k in range(3)]

        def start(k, *words):
            env = {**os.environ, "ROS_DOMAIN_ID": str(11 + k), "ROS_HOME": str(folder)}
            return stack.enter_context(started([sys.executable, *words, "-p", f"use_sim_time:={mocap}"], env=env))

        filters = [start(k, "-m", "cbfnet_ros.filter", "--ros-args", "-p", f"fleet:={folder}/fleet.yaml", "-p",
                         f"id:={name}", "-p", f"measurement:={'pose' if mocap else 'odom'}", "-p",
                         f"enable_stamped_cmd_vel:={mocap}", "-p", "motor_delay:=0.11", "-p", "velocity_window:=0.15",
                         "-p", f"watchdog:={watchdog}")
                   for k, name in enumerate(IDS) if not unfiltered]
        for k in range(3 * watchdog):
            start(k, "-m", "cbfnet_ros.watchdog", "--ros-args")
        ticks, began = 0, time.monotonic()

        def tick():
            """A world that has fallen behind does not rush: its stamps would then be untrue."""
            nonlocal ticks, began
            ticks += 1
            time.sleep(max(0, began + ticks * TIMESTEP - time.monotonic()))
            began = max(began, time.monotonic() - (ticks + 4) * TIMESTEP)
            world.advance([base.motors() for base in bases], TIMESTEP)
            now = 100 + ticks * TIMESTEP if mocap else time.time()
            if ticks % (2 if mocap else 5) == 0:
                for base, state in zip(bases, world.measure()):
                    if mocap:
                        base.clock.publish(Clock(clock=Time(nanoseconds=int(now * 1e9)).to_msg()))
                    base.publish(state, now - MEASUREMENT_DELAY)

        def until(condition, what):
            deadline = time.monotonic() + 60
            while not condition():
                assert time.monotonic() < deadline, what
                tick()

        until(lambda: unfiltered or all(base.heard for base in bases), "a filter sends nothing")
        if goals:
            until(lambda: all(base.goal.get_subscription_count() for base in bases), "a filter takes no goal")
            for base, end in zip(bases, ends):
                base.send_goal(end)
        else:
            remapping = [] if unfiltered else ["-r", "cmd_vel:=cmd_vel_in"]
            drivers = [start(k, str(Path(__file__).with_name("straight.py")), *map(str, end),
                             "stamped" if mocap else "plain", "--ros-args", *remapping) for k, end in enumerate(ends)]
            # They set off together, so that they meet in the middle.
            until(lambda: all(base.sensor.get_subscription_count() == 2 - unfiltered for base in bases), "no driver")
            ready_at = ticks
            until(lambda: ticks > ready_at + 1 / TIMESTEP, "")
            for driver in drivers:
                driver.send_signal(signal.SIGUSR1)
        return watch(world, tick, starts, ends, filters[VICTIM] if kill else None, seconds)


def watch(world, tick, starts, ends, victim, seconds):
    outcome, killed_at, then = Outcome(), None, None
    while outcome.seconds < seconds and outcome.arrived < 3 and not world.touched:
        tick()
        truth = world.truth()
        outcome.travelled = np.linalg.norm(truth[:, :2] - starts, axis=1).round(2).tolist()
        outcome.seconds += TIMESTEP
        outcome.arrived = int((np.linalg.norm(truth[:, :2] - ends, axis=1) < 0.1).sum())
        if victim and killed_at is None and outcome.travelled[VICTIM] > 0.6:
            victim.kill()
            killed_at, then, outcome.speed_when_killed = outcome.seconds, truth[:, :2], float(truth[VICTIM, 3])
        if killed_at is not None:
            if abs(truth[VICTIM, 3]) > 0.01:
                outcome.rest_after = outcome.seconds - killed_at
            outcome.travelled_since = float(np.delete(np.linalg.norm(truth[:, :2] - then, axis=1), VICTIM).sum())
    outcome.touched, outcome.least_gap = world.touched, world.least_gap
    return outcome


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=10)
    for flag in ["kill", "mocap", "goals", "unfiltered", "hold", "watchdog"]:
        parser.add_argument(f"--{flag}", action="store_true")
    options = vars(parser.parse_args())
    first, runs = options.pop("seed"), options.pop("runs")
    outcomes = []
    for seed in range(first, first + runs):
        outcomes.append(cross(seed, **options))
        print(seed, outcomes[-1], flush=True)
    print(f"{sum(one.touched for one in outcomes)} of {runs} with contact; least gap "
          f"{min(one.least_gap for one in outcomes):.3f} m; all arrived in {sum(one.arrived == 3 for one in outcomes)}")
