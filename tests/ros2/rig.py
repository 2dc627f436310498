"""One filter and a robot that follows its last command for ever, in this process, talking through DDS."""

import copy
import math
import random
import time
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path as Plan
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from cbfnet_ros.filter import Filter
from cbfnet_ros.topics import KEPT
from cbfnet_ros.watchdog import Watchdog
from launch_file import Launch
from support import free_addresses

ROOT = Path(__file__).resolve().parents[2]
HOLONOMIC = "model: holonomic, max_speed: 1, max_accel: 4"
CAR = "model: car, max_speed: 1, max_accel: 4, wheelbase: 0.3, max_steering_angle: 0.5, max_steering_rate: 4"
WHEELS = "model: differential_drive, max_speed: 1, max_accel: 4, max_turn_rate: 2, max_turn_accel: 10"


def write_fleet(file, model=WHEELS, starts=([0, 0],), extra="", ids="abc", shape="radius: 0.2"):
    """Its robots take no detours, so that a test sees where the filter stops them."""
    file.write_text(f"format: 1\nrate: 25\ndetours: false\n{extra}\nrobots:\n" + "".join(
        f"  - {{id: '{name}', {model}, {shape}, lag: 0.1, latency: 0.15, start: {start}, address: '{address}'}}\n"
        for name, start, address in zip(ids, starts, free_addresses(len(starts)))))
    return str(file)


def filter_node(name, remappings=(), **values):
    overrides = [Parameter(key, value=value) for key, value in values.items()]
    arguments = ["--ros-args", *(word for rule in remappings for word in ["-r", rule])]
    return rclpy.create_node("cbfnet", namespace=name, parameter_overrides=overrides, cli_args=arguments)


def launched(folder, *arguments, xml=None):
    """The command line of each program of filter.launch.xml, or of another launch file's text."""
    root = ElementTree.fromstring(xml or (ROOT / "agents/ros2/launch/filter.launch.xml").read_text())
    launch = Launch(arguments, {"cbfnet_ros": ROOT / "agents/ros2"}.get, folder)
    return {process.program: process.words for process in launch.processes(root)}


@contextmanager
def stranger():
    """A node with a DDS participant of its own, so that it may give a topic another type."""
    context = rclpy.Context()
    rclpy.init(context=context, args=[])
    node = rclpy.create_node("other", namespace="a", context=context)
    try:
        yield node
    finally:
        node.destroy_node()
        context.shutdown()


class Robot:
    def __init__(self, executor, name, start=(0, 0), heading=0.0, **parameters):
        """With no fleet, the test starts the filter itself."""
        self.filter = Filter(filter_node(name, **parameters)) if parameters["fleet"] else None
        self.node = node = rclpy.create_node("robot", namespace=name, start_parameter_services=False)
        self.name, self.stamped = name, parameters.get("enable_stamped_cmd_vel", False)
        self.mocap = parameters.get("measurement") == "pose"
        self.x, self.y, self.heading = *map(float, start), heading
        self.command, self.wish, self.measures = Twist(), None, True
        self.spoil = self.spoil_wish = lambda message: None
        self.findings, self.time = {}, time.monotonic()
        kind = TwistStamped if self.stamped else Twist
        self.sensor = node.create_publisher(*((PoseStamped, "pose") if self.mocap else (Odometry, "odom")),
                                            qos_profile_sensor_data)
        self.wishes = node.create_publisher(kind, "cmd_vel_in", 1)
        node.create_subscription(kind, "cmd_vel", self.hear, 1)
        node.create_subscription(DiagnosticArray, "/diagnostics", self.note, 10)
        node.create_timer(0.02, self.tick)
        if self.filter:
            executor.add_node(self.filter.node)
        executor.add_node(node)

    def hear(self, message):
        self.move()
        self.command = message.twist if self.stamped else message

    def note(self, message):
        self.findings |= {one.name.partition(": ")[2]: one for one in message.status if one.hardware_id == self.name}

    def says(self, part, *words):
        return part in self.findings and all(word in self.findings[part].message for word in words)

    @property
    def stands(self):
        return self.command == Twist()

    def broadcast(self, make):
        """Publishes make()'s transforms on /tf, until the timer that it returns is cancelled."""
        publisher = self.node.create_publisher(TFMessage, "/tf", 10)
        return self.node.create_timer(0.05, lambda: publisher.publish(TFMessage(transforms=make())))

    def mount(self, *transforms):
        self.node.create_publisher(TFMessage, "/tf_static", KEPT).publish(TFMessage(transforms=list(transforms)))

    def want(self, x, y=0.0, turn_rate=0.0):
        self.wish = twist(x, y, turn_rate)

    def move(self):
        seconds, self.time = time.monotonic() - self.time, time.monotonic()
        c, s, linear = math.cos(self.heading), math.sin(self.heading), self.command.linear
        self.x += seconds * (c * linear.x - s * linear.y)
        self.y += seconds * (s * linear.x + c * linear.y)
        self.heading += seconds * self.command.angular.z

    def tick(self):
        self.move()
        stamp = self.node.get_clock().now().to_msg()
        if self.wish:
            wish = TwistStamped(twist=self.wish) if self.stamped else self.wish
            if self.stamped:
                wish.header.stamp = stamp
            self.spoil_wish(wish)
            self.wishes.publish(wish)
        message = PoseStamped() if self.mocap else Odometry(child_frame_id="base_link")
        message.header.frame_id, message.header.stamp = "map", stamp
        pose = pose_in(message)
        pose.position.x, pose.position.y = self.x, self.y
        pose.orientation.z, pose.orientation.w = math.sin(self.heading / 2), math.cos(self.heading / 2)
        if not self.mocap:
            message.twist.twist = copy.deepcopy(self.command)
        self.spoil(message)
        if self.measures:
            self.sensor.publish(message)


