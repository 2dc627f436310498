"""The same mistake gets the same answer from a Node, a Member and a SimulatedFleet."""
import itertools
import socket
import threading

import numpy as np
import pytest

import cbfnet
from cbfnet import BadInput, Fleet, Member, Node, SimulatedFleet, Status, TrackedBody

MODEL = cbfnet.single_integrator(2, 1)
KINDS = [Node, Member, SimulatedFleet]
WANTED = [0.5, 0]


def fleet_of(names="a", **settings):
    def robot(k, name):
        with socket.create_server(("127.0.0.1", 0)) as free:
            address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
        return Fleet.Robot(name, MODEL, 0.3, [1, 9 * k], address=address, lag=0, latency=0)
    return Fleet([robot(*entry) for entry in enumerate(names)], position_error=0.001, **settings)


class Moving:
    """One robot of that kind, whose nominal input is getting through."""

    def __init__(self, kind):
        self.it = kind(fleet_of()) if kind is SimulatedFleet else kind(fleet_of(), "a")
        self.clock, self.state = itertools.count(0, 0.02), np.array([1.0, 0])
        assert any(self.call().input[0] > 0.4 for _ in range(300))

    def call(self, **mistake):
        state, tracked = mistake.get("state", self.state), mistake.get("tracked", [])
        kind = "steer" if "goal" in mistake else "follow" if "path" in mistake else "step"
        aim = mistake.get({"steer": "goal", "follow": "path", "step": "nominal"}[kind], WANTED)
        if isinstance(self.it, SimulatedFleet):
            getattr(self.it, kind)([state], [aim], tracked)
            decision = self.it.decisions[0]
        else:
            name = kind if isinstance(self.it, Node) else kind.replace("step", "filter") + "_at"
            decision = getattr(self.it, name)(next(self.clock), state, aim, tracked)
        self.state = MODEL.advance(self.state, decision.input, 0.02)
        return decision


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("mistake, words", [
    ({"state": [1, 0, 0]}, "the state must have 2 entries, or none, and has 3"),
    ({"state": "here"}, "expected a row of numbers"),
    ({"nominal": None}, "expected a row of numbers"),
    ({"nominal": [[1, 0], [0, 1]]}, "expected a row of numbers"),
    ({"goal": [1]}, "expected 2 numbers, got 1"),
    ({"goal": [1, 0, 1.57]}, "expected 2 numbers, got 3"),
    ({"path": None}, "path: expected a list or an array of points"),
    ({"path": [1, 0]}, "a point of the path: expected"),
    ({"path": np.ones((9, 3))}, "a point of the path: expected 2 numbers, got 3"),
    ({"goal": None}, "expected a row of numbers"),
])
def test_a_mistake_that_raises_leaves_the_robot_able_to_go_on(kind, mistake, words):
    robot = Moving(kind)
    with pytest.raises(BadInput, match=words):
        robot.call(**mistake)
    assert any(robot.call().input[0] > 0.4 for _ in range(50))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("mistake, steps, words", [
    ({"nominal": [0.5]}, 1, "the nominal input has the wrong length"),
    ({"nominal": [0.5, 0, 0]}, 1, "the nominal input has the wrong length"),
    ({"nominal": [0.5, np.inf]}, 1, "the nominal input is not a number"),
    ({"goal": [9, np.nan]}, 1, "the goal is not a number"),
    ({"path": []}, 1, "the path is empty"),
    ({"path": np.array([[1, 0], [2, np.nan]])}, 1, "a point of the path is not a number"),
    ({"path": [(1, 0), "here", (3, 0)]}, 1, "a point of the path is not a number"),
    ({"path": [(50, 0), (51, 0)]}, 1, "m away"),
    ({"state": [np.nan, 0]}, 1, "state is not a number"),
    ({"state": None}, 7, "no measurement is coming"),
    ({"state": []}, 7, "no measurement is coming"),
    ({"tracked": [TrackedBody([np.nan, 0], [0, 0], 0.3)]}, 1, "tracked"),
    ({"tracked": [TrackedBody([50, 50], [0, 0], 0.3)] * 257}, 1, "tracked"),
])
def test_a_mistake_in_the_loop_brakes_and_lets_no_nominal_input_through(kind, mistake, steps, words):
    robot = Moving(kind)
    decision = [robot.call(**mistake) for _ in range(steps)][-1]
    assert decision.status == Status.braking and words in decision.reason
    assert decision.input[0] < WANTED[0]
    assert not [robot.call(**mistake) for _ in range(50)][-1].input.any()


@pytest.mark.parametrize("kind", KINDS)
def test_an_unknown_robot_and_a_bad_fleet_raise(kind):
    with pytest.raises(BadInput, match="no robot"):
        kind(fleet_of()).progress(1) if kind is SimulatedFleet else kind(fleet_of(), "b")
    for fleet, words in (fleet_of(rate=0), "rate"), (fleet_of(allocation=cbfnet.Allocation.centralized), "centralized"):
        with pytest.raises(BadInput, match=words):
            kind(fleet, cbfnet.Faults(loss=0.1)) if kind is SimulatedFleet else kind(fleet, "a")


@pytest.mark.parametrize("kind", [Node, Member])
def test_a_robot_that_has_retired_brakes(kind):
    robot = Moving(kind)
    robot.it.retire()
    decision = [robot.call() for _ in range(50)][-1]
    assert decision.reason == "it is shutting down" and not decision.input.any()


def test_a_node_brakes_for_the_reason_given_and_has_retired_only_after_retire():
    robot = Moving(Node)
    assert robot.it.brake(next(robot.clock), robot.state, "the lid is open").reason == "the lid is open"
    assert robot.it.brake(next(robot.clock), robot.state, "").status == Status.braking
    assert not robot.it.has_retired
    robot.it.retire()
    assert robot.it.has_retired


def test_with_closes_a_member_even_after_an_error_and_frees_its_port():
    fleet = fleet_of()
    with pytest.raises(KeyError), Member(fleet, "a") as member:
        raise KeyError
    member.close()
    for use in lambda: member.step([1, 0], WANTED), member.retire, member.stop_fleet, lambda: member.outlook:
        with pytest.raises(BadInput, match="the member is closed"):
            use()
    Member(fleet, "a").close()


def test_the_last_of_two_members_goes_on_after_the_other_closes():
    fleet, state, leave = fleet_of("ab"), np.array([1.0, 9]), threading.Event()

    def stand():
        with Member(fleet, "a") as member:
            while not leave.is_set():
                member.step([1, 0], [0, 0])

    def moves(member):
        state[:] += 0.02 * (command := member.step(state, [0.1, 0]).input)
        return command[0] > 0.05

    other = threading.Thread(target=stand)
    other.start()
    with Member(fleet, "b") as member:
        try:
            assert any(all(moves(member) for _ in range(50)) for _ in range(1000))
        finally:
            leave.set()
        while other.is_alive():
            moves(member)
        assert any([moves(member) for _ in range(250)][-50:])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", [list, np.array, np.asfortranarray, lambda points: np.array(points, dtype=int)])
def test_a_path_may_be_a_list_or_an_array_of_any_layout(kind, form):
    robot = Moving(kind)
    for _ in range(250):
        robot.call(path=form([(1.0, 0.0), (1.0, 1.0), (2.0, 1.0)]))
    assert np.allclose(robot.state, [2, 1], atol=0.1)
