import math

import numpy as np
import pytest

import cbfnet
from cbfnet import Agility, Faults, Fleet, InputSet, Scenario

DISC = InputSet.ball([0, 0], 1)
PUSH = [[0, 0], [0, 0], [1, 0], [0, 1]]


def puck(f=lambda x: [x[2], x[3], 0, 0], g=lambda x: PUSH, **traits):
    defaults = dict(dimension=2, order=2, state_size=4, input_set=DISC, agility=Agility(1, 1))
    return cbfnet.make_model("puck", f, g, **{**defaults, **traits})


def swap(model, **settings):
    robots = [Fleet.Robot("a", model, 0.3, [-2, 0.1]), Fleet.Robot("b", model, 0.3, [2, -0.1])]
    return Scenario(Fleet(robots, **settings), [Scenario.Task([2, 0]), Scenario.Task([-2, 0])], duration_s=25)


def test_a_model_of_your_own_moves_as_the_stock_one_with_the_same_equations():
    state, stock = [1, 2, 0.3, -0.4], cbfnet.double_integrator(2, 1)
    assert puck().advance(state, [0.5, 0.2], 0.7) == pytest.approx(stock.advance(state, [0.5, 0.2], 0.7))
    run = cbfnet.run(swap(puck()))
    assert run.summary.good and run.summary.closest_gap > 0


@pytest.mark.parametrize("function", [
    np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh, np.exp, np.log, np.sqrt,
    np.square, lambda v: np.tanh(-900 * v), lambda v: v**3 - 2 / v, lambda v: 1 - v**0.5 / np.int64(2), lambda v: -v,
    lambda v: np.hypot(v, 2),
    lambda v: np.arctan2(v, -0.3), lambda v: np.arctan2(v, v - v), lambda v: np.linalg.norm(np.array([3, 4]) * v),
])
def test_each_function_has_numpys_value_and_derivative(function):
    """The drift is the function of a state that grows at 1 a second, so a short move shows both."""
    model = puck(lambda x: [x[2], x[3], function(x[4]), 0, 1], lambda x: [*PUSH, [0, 0]], state_size=5, drift_rate=1,
                 state_at=lambda position, velocity, heading: [*position[:2], *velocity[:2], 0.4])
    gained = model.advance(model.state_at([0, 0]), [0, 0], 1e-4)[2]
    assert gained / 1e-4 == pytest.approx(function(0.4 + 5e-5), rel=1e-6)

    # x″ = function′(s) when x′ = function(s), and the failsafe stop must cancel that.
    model = puck(lambda x: [x[2] + 1e-3 * function(x[4]), x[3], 0, 0, 1], lambda x: [*PUSH, [0, 0]], state_size=5,
                 drift_rate=1, state_at=lambda position, velocity, heading: [*position[:2], *velocity[:2], 0.4])
    slope = (function(0.4 + 1e-6) - function(0.4 - 1e-6)) / 2e-6
    assert -1e3 * model.follow(model.state_at([0, 0]), [0, 0], 0.02)[0] == pytest.approx(slope, rel=1e-5, abs=1e-6)


def test_a_barrier_of_your_own_holds_where_the_robots_would_otherwise_part():
    def widest(*barriers):
        model = cbfnet.double_integrator(2, 1)
        robots = [Fleet.Robot("a", model, 0.2, [0, 0.5]), Fleet.Robot("b", model, 0.2, [0, -0.5])]
        tasks = [Scenario.Task([1, 3]), Scenario.Task([1, -3])]
        position = cbfnet.run(Scenario(Fleet(robots, barriers=barriers), tasks, duration_s=8)).position
        return np.linalg.norm(position[:, 0] - position[:, 1], axis=1).max()

    tether = cbfnet.make_barrier("tether", [0, 1], lambda p: 3.9 - (p[0] - p[1]) @ (p[0] - p[1]),
                                 [lambda psi: psi + 0.1 * psi**3, 2])
    assert 1.5 < widest(tether) < 2 < 5 < widest()


