#!/usr/bin/env python3
"""Drives one robot alone: writes a log for `cbfnet identify`, or measures its true response."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from body import Array, Body, capped
from world import BODIES, MEASUREMENT_DELAY, RATE, TIMESTEP, World, steps_in

SMALL_STEP = 0.2  # of the top rate: no motor reaches its limit
HOLD_S = 3.0


def alone(body: Body, seed: int = 0) -> World:
    random = np.random.default_rng(seed)
    return World(body, np.zeros((1, body.dimension)), random.uniform(-np.pi, np.pi, 1), random)


def top_rates(body: Body) -> Array:
    sheet = body.sheet
    return np.array([sheet.max_speed, sheet.max_turn_rate] if sheet.max_turn_rate else [sheet.max_speed] * 3)


def varied_steps(body: Body, random: np.random.Generator) -> Iterator[Array]:
    """For ever, on each axis: to the top rate and to rest, a small step, a large one, and then all axes at once."""
    tops = top_rates(body)
    while True:
        for axis in random.permutation(np.diag(tops)):
            sign = random.choice([-1, 1])
            for share in 0, 1, 0, -random.uniform(0.15, 0.35), -random.uniform(0.5, 1):
                yield sign * share * axis
        for _ in range(2):
            yield tops * capped(random.uniform(-1, 1, (1, len(tops))), 1)[0]


def write_log(body: Body, path: Path, seed: int, seconds: float) -> None:
    """A row has the measurement that came at its time, and the command that was sent then."""
    world = alone(body, seed)
    steps = varied_steps(body, world.random)
    rows: list[list[float]] = []
    while len(rows) < seconds * RATE:
        command = next(steps)
        for _ in range(round(world.random.uniform(1.2, 2) * RATE)):
            rows.append([len(rows) / RATE, *command, *world.measure()[0]])
            world.advance(command[None])
    header = ",".join(["time", *body.command_names, *body.state_names])
    with path.open("x") as file:
        np.savetxt(file, rows[:round(seconds * RATE)], fmt="%.5f", delimiter=",", header=header, comments="")


def response(body: Body, axis: int, before: float, after: float) -> Array:
    """The share of a step that the true rate has made, at each step of the physics since the command was sent."""
    world, tops = alone(body), top_rates(body)
    unit = np.diag(tops)[axis:axis + 1]
    world.advance(before * unit, HOLD_S)
    rates = []
    for _ in range(steps_in(HOLD_S)):
        rates.append(world.truth()[0, axis - len(tops)])
        world.advance(after * unit, TIMESTEP)
    shares: Array = (np.array(rates) - rates[0]) / (rates[-1] - rates[0])
    return shares


def time_to(shares: Array, share: float) -> float:
    k = int(np.argmax(shares >= share))
    return TIMESTEP * (k - float((shares[k] - share) / (shares[k] - shares[k - 1])))


def true_figures(body: Body, axis: int) -> dict[str, float]:
    """Times run from a measurement, so they include its age."""
    small, stop = response(body, axis, 0, SMALL_STEP), response(body, axis, 1, 0)
    # A first-order lag makes 28% of a step in a third of its time constant, and 63% in the whole of it.
    early, late = (MEASUREMENT_DELAY + time_to(small, 1 - np.exp(-x)) for x in (1 / 3, 1))
    lag = 1.5 * (late - early)
    top = float(top_rates(body)[axis])
    return {
        "lag": lag,
        "latency": late - lag,
        "first_motion": MEASUREMENT_DELAY + time_to(small, 1e-4),
        "braking": 0.3 * top / (time_to(stop, 0.5) - time_to(stop, 0.2)),
        "stopping_distance": top * (MEASUREMENT_DELAY + TIMESTEP * float((1 - stop).cumsum().max() - 0.5)),
    }


def truth(body: Body) -> dict[str, dict[str, float]]:
    rates = body.state_names[-len(body.command_names):]
    return {rate: {key: round(value, 3) for key, value in true_figures(body, axis).items()}
            for axis, rate in enumerate(rates)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--body", choices=BODIES, default="wheeled")
    parser.add_argument("--log", type=Path, metavar="FILE", help="write this CSV, in place of the true figures")
    parser.add_argument("--seed", type=int, default=1, help="of the log's steps and noise")
    parser.add_argument("--seconds", type=float, default=60, help="the log's length")
    options = parser.parse_args()
    if options.seed < 0 or not 0 < options.seconds < np.inf:
        parser.error("--seed must not be negative, and --seconds must be positive")
    if not options.log:
        print(json.dumps(truth(BODIES[options.body]), indent=2))
        return
    try:
        write_log(BODIES[options.body], options.log, options.seed, options.seconds)
    except OSError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
