"""A plain ROS node that drives a wheeled robot straight at a goal, once it gets SIGUSR1.

Usage: straight.py X Y stamped|plain [ROS arguments]
"""

import math
import signal
import sys

import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

goal_x, goal_y = map(float, sys.argv[1:3])
stamped = sys.argv[3] == "stamped"
released = []
signal.signal(signal.SIGUSR1, lambda *_: released.append(True))
rclpy.init()
node = rclpy.create_node("straight")
publisher = node.create_publisher(TwistStamped if stamped else Twist, "cmd_vel", 1)


def drive(pose):
    x, y = goal_x - pose.position.x, goal_y - pose.position.y
    bearing = math.remainder(math.atan2(y, x) - 2 * math.atan2(pose.orientation.z, pose.orientation.w), math.tau)
    twist = Twist()
    if released and math.hypot(x, y) > 0.03:
        twist.linear.x = min(1.2 * math.hypot(x, y), 0.8) * max(math.cos(bearing), 0.0)
        twist.angular.z = max(-2.0, min(2.5 * bearing, 2.0))
    message = TwistStamped(twist=twist)
    message.header.stamp = node.get_clock().now().to_msg()
    publisher.publish(message if stamped else twist)


node.create_subscription(Odometry, "odom", lambda message: drive(message.pose.pose), qos_profile_sensor_data)
node.create_subscription(PoseStamped, "pose", lambda message: drive(message.pose), qos_profile_sensor_data)
rclpy.spin(node)
