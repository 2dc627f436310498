"""What a scan adds to a step: six robots cross a room with pillars, with and without 1,000 points at every step."""

import time

import numpy as np
from numpy.typing import NDArray

import cbfnet

Array = NDArray[np.float64]
PILLARS = np.array([(x, y) for x in (-1.5, 0, 1.5) for y in (-1.5, 0, 1.5)])
PILLAR, ROOM, CELL = 0.15, 3.5, 0.05
ANGLES = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
RAYS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def room() -> cbfnet.OccupancyMap:
    cells = np.stack(np.meshgrid(*[np.arange(-4 + CELL / 2, 4, CELL)] * 2), axis=-1)
    pillars = np.linalg.norm(cells[:, :, None] - PILLARS, axis=-1).min(axis=-1) < PILLAR
    return cbfnet.OccupancyMap(pillars | (np.linalg.norm(cells, axis=-1) > ROOM), CELL, (-4, -4))


def scan(at: Array, random: np.random.Generator) -> Array:
    """The room's wall is the last circle, and is met from inside."""
    centres = np.vstack([PILLARS, (0, 0)]) - at
    along = RAYS @ centres.T
    with np.errstate(invalid="ignore"):
        half = np.sqrt(along ** 2 - (centres ** 2).sum(axis=1) + np.r_[[PILLAR] * len(PILLARS), ROOM] ** 2)
    ranges = along + half * np.r_[[-1] * len(PILLARS), 1]
    nearest = np.where(ranges > 0, ranges, np.inf).min(axis=1) + random.normal(0, 0.01, len(RAYS))
    return np.asarray(at + RAYS * nearest[:, None])


def step_us(with_scans: bool) -> float:
    model, random = cbfnet.differential_drive(0.5, 1, 1.5, 3), np.random.default_rng(0)
    starts = 2.8 * RAYS[20::167]
    robots = [cbfnet.Fleet.Robot(f"r{k}", model, 0.17, start) for k, start in enumerate(starts)]
    filters = cbfnet.SimulatedFleet(cbfnet.Fleet(robots, rate=20, position_error=0.03, map=room()))
    states, spent_s, steps = np.column_stack([starts, np.zeros((len(starts), 3))]), 0.0, 1200
    for step in range(steps):
        scans = [scan(state[:2], random) for state in states]
        goals = starts * (-1) ** (1 + step // 400)
        began_s = time.thread_time()
        inputs = filters.steer(states, goals, points=scans if with_scans else None)
        spent_s += time.thread_time() - began_s
        states = np.array([model.advance(state, given, 0.05) for state, given in zip(states, inputs)])
    return 1e6 * spent_s / steps / len(starts)


if __name__ == "__main__":
    without, with_them = np.median([(step_us(False), step_us(True)) for _ in range(3)], axis=0)
    print(f"A robot's step takes {without:.0f} us, and a scan adds {with_them - without:.0f} us.")
