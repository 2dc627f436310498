"""Velocity topics, with or without stamps."""

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from .geometry import Command, vector_of
from .parameters import Parameters


def twist_kind(parameters: Parameters) -> type:
    stamped = parameters.flag("enable_stamped_cmd_vel", "whether the velocity topics carry TwistStamped")
    kind: type = TwistStamped if stamped else Twist
    return kind


def command_of(message: "Twist | TwistStamped") -> Command:
    twist = message.twist if isinstance(message, TwistStamped) else message
    return Command(vector_of(twist.linear, "velocity"), vector_of(twist.angular, "turn rate")[2])


class Motors:
    """Reliable, which suits a subscriber of either kind."""

    def __init__(self, node: Node, kind: type, name: str = "cmd_vel") -> None:
        self._node, self.kind = node, kind
        self._publisher = node.create_publisher(kind, name, 1)
        self._message = kind()  # Making one takes longer than sending it.
        self.name: str = self._publisher.topic_name

    def send(self, command: Command, frame: str = "") -> None:
        twist = message = self._message
        if self.kind is TwistStamped:
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = frame or message.header.frame_id
            twist = message.twist
        twist.linear.x, twist.linear.y, twist.linear.z = map(float, command.linear)
        twist.angular.z = float(command.turn_rate)
        self._publisher.publish(message)

    def stop_for_good(self) -> None:
        self.send(Command())
        self._publisher.wait_for_all_acked(Duration(seconds=0.3))

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)

    @property
    def is_heard(self) -> bool:
        return bool(self._publisher.get_subscription_count())
