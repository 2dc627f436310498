"""What a notebook needs: results that print, plots, and a run that can be interrupted."""

import _thread
import inspect
import io
import subprocess
import sys
import threading

import matplotlib.pyplot as plt
import numpy as np
import pytest

import cbfnet
from cbfnet import Allocation, Constraint, Fleet, InputSet, Obstacle, Scenario, Snapshot

MODEL = cbfnet.holonomic(2, max_speed=1, max_accel=2)
FORMULA = r"$\nonsense{$"


@pytest.fixture(autouse=True)
def close_figures():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def queue(robots, b=-1.2):
    """Strong and weak robots in turn. Each must draw away from the next."""
    sets = [InputSet.box([-2], [2]), InputSet.box([-0.3], [0.3])]
    return Snapshot([Snapshot.Robot(f"r{k}", sets[k % 2]) for k in range(robots)],
                    [Constraint(f"gap {k}", b, [Constraint.Term(k, [-1]), Constraint.Term(k + 1, [1])])
                     for k in range(robots - 1)])


def rank(robots, duration_s, ahead=2, **settings):
    fleet = Fleet([Fleet.Robot(f"r{k}", MODEL, 0.3, [0, 3 * k]) for k in range(robots)], **settings)
    return Scenario(fleet, [Scenario.Task([ahead, 3 * k]) for k in range(robots)], duration_s=duration_s)


def classes_of(scope):
    for member in vars(scope).values():
        if inspect.isclass(member) and type(member) is type(Fleet):
            yield member
            yield from classes_of(member)


def texts_of(ax):
    ax.figure.savefig(io.BytesIO())  # It raises if some text is read as a bad formula.
    return [text.get_text() for text in [*ax.texts, *ax.get_yticklabels()]]


def test_no_class_prints_as_an_address():
    classes = list(classes_of(cbfnet))
    assert {Fleet.Robot, cbfnet.Faults.Event.Kind, cbfnet.Run} < set(classes)
    assert [each for each in classes if each.__repr__ is object.__repr__] == []


def test_a_repr_gives_the_values():
    assert repr(InputSet.ball([1, 0], 0.5)) == (
        "InputSet(kind=Kind.ball, size=2, center=[1, 0], lower=[0.5, -0.5], upper=[1.5, 0.5])")
    assert repr(queue(2).constraints[0]).endswith("Constraint.Term(robot=1, g=[1])])")
    assert "feasible=False" in repr(cbfnet.diagnose(queue(2, b=-3)).certificate)


def test_a_repr_stays_short_for_a_thousand_robots():
    snapshot, run = queue(1000), cbfnet.run(rank(1000, duration_s=0.04))
    certificate = cbfnet.certify(snapshot)
    for large in [snapshot, certificate, cbfnet.allocate(snapshot, Allocation.uniform), run.summary, run.scenario,
                  run.scenario.fleet]:
        assert "1000 in all" in repr(large) and len(repr(large)) < 800
    assert "1000, 3)" in repr(run) and len(repr(run)) < 800


def test_matplotlib_is_imported_only_when_plot_is_used():
    code = """import cbfnet, sys
assert not hasattr(cbfnet, "plots") and "matplotlib" not in sys.modules
assert cbfnet.plot.run and "matplotlib" in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_run_is_drawn_with_its_paths_and_its_floor():
    run = cbfnet.run(rank(
        2, 1, obstacles=[Obstacle.box([-4, 0], [2, 2]), Obstacle.sphere([0, 8], 1)],
        map=cbfnet.OccupancyMap(np.pad(np.zeros((18, 18)), 1, constant_values=1), 1, origin=[-8, -5])))
    given = plt.figure().add_subplot()
    assert cbfnet.plot.run(run, ax=given) is given
    assert np.array_equal(given.collections[0].get_segments()[1], run.position[:, 1, :2])
    assert (len(given.patches), len(given.images)) == (4, 1)
    assert given.dataLim.extents == pytest.approx([-8, -5, 12, 15])


def test_a_conflict_is_drawn_with_the_leverage_of_its_robots():
    ax = cbfnet.plot.conflict(queue(2, b=-3))
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([2, 0.3])
    assert texts_of(ax) == ["r0: 2", "r1: 0.3", "gap 0 (λ = 1)"]
    assert ax.get_title().startswith("Infeasible: reserve -0.7")
    assert len(cbfnet.plot.conflict(queue(100)).patches) <= 20


def test_a_share_that_its_robot_cannot_meet_stands_out():
    def bars(*allocated):
        return {group.get_label(): [bar.get_width() for bar in group]
                for group in cbfnet.plot.shares(queue(2), *allocated).containers}

    assert bars() == {"share": pytest.approx(cbfnet.allocate(queue(2)).shares[0])}
    assert bars(cbfnet.allocate(queue(2), Allocation.uniform)) == {"share": [-0.6], "share that no input meets": [-0.6]}
    assert cbfnet.plot.shares(queue(100)).get_title() == "The 20 tightest of 198 shares"


def test_ids_are_drawn_as_text():
    snapshot = Snapshot([Snapshot.Robot(FORMULA, InputSet.box([-1], [1]))],
                        [Constraint(FORMULA, -2, [Constraint.Term(0, [1])])])
    run = cbfnet.run(Scenario(Fleet([Fleet.Robot(FORMULA, MODEL, 0.3)]), [Scenario.Task([1, 0])], duration_s=0.1))
    for ax in cbfnet.plot.conflict(snapshot), cbfnet.plot.shares(snapshot), cbfnet.plot.run(run):
        assert "nonsense" in texts_of(ax)[0]


def test_what_cannot_be_drawn_is_refused_before_a_figure_is_made():
    for draw, cause in [(lambda: cbfnet.plot.conflict(None), "got NoneType"),
                        (lambda: cbfnet.plot.conflict(queue(1)), "no constraint"),
                        (lambda: cbfnet.plot.shares(queue(3), cbfnet.allocate(queue(2))), "a share for each term")]:
        with pytest.raises(cbfnet.BadInput, match=cause):
            draw()
    assert plt.get_fignums() == []


def test_another_thread_can_interrupt_a_run(tmp_path):
    """The thread sees the record's draft only while the run is under way, and needs the GIL to do so."""
    def interrupt():
        while not ended.wait(0.01):
            if any(tmp_path.iterdir()):
                return _thread.interrupt_main()

    ended = threading.Event()
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            cbfnet.run(rank(50, duration_s=600, ahead=1000), out=tmp_path)
    finally:
        ended.set()
    assert not (tmp_path / "summary.json").exists()


def test_what_a_rule_raises_reaches_the_caller_of_a_run():
    def faulty(pair):
        return 1 / 0

    robots = [Fleet.Robot("a", MODEL, 0.3, [-1, 0]), Fleet.Robot("b", MODEL, 0.3, [1, 0])]
    with pytest.raises(cbfnet.BadInput, match="faulty") as raised:
        cbfnet.run(Scenario(Fleet(robots, allocation=faulty), [Scenario.Task([2, 0]), Scenario.Task([-2, 0])]))
    assert isinstance(raised.value.__cause__, ZeroDivisionError)
