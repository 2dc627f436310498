"""Runs the `sh` blocks of the tutorials. Their `bash` blocks need robots, or are covered by tests/packaging/pip.sh."""

import json
import math
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from support import started

ROOT = Path(__file__).resolve().parents[2]
BLOCKS, TURTLEBOTS = (re.findall(r"```sh\n(.*?)```", (ROOT / f"docs/tutorials/{page}.md").read_text("utf-8"), re.DOTALL)
                      for page in ["ros2", "turtlebots"])
BUILD = "".join(BLOCKS[0].splitlines(True)[:2])
PREAMBLE = f"""set -eo pipefail
python() {{ '{sys.executable}' "$@"; }}
ros2() {{ python '{ROOT}/tests/ros2/ros2_command.py' "$@"; }}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    (folder / "cbfnet").symlink_to(ROOT)
    return folder


@pytest.fixture
def shell(folder):
    """Runs a script, and ends what that left running when the test is over."""
    groups = []
    # The package must come from colcon's build, and not from the source.
    path = os.environ["PYTHONPATH"].replace(f":{ROOT}/agents/ros2", "")

    def run(script):
        with open(folder / "output", "w") as output:
            groups.append(subprocess.Popen(["bash", "-c", PREAMBLE + script], cwd=folder, stdout=output,
                                           env={**os.environ, "PYTHONPATH": path}, start_new_session=True))
        assert groups[-1].wait(300) == 0, (folder / "output").read_text()
        return (folder / "output").read_text()

    yield run
    for group in groups:
        os.killpg(group.pid, signal.SIGKILL)


def await_arrival(fleet, goals):
    deadline = time.monotonic() + 60
    while True:
        answer = subprocess.run(["cbfnet", "status", fleet, "--json"], capture_output=True, text=True).stdout
        places = {name: (robot or {}).get("position", [9, 9])[:2] for name, robot in json.loads(answer).items()}
        if all(math.dist(places[name], goal) < 0.15 for name, goal in goals.items()):
            return
        assert time.monotonic() < deadline, answer
        time.sleep(0.5)


def test_the_tutorial_does_what_it_says(shell, folder):
    keep = "cbfnet status fleet.yaml --json >driven.json\n"
    output = shell("".join(block + keep * ("cmd_vel_in" in block) for block in BLOCKS))
    assert "All arrived" in output and output.count("3 of 3 confirmed") == 2
    lag, accel = (float(re.search(rf" {key}: ([0-9.]+)", output)[1]) for key in ["lag", "max_accel"])
    assert 0.08 < lag < 0.2 and 1 < accel < 1.7
    a, b, _ = (robot["position"] for robot in json.loads((folder / "driven.json").read_text()).values())
    assert a[0] < -1 and 0.4 < math.dist(a, b) and abs(a[1] - b[1]) > 0.4
    await_arrival(folder / "fleet.yaml", {"a": (1.5, 0), "b": (1.5, -1), "c": (0, 1.5)})


def test_the_nodes_of_the_crossings_launch_file_cross(shell):
    shell(BUILD + "ros2 launch cbfnet_ros crossing.launch.xml &")
    fleet = ROOT / "agents/ros2/config/crossing.yaml"
    await_arrival(fleet, {robot["id"]: robot["goal"] for robot in yaml.safe_load(fleet.read_text())["robots"]})


def test_the_turtlebots_pass_each_other_and_a_bin_that_is_on_no_map(shell, folder):
    """Both robots share this folder and loopback. The first one's drive_log is cut short, and the other's left out."""
    base, measure, describe, start, *rest = (block.replace("192.168.1.", "127.0.0.") for block in TURTLEBOTS)
    (folder / "lab").mkdir()
    (folder / "lab/map.pgm").write_text("P2 80 80 255\n" + 80 * 80 * "254 ")
    (folder / "lab/map.yaml").write_text("{image: map.pgm, resolution: 0.05, origin: [-2, -2, 0], negate: 0, "
                                         "free_thresh: 0.196, occupied_thresh: 0.65}")
    rule = ":=".join(ElementTree.fromstring(base.partition("\n")[2].removesuffix("END\n"))[0][0].attrib.values())
    with started([sys.executable, ROOT / "tests/ros2/turtlebots.py", "-r", rule]) as robots:
        output = shell(f"""{BUILD}cd lab
{base}export ROS_DOMAIN_ID=1
ros2() {{ timeout --preserve-status 5 '{sys.executable}' '{ROOT}/tests/ros2/ros2_command.py' "$@"; }}
{measure}{PREAMBLE}{describe}ID=tb1
{start}ID=tb2 ROS_DOMAIN_ID=2
{start}{"".join(rest)}""")
        assert output.count("2 of 2 robots confirmed") == 2
        assert max(float(row.split(",")[4]) for row in (folder / "lab/drive.csv").read_text().split()[1:]) > 0.005
        assert robots.wait(90) == 0
