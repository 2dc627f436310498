import importlib.util
from pathlib import Path

import numpy as np
import pytest

import cbfnet
from cbfnet import Agility, BadInput, Faults, Fleet, InputSet, Scenario

spec = importlib.util.spec_from_file_location("quadrotor", Path(__file__).parents[2] / "examples/quadrotor/swap.py")
quadrotor = importlib.util.module_from_spec(spec)
spec.loader.exec_module(quadrotor)


def aircraft(**more):
    return cbfnet.make_model(
        "aircraft", f=lambda x: [x[3] * np.cos(x[2]), x[3] * np.sin(x[2]), 0, -x[3]],
        g=lambda x: [[0, 0], [0, 0], [0, 1], [1, 0]], dimension=2, order=2, state_size=4,
        input_set=InputSet.box([0.7, -1], [1.3, 1]), agility=Agility(0.3, 1.5), drift_rate=1.5,
        state_at=lambda position, velocity, heading: [position[0], position[1], heading, 1], **more)


def chain(order, most):
    return cbfnet.make_model(
        "chain", f=lambda x: [*x[2:], 0, 0], g=lambda x: np.eye(2 * order)[:, -2:], dimension=2, order=order,
        state_size=2 * order, input_set=InputSet.box([-most, -most], [most, most]), agility=Agility(most, 1.5 * most))


def tilting_drone(**more):
    """In a vertical plane. The filter has its thrust, and its rate of tilt is a steering input."""
    return cbfnet.make_model(
        "drone", f=lambda x: [x[2], x[3], 0, -9.81, 0],
        g=lambda x: [[0, 0], [0, 0], [np.sin(x[4]), 0], [np.cos(x[4]), 0], [0, 1]], dimension=2, order=2, state_size=5,
        input_set=InputSet.box([0], [20]), steering_limits=[4], agility=Agility(3, 30, 0.2), **more)


def level_and_brake(x):
    return [9.81 - 5 * np.tanh(x[3]), 4 * np.tanh(2 * (-0.4 * np.tanh(0.6 * x[2]) - x[4]))]


def under_attack(model, spacing, max_speed, **settings):
    """Returns the closest gap and the top speed of four robots with hostile commands, on Wi-Fi."""
    places = spacing * np.array([[0, 0, 0], [1, 0, 0.1], [0, 1, 0], [1, 1, -0.1]])[:, :model.dimension]
    fleet = Fleet([Fleet.Robot(f"r{k}", model, 0.3, place, max_speed) for k, place in enumerate(places)], **settings)
    run = cbfnet.run(Scenario(fleet, [Scenario.Task(place + 99) for place in places], duration_s=15,
                              guidance=Scenario.Guidance.hostile,
                              faults=Faults(loss=0.1, min_delay_s=0.02, max_delay_s=0.06, seed=3)))
    return run.summary.closest_gap, np.linalg.norm(run.velocity, axis=2).max()


@pytest.mark.parametrize("model, spacing, max_speed", [
    (aircraft(backup=lambda x: [0.7, 1]), 4.5, 1.1), (chain(3, 3), 1.5, 1), (chain(4, 20), 1.5, 1),
    (quadrotor.quadrotor(), 1.5, 1.5), (tilting_drone(backup=level_and_brake), 1.5, 1.5),
], ids=["aircraft", "order 3", "order 4", "quadrotor", "tilting drone"])
def test_hostile_commands_make_no_model_of_your_own_collide_or_speed(model, spacing, max_speed):
    gap, speed = under_attack(model, spacing, max_speed)
    assert gap > 0 and 0.7 * max_speed < speed < 1.02 * max_speed


def test_the_same_commands_beat_the_barriers_alone():
    gap, speed = under_attack(tilting_drone(backup=level_and_brake), 1.5, 1.5, stopping_room=False)
    assert speed > 3


@pytest.mark.parametrize("model", [aircraft(), tilting_drone()], ids=["aircraft", "tilting drone"])
def test_a_model_that_cannot_brake_is_refused_with_both_cures(model):
    robots = [Fleet.Robot("a", model, 0.3, max_speed=1.3)]
    for refuses in cbfnet.validate, cbfnet.SimulatedFleet, lambda fleet: cbfnet.Node(fleet, "a"):
        with pytest.raises(BadInput, match=r"robot 'a'.*not stay bounded at the state \[.*backup.*stopping_room"):
            refuses(Fleet(robots))
        refuses(Fleet(robots, stopping_room=False))


@pytest.mark.parametrize("backup, fault", [
    (lambda x: [0.7, 0], "does not stay bounded"),
    (lambda x: [1 + 0.05 * np.cos(x[2]), 1], "does not stay bounded"),  # Each loop ends a little further on.
    (lambda x: [0.7, 1.1], "leaves the input set"),
    (lambda x: [0.7, 0.9 + 0.2 * np.sin(x[2])], "leaves the input set"),
    (lambda x: [0.7, np.nan], "is not finite"),
    (lambda x: [0.7, np.tanh(np.sqrt(x[3] - 0.8))], "is not finite"),
])
def test_a_bad_backup_is_refused_with_a_state_at_which_it_fails(backup, fault):
    for stopping_room in True, False:
        with pytest.raises(BadInput, match=rf"backup manoeuvre of model 'aircraft' {fault} at the state \[(.*, ){{3}}"):
            cbfnet.validate(Fleet([Fleet.Robot("a", aircraft(backup=backup), 0.3)], stopping_room=stopping_room))


def test_a_backup_must_give_every_input_and_keep_the_speed_limit():
    with pytest.raises(BadInput, match=r"backup must give the shape \(2,\)"):
        aircraft(backup=lambda x: [0.7])
    with pytest.raises(BadInput, match="keeps a speed of 0.7 m/s, which is above max_speed"):
        cbfnet.validate(Fleet([Fleet.Robot("a", aircraft(backup=lambda x: [0.7, 1]), 0.3, max_speed=0.6)]))


def test_the_failsafe_stop_is_the_backup():
    assert aircraft(backup=lambda x: [0.7, -0.5]).brake([0, 0, 0, 1], 0.02) == pytest.approx([0.7, -0.5])


def test_the_quadrotors_of_the_example_arrive():
    assert quadrotor.main() == 0
