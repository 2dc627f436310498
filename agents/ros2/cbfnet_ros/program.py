"""The life of a program: refusing bad parameters, spinning, and stopping the robot at the end."""

import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Protocol

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from .parameters import BadParameter

BAD_INPUT, MACHINE_FAILURE = 2, 3


class Part(Protocol):
    node: Node

    def close(self) -> None: ...


class Finished(Exception):
    """A callback raises it to end the program."""

    def __init__(self, status: int = 0) -> None:
        self.status = status


def run(name: str, makers: Sequence[Callable[[], Part]]) -> int:
    """Returns the exit status."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN or number != signal.SIGHUP:  # nohup is meant.
            signal.signal(number, lambda caught, _: signals.append(caught))
    # rclpy's own handlers would close the publishers before a last command could go out.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(rclpy.try_shutdown)
        executor = SingleThreadedExecutor()
        try:
            for make in makers:
                part = make()
                stack.callback(part.node.destroy_node)
                stack.callback(part.close)
                executor.add_node(part.node)
        except (BadParameter, OSError) as error:
            print(f"{name}: {error}", file=sys.stderr)
            return BAD_INPUT if isinstance(error, BadParameter) else MACHINE_FAILURE
        try:
            while not signals:
                executor.spin_once(timeout_sec=0.1)
        except Finished as finished:
            return finished.status
    return 0
