"""Drives a robot over the bridge, as docs/how-to/bridge.md describes. Usage: bridge_test.py CBFNET_AGENT

Robot a is behind the bridge, b is simulated, and c is placed. The agents run by the wall clock, and any one step
may be missed, so each request is repeated until its reply comes. Exits with 77 if pyzmq is missing.
"""
import contextlib
import itertools
import math
import re
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

try:
    import zmq
except ImportError:
    sys.exit(77)

AGENT = sys.argv.pop(1)
HARDWARE = Path(__file__).parents[2] / "examples/bridge/hardware.py"
EAST = [0.5, 0]
AHEAD = {"position": [1.65, 0], "radius": 0.3}  # 5 cm from the body of a, which stays at (1, 0).


def reserved_address(stack):
    """A loopback port that the agent can take, and that the kernel gives to nobody who asks for a free one."""
    holder = stack.enter_context(socket.socket())
    holder.bind(("127.0.0.1", 0))
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    return f"tcp://127.0.0.1:{holder.getsockname()[1]}"


def moves(velocity):
    return lambda reply: reply["status"] == "ok" and all(abs(u - v) < 1e-9 for u, v in zip(reply["input"], velocity))


def is_held_back(reply):
    return reply["status"] == "filtered" and reply["input"][0] < 0.25 and reply["margin"] >= 0


def write_fleet(stack, rate, names, model="single_integrator"):
    fleet = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "fleet.yaml"
    fleet.write_text(f"rate: {rate}\nduration: 600\ndetours: false\nposition_error: 0\nrobots:\n" + "".join(
        f"  - {{id: {name}, model: {model}, radius: 0.3, max_speed: 1, start: [1, {y}], goal: [1, {y}],"
        f" lag: 0, latency: 0, address: '{reserved_address(stack)}'}}\n" for name, y in zip(names, [0, 20, 40])))
    return fleet


def start(stack, *command):
    process = stack.enter_context(subprocess.Popen(command))
    stack.callback(process.kill)
    return process


def connect(stack, bridge):
    driver = stack.enter_context(stack.enter_context(zmq.Context()).socket(zmq.REQ))
    driver.linger = 0
    driver.rcvtimeo = 30000
    driver.connect(bridge)
    return driver


def start_fleet(stack, rate, names, *options):
    """Starts a behind the bridge, and b if it is named. Returns the socket of the driver of a."""
    fleet = write_fleet(stack, rate, names)
    bridge = f"ipc://{fleet.parent}/a.sock"
    for name, role in zip(names, [["--bridge", bridge, *options], ["--real-time"]]):
        start(stack, AGENT, fleet, "--id", name, *role)
    if "c" in names:
        subprocess.run([Path(AGENT).with_name("cbfnet"), "place", fleet, "c", "1", "40", "--wait", "3"], check=True)
    return connect(stack, bridge)


class Restarts(unittest.TestCase):
    def setUp(self):
        self.stack = contextlib.ExitStack()
        self.addCleanup(self.stack.close)

    def test_a_path_that_a_file_or_another_agent_has_is_refused_and_left_alone(self):
        fleet = write_fleet(self.stack, 20, "ab")
        text = fleet.read_text()
        bridge = f"ipc://{fleet.parent}/a.sock"
        start(self.stack, AGENT, fleet, "--id", "a", "--bridge", bridge)

        def answer_to_a_new_driver():
            driver = connect(self.stack, bridge)
            driver.send_json({})
            return driver.recv_json()

        answer_to_a_new_driver()
        for path, status, cause in [(bridge, 3, "another program has that socket"),
                                    (f"ipc://{fleet}", 2, "no socket"),
                                    (f"ipc://{fleet.parent}/{'x' * 200}", 2, "1 to 107 bytes"),
                                    (f"ipc://{fleet.parent}/missing/a.sock", 3, "No such file")]:
            second = subprocess.run([AGENT, fleet, "--id", "b", "--bridge", path],
                                    capture_output=True, text=True, timeout=30)
            self.assertEqual(second.returncode, status)
            self.assertIn(cause, second.stderr)
        self.assertEqual(fleet.read_text(), text)
        self.assertEqual(answer_to_a_new_driver()["status"], "braking")

    def test_the_example_driver_outlives_an_agent_that_is_killed_on_the_way(self):
        fleet = write_fleet(self.stack, 20, "a", "double_integrator, max_accel: 1.5")
        bridge = f"ipc://{fleet.parent}/a.sock"
        command = [AGENT, fleet, "--id", "a", "--bridge", bridge]
        first = start(self.stack, *command, "--out", fleet.parent / "record")
        driver = start(self.stack, sys.executable, HARDWARE, "--robot", bridge, "1", "0", "7", "0")
        record = fleet.parent / "record/robot-a.csv"
        while not (record.exists() and re.search(r"^[^,]*,a,[2-6]\.", record.read_text(), re.MULTILINE)):
            self.assertIsNone(driver.poll())
            time.sleep(0.05)
        first.kill()
        first.wait()
        motion = (record.parent / "motion/robot-a.csv").read_text()
        self.assertTrue(motion.startswith("time,command_time,model,x,y,vx,vy,command_ax,command_ay\n"))
        self.assertRegex(motion, r"\n[\d.]+,[\d.]+,double_integrator,1\.\d+(,[^,\n]+){5}\n")
        self.assertIsNone(driver.poll())
        start(self.stack, *command)
        self.assertEqual(driver.wait(), 0)

    def test_a_nominal_input_that_is_not_renewed_expires_unless_its_lifetime_is_endless(self):
        for options, expires in [((), True), (("--nominal-lifetime", "inf"), False)]:
            driver = start_fleet(self.stack, 20, "a", *options)
            jitter = itertools.count()

            def ask(**request):
                driver.send_json({"state": [1, 1e-12 * next(jitter)], **request})
                return driver.recv_json()

            self.assertTrue(any(moves(EAST)(ask(nominal=EAST)) for _ in range(600)))
            late = [ask() for _ in range(40)][12:]
            self.assertEqual(any(map(moves(EAST), late)), not expires)
            self.assertEqual(any("has expired" in reply["reason"] for reply in late), expires)
            self.assertTrue(any(moves(EAST)(ask(nominal=EAST)) for _ in range(600)))


