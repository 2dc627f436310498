"""Prints one table for each size of fleet and kind of body. docs/results/peers.md explains them."""
import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Callable

import numpy as np

from arena import Crossing, Method, Score, run
from ours import Cbfnet, Unfiltered
from theirs import Orca, SparseQp, robotarium

METHODS: dict[str, Callable[[Crossing], Method]] = {
    "no filter": Unfiltered,
    "cbfnet": Cbfnet,
    "cbfnet, 50/50 split": partial(Cbfnet, even_split=True),
    "cbfnet, `step`": partial(Cbfnet, guided=False),
    "`step`, 50/50 split": partial(Cbfnet, guided=False, even_split=True),
    "`step`, no detours": partial(Cbfnet, guided=False, detours=False),
    "ORCA": Orca,
    "Robotarium's QP": robotarium,
    "that QP, sparse": SparseQp,
}
HEAD = ["network", "method", "pairs that touched", "closest gap, m", "arrived, %", "median time to arrive, s",
        "computing for a step, µs"]


def cells(scores: list[Score]) -> list[str]:
    arrival_s = np.concatenate([score.arrival_s for score in scores])
    return [str(sum(score.contacts for score in scores)), f"{min(score.closest_gap for score in scores):.2f}",
            f"{100 * np.isfinite(arrival_s).mean():.1f}", f"{np.median(arrival_s):.1f}".replace("inf", "never"),
            f"{1e6 * np.mean([score.step_s for score in scores]):,.1f}"]


def print_row(row: list[str]) -> None:
    print("| " + " | ".join(row) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("tools/peers/run", description=__doc__)
    parser.add_argument("--robots", type=int, nargs="+", default=[12, 100], help="sizes of fleet, from 2 to 200")
    parser.add_argument("--runs", type=int, help="crossings for each row, up to 1,000; by default 300 robots' worth")
    parser.add_argument("--seed", type=int, default=1000, help="of the first crossing")
    options = parser.parse_args()
    if not all(2 <= robots <= 200 for robots in options.robots):
        parser.error("--robots: must be from 2 to 200")
    if (options.runs is not None and not 1 <= options.runs <= 1000) or options.seed < 0:
        parser.error("--runs must be from 1 to 1,000, and --seed must not be negative")
    with ProcessPoolExecutor() as pool:
        for robots, max_accel in itertools.product(options.robots, [None, 2.0]):
            seeds = range(options.seed, options.seed + (options.runs or 300 // robots))
            rows = {(wifi, name): [pool.submit(run, Crossing(robots, seed, max_accel, wifi), method) for seed in seeds]
                    for wifi in [False, True] for name, method in METHODS.items()}
            bodies = "that change velocity at once" if max_accel is None else f"limited to {max_accel:g} m/s²"
            print(f"\n{len(seeds)} crossings of {robots} robots {bodies}\n")
            print_row(HEAD)
            print_row(["---"] * len(HEAD))
            for (wifi, name), runs in rows.items():
                print_row(["Wi-Fi" if wifi else "ideal", name, *cells([one.result() for one in runs])])


if __name__ == "__main__":
    main()
