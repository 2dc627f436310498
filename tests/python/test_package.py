import re
import socket
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

import cbfnet
from cbfnet import Constraint, Fleet, InputSet, Snapshot, Status

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text("utf-8"), re.DOTALL)
MODEL = cbfnet.double_integrator(2, 1)
BOX = InputSet.box([-1, -1], [1, 1])


def pair(**settings: object) -> Fleet:
    return Fleet([Fleet.Robot("a", MODEL, 0.3, [-2, 0]), Fleet.Robot("b", MODEL, 0.3, [2, 0])], **settings)


def squeeze(b: float) -> Snapshot:
    robots = [Snapshot.Robot(name, InputSet.box([-limit], [limit])) for name, limit in [("a", 2), ("b", 1)]]
    return Snapshot(robots, [Constraint("gap", b, [Constraint.Term(0, [-1]), Constraint.Term(1, [1])])])


@pytest.mark.parametrize("index", range(max(1, len(SAMPLES))))
def test_a_sample_in_the_manual_runs(index: int, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(ROOT)
    exec(SAMPLES[index], {})


def test_the_stubs_match_the_module(tmp_path: Path) -> None:
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy.stubtest", "--concise", "cbfnet"]
    checked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    # Every pybind11 class has a metaclass that stubs cannot name, and a stand-in if it has no constructor.
    inherent = ("metaclass differs", '__init__ is inconsistent, stub does not have *args argument "args"')
    complaints = [line for line in checked.stdout.splitlines() if not line.endswith(inherent)]
    absent = r"cbfnet\._(custom|models|snapshots) failed to import|.*pettingzoo"
    assert [line for line in complaints if not re.match(absent, line)] == []
    assert checked.stderr == ""


def test_the_reserve_is_supply_less_demand() -> None:
    assert cbfnet.certify(squeeze(-2)).reserve == pytest.approx(1)
    assert cbfnet.certify(squeeze(-4)).reserve == pytest.approx(-1)


def test_negotiated_shares_are_the_central_ones_and_sum_to_b() -> None:
    shares = cbfnet.allocate(squeeze(-2)).shares[0]
    assert shares == pytest.approx([-1.5, -0.5])
    assert cbfnet.negotiate(squeeze(-2)).shares[0] == pytest.approx(shares)


def test_a_remedy_ends_the_conflict() -> None:
    remedies = cbfnet.diagnose(squeeze(-4)).remedies
    assert remedies
    for remedy in remedies:
        assert cbfnet.certify(cbfnet.apply_remedy(squeeze(-4), remedy)).feasible


def test_the_filter_gives_the_nearest_input_that_meets_its_share() -> None:
    filtered = cbfnet.filter_input(BOX, np.array([1, 1]), [cbfnet.LocalConstraint(0.5, (-1, 0))])
    assert filtered.input == pytest.approx([0.5, 1])
    assert filtered.margin == pytest.approx(1.5)


def test_lists_and_arrays_of_any_type_or_layout_give_the_same_inputs() -> None:
    states, nominals = [[-1, 0, 1, 0], [1, 0, -1, 0]], [[1, 0], [-1, 1]]
    expected = cbfnet.SimulatedFleet(pair()).step(states, nominals)
    assert expected.shape == (2, 2) and expected[0, 0] < 0.5
    for given in [np.array(states), np.asfortranarray(states, np.float32), np.repeat(states, 2, 1)[:, ::2]]:
        assert np.array_equal(cbfnet.SimulatedFleet(pair()).step(given, np.array(nominals)), expected)


def test_states_may_differ_in_length() -> None:
    drones = [cbfnet.double_integrator(3, 1), cbfnet.single_integrator(3, 1)]
    filters = cbfnet.SimulatedFleet(Fleet([Fleet.Robot(m.name, m, 0.3) for m in drones]))
    inputs = filters.step([[0, 0, 0, 0, 0, 0], [9, 0, 0]], [[0, 0, 0.1], [0.2, 0, 0]])
    assert np.allclose(inputs, [[0, 0, 0.1], [0.2, 0, 0]])


def test_a_nominal_that_is_not_a_number_brakes_and_the_decision_outlives_the_step() -> None:
    filters = cbfnet.SimulatedFleet(pair())
    states = [[-5, 0, 0.5, 0], [5, 0, 0, 0]]
    assert filters.step(states, [[np.nan, 0], [0, 0]])[0, 0] < 0
    first = filters.decisions[0]
    filters.step(states, np.zeros((2, 2)))
    assert filters.decisions[0].status != Status.braking
    assert first.status == Status.braking and "not a number" in first.reason


def test_an_infeasible_step_comes_with_its_diagnosis() -> None:
    filters = cbfnet.SimulatedFleet(pair())
    filters.step([[-0.4, 0, 1, 0], [0.4, 0, -1, 0]], np.zeros((2, 2)))
    conflict = filters.decisions[0].conflict
    del filters
    assert conflict is not None and not conflict.diagnosis.certificate.feasible and "a-b" in conflict.text


def test_a_simulated_fleet_steers_to_goals_of_two_or_three_numbers() -> None:
    filters = cbfnet.SimulatedFleet(pair())
    states = [MODEL.state_at([-2, 0]), MODEL.state_at([2, 0])]
    assert not filters.progress(0).arrived
    for _ in range(1500):
        inputs = filters.steer(states, [[2, 0], [-2, 0, 0]])
        states = [MODEL.advance(state, given, 0.02) for state, given in zip(states, inputs)]
        assert np.linalg.norm(states[0][:2] - states[1][:2]) > 0.6
    assert inputs.shape == (2, 2) and np.array_equal(inputs[1], filters.decisions[1].input)
    assert filters.progress(0).arrived and filters.progress(1).arrived
    assert np.allclose([states[0][:2], states[1][:2]], [[2, 0], [-2, 0]], atol=0.1)


def test_a_task_passes_its_stops_before_its_goal() -> None:
    task = cbfnet.Scenario.Task([0, 0], stops=[[1, 0], [1, 1]])
    assert np.array_equal(task.stops, [[1, 0, 0], [1, 1, 0]])
    scenario = cbfnet.Scenario(Fleet([Fleet.Robot("a", MODEL, 0.3)]), [task])
    assert cbfnet.run(scenario).summary.goals_reached == {"a": 3}


def test_a_stuck_robot_names_the_cause_until_it_has_another_goal() -> None:
    fleet = Fleet([Fleet.Robot("a", MODEL, 0.3)], obstacles=[cbfnet.Obstacle.sphere([2, 0], 1)])
    summary = cbfnet.run(cbfnet.Scenario(fleet, [cbfnet.Scenario.Task([2, 0])])).summary
    assert summary.stuck == ["a"] and "obstacle" in summary.blocked_by["a"]
    filters, state = cbfnet.SimulatedFleet(fleet), np.zeros(4)
    for goal, stuck in [([2, 0], True), ([-1, 0], False)]:
        for _ in range(1500):
            state = MODEL.advance(state, filters.steer([state], [goal])[0], 1 / fleet.rate)
        progress = filters.progress(0)
        assert (progress.stuck, "obstacle" in progress.blocked_by, progress.arrived) == (stuck, stuck, not stuck)


def test_the_pd_input_is_the_papers() -> None:
    assert cbfnet.pd_input(MODEL, [0.1, 0, 0, 0.1], [0, 0], 0.02) == pytest.approx([-0.3, -0.36])


def test_a_run_gives_its_trajectory() -> None:
    tasks = [cbfnet.Scenario.Task([2, 0]), cbfnet.Scenario.Task([-2, 0])]
    run = cbfnet.run(cbfnet.Scenario(pair(obstacles=[cbfnet.Obstacle.sphere([0, 3], 0.5)]), tasks))
    assert run.summary.good and run.position.shape == (len(run.time), 2, 3)
    assert np.allclose(run.position[[0, -1], 0], [[-2, 0, 0], [2, 0, 0]], atol=0.11)
    gaps = np.linalg.norm(run.position[:, 0] - run.position[:, 1], axis=1) - 0.6
    assert run.summary.closest_gap == pytest.approx(gaps.min(), abs=0.01)


@pytest.mark.parametrize("misuse", [
    lambda: InputSet.box([1], [0]),
    lambda: BOX.nearest([1, 2, 3]),
    lambda: MODEL.advance([0], [0, 0], 1),
    lambda: MODEL.state_at([0]),
    lambda: cbfnet.certify(squeeze(np.nan)),
    lambda: cbfnet.explain(Snapshot([], []), cbfnet.diagnose(squeeze(-4))),
    lambda: cbfnet.load_scenario(ROOT / "missing.yaml"),
    lambda: cbfnet.SimulatedFleet(Fleet([])),
    lambda: cbfnet.SimulatedFleet(pair(rate=-1)),
    lambda: cbfnet.SimulatedFleet(pair()).step(np.zeros((4, 2)), np.zeros((2, 2))),
    lambda: cbfnet.SimulatedFleet(pair()).step("states", np.zeros((2, 2))),
    lambda: cbfnet.SimulatedFleet(pair()).steer(np.zeros((2, 4)), np.zeros((2, 4))),
    lambda: cbfnet.SimulatedFleet(pair()).steer(np.zeros((2, 4)), [[0, 0]]),
    lambda: cbfnet.SimulatedFleet(pair()).progress(2),
    lambda: cbfnet.Node(pair(), "nobody"),
    lambda: cbfnet.Node(pair(), "a", goal_tolerance=0),
    lambda: cbfnet.Node(pair(), "a").step(0, [0], [0, 0]),
    lambda: cbfnet.Node(pair(), "a").steer(0, [0, 0, 0, 0], [0]),
    lambda: cbfnet.pd_input(MODEL, [0], [0, 0], 0.02),
    lambda: cbfnet.pd_input(MODEL, [0, 0, 0, 0], [0, 0], 0),
    lambda: cbfnet.run(cbfnet.Scenario(pair(), [])),
])
def test_misuse_is_a_value_error(misuse: Callable[[], object]) -> None:
    with pytest.raises(cbfnet.BadInput) as caught:
        misuse()
    assert isinstance(caught.value, ValueError)


def test_a_robot_has_a_rate_only_if_given_one() -> None:
    assert Fleet.Robot("a", MODEL, 0.3, [0, 0], 1, "tcp://127.0.0.1:7102").rate is None
    assert Fleet.Robot("a", MODEL, 0.3, rate=25).rate == 25
    with pytest.raises(cbfnet.BadInput, match="robot 'a': rate: .* got nan"):
        cbfnet.validate(Fleet([Fleet.Robot("a", MODEL, 0.3, rate=np.nan)]))


def test_timeouts_can_be_given_and_changed_in_place() -> None:
    assert pair().timeouts.longest is None
    fleet = pair(timeouts=cbfnet.Timeouts(silence=0.3, longest=3))
    assert (fleet.timeouts.silence, fleet.timeouts.lease, fleet.timeouts.longest) == (0.3, None, 3)
    cbfnet.validate(fleet)
    fleet.timeouts.lease = 4
    with pytest.raises(cbfnet.BadInput, match="timeouts.lease: .* got 4"):
        cbfnet.validate(fleet)


def test_a_mistyped_setting_is_named() -> None:
    with pytest.raises(AttributeError, match="rat"):
        pair(rat=10)


def lone_member() -> cbfnet.Member:
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    return cbfnet.Member(Fleet([Fleet.Robot("a", MODEL, 0.3, address=address)]), "a")


def test_a_member_filters_steers_and_tells_its_progress() -> None:
    member = lone_member()
    assert any(member.steer([0, 1e-9 * k, 0, 0], [3, 0]).input[0] > 0 for k in range(500))
    away = member.progress
    assert member.filter([0, 0, 0, 0], [0, 0.1]).input == pytest.approx([0, 0.1])
    member.steer([0, 1e-9, 0, 0], [0, 0, 0])
    assert member.progress.arrived and not away.arrived
    member.close()
    with pytest.raises(cbfnet.BadInput):
        member.progress


def test_a_member_brakes_when_measurements_stop_and_refuses_a_step_once_closed() -> None:
    member = lone_member()
    member.step([0, 0, 0, 0], [0, 0])
    decisions = [member.step(None, [0, 0]) for _ in range(25)]
    assert decisions[-1].status == Status.braking and decisions[-1].reason
    member.close()
    with pytest.raises(cbfnet.BadInput):
        member.step(None, [0, 0])
