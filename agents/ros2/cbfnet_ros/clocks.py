"""The two clocks of a node: that of the stamps, and one that never jumps."""

import time
from collections.abc import Callable

from builtin_interfaces.msg import Duration, Time
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from .geometry import BadMessage
from .parameters import Parameters


class Clocks:
    def __init__(self, node: Node, parameters: Parameters) -> None:
        self.simulated: bool = node.get_parameter("use_sim_time").value
        self.ros = node.get_clock()
        self.steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.of_steps = self.ros if self.simulated else self.steady
        self.on_reset: list[Callable[[], None]] = []  # A simulator's clock has gone back, and earlier times are void.
        self._latest = 0.0
        self._tolerance = parameters.number(
            "stamp_tolerance", 0.02, 0, 1, "seconds by which a stamp may be ahead of the node's clock")

    def now(self) -> float:
        """Seconds on the clock of the steps. Setting the wall clock does not move it."""
        if not self.simulated:
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        before, self._latest = self._latest, self.ros.now().nanoseconds / 1e9
        for forget in self.on_reset if self._latest < before else []:
            forget()
        return self._latest

    def since(self, stamp: Time) -> float:
        """A stamp of zero means now, as it does to tf2 and RViz."""
        return 0 if is_zero(stamp) else float(self.ros.now().nanoseconds - stamp.sec * 10**9 - stamp.nanosec) / 1e9

    def age_of(self, stamp: Time, oldest: float) -> float:
        age = self.since(stamp)
        hint = ": do both nodes have the same use_sim_time?" if abs(age) > 1e8 else ""
        if age < -self._tolerance:
            raise BadMessage(f"its stamp is {-age:.3g} s in the future{hint or ': do the clocks agree?'}")
        if age > oldest:
            raise BadMessage(f"its stamp is stale, {age:.3g} s old where {oldest:.3g} s is allowed{hint}")
        return max(age, 0)


def is_zero(stamp: Time) -> bool:
    return bool(stamp.sec == 0 and stamp.nanosec == 0)


def seconds_of(time: "Time | Duration") -> float:
    return float(time.sec + time.nanosec / 1e9)
