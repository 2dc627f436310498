"""What is well and what is not, on /diagnostics and in the log."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import cbfnet
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
LEVELS = {"ok": OK, "filtered": OK, "degraded": WARN, "braking": WARN, "infeasible": ERROR, "solver_failed": ERROR}


class Finding(NamedTuple):
    level: bytes
    message: str
    values: Mapping[str, object] = {}


def of_decision(decision: cbfnet.Decision, outlook: cbfnet.Outlook, progress: cbfnet.Progress) -> Finding:
    status = decision.status.name
    values: dict[str, object] = {
        "status": status, "margin": f"{decision.margin:.3g}", "stopped": outlook.stopped,
        "peers": ", ".join(robot.id for robot in outlook.robots[1:] if robot.heard),
    }
    level, cause = LEVELS[status], decision.reason
    if decision.conflict:
        values["conflict"] = decision.conflict.text
        cause = cause or decision.conflict.text.partition("\n")[0]
    values |= {"arrived": progress.arrived, "stuck": progress.stuck, "blocked_by": progress.blocked_by}
    if progress.stuck:
        level, cause = max(level, WARN), cause or f"stuck, blocked by {progress.blocked_by}"
    return Finding(level, f"{status}: {cause}" if cause else status, values)


class Diagnostics:
    """It publishes once a second, and when a level changes."""

    def __init__(self, node: Node, robot: str) -> None:
        self._node, self._robot = node, robot
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._levels: dict[str, bytes] = {}
        self._logged: dict[str, str] = {}
        self._published_at = self._logged_at = 0.0

    def report(self, findings: Mapping[str, Finding], steady_now: float) -> None:
        levels = {name: finding.level for name, finding in findings.items()}
        if levels == self._levels and steady_now < self._published_at + 0.95:
            return
        self._levels, self._published_at = levels, steady_now
        message = DiagnosticArray()
        message.header.stamp = self._node.get_clock().now().to_msg()
        for name, (level, text, values) in findings.items():
            message.status.append(DiagnosticStatus(
                level=level, name=f"{self._node.get_fully_qualified_name()[1:]}: {name}", message=text,
                hardware_id=self._robot, values=[KeyValue(key=key, value=str(value)) for key, value in values.items()]))
        self._publisher.publish(message)
        if steady_now >= self._logged_at + 0.95:
            self._log(findings, steady_now)

    def _log(self, findings: Mapping[str, Finding], steady_now: float) -> None:
        """A figure that changes is no news."""
        for name, (level, text, _) in findings.items():
            gist = "" if level == OK else re.sub(r"[0-9.]+", "", text)
            if gist == self._logged.get(name, ""):
                continue
            self._logged[name], self._logged_at = gist, steady_now
            if gist:
                self._node.get_logger().warning(text)
            else:
                self._node.get_logger().info(f"{name}: all is well")
