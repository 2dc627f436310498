"""A user's program for the first release of the Python package."""
import json
import os
import socket
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import cbfnet
from cbfnet import Allocation, Constraint, Fleet, InputSet, Snapshot, Status

released = Path(__file__).resolve().parent / "format1"


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"tcp://127.0.0.1:{free.getsockname()[1]}"


def pair_of(model, **settings):
    return Fleet([Fleet.Robot("a", model, 0.3, [-2, 0.1]), Fleet.Robot("b", model, 0.3, [2, -0.1])], **settings)


def squeeze(b):
    """Feasible with a reserve of 2.3 + b. The weak robot cannot supply half of 1.2."""
    return Snapshot(
        [Snapshot.Robot("strong", InputSet.box([-2], [2]), [1]), Snapshot.Robot("weak", InputSet.box([-0.3], [0.3]))],
        [Constraint("gap", b, [Constraint.Term(0, [-1]), Constraint.Term(1, [1])])])


class Released(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.environ["XDG_STATE_HOME"] = folder.name  # A Member's state stays out of the user's home.

    def test_a_released_state_file_opens_whole(self):
        """Robot a wrote it after d was removed and c had died."""
        text, stored = (released / "state/a.json").read_text(), []
        node = cbfnet.Node(cbfnet.load_scenario(released / "state/fleet.yaml").fleet, "a", simulated=True, memory=text,
                           remember=lambda text: stored.append(json.loads(text)) is None)
        node.stop()  # So that it stores all that it has read.
        roster = json.loads(text)["roster"]
        roster["terms"]["tile_size"] = stored[-1]["roster"]["terms"]["tile_size"]
        self.assertEqual(stored[-1]["roster"], roster)
        # The place at which c died is no longer taken on trust.
        node.resume()
        reason = [node.step(step / 20, [1, 0], [1, 0]).reason for step in range(40)][-1]
        self.assertIn("cbfnet place FLEET c X Y", reason)
        self.assertNotIn("FLEET d", reason)

    def test_settings_are_keywords_and_arguments_keep_their_places(self):
        robot = Fleet.Robot("a", cbfnet.unicycle(1, 4), 0.3, [1, 2], 0.7, "tcp://127.0.0.1:7101")
        self.assertEqual((robot.id, robot.model.name, robot.radius, list(robot.start), robot.max_speed, robot.address),
                         ("a", "unicycle", 0.3, [1, 2, 0], 0.7, "tcp://127.0.0.1:7101"))
        settings = dict(rate=40, allocation=Allocation.uniform, max_rounds=3, margin_target=0.5, sensing_radius=6,
                        buffer=0.08, position_error=0.01, stopping_room=False)
        fleet = Fleet([robot], gains=[2, 3], obstacles=[cbfnet.Obstacle.sphere([3, 0], 0.4)],
                      workspace=cbfnet.Workspace([-5, -5], [6, 6]), **settings)
        cbfnet.validate(fleet)
        self.assertEqual({name: getattr(fleet, name) for name in settings}, settings)
        self.assertEqual((list(fleet.gains), fleet.obstacles[0].radius, fleet.workspace.max[0]), ([2, 3], 0.4, 6))
        settings = dict(loss=0.1, duplicate=0.05, min_delay_s=0.001, max_delay_s=0.004, seed=7)
        faults = cbfnet.Faults(**settings)
        self.assertEqual({name: getattr(faults, name) for name in settings}, settings)

    def test_released_files_load(self):
        scenario = cbfnet.load_scenario(released / "every-key.yaml")
        self.assertEqual([robot.id for robot in scenario.fleet.robots], ["a", "no", "007", "Zoë", "e"])
        self.assertEqual((scenario.duration_s, scenario.guidance, scenario.faults.seed, scenario.tasks[0].heading),
                         (1, cbfnet.Scenario.Guidance.pd, 7, 0.25))
        for robot in cbfnet.load_snapshot(released / "every-set.json").robots:
            self.assertEqual(robot.input_set.kind.name, robot.id)

    def test_two_robots_swap_places_without_contact_over_a_lossy_network(self):
        model = cbfnet.double_integrator(2, max_accel=1)
        filters = cbfnet.SimulatedFleet(pair_of(model, rate=50), cbfnet.Faults(loss=0.1))
        states, goals = np.array([[-2, 0.1, 0, 0], [2, -0.1, 0, 0]]), np.array([[2, 0], [-2, 0]])
        for _ in range(1000):
            inputs = filters.step(states, goals - states[:, :2] - 2 * states[:, 2:])
            self.assertEqual(inputs.shape, (2, 2))
            self.assertTrue(all(model.input_set.contains(u) for u in inputs))
            states = np.array([model.advance(x, u, 0.02) for x, u in zip(states, inputs)])
            self.assertGreater(np.linalg.norm(states[0, :2] - states[1, :2]), 0.6)
        np.testing.assert_allclose(states[:, :2], goals, atol=0.1)

    def test_robots_that_cannot_stop_are_infeasible_and_say_why(self):
        model = cbfnet.double_integrator(2, 1)
        filters = cbfnet.SimulatedFleet(pair_of(model))
        states = [[-0.8, 0, 2, 0], [0.8, 0, -2, 0]]
        for _ in range(5):
            states = [model.advance(x, u, 0.02) for x, u in zip(states, filters.step(states, np.zeros((2, 2))))]
        decision = filters.decisions[0]
        self.assertEqual(decision.status, Status.infeasible)
        self.assertLess(decision.margin, 0)
        self.assertTrue(decision.conflict.text)
        self.assertFalse(cbfnet.certify(decision.conflict.snapshot).feasible)

    def test_a_scenario_runs_to_its_goals(self):
        tasks = [cbfnet.Scenario.Task([2, 0]), cbfnet.Scenario.Task([-2, 0])]
        fleet = pair_of(cbfnet.planar_thruster(1.5), barriers=[cbfnet.Barrier.max_distance("tether", [0, 1], 6)])
        run = cbfnet.run(cbfnet.Scenario(fleet, tasks, duration_s=40))
        self.assertTrue(run.summary.good)
        self.assertEqual((run.summary.arrived, run.summary.violations, run.summary.overcommitted), (2, 0, 0))
        self.assertGreater(run.summary.closest_gap, 0)
        self.assertEqual(run.position.shape, (len(run.time), 2, 3))

    def test_members_that_drive_at_each_other_move_and_do_not_touch(self):
        model = cbfnet.single_integrator(2, max_speed=1)
        starts = {"a": -0.8, "b": 0.8}
        fleet = Fleet([Fleet.Robot(name, model, 0.3, [x, 0], address=free_address()) for name, x in starts.items()])

        def approach(name):
            member = cbfnet.Member(fleet, name, key_file=None, insecure=False)
            state = model.state_at([starts[name], 0])
            for _ in range(100):
                state = model.advance(state, member.step(state, nominal=[-starts[name], 0]).input, 0.02)
            member.close()
            return state

        with ThreadPoolExecutor(2) as threads:
            a, b = threads.map(approach, starts)
        self.assertTrue(0.6 < np.linalg.norm(b - a) < 1.6, b - a)

    def test_a_member_reports_a_taken_port_and_brakes_with_no_measurement(self):
        fleet = Fleet([Fleet.Robot("a", cbfnet.single_integrator(2, 1), 0.3, address=free_address())])
        member = cbfnet.Member(fleet, "a")
        self.addCleanup(member.close)
        self.assertRaises(cbfnet.MachineFailure, cbfnet.Member, fleet, "a")
        decision = member.step(None, [1, 0])
        self.assertEqual(decision.status, Status.braking)
        self.assertTrue(decision.reason)

    def test_signed_shares_are_feasible_where_uniform_ones_are_not(self):
        snapshot = squeeze(-1.2)
        self.assertLess(cbfnet.allocate(snapshot, Allocation.uniform).worst_margin, 0)
        for answer in [cbfnet.allocate(snapshot), cbfnet.negotiate(snapshot, allocation=Allocation.signed_shares)]:
            self.assertAlmostEqual(answer.worst_margin, 0.55, 6)
            self.assertAlmostEqual(sum(answer.shares[0]), -1.2)
        filtered = cbfnet.filter_input(InputSet.box([-2], [2]), [1], [cbfnet.LocalConstraint(-0.5, [-1])])
        self.assertAlmostEqual(filtered.input[0], -0.5, 6)

    def test_a_conflict_is_certified_and_each_remedy_resolves_it(self):
        snapshot = squeeze(-3)
        self.assertAlmostEqual(cbfnet.certify(snapshot).reserve, -0.7, 6)
        diagnosis = cbfnet.diagnose(snapshot)
        self.assertIn("gap", cbfnet.explain(snapshot, diagnosis))
        self.assertTrue(diagnosis.remedies)
        for remedy in diagnosis.remedies:
            self.assertTrue(cbfnet.certify(cbfnet.apply_remedy(snapshot, remedy)).feasible)

    def test_misuse_raises_bad_input(self):
        self.assertTrue(issubclass(cbfnet.BadInput, ValueError) and issubclass(cbfnet.MachineFailure, RuntimeError))
        fleet = pair_of(cbfnet.single_integrator(2, 1))
        self.assertRaises(cbfnet.BadInput, cbfnet.SimulatedFleet(fleet).step, [[0, 0]], [[0, 0]])
        self.assertRaises(cbfnet.BadInput, cbfnet.Member, fleet, "nobody")
        self.assertRaises(cbfnet.BadInput, InputSet.box, [1], [-1])
        self.assertRaises(cbfnet.BadInput, cbfnet.load_scenario, released / "every-set.json")


if __name__ == "__main__":
    unittest.main()
