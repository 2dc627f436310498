"""The processor time of each public call and command, for fleets of several sizes, as a Markdown table.

Run tools/build, then: PYTHONPATH=build/python /usr/bin/python3 python/bench/call_costs.py
"""
import argparse
import itertools
import math
import multiprocessing
import re
import resource
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cbfnet

Array = NDArray[np.float64]
Call = Callable[[], object]
# Takes the number of robots and a scratch folder, and returns the call to time.
Case = Callable[[int, Path], Call]

SETS = ["box", "ball", "ellipsoid", "segment", "polytope", "mixed"]
MODELS = {"box": partial(cbfnet.double_integrator, [1.0, 1.0]), "ball": partial(cbfnet.double_integrator, 2, 1.0),
          "thruster": partial(cbfnet.planar_thruster, 1.0)}
STEPS = 50


def input_set(kind: str, size: int, random: np.random.Generator) -> cbfnet.InputSet:
    centre, axes = np.zeros(size), np.linalg.qr(random.normal(size=(size, size)))[0]
    if kind == "mixed":
        kind = random.choice(SETS[:-1])
    if kind == "box":
        return cbfnet.InputSet.box(centre - 1, centre + 1)
    if kind == "ball":
        return cbfnet.InputSet.ball(centre, 1)
    if kind == "ellipsoid":
        return cbfnet.InputSet.ellipsoid(centre, axes * random.uniform(0.5, 1.5, size))
    if kind == "segment":
        return cbfnet.InputSet.segment(-axes[0], axes[0])
    normals = np.vstack([axes, -axes, random.normal(size=(4, size))])
    return cbfnet.InputSet.polytope(normals, np.linalg.norm(normals, axis=1))


def grid(count: int, dimension: int, jitter: float, random: np.random.Generator) -> Array:
    side = math.ceil(count ** (1 / dimension) - 1e-9)
    cells = np.column_stack(np.unravel_index(np.arange(count), [side] * dimension))
    return np.asarray(1.5 * cells + random.uniform(-jitter, jitter, cells.shape))


def crowd(count: int, kind: str, dimension: int = 2, jammed: bool = False) -> cbfnet.Snapshot:
    """Double integrators with gains of 3. In a jam all constraints are nearly alike, so most of them bind at once."""
    random = np.random.default_rng(0)
    position = grid(count, dimension, 0.05 if jammed else 0.3, random)
    velocity = random.normal(0, 0.02 if jammed else 0.7, position.shape)
    near = np.linalg.norm(position[:, None] - position, axis=2) < 2.4
    constraints = []
    for i, j in np.argwhere(np.tril(near, -1)):
        p, v = position[i] - position[j], velocity[i] - velocity[j]
        terms = [cbfnet.Constraint.Term(i, 2 * p), cbfnet.Constraint.Term(j, -2 * p)]
        constraints.append(cbfnet.Constraint(f"r{i}-r{j}", 2 * v @ v + 12 * p @ v + 9 * (p @ p - 0.36), terms))
    robots = [cbfnet.Snapshot.Robot(f"r{k}", input_set(kind, dimension, random), random.normal(0, 0.5, dimension))
              for k in range(count)]
    return cbfnet.Snapshot(robots, constraints)


def scenario(count: int, model: str = "ball") -> cbfnet.Scenario:
    """The robots start at rest, and their goals are the starts in another order."""
    random = np.random.default_rng(0)
    starts = grid(count, 2, 0.3, random)
    fleet = cbfnet.Fleet([cbfnet.Fleet.Robot(f"r{k}", MODELS[model](), 0.25, start, max_speed=1)
                          for k, start in enumerate(starts)])
    goals = random.permutation(starts)
    return cbfnet.Scenario(fleet, [cbfnet.Scenario.Task(goal) for goal in goals], duration_s=STEPS / fleet.rate)


def snapshot_file(count: int, folder: Path, kind: str = "ball") -> Path:
    (folder / "snapshot.json").write_text(cbfnet.to_json(crowd(count, kind)))
    return folder / "snapshot.json"


def scenario_file(count: int, folder: Path) -> Path:
    (folder / "scenario.yaml").write_text(cbfnet.to_yaml(scenario(count)))
    return folder / "scenario.yaml"


