"""The Python side of `cbfnet experiment`: its intervals, and what happens when it cannot run."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ANALYSIS = Path(__file__).resolve().parents[2] / "sim/experiment/analysis"


@pytest.fixture
def estimates(monkeypatch):
    monkeypatch.syspath_prepend(ANALYSIS)
    return importlib.import_module("estimates")


def run_with(python, folder, *words):
    return subprocess.run(["cbfnet", *words, "--out", "out"], cwd=folder, capture_output=True, text=True,
                          env=os.environ | {"CBFNET_PYTHON": str(python)})


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def test_intervals_match_known_values(estimates):
    assert estimates.percentage(np.zeros(160, bool)) == pytest.approx((0, 0, 2.3446), abs=1e-4)
    assert f"{estimates.percentage(np.arange(160) < 24):.1f}" == "15.0 (10.3 to 21.3)"
    coins = estimates.mean(np.r_[np.zeros(200), np.ones(200), np.inf])
    assert coins.value == 0.5 and coins.high - coins.low == pytest.approx(2 * 1.96 * 0.025, rel=0.1)
    assert [f"{estimates.mean(np.array(few)):.1f}" for few in ([], [2.0])] == ["", "2.0"]


def test_a_ratio_resamples_its_runs_in_pairs(estimates):
    wholes = np.arange(1.0, 20)
    assert estimates.percent_of(wholes / 2, wholes) == pytest.approx((50, 50, 50))


@pytest.mark.parametrize("words", [["experiment", "doors"], ["bench", "step"]])
def test_without_python_or_its_libraries_nothing_is_run_and_the_remedy_is_given(tmp_path, words):
    bare = script(tmp_path / "bare", f'exec "{sys.executable}" -S "$@"')  # It sees no installed package.
    for python, cause in [(tmp_path / "absent", "could not be run"), (bare, "No module named")]:
        done = run_with(python, tmp_path, *words)
        assert done.returncode == 3 and cause in done.stderr and "apt install python3-matplotlib" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_runs_are_kept_if_their_analysis_fails(tmp_path):
    fails_later = script(tmp_path / "python", 'test -z "$3"')  # It passes only when no study is named.
    done = run_with(fails_later, tmp_path, "experiment", "loss", "--runs", "1")
    assert done.returncode == 3 and "its runs are in out" in done.stderr
    assert len((tmp_path / "out/loss-runs.csv").read_text().splitlines()) == 1 + 7


def test_the_benchmark_of_a_step_is_drawn(tmp_path):
    assert run_with(sys.executable, tmp_path, "bench", "step", "--robots", "6").returncode == 0
    assert "our central solve" in (tmp_path / "out/step.svg").read_text("utf-8")