class Errands(unittest.TestCase):
    """A small robot, which is soon there or stuck."""

    def start(self, keys):
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        fleet = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "fleet.yaml"
        fleet.write_text("obstacles: [{type: sphere, center: [-0.3, 0], radius: 0.15}]\nposition_error: 0\n"
                         "workspace: {min: [-1, -1], max: [1, 0.5]}\n"
                         "robots: [{id: a, model: single_integrator, radius: 0.05, max_speed: 1, start: [0, 0],"
                         f" lag: 0, latency: 0, address: '{reserved_address(stack)}', {keys}}}]")
        bridge = f"ipc://{fleet.parent}/a.sock"
        start(stack, AGENT, fleet, "--id", "a", "--bridge", bridge)
        self.driver = connect(stack, bridge)
        self.state = [0, 0]

    def drive(self, until, **request):
        """Returns the last reply, and where the robot was when it first had each count of goals."""
        places = {}
        for _ in range(1500):
            self.driver.send_json({"state": self.state, **request})
            reply = self.driver.recv_json()
            places.setdefault(reply["goals_reached"], self.state)
            self.state = [x + u / 50 for x, u in zip(self.state, reply["input"])]
            if reply[until]:
                return reply, places
        self.fail(f"{request} still gets {reply}")

    def check_visits(self, goals, /, **request):
        reply, places = self.drive("arrived", **request)
        self.assertEqual((reply["goal_count"], reply["stuck"], reply["blocked_by"]), (len(goals), False, ""))
        for count, goal in enumerate(goals, 1):
            self.assertLess(math.dist(places[count], goal), 0.04)

    def test_it_works_through_the_files_goals_and_then_through_a_list_that_every_request_repeats(self):
        goals = [[0.2, 0], [0.2, 0.2], [0, 0]]
        self.start(f"goals: {goals}")
        self.check_visits(goals)
        self.check_visits(goals[1::-1], goals=goals[1::-1])

    def test_it_stands_without_a_goal_and_names_what_keeps_it_from_one(self):
        self.start("")
        for _ in range(200):
            reply, _ = self.drive("status")
            if "no goal" in reply["reason"]:
                break
        self.assertEqual((reply["status"], reply["goal_count"], reply["arrived"]), ("braking", 0, False))
        self.assertIn("no goal", reply["reason"])
        self.assertEqual(self.state, [0, 0])
        self.assertIn("obstacle", self.drive("stuck", goal=[-0.3, 0])[0]["blocked_by"])
        self.check_visits([[0.1, 0]], goal=[0.1, 0])
        self.assertIn("no goal", self.drive("reason", goals=[])[0]["reason"])

    def test_it_keeps_clear_of_its_points_and_stands_when_they_stop_coming(self):
        self.start("")
        fence = [[0.3, y / 50] for y in range(-50, 26)]
        self.drive("stuck", nominal=[0.2, 0], points=fence, position_error=0.01)
        self.assertLess(self.state[0], 0.25)
        self.assertTrue(any("scan" in self.drive("status", nominal=[-0.01, 0])[0]["reason"] for _ in range(200)))
        self.assertIn("points", self.drive("error", points=[[1]])[0]["error"])

    def test_it_follows_a_path_that_is_sent_once_and_is_stuck_under_a_nominal_input_too(self):
        self.start("")
        self.drive("status", path=[[0, 0], [0, 0.4], [0.4, 0.4]])
        self.drive("arrived")
        self.assertLess(math.dist(self.state, [0.4, 0.4]), 0.04)
        self.assertEqual(self.drive("reason", path=[])[0]["reason"], "the path is empty")
        self.assertIn("only one of", self.drive("error", path=[], goal=[0, 0])[0]["error"])
        self.assertIn("workspace", self.drive("stuck", nominal=[0, 0.5])[0]["blocked_by"])