def on_crowd(call: Callable[..., object], kind: str, *options: object, **layout: Any) -> Case:
    return lambda count, folder: partial(call, crowd(count, kind, **layout), *options)


def on_fleet(call: Callable[[cbfnet.Fleet], object]) -> Case:
    return lambda count, folder: partial(call, scenario(count).fleet)


def loading(kind: str, count: int, folder: Path) -> Call:
    return partial(cbfnet.load_snapshot, snapshot_file(count, folder, kind))


def filtering(kind: str, count: int, folder: Path) -> Call:
    """One robot, with a row for each of the others."""
    random = np.random.default_rng(0)
    rows = [cbfnet.LocalConstraint(random.uniform(0.3, 3), random.normal(size=2)) for _ in range(count - 1)]
    return partial(cbfnet.filter_input, input_set(kind, 2, random), [2, 1], rows)


def explaining(count: int, folder: Path) -> Call:
    snapshot = crowd(count, "ball")
    return partial(cbfnet.explain, snapshot, cbfnet.diagnose(snapshot))


def remedying(count: int, folder: Path) -> Call:
    snapshot = crowd(count, "ball")
    impossible = cbfnet.Constraint("impossible", -2, [cbfnet.Constraint.Term(0, [1, 0])])
    snapshot.constraints = [*snapshot.constraints, impossible]
    return partial(cbfnet.apply_remedy, snapshot, cbfnet.diagnose(snapshot).remedies[0])


def driving(method: str, model: str, count: int, folder: Path) -> Call:
    """Replays a closed loop's states to new filters, so that the bodies' dynamics are left out."""
    task = scenario(count, model)
    fleet, goals = task.fleet, np.array([one.goal[:2] for one in task.tasks])
    robots, filters = fleet.robots, cbfnet.SimulatedFleet(fleet)
    states = np.array([robot.model.state_at(robot.start) for robot in robots])
    wanted = {"steer": goals, "follow": [np.array([robot.start[:2], goal]) for robot, goal in zip(robots, goals)],
              "step": np.array([cbfnet.pd_input(robot.model, state, goal, 1 / fleet.rate)
                                for robot, state, goal in zip(robots, states, goals)])}[method]
    history = []
    for _ in range(STEPS):
        history.append(states)
        inputs = getattr(filters, method)(states, wanted)
        states = np.array([robot.model.advance(x, u, 1 / fleet.rate) for robot, x, u in zip(robots, states, inputs)])

    def replay() -> None:
        step = getattr(cbfnet.SimulatedFleet(fleet), method)
        for measured in history:
            step(measured, wanted)
    return replay


def reading_decisions(count: int, folder: Path) -> Call:
    fleet = scenario(count).fleet
    filters = cbfnet.SimulatedFleet(fleet)
    filters.step([robot.model.state_at(robot.start) for robot in fleet.robots], np.zeros((count, 2)))
    return lambda: [filters.decisions[k].margin for k in range(count)]


def stepping_node(count: int, folder: Path) -> Call:
    """One robot that hears from nobody."""
    fleet = scenario(count).fleet
    robot = fleet.robots[0]
    node, state, clock = cbfnet.Node(fleet, robot.id), robot.model.state_at(robot.start), itertools.count(0, 0.02)
    return lambda: [(node.step(next(clock), state, [0, 0]), node.outgoing()) for _ in range(STEPS)]


