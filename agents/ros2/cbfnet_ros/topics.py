"""A subscription that knows what is wrong with it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from .clocks import Clocks
from .commands import OUTPUTS
from .geometry import BadMessage

# It takes from reliable and best-effort publishers alike, and keeps only the newest message.
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
KEPT = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # A late subscriber gets the last message.
# A complaint stays for this many seconds, so that a diagnostic shows it.
COMPLAINT_LASTS = 2.0


class Topic:
    def __init__(self, node: Node, clocks: Clocks, name: str, kind: type, take: Callable[[Any, float], None],
                 qos: Sequence[QoSProfile] = (SENSOR,), then: Callable[[float], None] = lambda now: None) -> None:
        """`take` gets each message and the time, and may raise BadMessage. `then` follows a good one.

        It subscribes once with each of `qos`.
        """
        self._node, self._clocks, self._kind, self._take, self._then = node, clocks, kind, take, then
        self._given_name = name  # The graph's queries remap a name, so they must not get one that is remapped already.
        for profile in qos:
            self.name: str = node.create_subscription(kind, name, self._hear, profile).topic_name
        self.good_at = self.bad_at = -math.inf
        self.ever_heard = self.refusing = False
        self._cause = ""
        clocks.on_reset.append(self._forget)

    def _forget(self) -> None:
        self.good_at = self.bad_at = -math.inf

    def _hear(self, message: object) -> None:
        now, self.ever_heard = self._clocks.now(), True
        try:
            self._take(message, now)
        except BadMessage as cause:
            self._cause, self.bad_at, self.refusing = str(cause), now, True
            return
        self.good_at, self.refusing = now, False
        self._then(now)

    def is_fresh(self, now: float, timeout: float) -> bool:
        return now - self.good_at <= timeout

    def complaint(self, now: float) -> str:
        """Why it has lately refused a message, if it has."""
        return f"{self.name}: {self._cause}" if now - self.bad_at < COMPLAINT_LASTS else ""

    def trouble(self, now: float) -> str:
        """Why no good message is at hand."""
        if self.refusing and self.complaint(now):
            return self.complaint(now)
        return f"{self.name}: " + ("it has stopped" if self.ever_heard else "no message has come")

    def mismatch(self) -> str:
        """It asks the graph, which is too slow for a step."""
        return other_kind(self._node.get_publishers_info_by_topic(self._given_name), self._kind, "its publisher sends")


def other_kind(endpoints: list[Any], kind: type, words: str) -> str:
    """DDS says nothing when two ends of a topic differ in type."""
    names = {endpoint.topic_type.rpartition("/")[2] for endpoint in endpoints}
    if not names or kind.__name__ in names:
        return ""
    both = {kind.__name__, *names}
    hint = (": change enable_stamped_cmd_vel" if both == {"Twist", "TwistStamped"} else
            ": change cmd_vel_in_type or cmd_vel_out_type" if both <= OUTPUTS.keys() else "")
    return f"{words} {min(names)}, not {kind.__name__}{hint}"
