"""Finds this robot in the fleet's file, and puts the file's map where the robot's localisation has it."""

import math
import os
import re

import cbfnet
from rclpy.node import Node

from .drives import DRIVES
from .parameters import BadParameter, Parameters

SAME_PLACE = 0.001  # Metres. A yaw that moves no wall further than this changes nothing.


def read_robot(node: Node, parameters: Parameters) -> tuple[cbfnet.Scenario, cbfnet.Fleet.Robot]:
    """The scenario is as stated, and the robot has the lag and latency that its member will assume."""
    # A launch file only warns of a parameter file that is missing, and the node would run on its defaults.
    given = parameters.text("params_file", "", "a file that must exist; the launch file sets it")
    if given and not os.path.isfile(given):
        raise BadParameter("params_file", f"there is no file {given}")
    file = parameters.text("fleet", "", "the fleet's file, which every robot has", required=True)
    name = parameters.text("id", node.get_namespace().rpartition("/")[2], "this robot's id in that file", required=True)
    try:
        scenario = cbfnet.load_scenario(os.path.expanduser(file))
    except cbfnet.BadInput as error:
        # The reader checks each start against the turned map, before map_yaw can be applied.
        hint = ("; if the map's origin has a yaw that Nav2 ignores, write 0 for it in the map's file"
                if "starts at" in str(error) and "the map's" in str(error) else "")
        raise BadParameter("fleet", f"{error}{hint}") from None
    robots = {robot.id: robot for robot in cbfnet.as_assumed(scenario.fleet).robots}
    number = node.get_parameter("id").value
    for other in robots:
        if other != name and _as_ros_number(other) == number:
            raise BadParameter("id", f"ROS has read it as the number {name}, as it would '{other}'; give --id=ID")
    if name not in robots:
        raise BadParameter("id", f"{file} has no robot '{name}'; it has {', '.join(list(robots)[:12])}")
    if (model := robots[name].model.name) not in DRIVES:
        raise BadParameter("fleet", f"robot '{name}' is a {model}, which takes no velocity; use {', '.join(DRIVES)}")
    _place_map(scenario.fleet, parameters)
    return scenario, robots[name]


def _as_ros_number(text: str) -> float:
    """ROS reads whole numbers as C does. Any other text gives NaN, which equals nothing."""
    for pattern, base in [("0[xX][0-9a-fA-F]+", 16), ("0[0-7]*", 8), ("[0-9]+", 10)]:
        if re.fullmatch(f"[+-]?{pattern}", text):
            return int(text, base)
    return math.nan


def _place_map(fleet: cbfnet.Fleet, parameters: Parameters) -> None:
    """cbfnet turns a map by the yaw of its origin. Nav2's AMCL and static layer use only the origin's position."""
    choice = parameters.choice("map_yaw", ["", "ignore", "apply"], "what to do with the yaw of the map's origin")
    grid = fleet.map
    if grid is None or choice == "apply":
        return
    shift = 2 * abs(math.sin(grid.yaw / 2)) * grid.resolution * math.hypot(grid.columns, grid.rows)
    if shift <= SAME_PLACE:
        return
    if not choice:
        raise BadParameter("map_yaw", f"the map's origin has a yaw of {grid.yaw:g} rad, which moves its walls by up to "
                                      f"{shift:.3g} m. Set it to 'ignore' to place the map as Nav2's AMCL and static "
                                      "layer do, or to 'apply' to turn it as cbfnet's other programs do")
    fleet.map = grid = cbfnet.OccupancyMap(grid.occupied, grid.resolution, grid.origin)
    for robot in fleet.robots:
        if grid.is_occupied(robot.start):
            raise BadParameter("map_yaw", f"with the yaw ignored, robot '{robot.id}' starts in a wall or off the map")
