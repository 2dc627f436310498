"""Three stand-in robots cross, in one process. It ends when all have arrived, with status 1 if any touched."""

import itertools
import math
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import cbfnet
import rclpy
from ament_index_python.packages import get_package_share_directory
from rclpy.node import Node
from rclpy.parameter import Parameter

from . import program
from .filter import Filter
from .stand_in import StandIn


def node_for(name: str, robot: str, **values: object) -> Node:
    overrides = [Parameter(key, value=value) for key, value in values.items()]
    return rclpy.create_node(name, namespace=robot, parameter_overrides=overrides)


class Watcher:
    """Judges by the stand-ins' true positions."""

    def __init__(self, scenario: cbfnet.Scenario, bodies: list[StandIn]) -> None:
        self.node = rclpy.create_node("crossing")
        self._scenario, self._bodies = scenario, bodies
        self._began, self._printed_at, self._closest = time.monotonic(), -math.inf, math.inf
        self.node.create_timer(0.05, self._look)

    def close(self) -> None:
        pass

    def _look(self) -> None:
        robots, seconds = self._scenario.fleet.robots, time.monotonic() - self._began
        places = [body.position for body in self._bodies]
        gap = min(math.dist(here, there) - one.radius - other.radius
                  for (one, here), (other, there) in itertools.combinations(zip(robots, places), 2))
        self._closest = min(self._closest, gap)
        if seconds >= self._printed_at + 1:
            self._printed_at = seconds
            columns = (f"{robot.id} ({x:5.2f}, {y:5.2f})" for robot, (x, y, _) in zip(robots, places))
            print(f"{seconds:3.0f} s  {'  '.join(columns)}  gap {gap:.2f} m", flush=True)
        arrived = all(math.dist(place, task.goal) < 0.1 for place, task in zip(places, self._scenario.tasks))
        if arrived or seconds > self._scenario.duration_s:
            print(f"{'All' if arrived else 'Not all'} arrived. The closest gap was {self._closest:.2f} m.")
            raise program.Finished(0 if arrived and self._closest > 0 else 1)


def main() -> int:
    file = Path(get_package_share_directory("cbfnet_ros")) / "config" / "crossing.yaml"
    scenario = cbfnet.load_scenario(file)
    bodies: list[StandIn] = []

    def body(robot: cbfnet.Fleet.Robot, task: cbfnet.Scenario.Task) -> StandIn:
        start = [*robot.start.tolist()[:2], task.heading or 0.0]
        bodies.append(StandIn(node_for("stand_in", robot.id, start=start)))
        return bodies[-1]

    def guard(robot: cbfnet.Fleet.Robot) -> Filter:
        return Filter(node_for("cbfnet", robot.id, fleet=str(file), use_fleet_goals=True, state_dir=state))

    robots = scenario.fleet.robots
    with tempfile.TemporaryDirectory() as state:  # The stand-ins begin afresh in each run, so their filters must too.
        return program.run("crossing", [*(partial(body, robot, task) for robot, task in zip(robots, scenario.tasks)),
                                        *(partial(guard, robot) for robot in robots),
                                        lambda: Watcher(scenario, bodies)])


if __name__ == "__main__":
    sys.exit(main())
