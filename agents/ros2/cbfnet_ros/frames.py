"""From a message's frame to the one that the fleet shares (REP 105), through the tree of /tf and /tf_static."""

import bisect
import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from .clocks import Clocks
from .geometry import BadMessage, Pose, pose_of
from .parameters import Parameters

MAX_FRAMES = 1024
MAX_SAMPLES = 512


def plain(frame: str) -> str:
    """ROS 1 wrote a slash in front."""
    return frame.lstrip("/")


class History(deque[tuple[float, Pose]]):
    """The last poses of one frame, each after its time."""

    def __init__(self) -> None:
        super().__init__(maxlen=MAX_SAMPLES)

    def at(self, time: float) -> Pose:
        """It interpolates, and beyond either end gives the pose at that end."""
        index = bisect.bisect(self, time, key=lambda sample: sample[0])
        (began, first), (ended, last) = self[max(index - 1, 0)], self[min(index, len(self) - 1)]
        return first.towards(last, (time - began) / (ended - began)) if began < ended else last


class Link(NamedTuple):
    parent: str
    static: bool
    poses: History


class Frames:
    def __init__(self, node: Node, clocks: Clocks, parameters: Parameters) -> None:
        self._node, self._clocks = node, clocks
        self.shared = plain(parameters.text("global_frame", "map", "the frame of the fleet's file", required=True))
        self.measured = self.shared  # The frame of the robot's measurements, such as `odom`.
        self._timeout = parameters.number("transform_timeout", 2, 0.01, 60, "seconds for which a transform holds")
        self._links: dict[str, Link] = {}  # By child.
        self._listens = False
        clocks.on_reset.append(self._forget)

    def _forget(self) -> None:
        self._links = {child: link for child, link in self._links.items() if link.static}

    def to_shared(self, frame: str, now: float, time: float = math.inf) -> Pose:
        return self.pose_in(self.shared, frame, now, time)

    def pose_in(self, target: str, frame: str, now: float, time: float = math.inf) -> Pose:
        """Where `frame` was at `time`.

        The links above the measurements' frame are a localiser's correction, and not a motion. AMCL dates that ahead,
        and everything must be placed by the same one. So of those links the newest sample counts, whatever `time` is.
        """
        if plain(frame) == target:
            return Pose()
        corrections = self._line_of(self.measured)
        ends = []
        for children in self._ways(target, plain(frame)):
            pose = Pose()
            for child in children:
                parent, static, poses = self._links[child]
                if not static and abs(now - poses[-1][0]) > self._timeout:
                    raise BadMessage(f"its frame is '{frame}', and the transform from '{parent}' to '{child}' is not "
                                     "recent")
                pose = poses.at(math.inf if child in corrections else time).then(pose)
            ends.append(pose)
        return ends[0].inverse().then(ends[1])

    def are_fixed(self, target: str, frame: str) -> bool:
        """Whether only static links join the two."""
        try:
            return target == frame or all(self._links[one].static for way in self._ways(target, frame) for one in way)
        except BadMessage:
            return False

    def _line_of(self, frame: str) -> list[str]:
        """The frame and its ancestors. A loop ends it."""
        line = [frame]
        while (link := self._links.get(line[-1])) and link.parent not in line:
            line.append(link.parent)
        return line

    def _ways(self, target: str, frame: str) -> list[list[str]]:
        """From each of the two, up to where they meet."""
        if not frame:
            raise BadMessage(f"it names no frame, where '{target}' is expected")
        self._listen()
        lines = self._line_of(target), self._line_of(frame)
        for meeting in lines[0]:
            if meeting in lines[1]:
                return [line[:line.index(meeting)] for line in lines]
        raise BadMessage(f"its frame is '{frame}', not '{target}', and tf does not join the two")

    def _hear(self, transforms: Iterable[TransformStamped], static: bool) -> None:
        now = self._clocks.now()
        for one in transforms:
            child, parent = plain(one.child_frame_id), plain(one.header.frame_id)
            time, link = now - self._clocks.since(one.header.stamp), self._links.pop(child, None)
            try:
                pose = pose_of(one.transform.translation, one.transform.rotation)
            except BadMessage:
                continue
            if static or not link or link.static or link.parent != parent or link.poses[-1][0] > now + self._timeout:
                link = Link(parent, static, History())
            if not link.poses or time > link.poses[-1][0] - 1e-3:  # One stamp may be sent twice.
                link.poses.append((max(time, link.poses[-1][0]) if link.poses else time, pose))
            if len(self._links) >= MAX_FRAMES:
                del self._links[min(self._links, key=lambda name: self._links[name].static)]
            self._links[child] = link

    def _listen(self) -> None:
        """Only when it is needed: /tf is busy, and each message costs Python time."""
        if self._listens:
            return
        self._listens = True
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            self._node.get_logger().warning("tf2_msgs is not installed, so only global_frame is known")
            return
        kept = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        passing = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._node.create_subscription(TFMessage, "/tf_static", lambda all: self._hear(all.transforms, True), kept)
        self._node.create_subscription(TFMessage, "/tf", lambda all: self._hear(all.transforms, False), passing)
