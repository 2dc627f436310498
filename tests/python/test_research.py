import copy
import functools
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest

import cbfnet
from cbfnet import Allocation, BadInput, Faults, Fleet, FleetBatch, SimulatedFleet, Status

ROOT = Path(__file__).resolve().parents[2]
MODEL = cbfnet.double_integrator(2, 1)
WIFI = Faults(loss=0.1, min_delay_s=0.02, max_delay_s=0.06)
START = np.array([[0, 0, 0, 0], [2, 0, 0, 0], [0, 2, 0, 0], [2, 2.1, 0, 0]], dtype=float)


def square(**settings):
    return Fleet([Fleet.Robot(name, MODEL, 0.3, start[:2], max_speed=1) for name, start in zip("abcd", START)],
                 **settings)


def rush(filters, states=START, steps=100):
    """Everyone heads for the middle. It takes the states of a fleet or of a batch."""
    for _ in range(steps):
        inputs = filters.step(states, 1 - states[..., :2])
        states = states + 0.02 * np.concatenate([states[..., 2:] + 0.01 * inputs, inputs], axis=-1)
    return states


def by_supply(pair, power=1):
    return pair.first.supply ** power / (pair.first.supply ** power + pair.second.supply ** power)


def again(thing, protocol=pickle.DEFAULT_PROTOCOL):
    return pickle.loads(pickle.dumps(thing, protocol))


@pytest.mark.parametrize("file", sorted((ROOT / "examples/scenarios").glob("*.yaml")), ids=lambda file: file.stem)
def test_a_pickled_scenario_is_the_same(file):
    scenario = cbfnet.load_scenario(file)
    assert cbfnet.to_yaml(again(scenario)) == cbfnet.to_yaml(scenario)


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_results_pickle(protocol):
    filters = SimulatedFleet(square(stopping_room=False, gains=[3]))
    filters.step(START + [[0, 0, 1, 0], [-1.2, 0, -1, 0], [0] * 4, [0] * 4], np.zeros((4, 2)))
    snapshot = filters.snapshot()
    assert filters.decisions[0].conflict is not None
    run = cbfnet.run(cbfnet.Scenario(square(), [cbfnet.Scenario.Task([1, k]) for k in range(4)], duration_s=0.2))
    for result in [snapshot, cbfnet.diagnose(snapshot), cbfnet.allocate(snapshot), filters.decisions[0], run,
                   filters.progress(0), filters.settings, Status.filtered]:
        assert repr(again(result, protocol)) == repr(result)
    assert again(filters.decisions[0]).conflict.text == filters.decisions[0].conflict.text
    assert (again(run).position == run.position).all()


def test_a_fleet_with_a_model_a_barrier_and_a_rule_of_its_own_pickles():
    model = cbfnet.make_model("own", lambda x: [x[2], x[3], 0, 0], lambda x: np.eye(4)[:, 2:], dimension=2, order=2,
                              state_size=4, input_set=MODEL.input_set, agility=cbfnet.Agility(1, 1))
    fleet = Fleet([Fleet.Robot(name, model, 0.3, max_speed=1) for name in "abcd"],
                  allocation=functools.partial(by_supply, power=2),
                  barriers=[cbfnet.make_barrier("wall", [0], lambda p: 0.3 - p[0][0], [2])])
    assert (rush(SimulatedFleet(again(fleet))) == rush(SimulatedFleet(fleet))).all()


def test_a_pickle_of_another_version_is_refused():
    data = pickle.dumps(WIFI, 0)
    for old, new in [(cbfnet.__version__.encode(), b"0.0.7"), (b"min_delay_s", b"least_delay_s")]:
        with pytest.raises(BadInput, match="another version of cbfnet"):
            pickle.loads(data.replace(old, new))
    with pytest.raises(TypeError, match="copy.deepcopy"):
        pickle.dumps(SimulatedFleet(square()))


def test_a_copy_goes_on_as_the_original_and_a_reset_fleet_as_a_new_one():
    filters = SimulatedFleet(square(), WIFI)
    middle = rush(filters)
    twin = copy.deepcopy(filters)
    assert (rush(twin, middle) == rush(filters, middle)).all()
    filters.reset()
    assert filters.decisions == [] and (rush(filters) == middle).all()
    filters.reset(seed=1)
    assert (rush(filters) != middle).any()


@pytest.mark.filterwarnings("error")
def test_robots_that_are_teleported_without_a_reset_get_one_warning():
    filters = SimulatedFleet(square())
    rush(filters, steps=150)
    with pytest.warns(UserWarning, match="robot 'a' has jumped by .* call `reset`"):
        rush(filters, START - [5, 0, 0, 0], 1)
    rush(filters, START + [5, 0, 0, 0], 1)
    filters.reset()
    rush(filters)


def test_a_batch_steps_each_fleet_as_it_would_step_alone():
    batch = FleetBatch(square(), 12, WIFI)
    ends = rush(batch, np.stack([START] * 12))
    alone = SimulatedFleet(square(), Faults(loss=0.1, min_delay_s=0.02, max_delay_s=0.06, seed=11))
    assert (ends[11] == rush(alone)).all() and (ends[11] != ends[10]).any()
    assert batch.statuses.shape == batch.margins.shape == (12, 4)
    assert list(batch.statuses[-1]) == list(alone.statuses) == [one.status for one in batch[-1].decisions]
    assert list(batch.margins[-1]) == list(alone.margins) == [one.margin for one in alone.decisions]
    assert (batch.statuses == Status.filtered).any() and not (Status.braking == batch.statuses).any()
    twin = copy.deepcopy(batch)
    batch[0].reset()
    assert (rush(batch[0]) == ends[0]).all() and (rush(twin, ends)[11] == rush(alone, ends[11])).all()
    with pytest.raises(BadInput, match="states: expected an entry for each of the 12 fleets"):
        batch.step(START, np.zeros((12, 4, 2)))