def calls() -> Iterator[tuple[str, Case]]:
    signed, nonnegative = cbfnet.Allocation.signed_shares, cbfnet.Allocation.nonnegative
    for name in "allocate", "negotiate", "certify", "diagnose":
        call = getattr(cbfnet, name)
        for kind in SETS:
            yield f"`{name}`, {kind}", on_crowd(call, kind)
        for kind in "box", "ball":
            if name in ("allocate", "negotiate"):
                yield f"`{name}`, {kind}, target 0.5", on_crowd(call, kind, signed, 0.5)
            if name == "allocate":
                yield f"`{name}`, {kind}, nonnegative", on_crowd(call, kind, nonnegative)
            if name != "negotiate":
                yield f"`{name}`, {kind}, 3D", on_crowd(call, kind, dimension=3)
                yield f"`{name}`, {kind}, jam", on_crowd(call, kind, jammed=True)
    yield "`explain`", explaining
    yield "`apply_remedy`", remedying
    for kind in SETS[:-1]:
        yield f"`filter_input`, {kind}", partial(filtering, kind)
    for kind in SETS[:-1]:
        yield f"`load_snapshot`, {kind}", partial(loading, kind)
    yield "`to_json`", on_crowd(cbfnet.to_json, "ball")
    yield "`load_scenario`", lambda count, folder: partial(cbfnet.load_scenario, scenario_file(count, folder))
    yield "`to_yaml`", lambda count, folder: partial(cbfnet.to_yaml, scenario(count))
    for name in "validate", "warnings", "as_assumed", "SimulatedFleet":
        yield f"`{name}(fleet)`", on_fleet(getattr(cbfnet, name))
    for method, model in itertools.product(["step", "steer", "follow"], MODELS):
        yield f"`SimulatedFleet.{method}` × {STEPS}, {model}", partial(driving, method, model)
    yield "`decisions[k]`, for every k", reading_decisions
    yield "`Node(fleet, id)`", on_fleet(lambda fleet: cbfnet.Node(fleet, "r0"))
    yield f"`Node.step` × {STEPS}", stepping_node
    yield f"`run`, {STEPS} steps", lambda count, folder: partial(cbfnet.run, scenario(count))


def commands(program: Path, limit: int) -> Iterator[tuple[str, Case]]:
    def execute(folder: Path, *words: object) -> Path:
        """In a new folder, which it returns. Status 1 is an answer too: infeasible, or not arrived."""
        place = tempfile.mkdtemp(dir=folder)
        done = subprocess.run([program, *map(str, words)], cwd=place, capture_output=True, text=True,
                              preexec_fn=partial(signal.alarm, limit))
        if done.returncode not in (0, 1):
            raise RuntimeError(done.stderr)
        return Path(place)

    def command(file: Callable[[int, Path], Path], verb: str, *options: str) -> tuple[str, Case]:
        return (f"`cbfnet {' '.join([verb, *options])}`",
                lambda count, folder: partial(execute, folder, verb, file(count, folder), *options))

    def record(count: int, folder: Path) -> Path:
        return execute(folder, "run", scenario_file(count, folder), "--in-process", "--out", "record") / "record"

    yield command(snapshot_file, "certify")
    yield command(snapshot_file, "allocate")
    yield command(snapshot_file, "allocate", "--in-process", "--margin-target", "0.5")
    yield command(scenario_file, "check")
    yield command(scenario_file, "run", "--in-process")
    yield command(record, "report")
    yield command(scenario_file, "keygen")


def processor_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def least_seconds(name: str, count: int, folder: Path, options: argparse.Namespace) -> float:
    """Of as many tries as fit in 0.3 s. It must have a process of its own, which the limit ends."""
    signal.alarm(options.limit)
    call = dict([*calls(), *commands(options.cbfnet, options.limit)])[name](count, folder)
    tries: list[float] = []
    while sum(tries) < 0.3 and len(tries) < 200:
        began = processor_seconds()
        call()
        tries.append(processor_seconds() - began)
    return min(tries)


def cell(name: str, count: int, options: argparse.Namespace) -> str:
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        try:
            seconds = pool.submit(least_seconds, name, count, Path(folder), options).result()
        except BrokenProcessPool:
            return f"no answer in {options.limit} s"
    return np.format_float_positional(1e3 * seconds, precision=2, fractional=False, trim="-")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cbfnet", type=lambda path: Path(path).resolve(), default="build/bin/cbfnet")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 100, 1000])
    parser.add_argument("--only", default="", help="a regular expression for the rows' names")
    parser.add_argument("--limit", type=int, default=60, help="seconds of wall time for a cell, with its set-up")
    options = parser.parse_args()
    print("| ms |", " | ".join(f"{count:,} robots" for count in options.sizes), "|")
    print("|---" * (len(options.sizes) + 1) + "|")
    for name, _ in [*calls(), *commands(options.cbfnet, options.limit)]:
        if re.search(options.only, name):
            print(f"| {name} |", " | ".join(cell(name, count, options) for count in options.sizes), "|", flush=True)


if __name__ == "__main__":
    main()
