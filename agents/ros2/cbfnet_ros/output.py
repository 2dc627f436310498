"""The way from a node's commands to the base: through the watchdog, or straight there."""

from builtin_interfaces.msg import Time
from rcl_interfaces.msg import ParameterEvent
from rclpy.node import Node

from . import watchdog
from .commands import Motors
from .deadline import Deadline
from .geometry import Command
from .parameters import BadParameter, Parameters
from .topics import KEPT, SENSOR, other_kind

# In steps. The filter's own steps may be 1.4 apart, and a shorter timeout would stop a healthy robot.
SHORTEST_TIMEOUT, USUAL_TIMEOUT = 1.5, 2.0
UNNAMED = "_NODE_NAME_UNKNOWN_"  # What the graph calls a node that it has only half discovered.


def watchdog_timeout(parameters: Parameters, step: float, latency: float) -> float | None:
    """None with no watchdog. Peers count on a stop after one step, so any further wait must fit into `latency`."""
    timeout = parameters.number("watchdog_timeout", 0, 0, 60, "seconds for which a command holds; 0 for two steps")
    if not parameters.flag("watchdog", "whether commands go through the watchdog; the launch file sets it"):
        return None
    shortest = SHORTEST_TIMEOUT * step
    longest = max(shortest, step + latency)
    if timeout and not shortest - 1e-9 <= timeout <= longest + 1e-9:
        raise BadParameter("watchdog_timeout", f"expected {shortest:g} to {longest:g} s, got {timeout:g}: the robot's "
                                               "latency must cover all of it beyond one step")
    return timeout or min(USUAL_TIMEOUT * step, longest)


class Output:
    """With a `timeout`, every command goes through the watchdog, which answers each with a receipt.

    When receipts stop, the watchdog may be dead, and the base may be holding its last command. Then this sends zero to
    the base itself. It never sends anything else past the watchdog.
    """

    def __init__(self, node: Node, kind: type, timeout: float | None) -> None:
        self._node = node
        self._base = self._next = Motors(node, kind)
        self.name = self._base.name
        self._intruder = ""
        self._has_receipt = timeout is None
        if timeout is not None:
            self._next = watchdog.Link(node)
            self._deadline = Deadline(node, timeout, self._stop_the_base)
            node.create_subscription(Time, watchdog.link_topic(node, "receipt"), self._take_receipt, SENSOR)
            settings = watchdog.Settings(timeout, kind.__name__, node.get_parameter("use_sim_time").value)
            publisher = node.create_publisher(ParameterEvent, watchdog.link_topic(node, "settings"), KEPT)
            publisher.publish(settings.to_message())

    def send(self, command: Command, frame: str = "") -> None:
        self._next.send(command, frame)
        self._base.steering = self._next.steering

    def stop_for_good(self) -> None:
        if self._next is not self._base:
            self._next.send(Command())
        self._base.stop_for_good()

    @property
    def reason_to_stand(self) -> str:
        """Why the robot must not move, if it must not."""
        if self._intruder:
            return f"{self.name}: {self._intruder} publishes here too, and its commands are not filtered"
        return "" if self._has_receipt else f"{self.name}: the watchdog does not answer"

    def review(self) -> str:
        """Returns what is wrong. It asks the graph, which is too slow for a step."""
        publishers = self._node.get_publishers_info_by_topic("cmd_vel")
        subscribers = self._node.get_subscriptions_info_by_topic("cmd_vel")
        # By name, because the graph lists a killed filter or watchdog for many seconds beside its successor.
        ours = {self._node.get_name(), watchdog.NAME, UNNAMED}
        self._intruder = min((f"node '{one.node_name}'" for one in publishers if one.node_name not in ours), default="")
        if self._intruder:
            return self.reason_to_stand
        if not subscribers:
            return f"{self.name}: nothing subscribes; the base must take its commands from here"
        if mismatch := other_kind(subscribers, self._base.kind, "its subscriber takes"):
            return f"{self.name}: {mismatch}"
        if self._has_receipt and len(publishers) > (1 if self._next is self._base else 2):
            return f"{self.name}: a second filter or watchdog publishes here, or was lately killed"
        return self.reason_to_stand

    def _take_receipt(self, _: Time) -> None:
        self._has_receipt = True
        self._deadline.meet()

    def _stop_the_base(self) -> None:
        self._has_receipt = False
        self._base.send(Command())
