import re
import shlex
import socket
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import cbfnet

ROOT = Path(__file__).resolve().parents[2]


def free_address(_):
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"127.0.0.1:{free.getsockname()[1]}"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorials/simulation.md", "docs/tutorials/controller.md",
                                  "docs/tutorials/rule.md"])
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text("utf-8")
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert blocks
    exec(re.sub(r"127\.0\.0\.1:\d+", free_address, "\n".join(blocks)), {})
    for command in re.findall(r"```sh\n(cbfnet run .*?)\n```", text):
        subprocess.run(shlex.split(command), check=True)


def test_the_readmes_loop_drives_a_robot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fleet.yaml").write_text("robots: [{id: a, model: holonomic, max_speed: 1, max_accel: 2, radius: 0.3, "
                                  f"start: [0, 0], address: 'tcp://{free_address(None)}'}}]")
    subprocess.run(["cbfnet", "keygen", "fleet.yaml", "--out", "keys"], check=True)
    model = cbfnet.holonomic(2, max_speed=1, max_accel=2)
    states = [model.state_at([0, 0])]
    robot = SimpleNamespace(is_on=lambda: len(states) < 50, measure=lambda: states[-1], wanted=lambda: [0.5, 0],
                            apply=lambda command: states.append(model.advance(states[-1], command, 0.02)))
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1], names)
    names["drive"](robot)
    assert states[-1][0] > 0
