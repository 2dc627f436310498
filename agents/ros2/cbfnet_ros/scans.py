"""What lidars and depth cameras hit, in the shared frame."""

import math
from collections.abc import Callable
from typing import Any

import cbfnet
import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, PointCloud2, PointField  # type: ignore[import]

from .clocks import Clocks
from .frames import Frames, plain
from .geometry import BadMessage, Pose
from .parameters import BadParameter, Parameters
from .sensing import Sensing
from .topics import Topic

Points = NDArray[np.float64]  # A row of x, y and z for each.
POSE_HOLDS = 0.2  # Seconds for which the last measurement may place a later scan.


def hits_of_scan(scan: LaserScan) -> Points:
    """As REP 117 has it: -inf is too near to measure, and any other range outside the limits is no hit."""
    if not (0 <= scan.range_min < scan.range_max and math.isfinite(scan.angle_min + scan.angle_increment)):
        raise BadMessage("its angles are not numbers, or its range_min and range_max are not in order")
    ranges = np.array(scan.ranges, dtype=float)
    if np.isnan(ranges).all():
        raise BadMessage("it has no range that is a number")
    too_near = np.isneginf(ranges)
    ranges[too_near] = scan.range_min
    # Many drivers write zero for no echo, even where their range_min is zero.
    (rays,) = np.nonzero(too_near | (0 < ranges) & np.isfinite(ranges) & (scan.range_min <= ranges)
                         & (ranges <= scan.range_max))
    ranges, angles = ranges[rays], scan.angle_min + scan.angle_increment * rays
    return np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles), np.zeros(len(rays))])


def hits_of_cloud(cloud: PointCloud2) -> Points:
    if not cloud.width * cloud.height:
        return np.empty((0, 3))
    order, sizes = ">" if cloud.is_bigendian else "<", {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
    fields = {field.name: field for field in cloud.fields}
    steps = cloud.row_step or cloud.width * cloud.point_step, cloud.point_step
    if not (cloud.point_step and cloud.width * cloud.point_step <= steps[0]):
        raise BadMessage("its point_step is zero, or its row_step is too short for its width")
    try:
        axes: list[Points] = [np.ndarray((cloud.height, cloud.width), order + sizes[fields[name].datatype], cloud.data,
                                         fields[name].offset, steps) for name in "xyz"]
    except KeyError:
        raise BadMessage("it needs the fields x, y and z, as FLOAT32 or FLOAT64") from None
    except (TypeError, ValueError):
        raise BadMessage("its data is too short for its width and height") from None
    finite = np.isfinite(axes[0]) & np.isfinite(axes[1]) & np.isfinite(axes[2])
    return np.array([axis[finite] for axis in axes], dtype=float).T


def placed(pose: Pose, points: Points) -> Points:
    axes = np.array([pose.turn(axis) for axis in [(1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)]])
    moved: Points = points @ axes + pose.position
    return moved


class Sensor:
    """Its hits are kept in the measurements' frame, so that a localiser's correction moves them with the robot."""

    def __init__(self, node: Node, clocks: Clocks, frames: Frames, sensing: Sensing, name: str, kind: type,
                 timeout: float, heights: tuple[float, float] | None) -> None:
        """Hits count between `heights` above the body's origin, or at any height."""
        self._clocks, self._frames, self._sensing = clocks, frames, sensing
        self._timeout, self._heights = timeout, heights
        self._read: Callable[[Any], Points] = hits_of_scan if kind is LaserScan else hits_of_cloud
        self._waiting: tuple[float, Pose, bool, Points] | None = None
        self.hits: Points | None = None
        self.topic = Topic(node, clocks, name, kind, self._take)
        clocks.on_reset.append(self._forget)

    def _forget(self) -> None:
        self._waiting = self.hits = None

    def _take(self, message: "LaserScan | PointCloud2", now: float) -> None:
        time, frame = now - self._clocks.age_of(message.header.stamp, self._timeout), plain(message.header.frame_id)
        on_body = frame not in (self._frames.shared, self._frames.measured)
        mount = self._frames.pose_in(self._sensing.base_frame if on_body else self._frames.measured, frame, now, time)
        self._waiting = time, mount, on_body, self._read(message)

    def update(self) -> bool:
        """Places a new scan, if there is one. A step does this, since the pose at the scan's stamp is known by then."""
        track = self._sensing.track
        if not (self._waiting and track and self._waiting[0] < track[-1][0] + POSE_HOLDS):
            return False
        (time, mount, on_body, hits), self._waiting = self._waiting, None
        body = track.at(time)
        self.hits = placed(body.then(mount) if on_body else mount, hits)
        if self._heights:
            heights = self.hits[:, 2] - body.position[2]
            self.hits = self.hits[(self._heights[0] <= heights) & (heights <= self._heights[1])]
        return True

    def trouble(self, now: float) -> str:
        return "" if self.topic.is_fresh(now, self._timeout) else self.topic.trouble(now)


class Scans:
    def __init__(self, node: Node, clocks: Clocks, frames: Frames, sensing: Sensing, parameters: Parameters,
                 robot: cbfnet.Fleet.Robot) -> None:
        self._sensing = sensing
        scans = parameters.topics("scan_topics", "the LaserScan topics of its lidars")
        clouds = parameters.topics("cloud_topics", "the PointCloud2 topics of its lidars and depth cameras")
        timeout = parameters.number("scan_timeout", 0.7, 0.01, 1, "seconds for which each of those may be silent")
        low = parameters.number("cloud_min_height", 0.05, -10, 10, "above base_frame; lower points are the floor")
        high = parameters.number("cloud_max_height", 2, -10, 100, "above base_frame; it passes under higher points")
        if low >= high:
            raise BadParameter("cloud_max_height", f"it must be above cloud_min_height, {low:g}")
        heights = (low, high) if robot.model.dimension == 2 else None
        self.sensors = [Sensor(node, clocks, frames, sensing, name, LaserScan, timeout, None) for name in scans]
        self.sensors += [Sensor(node, clocks, frames, sensing, name, PointCloud2, timeout, heights) for name in clouds]

    def take(self) -> Points | None:
        """The latest hits of all sensors, if any of them has new ones."""
        if not any([sensor.update() for sensor in self.sensors]):
            return None
        return placed(self._sensing.origin, np.vstack([one.hits for one in self.sensors if one.hits is not None]))

    def trouble(self, now: float) -> str:
        """Why the robot cannot know what is near, if it cannot."""
        return next(filter(None, (sensor.trouble(now) for sensor in self.sensors)), "")
