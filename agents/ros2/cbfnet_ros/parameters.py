"""Declares parameters, and refuses a bad one by name."""

import difflib
import math
from collections.abc import Sequence

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.validate_topic_name import validate_topic_name


class BadParameter(ValueError):
    def __init__(self, name: str, cause: object) -> None:
        super().__init__(f"parameter '{name}': {cause}")


class Parameters:
    """All are read once, at start-up. A whole number will do for a real one, or for a name."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._names = ["use_sim_time"]

    def _declare(self, name: str, default: object, meaning: str) -> object:
        self._names.append(name)
        descriptor = ParameterDescriptor(description=meaning, read_only=True, dynamic_typing=True)
        return self._node.declare_parameter(name, default, descriptor).value

    def text(self, name: str, default: str, meaning: str, required: bool = False) -> str:
        value = self._declare(name, default, meaning)
        if type(value) not in (str, int):
            raise BadParameter(name, f"expected text, got {value!r}")
        if required and value == "":
            raise BadParameter(name, f"it is needed: {meaning}")
        return str(value)

    def choice(self, name: str, choices: Sequence[str], meaning: str) -> str:
        value = self.text(name, choices[0], meaning)
        if value not in choices:
            raise BadParameter(name, f"expected {' or '.join(filter(None, choices))}, got {value!r}")
        return value

    def flag(self, name: str, meaning: str) -> bool:
        value = self._declare(name, False, meaning)
        if not isinstance(value, bool):
            raise BadParameter(name, f"expected true or false, got {value!r}")
        return value

    def number(self, name: str, default: float, least: float, most: float, meaning: str) -> float:
        value = self._declare(name, float(default), meaning)
        if isinstance(value, bool) or not isinstance(value, (int, float)) or not least <= value <= most:
            raise BadParameter(name, f"expected a number from {least:g} to {most:g}, got {value!r}")
        return float(value)

    def numbers(self, name: str, default: Sequence[float], meaning: str) -> list[float]:
        value = self._declare(name, [float(entry) for entry in default], meaning)
        entries = list(value) if isinstance(value, Sequence) else []
        if len(entries) != len(default) or not all(type(x) in (int, float) and math.isfinite(x) for x in entries):
            raise BadParameter(name, f"expected {len(default)} numbers, got {value!r}")
        return [float(entry) for entry in entries]

    def topics(self, name: str, meaning: str) -> list[str]:
        """One name, or a list of them."""
        value = self._declare(name, "", meaning)
        names = list(value) if isinstance(value, list) else [value] if value != "" else []
        for one in names:
            try:
                validate_topic_name(one)
            except (TypeError, InvalidTopicNameException):
                raise BadParameter(name, f"expected a topic's name, or a list of them, got {one!r}") from None
        return names

    def finish(self) -> None:
        """ROS passes over a parameter that nobody declares, and a misspelt one would go unnoticed.

        One that resembles none of ours only draws a warning: a file may give it to every node.
        """
        for name in self._node._parameter_overrides:
            if self._node.has_parameter(name) or name.startswith("qos_overrides."):
                continue
            if near := difflib.get_close_matches(name, self._names, n=1, cutoff=0.8):
                raise BadParameter(name, f"there is no such parameter; did you mean '{near[0]}'?")
            self._node.get_logger().warning(f"parameter '{name}': there is no such parameter, so it is ignored")
        self._node.add_on_set_parameters_callback(_keep_the_clock)


def _keep_the_clock(changes: Sequence[Parameter]) -> SetParametersResult:
    refused = any(change.name == "use_sim_time" for change in changes)
    return SetParametersResult(successful=not refused, reason="use_sim_time is read at start-up only" * refused)