class SlowBridge(unittest.TestCase):
    STEP = 5

    def test_only_an_immediate_request_is_answered_before_the_end_of_the_step(self):
        def ask(**request):
            driver.send_json({"state": [1, 0], "nominal": [0, 0], **request})
            return driver.recv_json()

        with contextlib.ExitStack() as stack:
            driver = start_fleet(stack, 1 / self.STEP, "a")
            ask(immediate=True)  # The agent is up.
            began = time.monotonic()
            for _ in range(3):
                self.assertNotIn("error", ask(immediate=True))
            self.assertIn("nominal: expected", ask(immediate=True, nominal=[1])["error"])
            self.assertLess(time.monotonic() - began, self.STEP)
            self.assertNotIn("error", ask(immediate=False))
            self.assertGreater(time.monotonic() - began, 0.99 * self.STEP)


class Bridge(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        stack = contextlib.ExitStack()
        cls.addClassCleanup(stack.close)
        cls.driver = start_fleet(stack, 20, "abc", "--nominal-lifetime", "inf")
        cls.jitter = itertools.count()  # A live tracker never repeats itself.

    def ask(self, **request):
        self.driver.send_json({"state": [1, 1e-12 * next(self.jitter)], **request})
        return self.driver.recv_json()

    def expect(self, holds, **request):
        deadline = time.monotonic() + 30
        while not holds(reply := self.ask(**request)):
            self.assertLess(time.monotonic(), deadline, f"{request} still gets {reply}")
        return reply

    def setUp(self):
        self.expect(moves(EAST), nominal=EAST)

    def test_a_nominal_input_is_clipped_to_the_input_set(self):
        self.expect(moves([0.6, -0.8]), nominal=[3, -4])

    def test_an_immediate_request_is_filtered_like_any_other(self):
        self.expect(moves([0, 0.5]), nominal=[0, 0.5], immediate=True)
        self.expect(is_held_back, nominal=EAST, tracked=[AHEAD], immediate=True)

    def test_the_last_of_nominal_and_goal_holds_until_it_is_replaced(self):
        def heads_north(reply):
            return reply["input"][1] > 0.5 and abs(reply["input"][0]) < 1e-6

        self.expect(moves(EAST))
        self.expect(heads_north, goal=[1, 5])
        self.expect(heads_north)
        self.expect(moves(EAST), nominal=EAST)

    def test_a_tracked_body_holds_the_robot_back_until_a_valid_request_leaves_it_out(self):
        def is_held_back_after_an_error(reply):
            return "error" in reply and is_held_back(reply)

        deadline = time.monotonic() + 30
        while self.expect(is_held_back, tracked=[AHEAD]) and not is_held_back_after_an_error(self.ask(tracked=0)):
            self.assertLess(time.monotonic(), deadline, "a malformed request makes it forget the body")
        self.expect(moves(EAST))

    def test_the_robot_backs_away_from_a_body_that_comes_at_it(self):
        self.expect(lambda reply: is_held_back(reply) and reply["input"][0] < -0.3,
                    tracked=[{**AHEAD, "velocity": [-0.5, 0]}])

    def test_a_tracked_robot_counts_only_while_it_is_silent(self):
        self.expect(is_held_back, tracked=[{**AHEAD, "robot": "c"}])
        self.expect(moves(EAST), tracked=[{**AHEAD, "robot": "b"}])

    def test_a_bad_nominal_input_or_body_is_refused_with_the_cause(self):
        for request, cause in [({"nominal": [1]}, "nominal: expected a list of 2"),
                               ({"nominal": EAST, "goal": [1, 5]}, "not both"),
                               ({"goal": [1, 5], "goals": [[1, 5]]}, "only one of"),
                               ({"goals": [1, 5]}, "goals[0]: expected a list of 2"),
                               ({"goals": [[1, 5]] * 10001}, "at most 10000"),
                               ({"immediate": 1}, "immediate: expected true or false"),
                               ({"tracked": [{"position": [2, 0]}]}, "radius: expected a positive"),
                               ({"tracked": [{**AHEAD, "robot": "z"}]}, "no robot 'z'"),
                               ({"tracked": [AHEAD] * 257}, "at most 256")]:
            reply = self.ask(**request)
            self.assertIn(cause, reply["error"])
            self.assertEqual(len(reply["input"]), 2)


unittest.main()