def test_a_rule_runs_on_the_threads_of_a_batch_and_of_a_run():
    callers = set()

    def rule(pair):
        callers.add(threading.get_ident())
        return 0.5

    rush(FleetBatch(square(allocation=rule), 16, threads=2), np.stack([START] * 16), 20)
    assert len(callers) > 1
    tasks = [cbfnet.Scenario.Task(2 - start[:2]) for start in START]
    assert cbfnet.run(cbfnet.Scenario(square(allocation=rule), tasks)).summary.good


@pytest.mark.parametrize("rule, cause", [(lambda pair: 1 / 0, "ZeroDivisionError"), (lambda pair: np.nan, "gave nan"),
                                         (lambda pair: None, "TypeError"), (lambda pair: np.random.rand(), "alone")])
def test_the_error_of_a_rule_reaches_the_caller_with_its_name(rule, cause):
    rule.__name__ = "fair"
    filters = SimulatedFleet(square(allocation=rule))
    with pytest.raises(BadInput, match=f"the allocation rule 'fair', for . and ., .*{cause}") as caught:
        rush(filters)
    assert cause.endswith("Error") == (caught.value.__cause__ is not None)
    assert Status.solver_failed in filters.statuses


def test_ctrl_c_in_a_rule_stays_what_it_is_and_a_rule_cannot_change_its_own_fleet():
    def interrupted(pair):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rush(SimulatedFleet(square(allocation=interrupted)))
    filters = SimulatedFleet(square(allocation=lambda pair: filters.reset()))
    with pytest.raises(BadInput, match="in the middle of a step"):
        rush(filters)


def test_guidance_sees_what_its_robot_has_heard():
    scenes = {}
    filters = SimulatedFleet(square(guidance=lambda scene: scenes.update({scene.id: scene}) or [0, 0]))
    filters.steer(START, START[:, :2] + 1)
    assert {other.id: list(other.position[:2]) for other in scenes["a"].neighbours}["b"] == [2, 0]
    assert list(scenes["d"].goal) == [3, 3.1, 0]


@pytest.mark.parametrize("allocation", [Allocation.signed_shares, Allocation.uniform, by_supply])
def test_the_shares_of_a_step_add_up_to_no_more_than_its_snapshots_constants(allocation):
    filters = SimulatedFleet(square(allocation=allocation, detours=False))
    rush(filters, steps=400)
    pairs = [(one.b, sum(shares)) for one, shares in zip(filters.snapshot().constraints, filters.shares())
             if len(shares) == 2]
    assert len(pairs) == 6 and all(0.8 * b - 0.2 < total <= b + 1e-6 for b, total in pairs)


def test_the_central_filter_meets_every_constraint_of_its_snapshot_and_takes_no_faults():
    filters = SimulatedFleet(square(allocation=Allocation.centralized, stopping_room=False))
    rush(filters, steps=200)
    inputs = [one.input for one in filters.decisions]
    values = [one.b + sum(term.g @ inputs[term.robot] for term in one.terms) for one in filters.snapshot().constraints]
    assert min(values) == pytest.approx(0, abs=1e-6) and (filters.statuses == Status.filtered).all()
    with pytest.raises(BadInput, match="no network to disturb"):
        SimulatedFleet(square(allocation=Allocation.centralized), WIFI)


def test_derived_settings_are_shown_and_stated_ones_kept():
    derived, stated = (SimulatedFleet(square(**given)).settings for given in ({}, {"buffer": 0.2, "gains": [1]}))
    assert 0 < derived.buffer < 0.1 and len(derived.gains) == 2 and derived.timeouts.longest == 2
    assert (stated.buffer, stated.gains) == (0.2, (1, 1))


def test_the_shield_alone_changes_an_input_only_when_it_must_and_brakes_for_what_is_no_number():
    shield, states = cbfnet.ShieldBatch(square(), 40), np.stack([START] * 40)
    nominals = np.full((40, 4, 2), 0.5)
    assert (shield.step(states, nominals) == 0.5).all() and (shield.statuses == Status.ok).all()
    ends = rush(shield, states, 300)
    assert 0.6 < np.linalg.norm(ends[:, 0, :2] - ends[:, 1, :2], axis=1).min() < 0.65
    states[1, 2, 0] = nominals[2, 3, 0] = np.nan
    assert np.isfinite(copy.deepcopy(shield).step(states, nominals)).all() and (nominals[0] == 0.5).all()
    shield.step(states, nominals)
    assert np.argwhere(shield.statuses == Status.braking).tolist() == [[1, 0], [1, 1], [1, 2], [1, 3], [2, 3]]
    for bad, cause in [(START, "40 fleets x 4 robots"), (states[..., :3], "states of 4 numbers")]:
        with pytest.raises(BadInput, match=cause):
            shield.step(bad, nominals)
    with pytest.raises(BadInput, match="cannot keep the barrier 'middle'"):
        cbfnet.ShieldBatch(square(barriers=[cbfnet.Barrier.centroid("middle", [0, 1], [1, 0], 1)]))