def twist(x, y=0.0, turn_rate=0.0):
    message = Twist()
    message.linear.x, message.linear.y, message.angular.z = x, y, turn_rate
    return message


def transform(parent, child, x=0.0, y=0.0, z=0.0, heading=0.0, ahead=0.0):
    """Its stamp is `ahead` seconds from now."""
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, Time(seconds=time.time() + ahead).to_msg()
    place, rotation = message.transform.translation, message.transform.rotation
    place.x, place.y, place.z, rotation.z, rotation.w = x, y, z, math.sin(heading / 2), math.cos(heading / 2)
    return message


def path_through(*points, frame="map"):
    path = Plan(poses=[PoseStamped() for _ in points])
    path.header.frame_id = frame
    for pose, point in zip(path.poses, points):
        pose.pose.position.x, pose.pose.position.y = point
    return path


def scan_of(lidar, discs, no_echo=math.inf):
    """What a lidar at x, y and heading sees now of discs, each an x, a y and a radius."""
    angles, ranges = lidar[2] + np.radians(np.arange(360)), np.full(360, math.inf)
    for x, y, radius in discs:
        along = (x - lidar[0]) * np.cos(angles) + (y - lidar[1]) * np.sin(angles)
        depth = radius ** 2 - math.dist((x, y), lidar[:2]) ** 2 + along ** 2
        ranges = np.where((depth > 0) & (along > 0), np.minimum(ranges, along - np.sqrt(np.abs(depth))), ranges)
    return LaserScan(header=transform("base_scan", "").header, angle_increment=math.radians(1), range_min=0.12,
                     range_max=3.5, ranges=np.where(ranges < 3.5, ranges, no_echo).tolist())


def pose_in(message):
    return message.pose if isinstance(message, PoseStamped) else message.pose.pose


def add_noise(message):
    """Without it, a robot that a watchdog has stopped for a moment looks like one whose sensor is frozen."""
    pose_in(message).position.y += random.uniform(-1e-4, 1e-4)


def shift_stamp(message, seconds):
    message.header.stamp = (Time.from_msg(message.header.stamp) + Duration(seconds=seconds)).to_msg()


class Rig:
    def __init__(self, folder):
        self.folder, self.robots, self.watchdogs, self.executor = folder, [], [], SingleThreadedExecutor()

    def add(self, name="a", model=WHEELS, fleet=None, **options):
        fleet = fleet or write_fleet(self.folder / "fleet.yaml", model)
        self.robots.append(Robot(self.executor, name, fleet=fleet, **options))
        return self.robots[-1]

    def add_base(self, **options):
        self.robots.append(Robot(self.executor, "a", fleet=None, **options))
        self.robots[-1].spoil = add_noise
        return self.robots[-1]

    def add_watchdog(self, namespace="a", *words):
        """In this process, so that a test can hold either side still."""
        node = rclpy.create_node("cbfnet_watchdog", namespace=namespace, cli_args=["--ros-args", *words])
        self.watchdogs.append(node)
        self.executor.add_node(Watchdog(node).node)

    def driving(self, **options):
        robot = self.add(**options)
        robot.want(0.3)
        self.until(lambda: robot.command.linear.x > 0.29)
        return robot

    def until(self, condition, seconds=20):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, [
                (robot.command, {part: one.message for part, one in robot.findings.items()}) for robot in self.robots]
            self.executor.spin_once(timeout_sec=0.02)

    def holds(self, condition, seconds):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            assert condition()
            self.executor.spin_once(timeout_sec=0.02)

    def call(self, robot, kind, service):
        client = robot.node.create_client(kind, service)
        self.until(client.service_is_ready)
        answer = client.call_async(kind.Request())
        self.until(answer.done)
        return answer.result()

    def close(self):
        for robot in self.robots:
            if robot.filter:
                robot.filter.close()
                robot.filter.node.destroy_node()
            robot.node.destroy_node()
        for node in self.watchdogs:
            node.destroy_node()
        self.executor.shutdown()
