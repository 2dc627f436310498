"""Between a model's state and command, and ROS's twist in the body's frame (REP 103)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cbfnet

from .geometry import Command, turned, wrapped
from .sensing import Measurement

# Below this part of a car's top speed, its turn rate says too little of its steering angle.
CREEPING = 0.05
# Radians by which a body may be turned, if the filter keeps its footprint along the world's axes.
ASKEW = 0.05


class Turning(NamedTuple):
    """Limits for a robot whose heading the filter does not see."""

    most: float
    drift: float  # The sideways speed that turning may add.
    step: float
    in_world: bool  # The base takes velocities along fixed axes, so turning does not bend them.


class Wheels:
    """A forward speed and a turn rate."""

    reason_to_stand, has_heading = "", True

    def __init__(self, robot: cbfnet.Fleet.Robot, turning: Turning) -> None:
        self._size = robot.model.state_size

    def state(self, seen: Measurement) -> Sequence[float]:
        return [*seen.position[:2], seen.heading, seen.speed, seen.turn_rate][:self._size]

    def nominal(self, wanted: Command) -> Sequence[float]:
        return wanted.linear[0], wanted.turn_rate

    def command(self, input: Sequence[float], wanted: Command) -> Command:
        return Command((input[0], 0.0, 0.0), input[1])


class Car:
    """turn rate = speed · tan(steering angle) / wheelbase. A twist cannot steer a car that stands."""

    reason_to_stand, has_heading = "", True

    def __init__(self, robot: cbfnet.Fleet.Robot, turning: Turning) -> None:
        limits = robot.model.limits
        self._wheelbase: float = limits["wheelbase"]
        self._creeping: float = CREEPING * limits["max_speed"]
        self._most: float = limits["max_steering_angle"]
        self._asked = 0.0

    def _angle(self, speed: float, turn_rate: float) -> float:
        return max(-self._most, min(math.atan(self._wheelbase * turn_rate / speed), self._most))

    def state(self, seen: Measurement) -> Sequence[float]:
        angle = self._angle(seen.speed, seen.turn_rate) if abs(seen.speed) > self._creeping else self._asked
        return *seen.position[:2], seen.heading, seen.speed, angle

    def nominal(self, wanted: Command) -> Sequence[float]:
        speed = wanted.linear[0]
        if wanted.steering is not None:
            return speed, max(-self._most, min(wanted.steering, self._most))
        return speed, self._angle(speed, wanted.turn_rate) if speed else self._asked

    def command(self, input: Sequence[float], wanted: Command) -> Command:
        self._asked = input[1]
        return Command((input[0], 0.0, 0.0), input[0] * math.tan(input[1]) / self._wheelbase, input[1])


class Omnidirectional:
    """A velocity. The body holds it in its own frame, so turning bends it by the turn rate times some delay.

    That delay is between none and the robot's latency, lag and step together. The command allows for half of that, and
    the turn rate is held to where the other half adds no more than the drift.
    """

    has_heading = False

    def __init__(self, robot: cbfnet.Fleet.Robot, turning: Turning) -> None:
        self._dimension, self._size = robot.model.dimension, robot.model.state_size
        self._may_turn, self.reason_to_stand = not robot.fixed_heading, ""
        self._most, self._drift = turning.most if self._may_turn else 0.0, turning.drift
        self._half_delay = (robot.latency + robot.lag + turning.step) / 2
        self._in_world = turning.in_world
        self._axes = self._speed = 0.0  # The heading of the axes of the base's commands.

    def state(self, seen: Measurement) -> Sequence[float]:
        self._axes = seen.frame_heading if self._in_world else seen.heading + seen.turn_rate * self._half_delay
        self._speed = math.hypot(*seen.velocity[:2])
        if not self._may_turn:
            off = abs(wrapped(seen.heading))
            self.reason_to_stand = (f"its footprint must face along x, and is {off:.2f} rad off; turn it, or leave "
                                    "out fixed_heading" if off > ASKEW else "")
        return [*seen.position[:self._dimension], *seen.velocity[:self._dimension]][:self._size]

    def nominal(self, wanted: Command) -> Sequence[float]:
        return turned(wanted.linear, 0 if wanted.in_shared_frame else self._axes)[:self._dimension]

    def command(self, input: Sequence[float], wanted: Command) -> Command:
        velocity = input[0], input[1], input[2] if self._dimension == 3 else 0.0
        speed = max(math.hypot(*velocity[:2]), self._speed, 1e-9)
        most = self._most if self._in_world else min(self._most, self._drift / (speed * self._half_delay))
        return Command(turned(velocity, -self._axes), max(-most, min(wanted.turn_rate, most)))


DRIVES: dict[str, type[Wheels] | type[Car] | type[Omnidirectional]] = {
    "differential_drive": Wheels, "unicycle": Wheels, "car": Car,
    "holonomic": Omnidirectional, "single_integrator": Omnidirectional,
}
