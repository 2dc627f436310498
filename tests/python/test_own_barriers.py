"""Barriers on time, velocity and heading, and the lever, in a running fleet."""
import pickle

import numpy as np
import pytest

import cbfnet
from cbfnet import Faults, Fleet, Scenario, Status, make_barrier

WIFI = Faults(loss=0.1, min_delay_s=0.02, max_delay_s=0.06)
PUCK = cbfnet.double_integrator(2, 1)
BASE = cbfnet.differential_drive(1, 1, 2, 8)
CART = cbfnet.make_model(
    "cart", lambda x: [0, 0, 0], lambda x: [[np.cos(x[2]), 0], [np.sin(x[2]), 0], [0, 1]], dimension=2, order=1,
    state_size=3, input_set=cbfnet.InputSet.box([-1], [1]), steering_limits=[3], agility=cbfnet.Agility(1, 1),
    state_at=lambda position, velocity, heading: [*position[:2], heading], heading=lambda x: x[2])


def pair(model, *barriers, **settings):
    robots = [Fleet.Robot(name, model, 0.2, [0, y], max_speed=1) for name, y in [("a", 0.5), ("b", -0.5)]]
    return Fleet(robots, barriers=barriers, **settings)


def drive(fleet, seconds, goals=None, nominals=None):
    """Yields the time, the states and the decisions of each step."""
    filters, model = cbfnet.SimulatedFleet(fleet, WIFI), fleet.robots[0].model
    states = [model.state_at(robot.start) for robot in fleet.robots]
    for step in range(round(seconds * 50)):
        inputs = filters.steer(states, goals) if goals else filters.step(states, nominals)
        yield step / 50, np.array(states), filters.decisions
        states = [model.advance(state, input, 0.02) for state, input in zip(states, inputs)]


def least(h, steps):
    return min(h(time, x) for time, x, _ in steps)


@pytest.mark.parametrize("model", [PUCK, cbfnet.single_integrator(2, 1), cbfnet.holonomic(2, 1, 1)])
def test_a_rope_that_shortens_with_time_draws_the_robots_in(model):
    def slack(time, x):
        return (3 - 0.2 * time)**2 - np.sum((x[0, :2] - x[1, :2])**2)

    rope = make_barrier("rope", [0, 1], lambda p, t: slack(t, p) - 0.1, [2])
    goals = [[0, 3], [0, -3]]
    assert least(slack, drive(pair(model), 8, goals)) < -5
    assert 0 < least(slack, drive(pair(model, rope), 8, goals)) < 1


def test_a_run_scores_a_barrier_at_the_time_of_each_step():
    def broken(speed):
        wall = make_barrier("wall", [0], lambda p, time: p[0, 0] + 1 - speed * time, [1.5])
        tasks = [Scenario.Task([-3, 0.5]), Scenario.Task([-3, -0.5])]
        run = cbfnet.run(Scenario(pair(PUCK, wall), tasks, duration_s=6))
        return run.summary.broken_barriers, run.position[-1, 0, 0]

    kept, place = broken(0.3)
    assert not kept and place == pytest.approx(0.8, abs=0.05)
    assert broken(1.5)[0]["wall"] > 1


@pytest.mark.parametrize("model", [PUCK, cbfnet.triple_integrator(2, 4)])
def test_a_barrier_on_velocities_bounds_their_difference(model):
    def spare(time, x):
        return 0.5**2 - np.sum((x[0, 2:4] - x[1, 2:4])**2)

    together = make_barrier("together", [0, 1], lambda p, v: 0.22 - np.sum((v[0] - v[1])**2), [3])
    goals = [[0, 5], [0, -5]]
    assert least(spare, drive(pair(model), 4, goals)) < -1
    assert 0 < least(spare, drive(pair(model, together), 4, goals)) < 0.2


@pytest.mark.parametrize("model, place, nominal", [
    (cbfnet.unicycle(1, 3), 2, [0.3, 1]), (CART, 2, [0.3, 1]), (BASE, 2, [0.3, 1]),
    (cbfnet.planar_thruster(1, 3), 4, [0.05, 1]), (cbfnet.car(1, 1, 0.3, 0.5, 4), 2, [0.5, 0.4]),
])
def test_a_barrier_on_headings_keeps_two_robots_aligned_though_they_would_turn_apart(model, place, nominal):
    def spare(time, x):
        return np.cos(x[0, place] - x[1, place]) - np.cos(0.6)

    aligned = make_barrier("aligned", [0, 1], lambda p, heading: np.cos(heading[0] - heading[1]) - np.cos(0.55), [2])
    nominals = [nominal, [nominal[0], -nominal[1]]]
    assert least(spare, drive(pair(model, detours=False), 4, nominals=nominals)) < -0.5
    assert 0 < least(spare, drive(pair(model, aligned, detours=False), 4, nominals=nominals)) < 0.15


def test_quick_unicycles_that_share_a_barrier_on_headings_do_not_swing():
    aligned = make_barrier("aligned", [0, 1], lambda p, heading: np.cos(heading[0] - heading[1]) - np.cos(0.55), [2])
    steps = drive(pair(cbfnet.unicycle(1, 6), aligned), 8, nominals=[[0.3, 1], [0.3, -1]])
    turn_rates = [decisions[0].input[1] for _, _, decisions in steps]
    assert 0 < np.abs(np.diff(turn_rates)).sum() < 20


