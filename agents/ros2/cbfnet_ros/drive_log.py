"""Drives one robot, unfiltered, through steps of its commands, and writes a log for `cbfnet identify`."""

import csv
import os
import sys

import rclpy
from rclpy.node import Node

from . import program
from .clocks import Clocks
from .frames import Frames
from .geometry import Command, turned
from .output import Output
from .parameters import BadParameter, Parameters
from .sensing import Sensing
from .twists import twist_kind

HOLD = 1.5  # Seconds of each step.
# Parts of the top rate. They sum to zero, so the robot ends about where it began.
STEPS = [0, 1, 0, -1, 0, 0.25, -0.25, 0]
OLDEST = 0.5  # Seconds for which it drives on without a measurement.
PATIENCE = 10.0  # Seconds for which it waits for the first.


class DriveLog:
    def __init__(self, node: Node) -> None:
        self.node = node
        parameters = Parameters(node)
        self._name = os.path.expanduser(parameters.text("out", "drive.csv", "the log to write", required=True))
        self._wheeled = parameters.choice("model", ["differential_drive", "holonomic"], "its kind") != "holonomic"
        speed = parameters.number("max_speed", 0.3, 0.01, 10, "the top speed to try")
        turn_rate = parameters.number("max_turn_rate", 1, 0.01, 20, "the top turn rate to try")
        rounds = round(parameters.number("rounds", 2, 1, 100, "how often to repeat the steps"))
        self._clocks = Clocks(node, parameters)
        frames = Frames(node, self._clocks, parameters)
        self._sensing = Sensing(node, self._clocks, frames, parameters, OLDEST, self._on_measurement)
        watched = parameters.flag("watchdog", "whether commands go through the watchdog, which you start")
        self._output = Output(node, twist_kind(parameters), OLDEST if watched else None)
        parameters.finish()
        self._plan = rounds * ([Command((part * speed, 0, 0)) for part in STEPS] + [
            Command(turn_rate=part * turn_rate) if self._wheeled else Command((0, part * speed, 0)) for part in STEPS])
        try:
            self._file = open(self._name, "x", newline="", encoding="utf-8")
        except OSError as error:
            raise BadParameter("out", error) from None
        self._log = csv.writer(self._file)
        self._log.writerow(["time", "x", "y"] + (
            ["heading", "speed", "turn_rate", "command_speed", "command_turn_rate"] if self._wheeled else
            ["vx", "vy", "command_vx", "command_vy"]))
        self._began: float | None = None
        self._waited = 0.0
        node.create_timer(OLDEST / 2, self._watch, clock=self._clocks.steady)
        node.get_logger().info(f"driving for {HOLD * len(self._plan):g} s, up to {HOLD * speed:.2g} m from the start")

    def close(self) -> None:
        self._output.stop_for_good()
        self._file.close()
        if self._began is None:
            os.remove(self._name)

    def _watch(self) -> None:
        now, topic = self._clocks.now(), self._sensing.topic
        self._waited += OLDEST / 2
        if self._waited > PATIENCE if self._began is None else not topic.is_fresh(now, OLDEST):
            self.node.get_logger().error(
                (topic.is_fresh(now, OLDEST) and self._output.reason_to_stand) or topic.trouble(now))
            raise program.Finished(1)

    def _on_measurement(self, now: float) -> None:
        if (seen := self._sensing.take(now)) is None:
            return
        if trouble := self._output.reason_to_stand:
            self._output.send(Command())  # The watchdog answers only commands.
            if self._began is None:
                return
            self.node.get_logger().error(trouble)
            raise program.Finished(1)
        self._began = now if self._began is None else self._began
        if not 0 <= (step := int((now - self._began) / HOLD)) < len(self._plan):
            self.node.get_logger().info(f"done: run `cbfnet identify {self._name}`")
            raise program.Finished
        command = self._plan[step]
        self._output.send(command, self._sensing.base_frame)
        # The time is that of arrival, so that the measurement's age counts as latency.
        self._log.writerow([now - self._began, *seen.position[:2]] + (
            [seen.heading, seen.speed, seen.turn_rate, command.linear[0], command.turn_rate] if self._wheeled else
            [*seen.velocity[:2], *turned(command.linear, seen.heading)[:2]]))


def main() -> int:
    return program.run("drive_log", [lambda: DriveLog(rclpy.create_node("drive_log"))])


if __name__ == "__main__":
    sys.exit(main())
