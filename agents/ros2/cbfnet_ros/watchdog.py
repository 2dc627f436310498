"""Passes the filter's commands on to the base, and sends zero when the next one is late.

It is a process of its own, so that it outlives the filter. It reads no fleet's file and needs no parameters: the filter
sends it its settings, so the two cannot disagree. output.py is the filter's end.
"""

import sys
from typing import NamedTuple

import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from rcl_interfaces.msg import ParameterEvent
from rclpy.node import Node
from rclpy.parameter import Parameter

from . import program
from .commands import OUTPUTS, Motors, base_topic, command_of, kind_named
from .deadline import Deadline
from .geometry import BadMessage, Command
from .topics import KEPT, SENSOR

NAME = "cbfnet_watchdog"
IDLE_PERIOD = 0.1  # Seconds between two commands of zero, until a filter is heard.


class Settings(NamedTuple):
    timeout: float
    kind: str
    simulated: bool

    def to_message(self) -> ParameterEvent:
        values = [Parameter(name, value=value).to_parameter_msg() for name, value in self._asdict().items()]
        return ParameterEvent(new_parameters=values)

    @staticmethod
    def of(message: ParameterEvent) -> "Settings":
        return Settings(**{one.name: Parameter.from_parameter_msg(one).value for one in message.new_parameters})


def link_topic(node: Node, part: str) -> str:
    """It is named after the base's topic, so a filter and a watchdog meet only if they drive the same base."""
    return f"{base_topic(node)}/cbfnet/{part}"


class Link(Motors):
    """From the filter to the watchdog. A twist has no steering angle, so that goes in angular.x."""

    def __init__(self, node: Node) -> None:
        super().__init__(node, TwistStamped, link_topic(node, "command"))

    def _fill(self, body: Twist, command: Command) -> None:
        super()._fill(body, command)
        body.angular.x = self.steering


class Watchdog:
    def __init__(self, node: Node) -> None:
        self.node = node
        self._motors: Motors | None = None  # None until it knows which type to send.
        self._has_settings = self._driving = False
        self._deadline = Deadline(node, IDLE_PERIOD, self._stop)
        self._receipts = node.create_publisher(Time, link_topic(node, "receipt"), 1)
        node.create_subscription(ParameterEvent, link_topic(node, "settings"), self._configure, KEPT)
        # Best effort: a command that is sent again is already late.
        node.create_subscription(TwistStamped, link_topic(node, "command"), self._pass_on, SENSOR)

    def close(self) -> None:
        if self._motors:
            self._motors.stop_for_good()

    def _configure(self, message: ParameterEvent) -> None:
        settings = Settings.of(message)
        self._deadline.close()
        self.node.set_parameters([Parameter("use_sim_time", value=settings.simulated)])
        self._deadline = Deadline(self.node, settings.timeout, self._stop)
        kind = kind_named(settings.kind)
        if self._motors and self._motors.kind is not kind:
            self._motors.close()
            self._motors = None
        self._motors, self._has_settings = self._motors or Motors(self.node, kind), True

    def _pass_on(self, message: TwistStamped) -> None:
        if not (self._has_settings and self._motors and self._motors.is_heard):
            return
        try:
            self._motors.send(command_of(message)._replace(steering=message.twist.angular.x), message.header.frame_id)
        except BadMessage:
            return
        self._deadline.meet()
        self._driving = True
        self._receipts.publish(message.header.stamp)

    def _stop(self) -> None:
        self._motors = self._motors or self._motors_for_the_base()
        if self._motors:
            self._motors.send(Command())
        if self._driving:
            self._driving = False
            self.node.get_logger().warning("the filter's next command is late, so the base is stopped",
                                           throttle_duration_sec=5)

    def _motors_for_the_base(self) -> Motors | None:
        """No filter has been heard, but the base may still be following a dead one's last command."""
        taken = {one.topic_type.rpartition("/")[2] for one in self.node.get_subscriptions_info_by_topic("cmd_vel")}
        return next((Motors(self.node, kind_named(name)) for name in OUTPUTS if name in taken), None)


def main() -> int:
    return program.run(NAME, [lambda: Watchdog(rclpy.create_node(NAME))])


if __name__ == "__main__":
    sys.exit(main())
