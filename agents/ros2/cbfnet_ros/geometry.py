"""Rigid motions, on plain tuples: at this size NumPy costs more than it saves."""

import math
from typing import NamedTuple

from geometry_msgs.msg import Point, Quaternion, Vector3

Vector = tuple[float, float, float]
Rotation = tuple[float, float, float, float]  # x, y, z, w

ZERO: Vector = (0.0, 0.0, 0.0)
UNIT_TOLERANCE = 0.01  # Of a quaternion's length. It lets through one that was typed with two decimals.


class BadMessage(ValueError):
    """Its text is the cause, which follows the topic's name in a diagnostic."""


class Command(NamedTuple):
    linear: Vector = ZERO
    turn_rate: float = 0.0
    steering: float | None = None  # A car's angle, where it is known.
    in_shared_frame: bool = False  # `linear` is along that frame's axes, and not those of the base's convention.


class Pose(NamedTuple):
    position: Vector = ZERO
    rotation: Rotation = (0.0, 0.0, 0.0, 1.0)

    @staticmethod
    def level(heading: float) -> "Pose":
        return Pose(ZERO, (0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2)))

    def turn(self, vector: Vector) -> Vector:
        """v + 2 q × (q × v + w v)."""
        x, y, z, w = self.rotation
        a, b, c = vector
        i, j, k = y * c - z * b + w * a, z * a - x * c + w * b, x * b - y * a + w * c
        return a + 2 * (y * k - z * j), b + 2 * (z * i - x * k), c + 2 * (x * j - y * i)

    def place(self, point: Vector) -> Vector:
        return moved(self.position, self.turn(point))

    def then(self, inner: "Pose") -> "Pose":
        """`inner` is given in this pose's frame."""
        x, y, z, w = self.rotation
        a, b, c, d = inner.rotation
        return Pose(self.place(inner.position), (w * a + x * d + y * c - z * b, w * b - x * c + y * d + z * a,
                                                 w * c + x * b - y * a + z * d, w * d - x * a - y * b - z * c))

    def inverse(self) -> "Pose":
        x, y, z, w = self.rotation
        back = Pose(ZERO, (-x, -y, -z, w))
        return Pose(back.turn(moved(ZERO, self.position, -1)), back.rotation)

    def towards(self, other: "Pose", part: float) -> "Pose":
        """That part of the way to a pose that is near."""
        side = math.copysign(part, sum(a * b for a, b in zip(self.rotation, other.rotation)))
        x, y, z, w = ((1 - part) * a + side * b for a, b in zip(self.rotation, other.rotation))
        length = math.hypot(x, y, z, w)
        return Pose(moved(moved(ZERO, self.position, 1 - part), other.position, part),
                    (x / length, y / length, z / length, w / length))

    @property
    def heading(self) -> float:
        x, y, _ = self.turn((1.0, 0.0, 0.0))
        return math.atan2(y, x)


def moved(point: Vector, velocity: Vector, seconds: float = 1) -> Vector:
    return point[0] + seconds * velocity[0], point[1] + seconds * velocity[1], point[2] + seconds * velocity[2]


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def turned(vector: Vector, angle: float) -> Vector:
    """About z."""
    c, s = math.cos(angle), math.sin(angle)
    return c * vector[0] - s * vector[1], s * vector[0] + c * vector[1], vector[2]


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def vector_of(message: "Point | Vector3", what: str) -> Vector:
    vector = message.x, message.y, message.z
    if not math.hypot(*vector) < 1e9:
        raise BadMessage(f"its {what} is not a number, or is beyond 1e9")
    return vector


def pose_of(position: "Point | Vector3", orientation: Quaternion) -> Pose:
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    length = math.hypot(x, y, z, w)
    if not abs(length - 1) <= UNIT_TOLERANCE:
        raise BadMessage(f"its quaternion is not a unit one: its length is {length:.3g}")
    return Pose(vector_of(position, "position"), (x / length, y / length, z / length, w / length))
