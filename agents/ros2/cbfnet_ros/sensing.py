"""Measurements, from odometry or from motion capture."""

import math
from collections.abc import Callable
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from .clocks import Clocks, is_zero, seconds_of
from .frames import Frames, plain
from .geometry import BadMessage, Pose, Vector, pose_of, turned, vector_of, wrapped
from .parameters import Parameters
from .topics import Topic
from .trail import Trail


class Measurement(NamedTuple):
    """In the shared frame, but for `speed`."""

    time: float  # when it was true, on the clock of the steps
    position: Vector
    heading: float
    velocity: Vector
    speed: float  # along the body's x axis
    turn_rate: float


class Sensing:
    def __init__(self, node: Node, clocks: Clocks, frames: Frames, parameters: Parameters, oldest: float,
                 then: Callable[[float], None]) -> None:
        """A measurement may be `oldest` seconds old. `then` follows each good one."""
        self._clocks, self._frames, self._oldest = clocks, frames, oldest
        source = parameters.choice("measurement", ["odom", "pose"], "the topic that measures the robot")
        self._trail = Trail(parameters.number(
            "velocity_window", 0.1, 0.01, 1, "seconds of poses from which a velocity is taken"))
        self._wanted_frame = plain(parameters.text("base_frame", "", "the body's frame; empty takes odom's word"))
        self.base_frame = self._wanted_frame or "base_link"
        self._stamp = 0.0
        self._turns = 0.0  # The heading, not wrapped.
        self._newest: Callable[[], Measurement | None] | None = None
        self.topic = (Topic(node, clocks, "odom", Odometry, self._take_odometry, then=then) if source == "odom" else
                      Topic(node, clocks, "pose", PoseStamped, self._take_pose, then=then))

    def take(self, now: float) -> Measurement | None:
        """Each is given once."""
        newest, self._newest = self._newest, None
        measurement = newest() if newest else None
        return measurement if measurement and 0 <= now - measurement.time <= self._oldest else None

    def _check(self, message: "Odometry | PoseStamped", now: float) -> tuple[float, Pose]:
        """Returns when it was true, and its frame's place."""
        stamp, name = message.header.stamp, message.header.frame_id
        frame = self._frames.to_shared(name, now)
        if is_zero(stamp):
            raise BadMessage("its stamp is zero, so its age is unknown")
        age = self._clocks.age_of(stamp, self._oldest)
        seconds = seconds_of(stamp)
        if seconds <= self._stamp and self.topic.is_fresh(now, self._oldest):
            raise BadMessage("its stamp is no later than the last one")
        self._stamp = seconds
        return now - age, frame

    def _take_odometry(self, message: Odometry, now: float) -> None:
        given, twist, child = message.pose.pose, message.twist.twist, plain(message.child_frame_id)
        inner = pose_of(given.position, given.orientation)
        linear, angular = vector_of(twist.linear, "velocity"), vector_of(twist.angular, "turn rate")
        time, frame = self._check(message, now)
        pose = _upright(frame.then(inner))
        if child != (self._wanted_frame or child):
            raise BadMessage(f"its child_frame_id is '{child}', not '{self._wanted_frame}'")
        # The twist is in child_frame_id. Some trackers name the pose's own frame there.
        of_body = child != plain(message.header.frame_id)
        if of_body and child:
            self.base_frame = child
        axes, heading = pose if of_body else frame, pose.heading
        velocity = axes.turn(linear)
        measurement = Measurement(time, pose.position, heading, velocity, turned(velocity, -heading)[0],
                                  axes.turn(angular)[2])
        self._newest = lambda: measurement

    def _take_pose(self, message: PoseStamped, now: float) -> None:
        inner = pose_of(message.pose.position, message.pose.orientation)
        time, frame = self._check(message, now)
        pose = _upright(frame.then(inner))
        self._turns += wrapped(pose.heading - self._turns)
        self._trail.add(self._stamp, (*pose.position, self._turns))
        self._newest = lambda: self._with_rates(time, pose)

    def _with_rates(self, time: float, pose: Pose) -> Measurement | None:
        if (fit := self._trail.rates()) is None:
            return None
        (x, y, z, turn_rate), lag = fit
        speed = turned((x, y, z), turn_rate * lag - pose.heading)[0]
        return Measurement(time, pose.position, pose.heading, (x, y, z), speed, turn_rate)


def _upright(pose: Pose) -> Pose:
    """Motion capture often has y up, and an autopilot z down."""
    up = pose.turn((0.0, 0.0, 1.0))[2]
    if up < 0.2:
        tilt = math.degrees(math.acos(max(up, -1)))
        raise BadMessage(f"the body is tilted by {tilt:.0f} degrees: z must be up, as in REP 103")
    return pose
