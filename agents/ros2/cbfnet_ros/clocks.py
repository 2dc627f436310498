"""The two clocks of a node: that of the stamps, and one that never jumps."""

import time

from builtin_interfaces.msg import Time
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
        self._tolerance = parameters.number(
            "stamp_tolerance", 0.02, 0, 1, "seconds by which a stamp may be ahead of the node's clock")

    def now(self) -> float:
        """Seconds on the clock of the steps. Setting the wall clock does not move it."""
        return float(self.ros.now().nanoseconds) / 1e9 if self.simulated else time.clock_gettime(time.CLOCK_BOOTTIME)

    def age_of(self, stamp: Time, oldest: float) -> float:
        """A stamp of zero means now, as it does to tf2 and RViz."""
        if is_zero(stamp):
            return 0
        age: float = (self.ros.now().nanoseconds - stamp.sec * 10**9 - stamp.nanosec) / 1e9
        hint = ": do both nodes have the same use_sim_time?" if abs(age) > 1e8 else ""
        if age < -self._tolerance:
            raise BadMessage(f"its stamp is {-age:.3g} s in the future{hint or ': do the clocks agree?'}")
        if age > oldest:
            raise BadMessage(f"its stamp is stale, {age:.3g} s old where {oldest:.3g} s is allowed{hint}")
        return max(age, 0)


def is_zero(stamp: Time) -> bool:
    return bool(stamp.sec == 0 and stamp.nanosec == 0)
