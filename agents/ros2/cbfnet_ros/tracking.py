"""Bodies that do not negotiate, from the markers that a tracker publishes."""

import math
from dataclasses import dataclass

import cbfnet
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import Marker, MarkerArray

from .clocks import Clocks, seconds_of
from .frames import Frames
from .geometry import ZERO, BadMessage, Vector, moved, vector_of
from .parameters import Parameters
from .topics import Topic
from .trail import Trail

MAX_BODIES = 256
VELOCITY_WINDOW = 0.3
SOLIDS = Marker.CUBE, Marker.SPHERE, Marker.CYLINDER
LABELS = Marker.ARROW, Marker.LINE_STRIP, Marker.LINE_LIST, Marker.TEXT_VIEW_FACING


@dataclass
class Body:
    trail: Trail
    position: Vector
    velocity: Vector
    radius: float
    seen_at: float
    ends_at: float
    robot: int | None


class Tracking:
    """As in RViz, a marker stays until it is deleted or its lifetime ends. Only a living tracker can end it."""

    def __init__(self, node: Node, clocks: Clocks, frames: Frames, parameters: Parameters, fleet: cbfnet.Fleet,
                 own_id: str) -> None:
        self._node, self._clocks, self._frames, self._own_id = node, clocks, frames, own_id
        self._required = parameters.flag("require_tracked", "whether the robot waits for a first message on tracked")
        self._timeout = parameters.number("tracked_timeout", 0.5, 0.01, 60, "seconds for which tracked may be silent")
        self._robots = {robot.id: index for index, robot in enumerate(fleet.robots)}
        self._dimension = fleet.robots[self._robots[own_id]].model.dimension
        self._bodies: dict[tuple[str, int], Body] = {}
        # Each message may hold only some of the bodies.
        qos = QoSProfile(depth=16, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.topic = Topic(node, clocks, "tracked", MarkerArray, self._take, [qos])
        clocks.on_reset.append(lambda: self._bodies.clear())

    @property
    def in_use(self) -> bool:
        return self._required or self.topic.ever_heard

    def look_for_tracker(self) -> None:
        """One that is still starting, or sends the wrong type, must be waited for too. It asks the graph."""
        self._required = self._required or self._node.count_publishers(self.topic.name) > 0

    def trouble(self, now: float) -> str:
        """Why the robot cannot know who is near, if it cannot."""
        if not self.in_use:
            return ""
        if now - self.topic.bad_at <= self._timeout:
            return self.topic.complaint(now) or self.topic.trouble(now)
        return "" if self.topic.is_fresh(now, self._timeout) else self.topic.trouble(now)

    def bodies(self, now: float) -> list[cbfnet.TrackedBody]:
        """One that is no longer seen stands where it was last expected."""
        tracked = []
        for body in self._bodies.values():
            age = now - body.seen_at
            position = moved(body.position, body.velocity, min(age, self._timeout))
            velocity = body.velocity if age <= self._timeout else ZERO
            tracked.append(cbfnet.TrackedBody(
                position[:self._dimension], velocity[:self._dimension], body.radius, body.robot))
        return tracked

    def _take(self, message: MarkerArray, now: float) -> None:
        before = self._bodies
        bodies = {key: body for key, body in before.items() if now < body.ends_at}
        for marker in message.markers:
            key = marker.ns, marker.id
            if marker.action == Marker.DELETEALL:
                bodies = {other: body for other, body in bodies.items() if marker.ns not in ("", other[0])}
            elif marker.action == Marker.DELETE:
                bodies.pop(key, None)
            elif marker.type not in LABELS and marker.text != self._own_id:
                bodies[key] = self._body_of(marker, before[key].trail if key in before else Trail(VELOCITY_WINDOW), now)
            if len(bodies) > MAX_BODIES:
                raise BadMessage(f"it has more than {MAX_BODIES} bodies")
        self._bodies = bodies

    def _body_of(self, marker: Marker, trail: Trail, now: float) -> Body:
        if marker.type not in SOLIDS:
            raise BadMessage(f"marker {marker.id} is not a cube, a sphere or a cylinder")
        x, y, z = vector_of(marker.scale, "scale")
        if not min(x, y) > 0:
            raise BadMessage(f"marker {marker.id} has no size")
        height = abs(z) if self._dimension == 3 else 0
        across = math.hypot(x, y) if marker.type == Marker.CUBE else max(x, y)
        radius = (max(across, height) if marker.type == Marker.SPHERE else math.hypot(across, height)) / 2
        seen_at = now - self._clocks.age_of(marker.header.stamp, self._timeout)
        frame = self._frames.to_shared(marker.header.frame_id, now, seen_at)
        position = frame.place(vector_of(marker.pose.position, "position"))
        trail.add(seconds_of(marker.header.stamp) or now, position)
        fit = trail.rates()
        velocity = (fit[0][0], fit[0][1], fit[0][2]) if fit else ZERO
        lifetime = seconds_of(marker.lifetime)
        return Body(trail, position, velocity, radius, seen_at, now + (lifetime or math.inf),
                    self._robots.get(marker.text))
