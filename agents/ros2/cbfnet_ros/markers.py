"""Stopping rooms, shares and conflicts, for RViz."""

import math
from collections.abc import Sequence

import cbfnet
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

Colour = tuple[float, float, float]
Place = Sequence[float]

BLUE, GREY, GREEN, AMBER, RED = (0.2, 0.55, 1.0), (0.6, 0.6, 0.6), (0.1, 0.7, 0.4), (1.0, 0.65, 0.0), (0.95, 0.2, 0.2)
MAX_ROBOTS = 16  # The nearest. Each costs a fraction of a millisecond.
ARC_POINTS = 9


def outline(room: cbfnet.Outlook.Robot) -> list[Place]:
    """Seen from above: two half circles."""
    start, end = room.start.tolist(), room.end.tolist()
    along = math.atan2(end[1] - start[1], end[0] - start[0])
    points: list[Place] = []
    for (x, y, z), first in ((end, along - math.pi / 2), (start, along + math.pi / 2)):
        angles = (first + math.pi * k / (ARC_POINTS - 1) for k in range(ARC_POINTS))
        points += [(x + room.radius * math.cos(angle), y + room.radius * math.sin(angle), z) for angle in angles]
    return points + points[:1]


class Markers:
    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._publisher = node.create_publisher(MarkerArray, "~/markers", 1)
        self._markers: list[Marker] = []
        self._size = 1.0

    @property
    def is_watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def show(self, outlook: cbfnet.Outlook, conflict: cbfnet.Conflict | None, lifetime: float) -> None:
        if not outlook.robots:
            return
        own = outlook.robots[0]
        rooms = sorted(outlook.robots, key=lambda room: math.dist(room.start, own.start))[:MAX_ROBOTS]
        places = {room.id: room.start.tolist() for room in rooms}
        here = places[own.id]
        self._markers, self._size = [], own.radius

        for room in rooms:
            colour = BLUE if room is own else GREY if room.heard else AMBER
            self._line("stopping room" if room is own else "peers", outline(room), colour)
            self._text("names", places[room.id], room.id, colour)
        for share in outlook.shares:
            for other in [robot for robot in share.robots if share.live and robot != own.id and robot in places]:
                # Each robot draws its own half of the line.
                colour = GREEN if share.met else RED
                self._line("shares", [here, _between(here, places[other], 0.5)], colour)
                self._text("shares", _between(here, places[other], 0.42), f"{share.share:.2f}", colour)
        if conflict:
            snapshot = conflict.snapshot
            involved = {snapshot.robots[term.robot].id for heaviest in conflict.diagnosis.conflicts[:1]
                        for k in heaviest for term in snapshot.constraints[k].terms}
            for other in sorted(involved & places.keys() - {own.id}):
                self._line("conflict", [here, places[other]], RED)
            self._text("conflict", [here[0], here[1] - 2 * own.radius, here[2]], conflict.text.partition("\n")[0], RED)

        stamp = self._node.get_clock().now().to_msg()
        for marker in self._markers:
            marker.header.stamp, marker.lifetime = stamp, Duration(sec=math.ceil(lifetime))
        wipe = Marker(action=Marker.DELETEALL)
        wipe.header.frame_id = self._frame
        self._publisher.publish(MarkerArray(markers=[wipe, *self._markers]))

    def _add(self, group: str, kind: int, colour: Colour) -> Marker:
        marker = Marker(ns=group, id=len(self._markers), type=kind)
        marker.header.frame_id = self._frame
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
        self._markers.append(marker)
        return marker

    def _line(self, group: str, places: Sequence[Place], colour: Colour) -> None:
        marker = self._add(group, Marker.LINE_STRIP, colour)
        marker.scale.x = self._size / 10
        marker.points = [Point(x=x, y=y, z=z) for x, y, z in places]

    def _text(self, group: str, place: Place, text: str, colour: Colour) -> None:
        marker = self._add(group, Marker.TEXT_VIEW_FACING, colour)
        marker.pose.position.x, marker.pose.position.y, marker.pose.position.z = place
        marker.scale.z, marker.text = self._size / 2, text


def _between(first: Place, second: Place, part: float) -> Place:
    return [a + part * (b - a) for a, b in zip(first, second)]
