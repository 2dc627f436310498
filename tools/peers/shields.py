"""cbfnet and cbfpy as shields for 64 fleets of 8 double integrators. tools/peers/shields runs it."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Shield = Callable[[Array, Array], Any]

FLEETS, ROBOTS, RADIUS, MAX_ACCEL, STEP_S, STEPS = 64, 8, 0.3, 1.0, 0.05, 400
FIRST, SECOND = np.triu_indices(ROBOTS, 1)
MEASURES = ["robot-steps a second", "fleets with a contact", "goals", "safe inputs changed, %", "mean change, m/s²"]


def no_filter(_: int) -> Shield:
    return lambda states, nominals: nominals


def ours(count: int, kind: str, **settings: Any) -> Shield:
    import cbfnet

    model = cbfnet.double_integrator([MAX_ACCEL] * 2)
    robots = [cbfnet.Fleet.Robot(f"r{k}", model, RADIUS) for k in range(ROBOTS)]
    batch = getattr(cbfnet, kind)(cbfnet.Fleet(robots, rate=1 / STEP_S, **settings), count)
    return lambda states, nominals: batch.step(states, nominals)


def theirs(count: int, backend: str, gain: float) -> Shield:
    """One QP for each fleet, on a barrier of degree 2 for each pair, mapped over the fleets and compiled."""
    import cbfpy
    import jax
    import jax.numpy as jnp

    class Config(cbfpy.CBFConfig):  # type: ignore[misc]
        def f(self, z: Any) -> Any:
            return jnp.pad(z.reshape(ROBOTS, 4)[:, 2:], ((0, 0), (0, 2))).ravel()

        def g(self, z: Any) -> Any:
            return jnp.asarray(np.kron(np.eye(ROBOTS), np.eye(4)[:, 2:]))

        def h_2(self, z: Any) -> Any:
            places = z.reshape(ROBOTS, 4)[:, :2]
            return jnp.sum((places[FIRST] - places[SECOND]) ** 2, axis=1) - (2 * RADIUS + 0.05) ** 2

        def alpha(self, h: Any) -> Any:
            return gain * h

        def alpha_2(self, h: Any) -> Any:
            return gain * h

    most = np.full(2 * ROBOTS, MAX_ACCEL)
    config = Config(4 * ROBOTS, 2 * ROBOTS, -most, most, backend=backend)
    solve = jax.jit(jax.vmap(cbfpy.CBF.from_config(config).safety_filter))
    solve(np.random.default_rng(0).normal(size=(count, 4 * ROBOTS)), np.zeros((count, 2 * ROBOTS)))
    return lambda states, nominals: np.asarray(solve(states.reshape(count, -1), nominals.reshape(count, -1)))


# Each has the Python that runs it, and whether it spreads over the cores by itself.
METHODS: dict[str, tuple[Callable[[int], Shield], str, bool]] = {
    "no filter": (no_filter, "ours", True),
    "`ShieldBatch`": (lambda count: ours(count, "ShieldBatch"), "ours", True),
    "`FleetBatch`": (lambda count: ours(count, "FleetBatch"), "ours", True),
    "`FleetBatch`, no detours": (lambda count: ours(count, "FleetBatch", detours=False), "ours", True),
    "cbfpy, qpax, gain 1": (lambda count: theirs(count, "qpax", 1), "qpax", False),
    "cbfpy, ElastiQP, gain 1": (lambda count: theirs(count, "elastiqp", 1), "elastiqp", False),
    "cbfpy, ElastiQP, gain 2": (lambda count: theirs(count, "elastiqp", 2), "elastiqp", False),
}


def move(states: Array, inputs: Array) -> Array:
    return np.asarray(states + STEP_S * np.concatenate([states[..., 2:] + STEP_S / 2 * inputs, inputs], axis=-1))


def gaps(places: Array) -> Array:
    """From each robot to its nearest."""
    between = np.linalg.norm(places[..., None, :] - places[..., None, :, :], axis=-1) + np.diag([np.inf] * ROBOTS)
    return np.asarray(between.min(axis=-1) - 2 * RADIUS)


def is_safe(states: Array, nominals: Array) -> NDArray[np.bool_]:
    """Whether a robot stays 0.1 m from all others if all take their nominal inputs for a step, and then brake."""
    after = move(states, nominals)
    speeds = np.linalg.norm(after[..., 2:], axis=-1, keepdims=True) + 1e-12
    times = np.minimum(np.linspace(0, speeds.max() / MAX_ACCEL, 16)[:, None, None, None], speeds / MAX_ACCEL)
    places = after[..., :2] + after[..., 2:] * (times - MAX_ACCEL * times ** 2 / 2 / speeds)
    return np.asarray(gaps(places).min(axis=0) > 0.1)


def run(shield: Shield, seeds: range) -> list[float]:
    """A noisy policy drives each robot to one random point of a 6 m square after another."""
    randoms = [np.random.default_rng(seed) for seed in seeds]
    grid = 1.5 * np.array([(x, y, 0, 0) for x in range(5) for y in range(5)], dtype=float)
    states = np.array([random.permutation(grid)[:ROBOTS] for random in randoms])
    goals = np.array([random.uniform(0, 6, (ROBOTS, STEPS, 2)) for random in randoms])
    noise = np.stack([random.normal(0, 0.3, (STEPS, ROBOTS, 2)) for random in randoms], axis=1)
    reached, history, spent_s = np.zeros(states.shape[:2], dtype=int), [], 0.0
    for step in range(STEPS):
        ahead = np.take_along_axis(goals, reached[..., None, None], axis=2)[:, :, 0] - states[..., :2]
        distances = np.linalg.norm(ahead, axis=-1)
        reached += distances < 0.3
        nominals = np.clip(2 * (ahead / np.maximum(1, distances)[..., None] - states[..., 2:]) + noise[step], -1, 1)
        began_s = time.perf_counter()
        inputs = shield(states, nominals)
        spent_s += time.perf_counter() - began_s
        history.append((states, nominals, np.clip(np.reshape(inputs, nominals.shape), -MAX_ACCEL, MAX_ACCEL)))
        states = move(states, history[-1][2])
    touched = np.any([gaps(states[..., :2]).min(axis=1) < 0 for states, _, _ in history], axis=0)
    changes = np.concatenate([np.linalg.norm(safe - nominals, axis=-1)[is_safe(states, nominals)]
                              for states, nominals, safe in history])
    return [reached.size * STEPS / spent_s, int(touched.sum()), int(reached.sum()),
            len(changes), int((changes > 0.01).sum()), float(changes.sum())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("environments", help="the folder of a Python environment for each of cbfpy's solvers")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--part", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.part:
        name, part, parts = options.part[0], int(options.part[1]), int(options.part[2])
        seeds = range(options.seed, options.seed + FLEETS)[part::parts]
        with contextlib.redirect_stdout(sys.stderr):
            shield = METHODS[name][0](len(seeds))
        print("ready", flush=True)
        input()
        print(json.dumps(run(shield, seeds)))
        return

    print("| method | " + " | ".join(MEASURES) + " |\n|" + "---|" * (1 + len(MEASURES)))
    for name, (_, python, spreads) in METHODS.items():
        command = [sys.executable if python == "ours" else f"{options.environments}/{python}/bin/python", __file__,
                   options.environments, "--seed", str(options.seed), "--part", name]
        parts = 1 if spreads else len(os.sched_getaffinity(0))
        workers = [subprocess.Popen([*command, str(part), str(parts)], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                    text=True) for part in range(parts)]
        # They begin together, once all have compiled.
        for worker in workers:
            assert worker.stdout and worker.stdout.readline() == "ready\n", f"{name} did not start"
        for worker in workers:
            print(file=worker.stdin, flush=True)
        answers = [json.loads(worker.communicate()[0]) for worker in workers]
        rate, touched, goals, safe, changed, change = np.sum(answers, axis=0)
        print(f"| {name} | {'' if name == 'no filter' else f'{rate:,.0f}'} | {touched:.0f} | {goals:.0f} | "
              f"{100 * changed / safe:.1f} | {change / safe:.3f} |", flush=True)


if __name__ == "__main__":
    main()
