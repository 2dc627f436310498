"""From a noisy log, `cbfnet identify` finds each body's lag and braking to within 20%, on the safe side."""

import json
import subprocess

import pytest

import bench
from world import BODIES


@pytest.fixture(scope="module", params=BODIES)
def measured(request):
    body = BODIES[request.param]
    return body, bench.truth(body)


# With seed 14 the wheels share their torque on an arc, which must not pass for a limit on their speed.
@pytest.mark.parametrize("seed", [1, 2, 14])
def test_lag_and_braking(measured, seed, tmp_path):
    body, rates = measured
    bench.write_log(body, tmp_path / "log.csv", seed, 60)
    done = subprocess.run(["cbfnet", "identify", tmp_path / "log.csv", "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)

    # One figure stands for all axes, so the truth is that of the worst.
    lag = max(figures["lag"] for figures in rates.values())
    braking = min(figures["braking"] for name, figures in rates.items() if name != "turn_rate")
    assert lag <= found["robot"]["lag"] <= 1.2 * lag
    assert 0.8 * braking <= found["braking"] <= braking
    assert "max_wheel_speed" not in found["robot"]
    assert all(abs(gain - 1) < 0.03 for gain in found["gain"].values())
