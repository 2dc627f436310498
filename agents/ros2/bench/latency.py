"""How long the node takes from a measurement to its command, beside a node that only answers.

Three robots drive at each other. Each has a filter and a relay, as processes, and their odometry goes to the two in
turn. It uses DDS, so run it in a network namespace: tests/ros2/run.sh build ../../agents/ros2/bench/latency.py
With --watchdog, each filter's commands pass through a watchdog.
"""

import math
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import cbfnet
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

FLEET = Path(__file__).resolve().parents[1] / "config" / "crossing.yaml"
WARMING_UP, SECONDS = 6, 30


def relay() -> None:
    node = rclpy.create_node("relay")
    publisher, command = node.create_publisher(Twist, "cmd_vel", 1), Twist()
    node.create_subscription(Odometry, "odom", lambda _: publisher.publish(command), qos_profile_sensor_data)
    rclpy.spin(node)


class Probe:
    """One end of a round trip."""

    def __init__(self, namespace: str) -> None:
        node = rclpy.create_node("probe", namespace=namespace, start_parameter_services=False)
        self._clock, self._executor = node.get_clock(), SingleThreadedExecutor()
        self._executor.add_node(node)
        self._odometry = node.create_publisher(Odometry, "odom", 1)
        self._wishes = node.create_publisher(Twist, "cmd_vel_in", 1)
        self._answers: list[Twist] = []
        node.create_subscription(Twist, "cmd_vel", self._answers.append, 1)
        self.command = Twist()

    def exchange(self, state: list[float], wish: Twist) -> float:
        """Returns the seconds of the round trip; infinite if no answer came."""
        message = Odometry()
        message.header.frame_id, message.header.stamp = "map", self._clock.now().to_msg()
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y, heading, twist.linear.x, twist.angular.z = state
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        self._executor.spin_once(timeout_sec=0)  # A command that came by itself is no answer.
        self._answers.clear()
        began = time.perf_counter()
        self._odometry.publish(message)
        self._executor.spin_once(timeout_sec=0.007)
        took = time.perf_counter() - began
        self._wishes.publish(wish)
        if not self._answers:
            return math.inf
        self.command = self._answers[0]
        return took


def main() -> None:
    scenario = cbfnet.load_scenario(FLEET)
    robots, step = scenario.fleet.robots, 1 / scenario.fleet.rate
    states = [robot.model.state_at(robot.start, heading=task.heading or 0)
              for robot, task in zip(robots, scenario.tasks)]
    trips: dict[str, list[float]] = {"filter": [], "relay": []}
    probes = {(kind, robot.id): Probe(f"{kind}/{robot.id}") for robot in robots for kind in trips}
    changed = 0
    with ExitStack() as stack:
        for kind, name in probes:
            program = [__file__, "relay"] if kind == "relay" else ["-m", "cbfnet_ros.filter"]
            options = ["--ros-args", "-r", f"__ns:=/{kind}/{name}", "-p", f"fleet:={FLEET}", "--log-level", "error"]
            commands = [[*program, *options]]
            if kind == "filter" and "--watchdog" in sys.argv:
                commands = [[*program, "--watchdog=true", *options], ["-m", "cbfnet_ros.watchdog", *options]]
            for words in commands:
                stack.callback(stack.enter_context(subprocess.Popen([sys.executable, *words])).kill)
        began, wish = time.monotonic(), Twist()
        for turn in range(round((WARMING_UP + SECONDS) / step) * len(probes)):
            seconds = turn * step / len(probes)
            time.sleep(max(0, began + seconds - time.monotonic()))
            (kind, name), probe = list(probes.items())[turn % len(probes)]
            k = scenario.fleet.index_of(name)
            wish.linear.x = 0.5 if seconds % 8 < 5 else -0.3
            took = probe.exchange(states[k].tolist(), wish)
            if kind == "filter":
                command = probe.command
                states[k] = robots[k].model.advance(states[k], [command.linear.x, command.angular.z], step)
                changed += seconds > WARMING_UP and abs(command.linear.x - wish.linear.x) > 0.01
            if seconds > WARMING_UP:
                trips[kind].append(1000 * took)
    for kind, times in trips.items():
        print(f"{kind:7}median {statistics.median(times):.2f} ms, 95th percentile "
              f"{sorted(times)[int(0.95 * len(times))]:.2f} ms, of {len(times)} round trips")
    ours, bare = (statistics.median(times) for times in trips.values())
    print(f"The filter adds {ours - bare:.2f} ms to the relay, and takes {ours / bare:.2f} times as long. "
          f"It changed {changed / len(trips['filter']):.0%} of the commands.")


if __name__ == "__main__":
    rclpy.init()
    relay() if "relay" in sys.argv[1:2] else main()
