"""Drives one robot, unfiltered, through steps, arcs and ramps, and writes a log for `cbfnet identify`."""

import csv
import math
import os
import sys
from collections.abc import Callable
from typing import NamedTuple

import rclpy
from rclpy.node import Node

from . import program
from .clocks import Clocks
from .commands import Convention
from .frames import Frames
from .geometry import Command, moved, turned, wrapped
from .output import Output
from .parameters import BadParameter, Parameters
from .sensing import Measurement, Sensing

HOLD = 1.5  # Seconds of each step.
REST = 1.0  # Seconds of each stop.
RAMP = 3.0  # Seconds in which a command rises to SMALL.
SMALL = 0.25  # Of the top rate.
SLOW_REVERSE = 0.08  # Metres a second. A Create 3 reverses 0.15 m at the most, and only over floor that it has crossed.
OLDEST = 0.5  # Seconds for which it drives on without a measurement.
PATIENCE = 10.0  # Seconds for which it waits for the first.


class Start(NamedTuple):
    """The robot's first pose, seen from its body."""

    ahead: float
    bearing: float
    heading: float


class Move(NamedTuple):
    seconds: float
    command: Callable[[float, Start], Command]  # It takes the part of those seconds that is over.


def hold(x: float = 0, y: float = 0, turn_rate: float = 0, seconds: float = HOLD) -> Move:
    return Move(seconds, lambda *_: Command((x, y, 0), turn_rate))


def ramp(x: float = 0, y: float = 0, turn_rate: float = 0) -> Move:
    """Slow enough to show where a dead band ends."""
    return Move(RAMP, lambda part, _: Command((part * SMALL * x, part * SMALL * y, 0), part * SMALL * turn_rate))


def wheeled_moves(speed: float, reverse: float, turn_rate: float) -> list[Move]:
    """It comes back by turning to face its start, so that it need not reverse far."""
    def turn(angle: Callable[[Start], float]) -> Move:
        return Move(math.pi / turn_rate + 0.5, lambda _, start: Command(
            turn_rate=max(-turn_rate, min(2 * wrapped(angle(start)), turn_rate))))

    rest, bend = hold(seconds=REST), min(turn_rate * HOLD / 2, 1)  # An arc's chord is half its turn off its heading.
    home = Move(2 * HOLD, lambda _, start: Command((max(0, min(2 * start.ahead, speed)), 0, 0)))
    return [rest, ramp(speed), rest, hold(speed), rest, hold(-reverse), rest,
            ramp(turn_rate=turn_rate), hold(turn_rate=turn_rate), rest, hold(turn_rate=-turn_rate), rest,
            turn(lambda start: start.bearing - bend), hold(speed, turn_rate=turn_rate), rest,
            turn(lambda start: start.bearing + bend / 2), hold(speed, turn_rate=-turn_rate / 2), rest,
            turn(lambda start: start.bearing), home, turn(lambda start: start.heading)]


def holonomic_moves(speed: float) -> list[Move]:
    rest = hold(seconds=REST)
    return [move for x, y in [(speed, 0.0), (0.0, speed)]
            for move in [rest, hold(x, y), rest, hold(-x, -y), rest, ramp(x, y), rest, ramp(-x, -y)]] + [rest]


class DriveLog:
    def __init__(self, node: Node) -> None:
        self.node = node
        parameters = Parameters(node)
        self._name = os.path.expanduser(parameters.text("out", "drive.csv", "the log to write", required=True))
        model = parameters.choice("model", ["differential_drive", "holonomic"], "its kind")
        self._wheeled = model != "holonomic"
        speed = parameters.number("max_speed", 0.3, 0.01, 10, "the top speed to try")
        reverse = parameters.number("max_reverse_speed", min(speed, SLOW_REVERSE), 0, speed, "the same, in reverse")
        turn_rate = parameters.number("max_turn_rate", 1, 0.01, 20, "the top turn rate to try")
        rounds = round(parameters.number("rounds", 2, 1, 100, "how often to repeat the moves"))
        self._clocks = Clocks(node, parameters)
        self._frames = Frames(node, self._clocks, parameters)
        self._sensing = Sensing(node, self._clocks, self._frames, parameters, OLDEST, self._on_measurement)
        watched = parameters.flag("watchdog", "whether commands go through the watchdog, which you start")
        _, kind, self._in_world = Convention.read(node, parameters, model)
        self._output = Output(node, kind, OLDEST if watched else None)
        parameters.finish()
        self._moves = rounds * (wheeled_moves(speed, reverse, turn_rate) if self._wheeled else holonomic_moves(speed))
        self._reach = 1.5 * HOLD * speed + 0.2
        try:
            self._file = open(self._name, "x", newline="", encoding="utf-8")
        except OSError as error:
            raise BadParameter("out", error) from None
        self._log = csv.writer(self._file)
        self._log.writerow(["time", "x", "y"] + (
            ["heading", "speed", "turn_rate", "command_speed", "command_turn_rate"] if self._wheeled else
            ["vx", "vy", "command_vx", "command_vy"]))
        self._first: Measurement | None = None
        self._waited = 0.0
        node.create_timer(OLDEST / 2, self._watch, clock=self._clocks.steady)
        node.get_logger().info(f"driving for {sum(move.seconds for move in self._moves):.0f} s, up to "
                               f"{self._reach:.2g} m from the start in any direction")

    def close(self) -> None:
        self._output.stop_for_good()
        self._file.close()
        if self._first is None:
            os.remove(self._name)

    def _fail(self, cause: str) -> None:
        self.node.get_logger().error(cause)
        raise program.Finished(1)

    def _watch(self) -> None:
        now, topic = self._clocks.now(), self._sensing.topic
        self._waited += OLDEST / 2
        if self._waited > PATIENCE if self._first is None else not topic.is_fresh(now, OLDEST):
            self._fail((topic.is_fresh(now, OLDEST) and self._output.reason_to_stand) or topic.trouble(now))

    def _command(self, seconds: float, start: Start) -> Command:
        for move in self._moves:
            if 0 <= seconds < move.seconds:
                return move.command(seconds / move.seconds, start)
            seconds -= move.seconds
        self.node.get_logger().info(f"done: run `cbfnet identify {self._name}`")
        raise program.Finished

    def _on_measurement(self, now: float) -> None:
        if (seen := self._sensing.take(now)) is None:
            return
        if trouble := self._output.reason_to_stand:
            self._output.send(Command())  # The watchdog answers only commands.
            if self._first is None:
                return
            self._fail(trouble)
        self._first = self._first or seen._replace(time=now)
        x, y, _ = turned(moved(self._first.position, seen.position, -1), -seen.heading)
        if math.hypot(x, y) > self._reach:
            self._fail(f"the robot is over {self._reach:.2g} m from its start: does it move as it is told?")
        seconds = now - self._first.time
        command = self._command(seconds, Start(x, math.atan2(y, x), self._first.heading - seen.heading))
        self._output.send(command, self._frames.measured if self._in_world else self._sensing.base_frame)
        # The time is that of arrival, so that the measurement's age counts as latency.
        self._log.writerow([seconds, *seen.position[:2]] + (
            [seen.heading, seen.speed, seen.turn_rate, command.linear[0], command.turn_rate] if self._wheeled else
            [*seen.velocity[:2], *turned(command.linear, seen.frame_heading if self._in_world else seen.heading)[:2]]))


def main() -> int:
    return program.run("drive_log", [lambda: DriveLog(rclpy.create_node("drive_log"))])


if __name__ == "__main__":
    sys.exit(main())
