"""`cbfnet add` and `remove` on running agents with keys. Usage: membership_test.py FOLDER_OF_THE_PROGRAMS"""
import contextlib
import json
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

BIN = Path(sys.argv.pop(1))


class Membership(unittest.TestCase):
    def setUp(self):
        self.stack = contextlib.ExitStack()
        self.addCleanup(self.stack.close)
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.robots, self.agents = {}, {}
        self.operator = self.new_key("operator")
        for place, name in enumerate("abcdef"):
            holder = self.stack.enter_context(socket.socket())
            holder.bind(("127.0.0.1", 0))
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self.robots[name] = {"id": name, "model": "single_integrator", "radius": 0.2, "max_speed": 1,
                                 "start": [1, 4 * place], "goal": [2, 4 * place], "public_key": self.new_key(name),
                                 "address": f"tcp://127.0.0.1:{holder.getsockname()[1]}"}

    def new_key(self, name):
        said = subprocess.run([BIN / "cbfnet", "keygen", "--id", name, "--out", self.folder],
                              capture_output=True, text=True, check=True).stdout
        return next(word for word in said.replace('"', " ").split() if len(word) == 64)

    def file(self, names, settings=None, **changes):
        """`changes` are to the first robot."""
        robots = [self.robots[name] for name in names]
        path = self.folder / f"fleet-{len(list(self.folder.glob('fleet-*')))}.json"
        path.write_text(json.dumps({"rate": 20, "duration": 600, "operator_key": self.operator,
                                    "robots": [robots[0] | changes, *robots[1:]]} | (settings or {})))
        return path

    def command_of(self, name, fleet):
        return [BIN / "cbfnet-agent", fleet, "--id", name, "--key", self.folder / f"robot-{name}.key", "--real-time"]

    def start(self, names, fleet):
        for name in names:
            self.agents[name] = self.stack.enter_context(subprocess.Popen(self.command_of(name, fleet)))
            self.stack.callback(self.agents[name].kill)

    def end(self, names, how=subprocess.Popen.kill):
        for name in names:
            how(self.agents[name])
        for name in names:
            self.agents[name].wait(30)

    def operate(self, word, fleet, *more, key="operator", wait=20):
        return subprocess.run([BIN / "cbfnet", word, fleet, *more, "--key", self.folder / f"robot-{key}.key",
                               "--wait", str(wait)], capture_output=True, text=True, timeout=60)

    def succeeds(self, *command):
        done = self.operate(*command)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def expect(self, fleet, names, holds):
        deadline = time.monotonic() + 40
        while True:
            robots = json.loads(self.operate("status", fleet, "--json", wait=0.5).stdout)
            if all(robots[name] and holds(robots[name]) for name in names):
                return
            self.assertLess(time.monotonic(), deadline, robots)

    def expect_at_goal(self, fleet, names):
        self.expect(fleet, names, lambda robot: robot["status"] == "ok" and robot["position"][0] > 1.9)

    def expect_reason(self, fleet, names, words):
        self.expect(fleet, names, lambda robot: robot["status"] == "braking" and words in robot["reason"])

    def test_two_of_six_run_after_remove_and_a_restart_and_one_that_was_removed_stands_until_added(self):
        fleet = self.file("abcdef")
        self.start("ab", fleet)
        self.expect_reason(fleet, "ab", "it waits to learn where every robot is")
        self.succeeds("remove", fleet, *"cdef")
        self.expect_at_goal(fleet, "ab")
        self.end("ab")
        self.start("abe", fleet)
        self.expect_at_goal(fleet, "ab")
        self.expect_reason(fleet, "e", "has been removed")
        self.succeeds("stop", fleet)
        self.succeeds("resume", fleet)
        self.succeeds("add", fleet, "e")
        self.expect_at_goal(fleet, "abe")

    def test_a_newcomer_with_its_own_key_joins_only_by_a_good_add(self):
        old, new = self.file("bcd"), self.file("adcb", radius=0.3)
        self.start("bcd", old)
        self.expect_at_goal(old, "bcd")
        forged = self.file("abcd", {"operator_key": self.robots["f"]["public_key"]})
        taken = self.robots["b"]["address"]
        for status, cause, done in [
            (2, "no robot 'z'", self.operate("add", new, "z")),
            (2, "no robot 'z'", self.operate("remove", new, "b", "z")),
            (2, "operator_key", self.operate("add", new, "a", key="f")),
            (1, "refuses this key", self.operate("add", forged, "a", key="f", wait=1)),
            (2, "is taken by robot 'b'", self.operate("add", self.file("abcd", start=[2.1, 4.1]), "a")),
            (2, "buffer: differs", self.operate("add", self.file("abcd", {"buffer": 0.2}), "a")),
            (2, "rate: the running fleet", self.operate("add", self.file("abcd", rate=2), "a")),
            (2, "address of robot 'b'", self.operate("add", self.file("acd", address=taken), "a")),
        ]:
            self.assertEqual(done.returncode, status, done.stderr)
            self.assertIn(cause, done.stderr.replace('"', "'"))

        self.start("a", new)
        self.expect_reason(new, "a", "it waits to learn where every robot is")
        self.expect(old, "bcd", lambda robot: robot["roster_version"] == 0 and not robot["strangers"])
        self.succeeds("add", new, "a")
        self.expect_at_goal(new, "abcd")
        self.assertIn("4 of 4 robots", self.operate("stop", old).stdout)
        self.succeeds("resume", old)
        self.end("b")
        self.start("b", old)
        self.expect(new, "abcd", lambda robot: robot.get("peers") == 3 and robot["status"] == "ok")

    def test_a_newcomer_is_not_placed_in_a_wall_and_such_a_file_still_stops_the_fleet(self):
        walls = {"obstacles": [{"type": "polygon", "vertices": [[20, 0], [30, 0], [20, 9]]}]}
        old, new = self.file("bc", walls), self.file("abc", walls, start=[22, 2])
        self.start("bc", old)
        self.expect_at_goal(old, "bc")
        self.assertIn("is taken by a polygon", self.operate("add", new, "a").stderr)
        self.assertIn("obstacles, zones or map: differs", self.operate("add", self.file("abc"), "a").stderr)
        self.assertIn("2 of 3 robots", self.operate("stop", new, wait=0.5).stdout)

    def test_an_oblong_newcomer_is_placed_by_its_true_shape(self):
        for name in "ac":
            del self.robots[name]["radius"]
            self.robots[name]["footprint"] = [[0.8, 0.1], [-0.8, 0.1], [-0.8, -0.1], [0.8, -0.1]]
        self.robots["c"] |= {"model": "unicycle", "start": [2, 8], "heading": 1.57}
        old = self.file("bc")
        self.start("bc", old)
        self.expect_at_goal(old, "bc")
        self.assertIn("is taken by robot", self.operate("add", self.file("abc", start=[2.85, 4]), "a").stderr)
        self.succeeds("add", self.file("abc", start=[2, 4.5]), "a")
        self.succeeds("add", self.file("dabc", start=[2.7, 8]), "d")

    def test_the_last_robot_goes_on_when_the_others_are_shut_down_cleanly(self):
        fleet = self.file("abc")
        self.start("abc", fleet)
        self.expect_at_goal(fleet, "abc")
        self.end("bc", subprocess.Popen.terminate)
        self.expect(fleet, "a", lambda robot: robot["voters"] == ["a"] and robot["peers"] == 0 and robot["leased"])

    def test_a_robot_that_is_off_is_placed_only_on_free_floor_and_stays_placed_when_the_silent_are_removed(self):
        scene = {"obstacles": [{"type": "polygon", "vertices": [[20, 0], [30, 0], [20, 9]]},
                               {"type": "sphere", "center": [-9, -9], "radius": 1}],
                 "workspace": {"min": [-40, -40], "max": [40, 40]}}
        fleet = self.file("abcde", scene)
        self.start("ab", fleet)
        self.expect(fleet, "ab", lambda robot: robot.get("peers") == 1)
        deaf_to_b = self.file("bacde", scene, address=self.robots["f"]["address"])
        for cause, file, words in [
            ("robot 'b' answers", fleet, "place b 9 9"), ("is taken by robot 'b'", fleet, "place c 1.1 4"),
            ("is taken by a polygon", fleet, "place c 22 2"), ("is taken by obstacles[0]", fleet, "place c -9 -8"),
            ("walls of the workspace", fleet, "place c 41 0"), ("z = 0 in the plane", fleet, "place c 9 9 1"),
            ("must be finite", fleet, "place c nan 9"), ("no robot 'z'", fleet, "place z 9 9"),
            ("Y is required", fleet, "place c 9"), ("but not both", fleet, "remove c --silent"),
            ("name the robots", fleet, "remove"), ("'b' is heard by robot 'a'", deaf_to_b, "place b 9 9"),
            ("'b' is heard by robot 'a'", deaf_to_b, "remove --silent"),
        ]:
            done = self.operate(words.split()[0], file, *words.split()[1:], wait=1.5)
            self.assertEqual(done.returncode, 2, words)
            self.assertIn(cause, done.stderr.replace('"', "'"))
        self.expect(fleet, "ab", lambda robot: robot["roster_version"] == 0)

        self.assertEqual(self.operate("place", fleet, "c", "-2", "-.5", wait=2).returncode, 0)
        done = self.operate("remove", fleet, "--silent", wait=2)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn("Removed as silent: d, e.", done.stdout)
        self.assertIn("c: it was placed at [-2.0,-0.5,0.0]", self.operate("status", fleet, "--once").stdout)
        self.succeeds("stop", fleet)
        for edited in fleet, self.file("abcde", scene, start=[1.5, 0]), self.file("abcde", scene | {"buffer": 0.1}):
            self.end("ab")
            self.start("ab", edited)
            self.expect(edited, "ab", lambda robot: robot["placed"] == {"c": [-2, -0.5, 0]} and robot["stopped"]
                        and robot["removed"] == ["d", "e"])

    def test_a_stop_names_who_has_not_confirmed_and_how_far_it_may_go(self):
        fleet = self.file("ab")
        self.start("a", fleet)
        self.expect(fleet, "a", bool)
        done = self.operate("stop", fleet, wait=2)
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, r"^Not confirmed by b: .* It may still go 3 m while it hears no peer.*\n.*\n$")

    def test_resume_with_an_id_ends_that_alarm_only_and_leaves_the_stop(self):
        fleet = self.file("ab")
        self.start("ab", fleet)
        self.succeeds("stop", fleet)
        self.end("ab")
        for state in self.folder.glob("cbfnet-state-*.json"):
            state.write_text(json.dumps(json.loads(state.read_text()) | {"alarm": {"reason": "why", "moved": False}}))
        self.start("ab", fleet)
        self.expect(fleet, "ab", lambda robot: robot["alarm"])
        self.assertEqual(self.operate("resume", fleet, "b", "z").returncode, 2)
        self.assertEqual(self.operate("resume", self.file("ab", {"buffer": 0.2}), "b", wait=1).returncode, 1)
        self.succeeds("resume", fleet, "a")
        self.end("ab")
        self.assertEqual(self.operate("resume", fleet, "a", wait=0.2).returncode, 1)
        self.start("ab", fleet)
        self.expect(fleet, "ab", lambda robot: robot["stopped"] and robot["alarm"] == (robot["id"] == "b"))

    def test_robots_stand_while_a_removed_one_runs_that_refuses_their_keys(self):
        old, new = self.file("ab"), self.file("abcd")
        self.start("cd", new)
        self.succeeds("remove", new, "a", "b")
        self.expect_at_goal(new, "cd")
        for remedy in "switch it off", "give it the new file":
            self.start("a", old)
            self.expect_reason(new, "cd", "robot a was removed, but runs and refuses")
            for _ in range(12):  # For longer than one refusal counts.
                robots = json.loads(self.operate("status", new, "--json").stdout)
                self.assertTrue(all("refuses" in robots[name]["reason"] for name in "cd"), robots)
                time.sleep(0.2)
            self.end("a")
            if remedy == "give it the new file":
                self.start("a", new)
            self.expect_at_goal(new, "cd")
        self.expect_reason(new, "a", "has been removed")

    def test_a_damaged_state_file_is_named_and_left_alone(self):
        fleet = self.file("ab")
        self.start("a", fleet)
        self.succeeds("remove", fleet, "b")
        self.end("a")
        [state] = self.folder.glob("cbfnet-state-a-*")
        state.write_text(state.read_text()[:100])
        done = subprocess.run(self.command_of("a", fleet), capture_output=True, text=True, timeout=30)
        self.assertEqual((done.returncode, len(state.read_text())), (2, 100))
        self.assertIn(f"{state}: is damaged", done.stderr)

    def test_a_state_file_of_a_later_release_is_not_called_damaged(self):
        fleet = self.file("a")
        self.start("a", fleet)
        self.succeeds("stop", fleet)
        self.end("a")
        [state] = self.folder.glob("cbfnet-state-a-*")
        state.write_text(json.dumps({"format": json.loads(state.read_text())["format"] + 1}))
        done = subprocess.run(self.command_of("a", fleet), capture_output=True, text=True, timeout=30)
        self.assertEqual(done.returncode, 2)
        self.assertIn(f"{state}: a later release", done.stderr)
        self.assertNotRegex(done.stderr, "damaged|Delete")

    def test_a_stop_and_its_resume_outlive_a_power_cut(self):
        fleet = self.file("ab")
        self.start("ab", fleet)
        for order in "stop", "resume":
            self.succeeds(order, fleet)
            self.end("ab")
            self.start("ab", fleet)
            self.expect(fleet, "ab", lambda robot: robot["stopped"] == (order == "stop") and robot["order"] > 0)
        self.expect_at_goal(fleet, "ab")

    def test_an_order_that_cannot_be_stored_is_obeyed_but_fails(self):
        fleet = self.file("a")
        self.start("a", fleet)
        self.succeeds("resume", fleet)
        [state] = self.folder.glob("cbfnet-state-a-*")
        state.unlink()
        state.mkdir()  # No file can replace it.
        done = self.operate("stop", fleet, wait=2)
        self.assertEqual(done.returncode, 1)
        self.assertIn("has not stored the order", done.stderr)
        self.expect_reason(fleet, "a", "stopped by the operator")


unittest.main()
