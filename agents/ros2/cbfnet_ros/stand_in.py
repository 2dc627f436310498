"""A stand-in for a robot on a floor: motors that lag, a watchdog, and a little noise."""

import math
import random
import sys
import time
from collections import deque

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from . import program
from .commands import command_of
from .geometry import BadMessage, Command, moved, turned
from .parameters import Parameters
from .topics import SENSOR

RATE = 40
PART = 0.005  # Seconds of motion that are worked out at once.
LAG, LATENCY, WATCHDOG = 0.1, 0.02, 0.1
MAX_ACCEL, MAX_TURN_ACCEL = 1.5, 6.0
NOISE = 0.003  # In metres and radians, and in those a second.


class StandIn:
    """It keeps real time."""

    def __init__(self, node: Node) -> None:
        self.node = node
        parameters = Parameters(node)
        x, y, self._heading = parameters.numbers("start", [0, 0, 0], "x, y and heading")
        self._frame = parameters.text("global_frame", "map", "the frame of its odometry", required=True)
        stamped = parameters.flag("enable_stamped_cmd_vel", "whether cmd_vel carries TwistStamped")
        node.create_subscription(TwistStamped if stamped else Twist, "cmd_vel", self._hear, SENSOR)
        parameters.finish()
        self.position = x, y, 0.0
        self._rates = [0.0, 0.0, 0.0]  # Forwards, to the left, and the turn rate.
        self._time = time.monotonic()
        self._commands = deque([(self._time, Command())], maxlen=100)  # Each with the time at which it acts.
        self._publisher = node.create_publisher(Odometry, "odom", 1)
        node.create_timer(1 / RATE, self._tick)

    def close(self) -> None:
        pass

    def _hear(self, message: "Twist | TwistStamped") -> None:
        try:
            self._commands.append((time.monotonic() + LATENCY, command_of(message)))
        except BadMessage as cause:
            self.node.get_logger().warning(f"cmd_vel: {cause}", throttle_duration_sec=1)

    def _advance(self) -> None:
        self._time += PART
        while len(self._commands) > 1 and self._commands[1][0] <= self._time:
            self._commands.popleft()
        since, command = self._commands[0]
        linear, turn_rate, *_ = command if self._time - since < WATCHDOG else Command()
        for k, (wanted, most) in enumerate(zip([*linear[:2], turn_rate], [MAX_ACCEL, MAX_ACCEL, MAX_TURN_ACCEL])):
            self._rates[k] += PART * max(-most, min((wanted - self._rates[k]) / LAG, most))
        self.position = moved(self.position, turned((self._rates[0], self._rates[1], 0), self._heading), PART)
        self._heading += PART * self._rates[2]

    def _tick(self) -> None:
        now = time.monotonic()
        self._time = max(self._time, now - 1)
        while self._time < now:
            self._advance()
        x, y, heading, forwards, left, turn_rate = (
            value + random.uniform(-NOISE, NOISE) for value in [*self.position[:2], self._heading, *self._rates])
        message = Odometry(child_frame_id="base_link")
        message.header.stamp, message.header.frame_id = self.node.get_clock().now().to_msg(), self._frame
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = x, y
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        twist.linear.x, twist.linear.y, twist.angular.z = forwards, left, turn_rate
        self._publisher.publish(message)


def main() -> int:
    return program.run("stand_in", [lambda: StandIn(rclpy.create_node("stand_in"))])


if __name__ == "__main__":
    sys.exit(main())
