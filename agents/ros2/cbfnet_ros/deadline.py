"""A timer that fires only when something is late."""

from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

# Seconds of real time, at the least, before a simulator's clock counts as having stopped.
CLOCK_STALL = 0.5


class Deadline:
    """It calls `missed` after `timeout` seconds with no call of `meet`, and again after each further `timeout`.

    Under use_sim_time those seconds are the simulator's. Its clock may stop while the base drives on, so a longer
    timeout in real time then runs too.
    """

    def __init__(self, node: Node, timeout: float, missed: Callable[[], None]) -> None:
        self._node = node
        simulated = node.get_parameter("use_sim_time").value
        real_timeout = max(CLOCK_STALL, 5 * timeout) if simulated else timeout
        self._timers = [node.create_timer(real_timeout, missed, clock=Clock(clock_type=ClockType.STEADY_TIME))]
        if simulated:
            self._timers.append(node.create_timer(timeout, missed))

    def meet(self) -> None:
        for timer in self._timers:
            timer.reset()

    def close(self) -> None:
        for timer in self._timers:
            self._node.destroy_timer(timer)
