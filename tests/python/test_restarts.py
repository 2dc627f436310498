"""A restart forgets nothing that keeps a robot still."""
import json
import socket

import numpy as np
import pytest

import cbfnet
from cbfnet import Fleet, Member, Node

MODEL = cbfnet.single_integrator(2, 1)
STEP = 0.02


class Robots:
    """Nodes that are told to go along x, each with a disk. Their bodies obey, unless they are held."""

    def __init__(self, names):
        self.fleet = Fleet([Fleet.Robot(name, MODEL, 0.2, [1, 9 * k]) for k, name in enumerate(names)])
        self.states = [robot.start[:2].copy() for robot in self.fleet.robots]
        self.disks, self.nodes, self.now = [""] * len(names), [None] * len(names), 0.0
        self.restart(*range(len(names)))

    def restart(self, *robots):
        for k in robots:
            self.nodes[k] = Node(self.fleet, self.fleet.robots[k].id, memory=self.disks[k],
                                 remember=lambda text, k=k: self.disks.__setitem__(k, text) is None)

    def run(self, seconds=4, sign=1, blind=False):
        """Returns how far the first robot was told to go. A sign of -1 wires its motors the wrong way round."""
        told = 0
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            for k, node in enumerate(self.nodes):
                decision = node.step(self.now, None if blind and k == 0 else self.states[k], [0.3, 0])
                self.states[k] += (sign if k == 0 else 1) * STEP * decision.input
                for to, data in node.outgoing():
                    self.nodes[to].receive(self.now, data)
                if k == 0:
                    told, self.reason = told + STEP * np.linalg.norm(decision.input), decision.reason
        return told


def test_a_stop_given_to_one_node_holds_all_through_restarts_until_a_resume():
    robots = Robots("ab")
    assert robots.run() > 0.1
    robots.nodes[1].stop()
    robots.run(0.5)
    robots.disks[1] = ""
    robots.restart(0, 1)
    assert robots.run() == 0 and robots.reason == "stopped by the operator"
    robots.nodes[1].resume()
    robots.run(0.5)
    robots.restart(0, 1)
    assert robots.run() > 0.1


@pytest.mark.parametrize("fault", ["wired the wrong way", "carried off"])
def test_an_alarm_outlives_restarts_and_an_earlier_resume_until_the_next(fault):
    robots = Robots("a")
    robots.nodes[0].stop()
    robots.nodes[0].resume()
    robots.run()
    robots.states[0][1] += 5 if fault == "carried off" else 0
    robots.run(sign=1 if fault == "carried off" else -1)
    reason = robots.reason
    assert "cbfnet resume" in reason
    for blind in False, True, False:
        robots.restart(0)
        assert robots.run(blind=blind) == 0 and robots.reason == reason
    robots.nodes[0].resume()
    robots.run(0.1)
    robots.restart(0)
    assert robots.run() > 0.1


def test_an_old_resume_that_a_peer_brings_ends_no_stored_alarm():
    robots = Robots("ab")
    robots.run(8, sign=-1)
    alarmed = robots.disks[0]
    robots.nodes[1].stop()
    robots.nodes[1].resume()
    robots.disks[0] = alarmed
    robots.restart(0)
    robots.run(1, blind=True)
    assert robots.run() == 0 and "cbfnet resume" in robots.reason


@pytest.mark.parametrize("change", [
    {"format": 0}, {"format": "2"}, {"order": {"count": -1, "stop": 1}}, {"order": 3},
    {"alarm": {"reason": "", "moved": False}}, {"alarm": {"reason": "why", "moved": True}},
    {"alarm": {"reason": "why", "moved": False, "other_place": [1e300, 0, 0]}},
])
def test_a_memory_with_a_senseless_stop_or_alarm_is_refused(change):
    robots = Robots("a")
    robots.nodes[0].stop()
    memory = json.loads(robots.disks[0])
    assert memory["format"] > 1, "a release that reads format 1 would ignore the stop"
    with pytest.raises(cbfnet.BadInput):
        Node(robots.fleet, "a", memory=json.dumps(memory | change))


def lone_fleet():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return Fleet([Fleet.Robot("a", MODEL, 0.2, address=f"tcp://127.0.0.1:{free.getsockname()[1]}")])


@pytest.mark.parametrize("below", ["cbfnet", ".local/state/cbfnet"])
def test_a_member_keeps_a_stop_in_its_default_folder(below, state_home, monkeypatch):
    if below != "cbfnet":
        monkeypatch.delenv("XDG_STATE_HOME")
        monkeypatch.setenv("HOME", str(state_home))
    fleet = lone_fleet()
    with Member(fleet, "a") as member:
        member.stop_fleet()
    assert len(list((state_home / below).iterdir())) == 1
    with Member(fleet, "a") as member:
        assert member.step([0, 0], [1, 0]).reason == "stopped by the operator"


def test_a_state_folder_that_cannot_be_written_is_an_error_at_the_start(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(cbfnet.BadInput, match="file/state: cannot keep the robot's state there: Not a directory"):
        Member(lone_fleet(), "a", state_dir=tmp_path / "file/state")
