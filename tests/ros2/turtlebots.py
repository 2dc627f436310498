"""Two mock TurtleBot3s swap places round a bin that is on no map. It ends when both arrive, or with 1 at a contact.

Each has a ROS domain of its own, and the topics and frames of the real one's bringup, of AMCL and of Nav2. Its Nav2
plans straight through everything. Arguments are ROS's, for the bases.
"""

import math
import random
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped, TwistStamped
from nav_msgs.msg import Odometry, Path
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from cbfnet_ros.geometry import wrapped
from cbfnet_ros.topics import KEPT
from rig import path_through, scan_of, transform, twist

RADIUS, BIN, WHEEL_SPEED, SEPARATION = 0.105, (0.0, 0.1, 0.12), 0.21, 0.16


class TurtleBot:
    def __init__(self, domain, x, heading):
        context = rclpy.Context()
        rclpy.init(context=context, args=[], domain_id=domain)
        base = rclpy.create_node("base", context=context, enable_rosout=False, cli_args=["--ros-args", *sys.argv[1:]])
        nav2 = rclpy.create_node("nav2", context=context, enable_rosout=False)
        self.executor = SingleThreadedExecutor(context=context)
        self.first, self.goal = (x, 0.0, heading), (-x, 0.0)
        self.odom, self.rates, self.command, self.time = np.zeros(3), np.zeros(2), twist(0.0), time.monotonic()
        base.create_subscription(TwistStamped, "cmd_vel", lambda message: setattr(self, "command", message.twist), 10)
        base.create_publisher(TFMessage, "/tf_static", KEPT).publish(TFMessage(transforms=[
            transform("base_footprint", "base_link", z=0.01), transform("base_link", "base_scan", -0.032, z=0.172)]))
        self.clock, self.tf = base.get_clock(), base.create_publisher(TFMessage, "/tf", 100)
        self.odometry = base.create_publisher(Odometry, "odom", 10)
        self.scans = base.create_publisher(LaserScan, "scan", qos_profile_sensor_data)
        self.plans = nav2.create_publisher(Path, "plan", 1)
        self.wishes = nav2.create_publisher(TwistStamped, "cmd_vel", 1)
        estimate = PoseWithCovarianceStamped()
        estimate.pose.covariance[[0, 7, 35]] = 0.03 ** 2
        nav2.create_publisher(PoseWithCovarianceStamped, "amcl_pose", KEPT).publish(estimate)
        base.create_timer(0.05, self.drive)
        base.create_timer(0.2, self.look)
        nav2.create_timer(0.1, self.navigate)
        for node in base, nav2:
            self.executor.add_node(node)

    @property
    def pose(self):
        x, y, heading = self.first
        return x + math.cos(heading) * self.odom[0], y + math.cos(heading) * self.odom[1], heading + self.odom[2]

    @property
    def has_arrived(self):
        return math.dist(self.pose[:2], self.goal) < 0.25

    def drive(self):
        seconds, self.time = time.monotonic() - self.time, time.monotonic()
        wanted = np.array([self.command.linear.x, self.command.angular.z])
        wanted /= max(1, np.abs(wanted) @ [1, SEPARATION / 2] / WHEEL_SPEED)
        self.rates += (1 - math.exp(-seconds / 0.08)) * (wanted - self.rates)
        self.odom += seconds * self.rates[[0, 0, 1]] * [math.cos(self.odom[2]), math.sin(self.odom[2]), 1]
        x, y, heading = self.odom.tolist()
        moved = transform("odom", "base_footprint", x, y, heading=heading)
        message = Odometry(header=moved.header, child_frame_id="base_footprint")
        message.pose.pose.position.x, message.pose.pose.position.y = x, y
        message.pose.pose.orientation = moved.transform.rotation
        message.twist.twist = twist(float(self.rates[0]), turn_rate=float(self.rates[1]))
        self.odometry.publish(message)
        self.tf.publish(TFMessage(transforms=[moved]))

    def look(self):
        x, y, heading = self.pose
        lidar = x - 0.032 * math.cos(heading), y - 0.032 * math.sin(heading), heading
        self.scans.publish(scan_of(lidar, [BIN, *((*one.pose[:2], 0.04) for one in ROBOTS if one is not self)], 0.0))
        x, y, heading = (value + random.uniform(-0.005, 0.005) for value in self.first)
        self.tf.publish(TFMessage(transforms=[transform("map", "odom", x, y, heading=heading, ahead=0.5)]))

    def navigate(self):
        x, y, heading = self.pose
        off = wrapped(math.atan2(self.goal[1] - y, self.goal[0] - x) - heading)
        wish = TwistStamped(twist=twist(0.0) if self.has_arrived else twist(0.3 * max(math.cos(off), 0), turn_rate=off))
        wish.header.frame_id, wish.header.stamp = "base_link", self.clock.now().to_msg()
        self.wishes.publish(wish)
        self.plans.publish(path_through(self.first[:2], self.goal))


ROBOTS = [TurtleBot(1, -1.0, 0.0), TurtleBot(2, 1.0, math.pi)]
while not all(robot.has_arrived for robot in ROBOTS):
    for robot in ROBOTS:
        robot.executor.spin_once(timeout_sec=0.003)
    one, other = (robot.pose[:2] for robot in ROBOTS)
    if math.dist(one, other) < 2 * RADIUS or min(math.dist(one, BIN[:2]), math.dist(other, BIN[:2])) < RADIUS + BIN[2]:
        sys.exit(f"A contact, at {one} and {other}.")
