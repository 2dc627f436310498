"""From a message's frame to the one that the fleet shares (REP 105)."""

from collections.abc import Iterable

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from .clocks import Clocks
from .geometry import BadMessage, Pose, pose_of
from .parameters import Parameters

MAX_FRAMES = 256


def plain(frame: str) -> str:
    """ROS 1 wrote a slash in front."""
    return frame.lstrip("/")


class Frames:
    """It knows the shared frame's own children, such as `odom`, each by its latest transform."""

    def __init__(self, node: Node, clocks: Clocks, parameters: Parameters) -> None:
        self._node, self._clocks = node, clocks
        self.shared = plain(parameters.text("global_frame", "map", "the frame of the fleet's file", required=True))
        self._timeout = parameters.number(
            "transform_timeout", 2, 0.01, 60, "seconds for which a transform from global_frame holds")
        self._children: dict[str, tuple[Pose, float | None]] = {}  # Each with its time, unless it is static.
        self._listens = False
        clocks.on_reset.append(self._forget)

    def _forget(self) -> None:
        self._children = {child: known for child, known in self._children.items() if known[1] is None}

    def to_shared(self, frame: str, now: float) -> Pose:
        frame = plain(frame)
        if frame == self.shared:
            return Pose()
        if not frame:
            raise BadMessage(f"it names no frame, where '{self.shared}' is expected")
        self._listen()
        pose, time = self._children.get(frame, (None, None))
        if pose is None:
            raise BadMessage(f"its frame is '{frame}', not '{self.shared}', and tf has no direct transform to it")
        # AMCL dates its transforms ahead.
        if time is not None and abs(now - time) > self._timeout:
            raise BadMessage(f"its frame is '{frame}', and the transform from '{self.shared}' is not recent")
        return pose

    def hear(self, transforms: Iterable[TransformStamped], static: bool) -> None:
        for one in transforms:
            child = plain(one.child_frame_id)
            if plain(one.header.frame_id) != self.shared:
                continue
            now = self._clocks.now()
            time, known = now - self._clocks.since(one.header.stamp), self._children.get(child, (None, None))[1]
            if not static and known is not None and time < known - 1e-3 and known <= now + self._timeout:
                continue
            self._children.pop(child, None)
            if len(self._children) >= MAX_FRAMES:
                del self._children[next(iter(self._children))]
            try:
                pose = pose_of(one.transform.translation, one.transform.rotation)
            except BadMessage:
                continue
            self._children[child] = pose, None if static else time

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
        self._node.create_subscription(TFMessage, "/tf_static", lambda all: self.hear(all.transforms, True), kept)
        self._node.create_subscription(TFMessage, "/tf", lambda all: self.hear(all.transforms, False), passing)
