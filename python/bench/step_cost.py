"""Compares a 12-robot SimulatedFleet.step from Python with the same call from C++.

Usage: step_cost.py build/bin/step_cost
"""

import subprocess
import sys
import time

import numpy as np

import cbfnet

ROBOTS = 12
STEPS = 500
REPEATS = 9


def step_microseconds() -> float:
    model = cbfnet.double_integrator(2, 1)
    angles = 2 * np.pi * np.arange(ROBOTS) / ROBOTS
    starts = 4 * np.column_stack([np.cos(angles), np.sin(angles)])
    fleet = cbfnet.Fleet([cbfnet.Fleet.Robot(str(k), model, 0.3, start) for k, start in enumerate(starts)])
    filters = cbfnet.SimulatedFleet(fleet)
    states = np.array([model.state_at(start) for start in starts])
    spent = 0.0
    for _ in range(STEPS):
        nominals = -starts - states[:, :2] - 2 * states[:, 2:]
        began = time.process_time()
        inputs = filters.step(states, nominals)
        spent += time.process_time() - began
        states = np.array([model.advance(x, u, 1 / fleet.rate) for x, u in zip(states, inputs)])
    return 1e6 * spent / STEPS


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    # Other work on the machine only adds time, so the least of the runs is the best estimate.
    runs = [(step_microseconds(), float(subprocess.check_output([sys.argv[1]]))) for _ in range(REPEATS)]
    python, cpp = np.min(runs, axis=0)
    print(f"Python {python:.1f} us, C++ {cpp:.1f} us, ratio {python / cpp:.2f}")


if __name__ == "__main__":
    main()
