"""Each measurement's error bounds, from the covariances of its odometry and its localiser."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cbfnet
import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node

from .clocks import Clocks
from .parameters import Parameters
from .sensing import Sensing
from .topics import KEPT, SENSOR, Topic

MAX_POSITION_ERROR = 2.0  # Metres. The library stands beyond this.
MAX_HEADING_ERROR = 1.0  # Radians.


class Bounds(NamedTuple):
    """None where the stated bound applies."""

    position: float | None = None
    heading: float | None = None
    trouble: str = ""


def deviations(covariance: Sequence[float], dimension: int) -> tuple[float, float]:
    """Of the position along its worst axis, and of the heading. One that makes no sense is infinite."""
    matrix = np.reshape(covariance, (6, 6))
    block, heading = matrix[:dimension, :dimension], matrix[5, 5]
    is_sound = np.isfinite(block).all() and block.diagonal().min() >= 0
    return (math.sqrt(max(np.linalg.eigvalsh(block)[-1], 0)) if is_sound else math.inf,
            math.sqrt(heading) if heading >= 0 else math.inf)


class Covariances:
    def __init__(self, node: Node, clocks: Clocks, sensing: Sensing, parameters: Parameters, fleet: cbfnet.Fleet,
                 robot: cbfnet.Fleet.Robot, has_heading: bool) -> None:
        """`fleet` has the bounds that the member assumes."""
        self._sensing, self._dimension, self._has_heading = sensing, robot.model.dimension, has_heading
        self._sigmas = parameters.number("covariance_sigmas", 3, 0, 10, "standard deviations in a bound; 0 for none")
        self._position = (fleet.position_error if robot.position_error is None else robot.position_error) or 0
        self._heading = (fleet.heading_error if robot.heading_error is None else robot.heading_error) or 0
        self._localiser = 0.0, 0.0  # AMCL publishes only while the robot moves, so its last word holds.
        self.topic = Topic(node, clocks, "amcl_pose", PoseWithCovarianceStamped, self._take, [KEPT, SENSOR])

    def _take(self, message: PoseWithCovarianceStamped, now: float) -> None:
        self._localiser = deviations(message.pose.covariance, self._dimension)

    def bounds(self) -> Bounds:
        if not self._sigmas:
            return Bounds()
        sources = {self.topic.name: self._localiser}
        if self._sensing.covariance is not None:
            sources[self._sensing.topic.name] = deviations(self._sensing.covariance, self._dimension)
        position, heading, trouble = 0.0, 0.0, ""
        for name, (of_position, of_heading) in sources.items():
            position = max(position, self._sigmas * of_position)
            heading = max(heading, self._sigmas * of_heading if self._has_heading else 0)
            if not trouble and (position > MAX_POSITION_ERROR or heading > MAX_HEADING_ERROR):
                trouble = (f"{name}: its covariance is huge or not a number: the pose may be {position:.3g} m and "
                           f"{heading:.3g} rad off")
        return Bounds(position if position > self._position else None,
                      min(heading, MAX_HEADING_ERROR) if heading > self._heading else None, trouble)