def test_a_lever_changes_the_path_and_keeps_the_barrier():
    def end(lever):
        rope = make_barrier("rope", [0, 1], lambda p: 3.9 - np.sum((p[0] - p[1])**2), [1.5], lever=lever)
        steps = list(drive(pair(PUCK, rope, detours=False), 5, nominals=[[0, 0.5], [0, -0.5]]))
        assert 0 < least(lambda time, x: 4 - np.sum((x[0, :2] - x[1, :2])**2), steps) < 1.5
        return steps[-1][1][0]

    assert end(None) == pytest.approx(end(lambda p: 1.5)) and abs(end(None)[0]) < 1e-3
    assert end(lambda p, v: 1.5 + np.tanh(v[0, 0]))[0] > 0.01


@pytest.mark.parametrize("model", [PUCK, cbfnet.single_integrator(2, 1), cbfnet.unicycle(1), BASE])
@pytest.mark.parametrize("nominal", [[0, 0], [-0.2, 0]])
@pytest.mark.parametrize("wall", [lambda t: 0.3 * t**2 - 2, lambda t: 4 * t - 1.5], ids=["gains speed", "too fast"])
def test_a_barrier_that_cannot_be_kept_says_so_before_it_breaks(model, nominal, wall):
    barrier = make_barrier("flood", [0], lambda p, t: p[0, 0] - wall(t), [2])
    for time, x, decisions in drive(pair(model, barrier), 10, nominals=[nominal, nominal]):
        if x[0, 0] < wall(time):
            break
        last = decisions[0]
        assert "flood" not in decisions[1].reason
    else:
        pytest.fail("the barrier held")
    assert last.status not in (Status.ok, Status.filtered) and "flood may not hold" in last.reason


def test_a_barrier_that_is_kept_raises_no_alarm():
    barrier = make_barrier("flood", [0], lambda p, t: p[0, 0] + 1 - 0.3 * t, [2])
    steps = list(drive(pair(PUCK, barrier), 8, nominals=[[-0.2, 0], [-0.2, 0]]))
    assert least(lambda time, x: x[0, 0] + 1 - 0.3 * time, steps) == pytest.approx(0, abs=0.01)
    assert not any("flood" in decisions[0].reason for _, _, decisions in steps)


def test_a_lever_that_is_not_positive_stops_the_robots():
    barrier = make_barrier("rope", [0], lambda p: 9 - p[0, 0], [1], lever=lambda p: -1)
    *_, (_, x, decisions) = drive(pair(PUCK, barrier), 1, nominals=[[1, 0], [1, 0]])
    assert decisions[0].status == Status.solver_failed and "rope may not hold" in decisions[0].reason
    assert x[0, 0] == 0 < x[1, 0]


def test_a_pickled_fleet_keeps_its_heading_and_its_lever():
    def end(fleet):
        *_, (_, x, _) = drive(fleet, 2, nominals=[[0.3, 1], [0.3, -1]])
        return x.tolist()

    facing = make_barrier("b", [0], lambda p, t, heading: np.cos(heading[0] - 0.1 * t) - 0.9, [2])
    levered = make_barrier("b", [0], lambda p: 1 - p[0, 1], [2], lever=lambda p, v: 2 + np.tanh(v[0, 0]))
    for model, barrier in [(CART, facing), (PUCK, levered)]:
        fleet = pair(model, barrier)
        assert end(pickle.loads(pickle.dumps(fleet))) == end(fleet) != end(pair(model))


def test_the_callers_time_takes_the_place_of_the_simulated_one_in_the_snapshot_too():
    filters = cbfnet.SimulatedFleet(pair(PUCK, make_barrier("wall", [0], lambda p, t: p[0, 0] + 9 - t, [1])))
    states = [PUCK.state_at([0, y]) for y in (0.5, -0.5)]
    for given, b in [(None, 7), (5, 2)]:
        filters.step(states, [[0, 0], [0, 0]], fleet_time=given)
        assert next(one.b for one in filters.snapshot().constraints if one.name == "wall") == pytest.approx(b)


def test_a_parameter_with_a_default_keeps_it():
    seen = []
    make_barrier("b", [0], lambda p, t=3, *, v, k=4: seen.extend([t, k, v.shape]) or p[0, 0], [1])
    assert seen == [3, 4, (1, 3)]


@pytest.mark.parametrize("model, h, lever, cause", [
    (cbfnet.unicycle(1), lambda p, v: 1 - v[0, 0], None, r"'b': it reads v\[0\], but that robot is of order 1"),
    (PUCK, lambda p, heading: np.cos(heading[0]), None, "heading of robot 'a', but no input of model"),
    (PUCK, lambda p, v: 1 - v[0, 0], lambda p: 1, "a lever needs a relative degree of 2"),
    (PUCK, lambda p, t, speed: t, None, "may take t, v and heading after the positions, and takes speed"),
])
def test_a_barrier_that_does_not_fit_its_robots_is_refused(model, h, lever, cause):
    with pytest.raises(cbfnet.BadInput, match=cause):
        cbfnet.SimulatedFleet(pair(model, make_barrier("b", [0], h, [1], lever=lever)))


def test_derive_constraint_finds_the_degree_and_a_lever_adds_to_g():
    robots = [(3, lambda x: [x[1], 0], lambda x: [[0], [1]], [2, -1])]
    plain = cbfnet.derive_constraint("wall", robots, lambda x: x[0][0], [2, 3])
    assert (plain.b, plain.terms[0].robot, *plain.terms[0].g) == pytest.approx((7, 3, 1))
    levered = cbfnet.derive_constraint("wall", robots, lambda x: x[0][0], [2, 3], lever=lambda x: 3 + x[0][1]**3)
    assert (levered.b, *levered.terms[0].g) == pytest.approx((7, 1 + 2 * 3))
