"""The message types that carry a command, and the conventions of the bases that take them."""

import importlib
from typing import Any, NamedTuple

from rclpy.duration import Duration
from rclpy.node import Node

from .geometry import BadMessage, Command, Pose, vector_of
from .parameters import BadParameter, Parameters

INPUTS = {"Twist": "geometry_msgs", "TwistStamped": "geometry_msgs",
          "AckermannDrive": "ackermann_msgs", "AckermannDriveStamped": "ackermann_msgs"}
OUTPUTS = {**INPUTS, "VelocityWorld": "crazyflie_interfaces"}
HOLONOMIC = "holonomic", "single_integrator"
MAVROS_TOPICS = "/setpoint_velocity/cmd_vel", "/setpoint_velocity/cmd_vel_unstamped"


def kind_named(name: str) -> type:
    """A type's package need be installed only where that type is used."""
    kind: type = getattr(importlib.import_module(f"{OUTPUTS[name]}.msg"), name)
    return kind


def base_topic(node: Node) -> str:
    name: str = node.resolve_topic_name("cmd_vel")
    if name.endswith("/cmd_vel_legacy"):
        raise BadParameter("cmd_vel", f"Crazyswarm2 reads {name} as roll, pitch and thrust. Use cmd_velocity_world, "
                                      "and set cmd_vel_out_type to VelocityWorld")
    return name


class Convention(NamedTuple):
    input: type
    output: type
    in_world: bool  # Velocities are along the axes of the measurement's frame, and not the body's.

    @staticmethod
    def read(node: Node, parameters: Parameters, model: str) -> "Convention":
        stamped = parameters.flag("enable_stamped_cmd_vel", "whether the velocity topics carry TwistStamped")

        def kind(parameter: str, names: dict[str, str]) -> type:
            name = parameters.choice(parameter, ["", *names], "a message type; empty for a twist")
            if name.startswith("Ackermann") and model != "car":
                raise BadParameter(parameter, f"{name} is for a car, and this robot is a {model}")
            try:
                return kind_named(name or ("TwistStamped" if stamped else "Twist"))
            except ImportError:
                raise BadParameter(parameter, f"{name} needs the package {names[name]}") from None

        input, output, topic = kind("cmd_vel_in_type", INPUTS), kind("cmd_vel_out_type", OUTPUTS), base_topic(node)
        frame = parameters.choice("cmd_vel_frame", ["", "body", "world"], "the axes of the base's velocities")
        if not frame and topic.endswith(MAVROS_TOPICS):
            raise BadParameter("cmd_vel_frame", f"MAVROS reads {topic} by its own mav_frame. Say 'world' for its "
                                                "default, LOCAL_NED, or 'body' for BODY_NED")
        if output.__name__ == "VelocityWorld" and frame != "world":
            raise BadParameter("cmd_vel_frame", "it must be 'world' for VelocityWorld")
        if frame == "world" and model not in HOLONOMIC:
            raise BadParameter("cmd_vel_frame", f"a {model} takes velocities in its body's frame only")
        return Convention(input, output, frame == "world")


def command_of(message: Any, axes: Pose = Pose()) -> Command:
    """A twist is turned by `axes`."""
    body = getattr(message, "twist", getattr(message, "drive", message))
    if hasattr(body, "linear"):
        linear, angular = vector_of(body.linear, "velocity"), vector_of(body.angular, "turn rate")
        return Command(axes.turn(linear), axes.turn(angular)[2])
    if not abs(body.speed) + abs(body.steering_angle) < 1e9:
        raise BadMessage("its speed or steering angle is not a number, or is beyond 1e9")
    return Command((body.speed, 0.0, 0.0), steering=body.steering_angle)


class Motors:
    """Reliable, which suits a subscriber of either kind."""

    def __init__(self, node: Node, kind: type, name: str = "cmd_vel") -> None:
        self._node, self.kind = node, kind
        self._publisher = node.create_publisher(kind, name, 1)
        self._message = kind()  # Making one takes longer than sending it.
        self.name: str = self._publisher.topic_name
        self.steering = 0.0  # A car keeps its angle as it stops, since peers expect it to stay on its arc.

    def send(self, command: Command, frame: str = "") -> None:
        message = self._message
        if hasattr(message, "header"):
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = frame or message.header.frame_id
        if command.steering is not None:
            self.steering = float(command.steering)
        self._fill(getattr(message, "twist", getattr(message, "drive", message)), command)
        self._publisher.publish(message)

    def _fill(self, body: Any, command: Command) -> None:
        x, y, z = map(float, command.linear)
        if hasattr(body, "linear"):
            body.linear.x, body.linear.y, body.linear.z, body.angular.z = x, y, z, float(command.turn_rate)
        elif hasattr(body, "speed"):
            body.speed, body.steering_angle = x, self.steering
        else:  # The sign of VelocityWorld's yaw_rate depends on Crazyswarm2's backend, so it stays zero.
            body.vel.x, body.vel.y, body.vel.z = x, y, z

    def stop_for_good(self) -> None:
        self.send(Command())
        self._publisher.wait_for_all_acked(Duration(seconds=0.3))

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)

    @property
    def is_heard(self) -> bool:
        return bool(self._publisher.get_subscription_count())
