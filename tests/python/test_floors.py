import math

import numpy as np
import pytest

import cbfnet
from cbfnet import BadInput, Fleet, Obstacle, SimulatedFleet, Zone

MODEL = cbfnet.differential_drive(0.5, 1, 1.5, 3)
FENCE = np.column_stack([np.full(80, 1.0), np.linspace(-4, 4, 80)])


def fleet(**settings):
    return Fleet([Fleet.Robot("a", MODEL, 0.2)], rate=20, **settings)


def drive(call, aim, settings=None, steps=200, **options):
    filters, states = SimulatedFleet(fleet(**settings or {})), [np.zeros(5)]
    for _ in range(steps):
        states.append(MODEL.advance(states[-1], getattr(filters, call)(states[-1:], [aim], **options)[0], 0.05))
    return np.array(states)


def test_a_robot_stops_at_what_it_senses_and_at_nothing_that_is_no_number():
    blind = drive("step", [0.5, 0], {"detours": False}, points=[np.full((9, 2), np.nan)])
    seeing = drive("step", [0.5, 0], {"detours": False}, points=[FENCE])
    assert 0.6 < seeing[:, 0].max() < 0.8 and blind[-1, 0] > 4


def test_a_measurements_own_bound_keeps_it_further_from_an_obstacle():
    settings = {"detours": False, "obstacles": [Obstacle.box([2, 0], [1, 9])]}
    near, far = (drive("step", [0.5, 0], settings, position_error=bound)[-1, 0] for bound in (None, [0.3]))
    assert far < 1 and 1.2 < near < 1.3


def test_it_ends_at_the_heading_of_its_goal_and_keeps_to_a_zones_speed_on_the_way():
    zones = [Zone(Obstacle.box([1, 0], [0.5, 9]), 0.1)]
    states = drive("steer", [2, 0], {"zones": zones}, 500, goal_heading=math.pi / 2)
    assert states[-1, :3] == pytest.approx([2, 0, math.pi / 2], abs=0.12)
    assert states[abs(states[:, 0] - 1) < 0.25, 3].max() <= 0.101 and states[:, 3].max() > 0.3


@pytest.mark.parametrize("options, error, cause", [
    ({"points": [[1, 2, 3, 4]]}, BadInput, "points: expected a row of 2 or 3"),
    ({"points": [FENCE, FENCE]}, BadInput, "points"),
    ({"position_error": "wide"}, BadInput, "position_error"),
    ({"scan": [FENCE]}, TypeError, "scan"),
])
def test_a_bad_keyword_is_refused_by_name(options, error, cause):
    with pytest.raises(error, match=cause):
        drive("step", [0.5, 0], **options)


@pytest.mark.parametrize("bound", [math.nan, math.inf, -1])
def test_a_bound_that_is_none_makes_it_stand(bound):
    assert not drive("step", [0.5, 0], steps=40, position_error=bound).any()


def test_a_contact_zone_needs_a_speed_limit():
    with pytest.raises(BadInput, match="max_speed"):
        cbfnet.validate(fleet(zones=[Zone(Obstacle.sphere([0, 0], 1), math.inf, contact=True)]))
