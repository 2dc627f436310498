#!/usr/bin/python3
"""Plays planar double integrators, with a noisy and late tracker, for agents started with --bridge.

Exits with 0 only if every robot arrives and none touches another. Needs pyzmq.
"""

import argparse
import itertools
import json
import math
import random
import sys
import time
from collections import deque

import zmq

WATCHDOG_S = 0.1
ASK_AGAIN_S = 0.5
WATCHDOG_BRAKING = 1.2
TOLERANCE = 0.1


class Robot:
    """A body, its tracker and its driver. Points are complex numbers."""

    def __init__(self, context: "zmq.Context[zmq.Socket[bytes]]", address: str, start: complex, goal: complex) -> None:
        self.position, self.velocity, self.input, self.goal = start, 0j, 0j, goal
        self.commanded_at = -math.inf
        self.history = deque([(0.0, start, 0j)])
        self.socket = context.socket(zmq.REQ)
        self.socket.linger = 0
        # So that it outlives its agent: it may ask again, takes no late reply, and queues no old measurement.
        for option in (zmq.REQ_RELAXED, zmq.REQ_CORRELATE, zmq.IMMEDIATE):
            self.socket.setsockopt(option, 1)
        self.socket.connect(address)
        self.asked_at = -math.inf

    def move(self, now: float, seconds: float, lag: float) -> None:
        if now - self.commanded_at > WATCHDOG_S:
            speed = abs(self.velocity)
            self.input = -self.velocity * min(WATCHDOG_BRAKING / max(speed, 1e-9), 1 / max(seconds, 1e-3))
        self.position += (self.velocity + self.input * seconds / 2) * seconds
        self.velocity += self.input * seconds
        self.history.append((now, self.position, self.velocity))
        while len(self.history) > 1 and self.history[1][0] <= now - lag:
            self.history.popleft()

    def talk(self, now: float, noise: float, tracked: bool) -> None:
        """Applies the reply, if it has come, and sends the next measurement at once."""
        if now - self.asked_at < ASK_AGAIN_S:
            try:
                reply = json.loads(self.socket.recv(zmq.DONTWAIT))
            except zmq.Again:
                return
            if "error" in reply:
                sys.exit(reply["error"])
            self.input, self.commanded_at = complex(*reply["input"]), now
        _, position, velocity = self.history[0]
        state = [x + random.uniform(-noise, noise)
                 for x in (position.real, position.imag, velocity.real, velocity.imag)]
        request = {"state": state if tracked else None, "goal": [self.goal.real, self.goal.imag]}
        try:
            self.socket.send_json(request, zmq.DONTWAIT)
            self.asked_at = now
        except zmq.Again:
            self.asked_at = -math.inf


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", nargs=5, action="append", required=True, metavar=("ADDRESS", "X", "Y", "GX", "GY"))
    parser.add_argument("--radius", type=float, default=0.3)
    parser.add_argument("--noise", type=float, default=0.005, help="on each measured number")
    parser.add_argument("--lag", type=float, default=0.01, help="of the tracker, in seconds")
    parser.add_argument("--dropout", type=float, default=0, help="seconds without the first robot, once it moves")
    parser.add_argument("--timeout", type=float, default=120)
    options = parser.parse_args()

    context = zmq.Context()
    poller = zmq.Poller()
    robots = []
    for address, *numbers in options.robot:
        x, y, goal_x, goal_y = map(float, numbers)
        robots.append(Robot(context, address, complex(x, y), complex(goal_x, goal_y)))
        poller.register(robots[-1].socket, zmq.POLLIN)

    began, now, lost_at, gap, arrived = time.monotonic(), 0.0, math.inf, math.inf, False
    while now < options.timeout and not arrived:
        poller.poll(5)
        before, now = now, time.monotonic() - began
        if abs(robots[0].velocity) > 0.5:
            lost_at = min(lost_at, now)
        for robot in robots:
            robot.move(now, now - before, options.lag)
            robot.talk(now, options.noise, robot is not robots[0] or not 0 <= now - lost_at < options.dropout)
        for one, other in itertools.combinations(robots, 2):
            gap = min(gap, abs(one.position - other.position) - 2 * options.radius)
        arrived = all(abs(robot.position - robot.goal) < TOLERANCE and abs(robot.velocity) < 0.1 for robot in robots)
    print(f"{'All' if arrived else 'Not all'} arrived after {now:.1f} s. The closest gap was {gap:.3f} m.")
    return 0 if arrived and gap > 0 else 1


if __name__ == "__main__":
    sys.exit(main())
