"""Long calls let other threads run, and end at Ctrl-C."""
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cbfnet

# News crosses this queue one robot a round, so it would take billions of messages. The timer's thread can only
# send its signal if the call has let go of the GIL.
ENDLESS = """
import signal, threading
from cbfnet import Constraint, InputSet, Snapshot, negotiate
inputs, count = InputSet.box([-1], [1]), 50000
queue = Snapshot([Snapshot.Robot(str(k), inputs) for k in range(count)],
                 [Constraint("", 1, [Constraint.Term(k - 1, [1]), Constraint.Term(k, [-1])]) for k in range(1, count)])
presses = []
def press():
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
def handle(*_):
    presses.append(1)
    if len(presses) == PRESSES:
        raise KeyboardInterrupt
    press()
signal.signal(signal.SIGINT, handle)
try:
    press()
    negotiate(queue, margin_target=0)
except KeyboardInterrupt:
    print("interrupted", len(presses))
"""


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_ends_a_negotiation_once_its_handler_raises(presses: int) -> None:
    done = subprocess.run([sys.executable, "-c", f"PRESSES = {presses}{ENDLESS}"], capture_output=True, text=True,
                          timeout=60)
    assert done.stdout == f"interrupted {presses}\n", done.stderr


def test_threads_that_allocate_at_once_get_the_answers_of_one() -> None:
    def witness(seed: int) -> list[list[float]]:
        robots = [cbfnet.Snapshot.Robot(str(k), cbfnet.InputSet.ball([0, 0], 1 + k % 3)) for k in range(300)]
        rows = [cbfnet.Constraint("", (k * seed) % 7 - 3, [cbfnet.Constraint.Term(k - 1, [1, k % 4]),
                                                           cbfnet.Constraint.Term(k, [-1, -(k % 4)])])
                for k in range(1, 300)]
        return [list(u) for u in cbfnet.allocate(cbfnet.Snapshot(robots, rows)).witness]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(witness, range(16))) == [witness(seed) for seed in range(16)]


def test_the_benchmark_of_calls_runs() -> None:
    script = Path(__file__).parents[2] / "python" / "bench" / "call_costs.py"
    done = subprocess.run([sys.executable, script, "--sizes", "3", "--only", "^`(?!cbfnet)(?!.*(box|ellipsoid|,.*,))"],
                          capture_output=True, text=True, check=True, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    rows = done.stdout.splitlines()[2:]
    assert len(rows) > 30 and all(float(row.split("|")[2]) > 0 for row in rows)
