#!/usr/bin/env python3
"""Eight robots in MuJoCo cross a ring, kept apart by cbfnet over simulated Wi-Fi.

Exits with 0 only if no robots touch and all arrive, in every run.
"""

import argparse
import json
import statistics
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

import cbfnet
import numpy as np

from body import Array, Body, lengths
from fleets import ideal_fleet, stated_fleet
from layout import draw_crossing, to_nearest
from tracks import picture
from world import BODIES, RATE, World


@dataclass(frozen=True)
class Outcome:
    seed: int
    contact: bool
    least_gap: float
    downwash: bool  # the upright ellipsoids of `vertical_radius` overlapped
    arrived: int
    seconds: float | None  # until all had arrived
    alarms: dict[str, str]  # each robot's first measurement alarm


def cross(body: Body, seed: int, options: argparse.Namespace) -> Outcome:
    random = np.random.default_rng(seed)
    starts, goals = draw_crossing(body, random)
    world = World(body, starts, random.uniform(-np.pi, np.pi, len(starts)), random)
    fleet = ideal_fleet(body, starts) if options.as_ideal else stated_fleet(body, starts, options.stated_lag_factor)
    fleet.detours = False  # With --straight, only the filter keeps them apart.
    filters = cbfnet.SimulatedFleet(fleet, cbfnet.Faults(min_delay_s=0.02, max_delay_s=0.06, loss=0.1, seed=seed))
    state_size = fleet.robots[0].model.state_size
    tolerance = body.sheet.radius / 3  # cbfnet's default

    positions = [starts]
    arrived = np.zeros(len(starts), dtype=bool)
    alarms: dict[str, str] = {}
    while not arrived.all() and len(positions) <= options.seconds * RATE:
        states = world.measure()[:, :state_size]
        if options.straight:
            world.advance(filters.step(states, body.straight_at(states, goals)))
        else:
            world.advance(filters.steer(states, goals))
        for k, decision in enumerate(filters.decisions):
            if decision.status == cbfnet.Status.braking and "cbfnet resume" in decision.reason:
                alarms.setdefault(fleet.robots[k].id, decision.reason)
        positions.append(world.truth()[:, :body.dimension])
        arrived = lengths(positions[-1] - goals) <= tolerance

    tracks = np.array(positions)
    if options.pictures:
        with (options.pictures / f"{options.body}-{seed}.svg").open("x") as file:
            file.write(picture(tracks, goals, body.sheet.radius))
    seconds = (len(tracks) - 1) / RATE if arrived.all() else None
    return Outcome(seed, world.touched, world.least_gap, in_downwash(body, tracks), int(arrived.sum()), seconds, alarms)


def in_downwash(body: Body, tracks: Array) -> bool:
    sheet = body.sheet
    if not sheet.vertical_radius:
        return False
    # Scaled by their half axes, equal ellipsoids are spheres of radius 1.
    return bool(to_nearest(tracks / [sheet.radius, sheet.radius, sheet.vertical_radius]).min() < 2)


def describe(run: Outcome) -> str:
    parts = [f"seed {run.seed}: least gap {run.least_gap:.3f} m"]
    parts += ["CONTACT"] * run.contact + ["in downwash"] * run.downwash
    parts.append(f"only {run.arrived} arrived" if run.seconds is None else f"all arrived in {run.seconds:.1f} s")
    return "".join([", ".join(parts), *(f"\n  {robot} stopped: {reason}" for robot, reason in run.alarms.items())])


def summarise(body: Body, runs: list[Outcome]) -> str:
    times = [run.seconds for run in runs if run.seconds is not None]
    rows = {"runs": str(len(runs)), "with contact": str(sum(run.contact for run in runs))}
    if body.sheet.vertical_radius:
        rows["in downwash"] = str(sum(run.downwash for run in runs))
    rows |= {
        "least gap": f"{min(run.least_gap for run in runs):.3f} m",
        "all arrived": str(len(times)),
        "time to arrive": f"median {statistics.median(times):.1f} s, longest {max(times):.1f} s" if times else "none",
        "with an alarm": str(sum(bool(run.alarms) for run in runs)),
    }
    return "".join(f"\n{name:16}{value}" for name, value in rows.items())


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--body", choices=BODIES, default="wheeled")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1, help="of the first run; each further run takes the next")
    parser.add_argument("--seconds", type=float, default=60, help="the longest that a run lasts")
    parser.add_argument("--straight", action="store_true", help="filter commands that head straight for the goals")
    stated = parser.add_mutually_exclusive_group()
    stated.add_argument("--stated-lag-factor", type=float, default=1, metavar="F", help="state F times the true lag")
    stated.add_argument("--as-ideal", action="store_true", help="state a model that has no lag and stops at once")
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="draw each run's tracks in this folder")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each run, and no summary")
    options = parser.parse_args()
    if options.runs < 1 or not 0 < options.seconds < np.inf:
        parser.error("--runs and --seconds must be positive")
    if options.seed < 0 or not 0 <= options.stated_lag_factor < np.inf:
        parser.error("--seed and --stated-lag-factor must be 0 or more")
    if options.pictures:
        try:
            options.pictures.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            parser.error(str(error))
    return options


def main() -> int:
    options = read_options()
    body = BODIES[options.body]
    runs = []
    for seed in range(options.seed, options.seed + options.runs):
        runs.append(cross(body, seed, options))
        print(json.dumps(asdict(runs[-1])) if options.json else describe(runs[-1]), flush=True)
    if not options.json:
        print(summarise(body, runs))
    return int(any(run.contact or run.seconds is None for run in runs))


if __name__ == "__main__":
    sys.exit(main())
