"""Measurements, from odometry or from motion capture."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from .clocks import Clocks, is_zero, seconds_of
from .frames import Frames, History, plain
from .geometry import BadMessage, Pose, Vector, cross, moved, pose_of, turned, vector_of, wrapped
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
    frame_heading: float  # of the frame in which it was measured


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
        self.origin = Pose()  # Of the last measurement's frame.
        self.track = History()  # The body's poses in that frame.
        self.covariance: Sequence[float] | None = None  # Of the last pose, if it tells of the shared frame.
        self.heading = self._stamp = 0.0
        self._turns = 0.0  # The heading, not wrapped.
        self._newest: Callable[[], Measurement | None] | None = None
        self.topic = (Topic(node, clocks, "odom", Odometry, self._take_odometry, then=then) if source == "odom" else
                      Topic(node, clocks, "pose", PoseStamped, self._take_pose, then=then))

    def take(self, now: float) -> Measurement | None:
        """Each is given once."""
        newest, self._newest = self._newest, None
        measurement = newest() if newest else None
        return measurement if measurement and 0 <= now - measurement.time <= self._oldest else None

    def _place(self, stamp: Time, frame: str, inner: Pose, now: float) -> tuple[float, Pose]:
        """Takes the body's pose in `frame`. Returns when that was true, and the pose in the shared frame."""
        origin = self._frames.to_shared(frame, now)
        if is_zero(stamp):
            raise BadMessage("its stamp is zero, so its age is unknown")
        time, seconds = now - self._clocks.age_of(stamp, self._oldest), seconds_of(stamp)
        if seconds <= self._stamp and self.topic.is_fresh(now, self._oldest):
            raise BadMessage("its stamp is no later than the last one")
        pose = _upright(origin.then(inner))
        if frame != self._frames.measured or (self.track and time < self.track[-1][0]):
            self.track.clear()
        self.track.append((time, inner))
        self._stamp, self._frames.measured, self.origin, self.heading = seconds, frame, origin, pose.heading
        return time, pose

    def _take_odometry(self, message: Odometry, now: float) -> None:
        given, twist = message.pose.pose, message.twist.twist
        frame, child = plain(message.header.frame_id), plain(message.child_frame_id)
        if frame and not child and self.topic.name.endswith(f"/{frame}/odom"):
            # Crazyswarm2's C++ server writes the drone's name here, though the pose and the velocity are the world's.
            self.base_frame, frame, child = frame, self._frames.shared, self._frames.shared
        elif self._wanted_frame and not self._frames.are_fixed(child, self._wanted_frame):
            raise BadMessage(f"its child_frame_id is '{child}', which no static transform joins to "
                             f"'{self._wanted_frame}'")
        inner = pose_of(given.position, given.orientation)
        linear, angular = vector_of(twist.linear, "velocity"), vector_of(twist.angular, "turn rate")
        # The twist is in child_frame_id. Some trackers name the pose's own frame there.
        if child != frame:
            self.base_frame = self._wanted_frame or child or self.base_frame
            mount = self._frames.pose_in(child, self._wanted_frame, now) if self._wanted_frame else Pose()
            linear, angular = inner.turn(moved(linear, cross(angular, mount.position))), inner.turn(angular)
            inner = inner.then(mount)
        time, pose = self._place(message.header.stamp, frame, inner, now)
        # Below a localiser, it tells how far `odom` has drifted, which the localiser corrects.
        is_global = any(message.pose.covariance) and self._frames.are_fixed(self._frames.shared, frame)
        self.covariance = message.pose.covariance if is_global else None
        velocity = self.origin.turn(linear)
        measurement = Measurement(time, pose.position, pose.heading, velocity, turned(velocity, -pose.heading)[0],
                                  self.origin.turn(angular)[2], self.origin.heading)
        self._newest = lambda: measurement

    def _take_pose(self, message: PoseStamped, now: float) -> None:
        inner = pose_of(message.pose.position, message.pose.orientation)
        time, pose = self._place(message.header.stamp, plain(message.header.frame_id), inner, now)
        # In the poses' own frame, so that a localiser's correction is not taken for a velocity.
        self._turns += wrapped(pose.heading - self.origin.heading - self._turns)
        self._trail.add(self._stamp, (*inner.position, self._turns))
        self._newest = lambda: self._with_rates(time, pose)

    def _with_rates(self, time: float, pose: Pose) -> Measurement | None:
        if (fit := self._trail.rates()) is None:
            return None
        (x, y, z, turn_rate), lag = fit
        velocity = self.origin.turn((x, y, z))
        speed = turned(velocity, turn_rate * lag - pose.heading)[0]
        return Measurement(time, pose.position, pose.heading, velocity, speed, turn_rate, self.origin.heading)


def _upright(pose: Pose) -> Pose:
    """Motion capture often has y up, and an autopilot z down."""
    up = pose.turn((0.0, 0.0, 1.0))[2]
    if up < 0.2:
        tilt = math.degrees(math.acos(max(up, -1)))
        raise BadMessage(f"the body is tilted by {tilt:.0f} degrees: z must be up, as in REP 103")
    return pose
