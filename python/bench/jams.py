"""What a jam adds to a step. Run tools/build, then: PYTHONPATH=build/python /usr/bin/python3 python/bench/jams.py"""
import time
from pathlib import Path
from typing import Callable

import numpy as np
from numpy.typing import NDArray

import cbfnet

Array = NDArray[np.float64]
TRIES = 3


def step_times(fleet: cbfnet.Fleet, steps: int, step: Callable[[cbfnet.SimulatedFleet, Array], Array]) -> Array:
    """For each robot. A run repeats exactly, so each step keeps its quickest try. The first holds the handshake."""
    seconds = np.full(steps, np.inf)
    models = [robot.model for robot in fleet.robots]
    for _ in range(TRIES):
        filters = cbfnet.SimulatedFleet(fleet)
        states = np.array([robot.model.state_at(robot.start) for robot in fleet.robots])
        for k in range(steps):
            began = time.process_time()
            inputs = step(filters, states)
            seconds[k] = min(seconds[k], time.process_time() - began)
            states = np.array([model.advance(x, u, 1 / fleet.rate) for model, x, u in zip(models, states, inputs)])
    return np.asarray(seconds[1:] / len(models))


def crowd(jams: bool) -> Array:
    scenario = cbfnet.load_scenario(Path(__file__).with_name("jam.yaml"))
    fleet, goals = scenario.fleet, np.array([task.goal[:2] for task in scenario.tasks])
    fleet.stopping_room = not jams
    return step_times(fleet, 150, lambda filters, states: np.asarray(filters.steer(states, goals)))


def ring(jams: bool) -> Array:
    """Small robots press on a large one, or else all stand."""
    model, angles = cbfnet.single_integrator(2, 0.5), np.linspace(0, 2 * np.pi, 200, endpoint=False)
    robots = [cbfnet.Fleet.Robot(f"r{k}", model, 0.03, [2.5 * np.cos(angle), 2.5 * np.sin(angle)])
              for k, angle in enumerate(angles)]
    fleet = cbfnet.Fleet([cbfnet.Fleet.Robot("large", model, 2), *robots])
    return step_times(fleet, 60, lambda filters, states: np.asarray(
        filters.step(states, jams * np.vstack([[0.5, 0.1], -states[1:]]))))


def main() -> None:
    print("| case | free: mean, µs | jammed: mean, µs | ratio | jammed: slowest step, µs | ratio |")
    print("|---" * 6 + "|")
    for case in crowd, ring:
        free, jammed = 1e6 * case(False).mean(), 1e6 * case(True)
        print(f"| {case.__name__} | {free:.0f} | {jammed.mean():.0f} | {jammed.mean() / free:.1f} | "
              f"{jammed.max():.0f} | {jammed.max() / free:.1f} |")


if __name__ == "__main__":
    main()