@pytest.mark.parametrize("make, kind, cause", [
    (lambda: puck(lambda x: [x[2], x[3], 0]), cbfnet.BadInput, r"'puck': f must give the shape \(4,\), and gave"),
    (lambda: puck(g=lambda x: np.transpose(PUSH)), cbfnet.BadInput, r"g must give the shape \(4, 2\)"),
    (lambda: puck(lambda x: [x[2], x[3], None, 0]), cbfnet.BadInput, "must give numbers, and gave None"),
    (lambda: puck(lambda x: [max(x[2], 0), x[3], 0, 0]), TypeError, "must be smooth"),
    (lambda: puck(lambda x: [math.sin(x[2]), x[3], 0, 0]), TypeError, "write np.sin"),
    (lambda: puck(order=3), cbfnet.BadInput, "its order is 2, not 3"),
    (lambda: puck(state_size=10**9), cbfnet.BadInput, "state_size"),
    (lambda: puck(lambda x: [sum(x[0] for _ in range(10**6))]), cbfnet.BadInput, "100000 operations"),
    (lambda: cbfnet.make_barrier("b", [0], lambda p: p[0], [1]), cbfnet.BadInput, r"h must give the shape \(\)"),
    (lambda: cbfnet.make_barrier("b", [0], lambda p: p[0, 0], [-1]), cbfnet.BadInput, "increasing"),
    (lambda: cbfnet.to_yaml(swap(puck())), cbfnet.BadInput, "cannot hold the model 'puck'"),
])
def test_bad_equations_are_refused_with_the_cause(make, kind, cause):
    with pytest.raises(kind, match=cause):
        make()


def test_a_value_cannot_be_carried_from_one_function_to_another():
    kept = []
    with pytest.raises(cbfnet.BadInput, match="kept from another"):
        puck(lambda x: kept.append(x[0]) or [x[2], x[3], 0, 0], lambda x: [[kept[0], 0], *PUSH[1:]])


def test_a_run_with_a_model_of_your_own_has_a_report(tmp_path):
    run = cbfnet.run(swap(puck()), out=tmp_path / "run")
    assert run.report == tmp_path / "run" / "report.html" and '"puck"' in run.report.read_text()
    assert cbfnet.run(swap(cbfnet.double_integrator(2, 1))).report is None


def test_events_of_every_kind_come_back_from_yaml(tmp_path):
    Event, scenario = Faults.Event, swap(cbfnet.double_integrator(2, 1))
    events = [Event.kill(1, 1), Event.restart(2, 1), Event.pause(3, 0, for_s=0.5), Event.partition(4, [[0], [1]], 1),
              Event.cut(5, [1], [0]), Event.burst(6, 0.8, 2), Event.leave(8, 1), Event.join(9, 1), Event.place(10, 1),
              Event.dead_spot(11, cbfnet.Obstacle.sphere([1, 2], 0.5), 3)]
    scenario.faults = Faults(events=events)
    (tmp_path / "s.yaml").write_text(cbfnet.to_yaml(scenario))

    def fields(events):
        return [(one.kind.name, one.at_s, one.for_s, one.robot, one.groups, one.amount, one.area.radius)
                for one in events]

    assert fields(cbfnet.load_scenario(tmp_path / "s.yaml").faults.events) == fields(events)
    assert {one.kind.name for one in events} == set(Event.Kind.__members__)


def test_a_killed_robot_stops_short_and_an_unknown_one_is_refused():
    scenario = swap(cbfnet.double_integrator(2, 1))
    scenario.faults.events = [Faults.Event.kill(0.5, robot=1)]
    assert cbfnet.run(scenario).position[-1, 1, 0] > 1
    scenario.faults.events = [Faults.Event.kill(0.5, robot=2)]
    with pytest.raises(cbfnet.BadInput, match="unknown robot"):
        cbfnet.run(scenario)
