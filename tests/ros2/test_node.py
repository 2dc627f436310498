import itertools
import math
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import rclpy
import yaml
from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from builtin_interfaces.msg import Time
from crazyflie_interfaces.msg import VelocityWorld
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Path
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

import cbfnet
import cbfnet_ros
from cbfnet_ros.clocks import Clocks
from cbfnet_ros.drive_log import DriveLog
from cbfnet_ros.filter import Filter
from cbfnet_ros.frames import Frames
from cbfnet_ros.geometry import ZERO, BadMessage, Command, Pose, moved, turned, wrapped
from cbfnet_ros.pacing import Pacing
from cbfnet_ros.parameters import BadParameter, Parameters
from cbfnet_ros.program import Finished
from cbfnet_ros.scans import hits_of_cloud, hits_of_scan
from cbfnet_ros.sensing import Measurement
from cbfnet_ros.topics import KEPT
from cbfnet_ros.trail import Trail
from rig import (CAR, HOLONOMIC, WHEELS, add_noise, filter_node, path_through, pose_in, scan_of, shift_stamp, stranger,
                 transform, twist, write_fleet)
from support import started

pytestmark = pytest.mark.usefixtures("ros")


def upside_down(message):
    rotation = pose_in(message).orientation
    rotation.x, rotation.z, rotation.w = 1.0, 0.0, 0.0


def in_odom(message):
    message.header.frame_id = "odom"


SPOILT = {
    "frame is 'odom', not 'map'": in_odom,
    "names no frame": lambda message: setattr(message.header, "frame_id", ""),
    "quaternion is not a unit one": lambda message: setattr(pose_in(message).orientation, "w", 0.0),
    "position is not a number": lambda message: setattr(pose_in(message).position, "x", math.nan),
    "z must be up": upside_down,
    "stamp is stale": lambda message: shift_stamp(message, -0.3),
    "in the future": lambda message: shift_stamp(message, 0.5),
    "stamp is zero": lambda message: setattr(message.header, "stamp", Time()),
    "same use_sim_time": lambda message: setattr(message.header, "stamp", Time(sec=12)),
}


@pytest.mark.parametrize("topic", ["odom", "pose"])
def test_each_bad_measurement_stops_the_robot_and_is_named_with_its_topic(rig, topic):
    robot = rig.driving(measurement=topic)
    for cause, spoil in SPOILT.items():
        robot.spoil = spoil
        rig.until(lambda: robot.stands and robot.says("measurement", f"/a/{topic}: ", cause)
                  and robot.findings["measurement"].level == DiagnosticStatus.ERROR)
        robot.spoil = lambda message: None
        rig.until(lambda: robot.command.linear.x > 0.1)


def test_a_measurement_that_never_comes_is_named(rig):
    robot = rig.add()
    robot.measures = False
    robot.want(0.3)
    rig.until(lambda: robot.says("measurement", "/a/odom: no message has come"))
    rig.holds(lambda: robot.stands, 0.3)


def test_the_command_is_zero_when_input_stops_and_when_the_node_closes(rig):
    robot = rig.add()
    rig.until(lambda: robot.says("input", "/a/cmd_vel_in: no message has come"))
    robot.want(0.3, turn_rate=0.5)
    rig.until(lambda: (robot.command.linear.x, robot.command.angular.z) == pytest.approx((0.3, 0.5)))
    robot.wish = None
    rig.until(lambda: robot.stands and robot.says("input", "/a/cmd_vel_in: it has stopped"))
    rig.holds(lambda: robot.stands, 0.3)
    robot.want(0.3)
    rig.until(lambda: robot.command.linear.x > 0.29)
    rig.executor.remove_node(robot.filter.node)
    robot.filter.close()
    robot.filter.close = lambda: None
    rig.until(lambda: robot.stands)


@pytest.mark.parametrize("cause, spoil", [
    ("stamp is stale", lambda message: shift_stamp(message, -1)),
    ("in the future", lambda message: shift_stamp(message, 1)),
    ("tf does not join", lambda message: setattr(message.header, "frame_id", "odom")),
    ("velocity is not a number", lambda message: setattr(message.twist.linear, "x", math.inf)),
])
def test_a_bad_stamped_velocity_stops_the_robot(rig, cause, spoil):
    robot = rig.driving(model=HOLONOMIC, enable_stamped_cmd_vel=True)
    robot.spoil_wish = spoil
    rig.until(lambda: robot.stands and robot.says("input", "/a/cmd_vel_in: ", cause))


def test_a_velocity_with_no_stamp_counts_from_its_arrival(rig):
    robot = rig.add(enable_stamped_cmd_vel=True)
    robot.spoil_wish = lambda message: setattr(message.header, "stamp", Time())
    robot.want(0.3)
    rig.until(lambda: robot.command.linear.x > 0.29)


def test_the_wrong_kind_of_twist_and_a_second_publisher_are_named(rig):
    robot = rig.add()
    robot.node.destroy_publisher(robot.wishes)
    with stranger() as other:
        other.create_publisher(TwistStamped, "cmd_vel_in", 1)
        other.create_publisher(Twist, "cmd_vel", 1)
        rig.until(lambda: robot.says("input", "sends TwistStamped", "enable_stamped_cmd_vel")
                  and robot.says("output", "/a/cmd_vel: ", "not filtered"))


def test_the_wrong_kind_of_twist_is_named_when_one_remapping_leads_to_another(rig):
    robot = rig.add(remappings=["cmd_vel_in:=wanted", "wanted:=cmd_vel", "cmd_vel:=motors", "motors:=elsewhere"])
    with stranger() as other:
        other.create_publisher(TwistStamped, "wanted", 1)
        other.create_subscription(TwistStamped, "motors", lambda _: None, 1)
        rig.until(lambda: robot.says("input", "/a/wanted: its publisher sends TwistStamped")
                  and robot.says("output", "/a/motors: its subscriber takes TwistStamped"))


def test_a_robot_stands_while_another_node_commands_its_base(rig):
    robot = rig.driving()
    publisher = robot.node.create_publisher(Twist, "cmd_vel", 1)
    rig.until(lambda: robot.stands and robot.says("filter", "braking", "node 'robot' publishes here too"))
    robot.node.destroy_publisher(publisher)
    rig.until(lambda: robot.command.linear.x > 0.1)


def test_a_base_that_hears_another_topic_is_named(rig):
    robot = rig.add(remappings=["cmd_vel:=cmd_vel_safe"])
    rig.until(lambda: robot.says("output", "/a/cmd_vel_safe: nothing subscribes"))


def test_a_simulated_clock_that_never_comes_is_named(rig):
    robot = rig.add(use_sim_time=True)
    robot.want(0.3)
    rig.until(lambda: robot.says("filter", "/clock: no message has come"))
    assert robot.stands
    assert not robot.filter.node.set_parameters([Parameter("use_sim_time", value=False)])[0].successful


def test_twists_are_in_the_bodys_frame(rig):
    """It faces along y. Were either twist read in the map's frame, it would pass the wall, or doubt its sensors."""
    fleet = write_fleet(rig.folder / "fleet.yaml", HOLONOMIC,
                        extra="obstacles: [{type: box, center: [0, 1.5], size: [20, 1]}]")
    robot = rig.add(fleet=fleet, heading=math.pi / 2)
    robot.want(0.6)
    rig.until(lambda: robot.y > 0.5 and robot.command.linear.x < 0.05 and robot.says("filter", "filtered"))
    assert robot.y < 0.8 and abs(robot.x) < 0.05


def test_a_holonomic_robot_turns_the_slower_the_faster_it_goes(rig):
    robot = rig.add(model=HOLONOMIC)
    robot.want(0.0, turn_rate=1e6)
    rig.until(lambda: robot.command.angular.z == 2)
    robot.want(0.8, turn_rate=2.0)
    rig.until(lambda: robot.command.linear.x > 0.79)
    assert robot.command.angular.z * 0.8 * (0.15 + 0.1 + 0.04) / 2 == pytest.approx(0.02, rel=0.05)


def test_turning_adds_no_more_drift_than_the_fleets_velocity_error(rig):
    robot = rig.add(fleet=write_fleet(rig.folder / "fleet.yaml", HOLONOMIC,
                                      extra="velocity_error: 0.005"))
    robot.want(0.4, turn_rate=2.0)
    rig.until(lambda: robot.command.linear.x > 0.39)
    assert robot.command.angular.z * 0.4 * (0.15 + 0.1 + 0.04) / 2 == pytest.approx(0.005, rel=0.05)


def test_a_footprint_with_a_fixed_heading_must_face_along_x(rig):
    fleet = write_fleet(rig.folder / "fleet.yaml", HOLONOMIC,
                        shape="footprint: [[-0.4, -0.1], [0.4, -0.1], [0.4, 0.1], [-0.4, 0.1]], fixed_heading: true")
    robot = rig.add(fleet=fleet, heading=1.0)
    robot.want(0.3)
    rig.until(lambda: robot.says("filter", "must face along x"))
    assert robot.x == robot.y == 0
    robot.heading = 0.0
    rig.until(lambda: robot.command.linear.x > 0.1)


def test_a_velocity_does_not_come_back_after_a_simulator_is_reset(rig):
    robot = rig.add(use_sim_time=True)
    clock, now = robot.node.create_publisher(Clock, "/clock", 1), [10.0]

    def tick(message):
        message.header.stamp = Time(sec=int(now[0]), nanosec=int(now[0] % 1 * 1e9))
        now[0] += 0.02
        clock.publish(Clock(clock=Time(sec=int(now[0]), nanosec=int(now[0] % 1 * 1e9))))

    robot.spoil = tick
    robot.want(0.3)
    rig.until(lambda: robot.command.linear.x > 0.29)
    robot.wish, asked_at = None, now[0]
    rig.until(lambda: robot.stands and now[0] > asked_at + 1)
    now[0] = asked_at - 0.7
    rig.holds(lambda: robot.stands, 1.5)
    robot.want(0.3)
    rig.until(lambda: robot.command.linear.x > 0.29)


def test_a_filter_that_would_hear_itself_is_refused(tmp_path):
    arguments = ["--ros-args", "-r", "cmd_vel_in:=cmd_vel", "-p", f"fleet:={write_fleet(tmp_path / 'fleet.yaml')}"]
    node = rclpy.create_node("cbfnet", namespace="a", cli_args=arguments)
    with pytest.raises(BadParameter, match="would feed itself"):
        Filter(node)
    node.destroy_node()


def test_a_sample_that_is_sent_again_leaves_the_velocity():
    trail = Trail(0.3)
    for time_s in [0, 0, 0.1, 0.1, 0.1, 0.2, 0.1, 0.2]:
        trail.add(time_s, [2 * time_s])
    assert trail.rates()[0] == pytest.approx([2])


def test_a_car_takes_and_gives_a_turn_rate(rig):
    robot = rig.add(model=CAR)
    robot.want(0.5, turn_rate=0.4)
    rig.until(lambda: (robot.command.linear.x, robot.command.angular.z) == pytest.approx((0.5, 0.4), abs=1e-3))
    robot.want(0.5, turn_rate=3.0)
    rig.until(lambda: robot.command.angular.z == pytest.approx(0.5 * math.tan(0.5) / 0.3, abs=1e-3))


@pytest.mark.parametrize("kind, watched", [(AckermannDrive, False), (AckermannDriveStamped, True)])
def test_a_car_is_steered_at_rest_and_keeps_its_angle_when_the_watchdog_stops_it(rig, kind, watched):
    robot = rig.add(model=CAR, cmd_vel_in_type=kind.__name__, cmd_vel_out_type=kind.__name__, watchdog=watched,
                    watchdog_timeout=0.19, remappings=["cmd_vel_in:=wanted", "cmd_vel:=drive"])
    if watched:
        rig.add_watchdog("a", "-r", "cmd_vel:=drive")
    wish, heard = AckermannDrive(steering_angle=0.9), AckermannDrive()

    def hear(message):
        drive = getattr(message, "drive", message)
        heard.speed, heard.steering_angle = drive.speed, drive.steering_angle
        robot.hear(twist(drive.speed, turn_rate=drive.speed * math.tan(drive.steering_angle) / 0.3))

    robot.node.create_subscription(kind, "drive", hear, 1)
    wishes = robot.node.create_publisher(kind, "wanted", 1)
    robot.node.create_timer(0.05, lambda: wishes.publish(kind(drive=wish) if watched else wish))
    rig.until(lambda: (heard.speed, heard.steering_angle) == pytest.approx((0, 0.5), abs=1e-3))
    wish.speed, wish.steering_angle = 0.3, -0.2
    rig.until(lambda: (heard.speed, heard.steering_angle) == pytest.approx((0.3, -0.2), abs=1e-3))
    if watched:
        rig.executor.remove_node(robot.filter.node)
    else:
        wish.steering_angle = math.nan
        rig.until(lambda: robot.says("filter", "/a/wanted: ", "not a number"))
    rig.until(lambda: heard.speed == 0)
    assert heard.steering_angle == pytest.approx(-0.2, abs=1e-3)


@pytest.mark.parametrize("model, frame, velocity", [
    (WHEELS, "teleop_twist_joy", (0.3, 0)), (WHEELS, "map", (0.3, 0)), (HOLONOMIC, "teleop_twist_joy", (0.3, 0)),
    (HOLONOMIC, "map", (0, -0.3)), (HOLONOMIC, "room", (-0.3, 0))])
def test_a_stamped_velocity_is_turned_from_its_frame_only_for_a_robot_that_can_follow_it(rig, model, frame, velocity):
    robot = rig.add(model=model, heading=math.pi / 2, enable_stamped_cmd_vel=True)
    robot.mount(transform("map", "room", heading=-math.pi / 2))
    robot.spoil_wish = lambda message: setattr(message.header, "frame_id", frame)
    robot.want(0.3)
    rig.until(lambda: (robot.command.linear.x, robot.command.linear.y) == pytest.approx(velocity, abs=1e-3))


def test_mavros_gets_velocities_along_the_axes_of_its_own_odometry(rig):
    """Those are a quarter turn from the map's, and the body is another. It flies along the map's y axis, at a wall."""
    topic, wall = "mavros/setpoint_velocity/cmd_vel_unstamped", "[{type: box, center: [0, 1.3], size: [20, 1]}]"
    robot = rig.add(fleet=write_fleet(rig.folder / "fleet.yaml", HOLONOMIC, extra=f"obstacles: {wall}"),
                    heading=math.pi / 2, cmd_vel_frame="world", remappings=[f"cmd_vel:={topic}"])
    robot.mount(transform("map", "odom", heading=math.pi / 2))
    robot.spoil = in_odom
    robot.node.create_subscription(Twist, topic, lambda world: robot.hear(twist(world.linear.y, -world.linear.x)), 1)
    robot.want(0.6)
    rig.until(lambda: robot.x > 0.3 and abs(robot.command.linear.y) < 0.05 and robot.says("filter", "filtered"))
    assert robot.x < 0.6 and abs(robot.y) < 0.05


def test_crazyswarm2_gets_a_world_velocity_and_its_odometry_is_not_moved_by_its_own_pose(rig):
    fleet = write_fleet(rig.folder / "fleet.yaml", HOLONOMIC, starts=[[1, 0]],
                        extra="workspace: {min: [-1, -1], max: [1.6, 1]}")
    robot = rig.add(fleet=fleet, start=[1, 0], heading=math.pi / 2, cmd_vel_frame="world",
                    cmd_vel_out_type="VelocityWorld", remappings=["cmd_vel:=cmd_velocity_world"])
    robot.broadcast(lambda: [transform("map", "a", robot.x, robot.y, heading=robot.heading)])
    turn_rates = set()

    def as_crazyswarm2(message):
        message.header.frame_id, message.child_frame_id = "a", ""
        message.twist.twist = twist(-robot.command.linear.y, robot.command.linear.x)

    def hear(world):
        robot.hear(twist(world.vel.y, -world.vel.x))
        turn_rates.add(world.yaw_rate)

    robot.spoil = as_crazyswarm2
    robot.node.create_subscription(VelocityWorld, "cmd_velocity_world", hear, 1)
    robot.want(0.6, turn_rate=1.0)
    rig.until(lambda: robot.x > 1.3 and abs(robot.command.linear.y) < 0.05 and robot.says("filter", "filtered"))
    assert robot.x < 1.6 and abs(robot.y) < 0.05 and turn_rates == {0}


@pytest.mark.parametrize("topic, values, cause", [
    ("cf1/cmd_vel_legacy", {}, "'cmd_vel': .*roll, pitch and thrust"),
    ("mavros/setpoint_velocity/cmd_vel", {}, "'cmd_vel_frame': MAVROS"),
    ("cmd_velocity_world", {"cmd_vel_out_type": "VelocityWorld"}, "'cmd_vel_frame': it must be 'world'")])
def test_a_topic_that_would_misread_the_commands_is_refused(tmp_path, topic, values, cause):
    node = filter_node("a", [f"cmd_vel:={topic}"], fleet=write_fleet(tmp_path / "fleet.yaml", HOLONOMIC), **values)
    with pytest.raises(BadParameter, match=cause):
        Filter(node)
    node.destroy_node()


def test_odometry_is_moved_through_a_chain_of_transforms_until_one_of_them_stops(rig):
    """The robot is at (3, 0) of the map, and faces its y axis, where there is a wall."""
    fleet = write_fleet(rig.folder / "fleet.yaml", starts=[[3, 0]],
                        extra="obstacles: [{type: box, center: [3, 1.5], size: [1, 1]}]")
    robot = rig.add(fleet=fleet, transform_timeout=0.7, base_frame="base_footprint")
    robot.spoil = in_odom
    robot.want(0.6)
    robot.mount(transform("earth", "map", x=-1.0), transform("earth", "floor", x=1.0),
                transform("base_footprint", "base_link", z=0.1))
    amcl = robot.broadcast(lambda: [transform("floor", "odom", x=1.0, heading=math.pi / 2, ahead=0.5)])
    rig.until(lambda: robot.x > 0.5 and robot.command.linear.x < 0.05 and robot.says("filter", "filtered"))
    assert robot.x < 0.8
    amcl.cancel()
    rig.until(lambda: robot.stands and robot.says("measurement", "/a/odom: ", "from 'floor' to 'odom' is not recent"))


@pytest.fixture
def frames():
    node = filter_node("a")
    parameters = Parameters(node)
    yield Frames(node, Clocks(node, parameters), parameters)
    node.destroy_node()


def test_a_moving_frame_is_taken_at_its_time_and_a_localisers_correction_at_its_newest(frames):
    frames.measured, now = "odom", frames._clocks.now()
    frames._hear([transform("map", "odom", y=1.0, ahead=0.5), transform("map", "odom", y=2.0, ahead=1),
                  transform("odom", "base", x=0.0, ahead=-1), transform("odom", "base", x=1.0, heading=1.0),
                  transform("odom", "base", x=9.0, ahead=-0.2)], static=False)
    pose = frames.to_shared("base", now, now - 0.5)
    assert (*pose.position, pose.heading) == pytest.approx((0.5, 2, 0, 0.5), abs=0.1)


def test_a_loop_or_a_transform_that_is_not_a_number_joins_nothing(frames):
    frames._hear([transform("a", "b"), transform("b", "a"), transform("map", "c"), transform("map", "c", math.nan)],
                 static=True)
    for frame in "ac":
        with pytest.raises(BadMessage, match="tf does not join the two"):
            frames.to_shared(frame, 0)


def test_the_odometry_of_a_camera_is_moved_to_the_base_and_another_robots_is_refused(rig):
    """The base turns on the spot, with a camera 0.5 m ahead that looks to the left."""
    robot, seen = rig.add(base_frame="base_link"), []
    robot.mount(transform("base_link", "camera", x=0.5, heading=math.pi / 2))
    robot.broadcast(lambda: [transform("map", "base_link"), transform("map", "b/base_link")])

    def of_camera(message):
        message.child_frame_id, message.twist.twist = "camera", twist(0.5, turn_rate=1.0)
        pose = pose_in(message)
        pose.position.x, pose.orientation.z, pose.orientation.w = 0.5, math.sqrt(0.5), math.sqrt(0.5)

    robot.spoil, robot.filter._drive.state = of_camera, seen.append
    rig.until(lambda: seen)
    assert (*seen[0].position, seen[0].heading, *seen[0].velocity, seen[0].turn_rate) == pytest.approx(7 * [0] + [1])
    robot.spoil = lambda message: setattr(message, "child_frame_id", "b/base_link")
    rig.until(lambda: robot.says("measurement", "'b/base_link', which no static transform joins"))


@pytest.mark.parametrize("speed, turn_rate", [(0.3, 1), (0.22, 2.8), (1, 0.5)])
def test_drive_log_suits_a_create_3_and_ends_where_it_began(tmp_path, speed, turn_rate):
    """The base has 0.15 m to reverse into, which driving forwards renews. Its wheels reach no more than `speed`."""
    node = filter_node("a", out=str(tmp_path / "drive.csv"), max_speed=speed, max_turn_rate=turn_rate)
    log, sent = DriveLog(node), [Command()]
    log._output.send = lambda command, frame: sent.append(command)
    place, heading, rates, room = (0, 0, 0), 2.0, np.zeros(2), 0
    with pytest.raises(Finished) as end:
        for now in itertools.count(step=0.02):
            wanted = np.array([sent[-1].linear[0], sent[-1].turn_rate])
            rates += 0.15 * (wanted / max(1, np.abs(wanted) @ [1, 0.08] / speed) - rates)
            place, heading = moved(place, turned((rates[0], 0, 0), heading), 0.02), heading + 0.02 * rates[1]
            room = min(room + 0.02 * rates[0], 0.15)
            assert room >= 0
            log._sensing.take = lambda _: Measurement(now, place, heading, ZERO, *rates, 0)
            log._on_measurement(now)
    log.close()
    node.destroy_node()
    assert end.value.status == 0 and math.hypot(*place) < 0.15 * speed and abs(wrapped(heading - 2)) < 0.2
    assert Command((speed, 0, 0), turn_rate) in sent
    assert sum(0 < command.linear[0] < speed / 20 for command in sent[:200]) > 25


def test_a_goal_is_reached_and_one_in_an_unknown_frame_stops_the_robot(rig):
    robot = rig.add()
    goals = robot.node.create_publisher(PoseStamped, "cbfnet/goal_pose", 1)
    rig.until(goals.get_subscription_count)
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = "map", 0.6, 0.2
    goals.publish(goal)
    rig.until(lambda: math.hypot(robot.x - 0.6, robot.y - 0.2) < 0.07)
    goal.pose.position.x = 9.0
    goals.publish(goal)
    rig.until(lambda: robot.command.linear.x > 0.3)
    goal.header.frame_id = "world"
    goals.publish(goal)
    rig.until(lambda: robot.stands and robot.says("goal", "/a/cbfnet/goal_pose: ", "'world'"))


def test_a_goals_heading_counts_only_if_it_is_asked_for_or_comes_from_the_fleets_file(rig):
    fleets = [write_fleet(rig.folder / f"{name}.yaml", WHEELS + more, ids=name)
              for name, more in zip("abcd", ["", "", "", ", goal: [0.3, 0], goal_heading: 1"])]
    a, b, c = (rig.add(name, fleet=fleet, use_goal_heading=name != "a") for name, fleet in zip("abc", fleets))
    d = rig.add("d", fleet=fleets[3], use_fleet_goals=True)
    path = path_through((0.0, 0.0), (0.3, 0.0))
    goal = path.poses[-1]
    goal.header.frame_id, goal.pose.orientation = "map", transform("", "", heading=1.0).transform.rotation
    for robot, topic, message in [(a, "goal_pose", goal), (b, "goal_pose", goal), (c, "plan", path)]:
        publisher = robot.node.create_publisher(type(message), f"cbfnet/{topic}", 1)
        rig.until(publisher.get_subscription_count)
        publisher.publish(message)
    rig.until(lambda: all(robot.filter._member.progress.arrived for robot in rig.robots))
    assert [robot.heading for robot in (a, b, c, d)] == pytest.approx([0, 1, 1, 1], abs=0.25)


def test_a_path_is_followed_and_one_in_an_unknown_frame_stops_the_robot(rig):
    robot = rig.add()
    paths = robot.node.create_publisher(Path, "cbfnet/plan", 1)
    rig.until(paths.get_subscription_count)
    paths.publish(path_through((0.0, 0.0), (0.5, 0.0), (0.5, 9.0)))
    rig.until(lambda: robot.y > 1 and abs(robot.x - 0.5) < 0.1)
    paths.publish(path_through((0.5, 1.0), (0.5, 9.0), frame="world"))
    rig.until(lambda: robot.stands and robot.says("plan", "/a/cbfnet/plan: ", "'world'"))


def test_the_plan_of_nav2_is_followed_only_while_its_controller_drives(rig):
    robot = rig.add(follow_plan=True)
    plans = robot.node.create_publisher(Path, "plan", 1)
    robot.node.create_timer(0.5, lambda: plans.publish(path_through((0.0, 0.0), (0.0, 30.0))))
    began = time.monotonic()
    rig.until(lambda: time.monotonic() > began + 1.5)
    assert robot.y == 0
    robot.want(0.3)
    rig.until(lambda: robot.y > 0.7 and abs(robot.x) < 0.2)
    robot.want(0.0)
    rig.until(lambda: robot.stands)


def test_a_robot_that_is_driven_at_a_wall_says_that_it_is_stuck(rig):
    robot = rig.add(fleet=write_fleet(rig.folder / "walled.yaml", extra="workspace: {min: [-1, -1], max: [0.4, 1]}"))
    robot.spoil = add_noise
    robot.want(0.5)
    rig.until(lambda: robot.says("filter", "stuck, blocked by the workspace's edge"))


def test_a_scans_ranges_are_read_as_rep_117_says():
    ranges = [1.0, math.nan, -math.inf, math.inf, 0.0, 0.05, 3.6, -1.0, 3.5]
    scan = LaserScan(angle_min=0.0, angle_increment=math.pi / 4, range_min=0.1, range_max=3.5, ranges=ranges)
    assert hits_of_scan(scan) == pytest.approx(np.array([[1, 0, 0], [0, 0.1, 0], [3.5, 0, 0]]), abs=1e-5)
    assert hits_of_scan(LaserScan(range_max=math.inf, ranges=[0.0, math.inf])).shape == (0, 3)
    for bad in [LaserScan(range_max=1.0, ranges=[math.nan]), LaserScan(range_max=1.0), LaserScan(ranges=[1.0])]:
        with pytest.raises(BadMessage):
            hits_of_scan(bad)


def cloud_of(points, kind="<f4", rows=1):
    """Each point has a fourth field in front, and each row has padding behind."""
    values = np.pad(np.pad(points, [(0, 0), (1, 0)]).reshape(rows, -1), [(0, 0), (0, 1)]).astype(kind)
    fields = [PointField(name=name, offset=k * values.itemsize, datatype=6 + values.itemsize // 4, count=1)
              for k, name in enumerate("ixyz")]
    return PointCloud2(height=rows, width=len(points) // rows, fields=fields, is_bigendian=kind[0] == ">",
                       point_step=4 * values.itemsize, row_step=values.strides[0], data=values.tobytes())


@pytest.mark.parametrize("kind, rows", [("<f4", 1), (">f8", 2)])
def test_a_cloud_is_read_by_its_fields_and_a_broken_one_is_refused(kind, rows):
    cloud = cloud_of([[1, 2, 3], [math.nan, 0, 0], [4, 5, 6], [0, 0, math.inf]], kind, rows)
    assert hits_of_cloud(cloud).tolist() == [[1, 2, 3], [4, 5, 6]] and not hits_of_cloud(PointCloud2()).size
    cloud.data = cloud.data[:-20]
    with pytest.raises(BadMessage, match="too short"):
        hits_of_cloud(cloud)
    cloud.fields = cloud.fields[2:]
    with pytest.raises(BadMessage, match="needs the fields"):
        hits_of_cloud(cloud)


def test_a_robot_stops_short_of_what_its_lidar_hits_and_stands_without_scans(rig):
    """The lidar is mounted backwards, and its frame reaches the map's through the robot's odometry."""
    robot = rig.add(scan_topics="scan", scan_timeout=0.4)
    robot.mount(transform("map", "odom", y=2.0), transform("base_link", "base_scan", x=0.1, heading=math.pi))
    robot.spoil = in_odom
    robot.want(0.6)
    rig.until(lambda: robot.says("filter", "/a/scan: no message has come") and robot.says("scan /a/scan", "no message"))
    assert robot.x == 0
    publisher, bins = robot.node.create_publisher(LaserScan, "scan", qos_profile_sensor_data), [(1.2, 0, 0.3)]
    timer = robot.node.create_timer(0.1, lambda: publisher.publish(
        scan_of((robot.x + 0.1, robot.y, robot.heading + math.pi), bins)))
    rig.until(lambda: robot.x > 0.3 and robot.command.linear.x < 0.05 and robot.says("filter", "filtered"))
    assert math.dist((robot.x, robot.y), (1.2, 0)) > 0.3 + 0.2
    robot.want(0.0, turn_rate=0.3)
    rig.until(lambda: robot.command.angular.z > 0.2)
    timer.cancel()
    rig.until(lambda: robot.stands and robot.says("filter", "/a/scan: it has stopped"))


def test_hits_are_placed_by_the_pose_at_their_stamp_and_given_once_with_the_other_sensors(rig):
    """The robot has just turned by a quarter. The camera sees floor, a table and a lamp, all 1 m ahead."""
    robot = rig.add(scan_topics=["scan"], cloud_topics=["cloud"], scan_timeout=1.0)
    scans, sensing, now = robot.filter._scans, robot.filter._sensing, robot.filter._clocks.now()
    sensing.track.extend([(now - 0.4, Pose()), (now - 0.2, Pose()), (now - 0.1, Pose.level(math.pi / 2))])
    sensing.origin = Pose((5, 0, 0))
    scan, cloud = LaserScan(range_max=9.0, ranges=[2.0]), cloud_of([[1, 0, 0.01], [1, 0, 0.7], [1, 0, 2.5]])
    scan.header, cloud.header = transform("base_link", "", ahead=-0.3).header, transform("base_link", "").header
    scans.sensors[0].topic._hear(scan)
    assert scans.take() == pytest.approx(np.array([[7, 0, 0]])) and "/a/cloud" in scans.trouble(now)
    scans.sensors[1].topic._hear(cloud)
    assert scans.take() == pytest.approx(np.array([[7, 0, 0], [5, 1, 0.7]])) and not scans.trouble(now)
    assert scans.take() is None


def covariance(xx=0.0, xy=0.0, yy=0.0, zz=0.0, heading=0.0):
    values = np.zeros(36)
    values[[0, 1, 6, 7, 14, 35]] = xx, xy, xy, yy, zz, heading
    return values


def test_a_bound_is_three_deviations_along_the_worst_axis_and_never_below_the_stated_one(rig):
    robot = rig.add(model=WHEELS + ", position_error: 0.2")
    for given, bounds in [(covariance(), (None, None)), (covariance(0.003, zz=1e12, heading=1e-6), (None, None)),
                          (covariance(0.025, 0.015, 0.025, heading=0.01), (0.6, 0.3))]:
        robot.filter._sensing.covariance = given
        assert robot.filter._covariances.bounds() == pytest.approx((*bounds, ""))
    for given in [covariance(0.5), covariance(xy=math.nan), covariance(-1), covariance(heading=math.nan)]:
        robot.filter._sensing.covariance = given
        assert robot.filter._covariances.bounds().trouble.startswith("/a/odom: its covariance is huge")


def test_the_last_covariance_of_amcl_keeps_a_robot_from_a_wall_and_that_of_its_wheels_does_not_count(rig):
    robot = rig.add(fleet=write_fleet(rig.folder / "walled.yaml",
                                      extra="obstacles: [{type: box, center: [2.5, 0], size: [1, 9]}]"))
    amcl = robot.node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", KEPT)
    estimate = PoseWithCovarianceStamped()
    estimate.pose.covariance = covariance(math.nan)
    amcl.publish(estimate)
    robot.mount(transform("map", "floor"))
    robot.broadcast(lambda: [transform("floor", "odom", ahead=0.5)])
    robot.spoil = lambda message: in_odom(message) or setattr(message.pose, "covariance", covariance(1e6))
    rig.until(lambda: robot.says("covariance", "/a/amcl_pose: its covariance is huge"))
    robot.want(0.6)
    rig.holds(lambda: robot.stands, 0.3)
    estimate.pose.covariance = covariance(0.04, yy=0.04)
    amcl.publish(estimate)
    rig.until(lambda: robot.x > 0.1 and robot.command.linear.x < 0.05 and robot.says("filter", "filtered"))
    assert robot.x < 2 - 0.2 - 0.6
    robot.spoil = lambda message: setattr(message.pose, "covariance", covariance(1e6))
    rig.until(lambda: robot.stands and robot.says("covariance", "/a/odom: its covariance is huge"))


def person(x, kind=Marker.CYLINDER):
    marker = Marker(type=kind, id=7)
    marker.header.frame_id, marker.pose.position.x, marker.scale.x, marker.scale.y = "map", x, 0.5, 0.5
    return marker


def test_a_tracked_body_is_avoided_and_a_tracker_that_fails_stops_the_robot(rig):
    robot = rig.add(require_tracked=True)
    robot.want(0.6)
    rig.until(lambda: robot.says("tracked", "/a/tracked: no message has come"))
    assert robot.stands
    publisher, seen = robot.node.create_publisher(MarkerArray, "tracked", 1), [person(1.2)]
    timer = robot.node.create_timer(0.05, lambda: publisher.publish(MarkerArray(markers=seen)))
    rig.until(lambda: robot.x > 0.3 and robot.command.linear.x < 0.05 and robot.says("tracked") and not robot.stands)
    assert robot.x < 1.2 - 0.25 - 0.2
    seen[:] = [Marker(action=Marker.DELETEALL)]
    rig.until(lambda: robot.x > 0.8)
    seen[:] = [person(9.0, Marker.MESH_RESOURCE)]
    rig.until(lambda: robot.stands and robot.says("tracked", "/a/tracked: marker 7 is not a cube"))
    seen[:] = []
    rig.until(lambda: robot.command.linear.x > 0.3)
    timer.cancel()
    rig.until(lambda: robot.stands and robot.says("tracked", "/a/tracked: it has stopped"))


def test_a_tracker_that_has_sent_nothing_yet_is_waited_for(rig):
    robot = rig.driving()
    robot.node.create_publisher(MarkerArray, "tracked", 1)
    rig.until(lambda: robot.stands and robot.says("tracked", "/a/tracked: no message has come"))


def test_a_body_outlives_its_marker_when_the_tracker_dies(rig):
    robot, marker = rig.add(require_tracked=True, tracked_timeout=1.5), person(0.9)
    marker.lifetime.nanosec = 150_000_000
    publisher = robot.node.create_publisher(MarkerArray, "tracked", 1)
    timer = robot.node.create_timer(0.05, lambda: publisher.publish(MarkerArray(markers=[marker])))
    robot.want(1.0)
    rig.until(lambda: robot.x > 0.2 and robot.command.linear.x < 0.05)
    timer.cancel()
    rig.holds(lambda: robot.x < 0.9 - 0.25 - 0.2, 1.8)


def test_one_robots_services_stop_and_resume_the_fleet_and_its_markers_show_both(rig):
    fleet = write_fleet(rig.folder / "fleet.yaml", starts=[[0, 0], [3, 0]])
    a, b = rig.add("a", fleet=fleet), rig.add("b", fleet=fleet, start=[3, 0], heading=math.pi)
    a.want(0.2)
    b.want(0.2)
    rig.until(lambda: a.command.linear.x > 0.1 and b.command.linear.x > 0.1)
    answer = rig.call(a, Trigger, "cbfnet/stop")
    assert (answer.success, answer.message) == (True, "2 of 2 confirmed.")
    rig.until(lambda: a.stands and b.stands and b.says("filter", "stopped by the operator"))
    assert rig.call(b, Trigger, "cbfnet/resume").success

    shown = {}
    a.node.create_subscription(MarkerArray, "cbfnet/markers", lambda message: shown.update(
        {marker.ns: marker for marker in message.markers if marker.type == Marker.LINE_STRIP}), 1)
    a.want(1.0)
    b.want(1.0)
    rig.until(lambda: {"stopping room", "peers", "shares"} <= shown.keys())
    for robot, group in [(a, "stopping room"), (b, "peers")]:
        across = [point.y for point in shown[group].points]
        assert 0.4 <= max(across) - min(across) < 0.6 and shown[group].header.frame_id == "map"
        assert min(abs(point.x - robot.x) for point in shown[group].points) < 0.3


def test_with_keys_a_robot_can_stop_the_fleet_and_only_the_operators_key_resumes_it(rig):
    plain = write_fleet(rig.folder / "plain.yaml", starts=[[0, 0], [3, 0]])
    subprocess.run(["cbfnet", "keygen", plain, "--out", rig.folder / "keys"], check=True, capture_output=True)
    keys = str(rig.folder / "keys")
    a = rig.add("a", fleet=f"{keys}/fleet.yaml", key_file=f"{keys}/robot-a.key")
    b = rig.add("b", fleet=f"{keys}/fleet.yaml", key_file=f"{keys}/robot-b.key", start=[3, 0],
                operator_key_file=f"{keys}/operator.key")
    b.want(0.2)
    rig.until(lambda: b.command.linear.x > 0.1)
    assert rig.call(a, Trigger, "cbfnet/stop").success
    rig.until(lambda: b.stands and b.says("filter", "stopped by the operator"))
    refusal = rig.call(a, Trigger, "cbfnet/resume")
    assert not refusal.success and "operator_key_file" in refusal.message
    assert rig.call(b, Trigger, "cbfnet/resume").success
    rig.until(lambda: b.command.linear.x > 0.1)


@pytest.mark.parametrize("name, value, cause", [
    ("fleet", "", "it is needed"), ("fleet", "nowhere.yaml", "nowhere.yaml"), ("id", "z", "has no robot 'z'"),
    ("measurement", "gps", "odom or pose"), ("input_timeout", -1.0, "from 0.01"), ("input_timeout", math.nan, "nan"),
    ("input_timeout", "soon", "a number"), ("insecure", "yes", "true or false"), ("motor_delay", 0.2, "to 0.15"),
    ("input_timout", 1.0, "did you mean 'input_timeout'"), ("key_file", "a.key", "public_key"),
    ("operator_key_file", "nowhere.key", "nowhere.key"), ("use_fleet_goals", True, "no goal"),
    ("params_file", "nowhere.yaml", "no file"), ("map_yaw", "nav2", "ignore or apply"),
    ("global_frame", "", "it is needed"), ("state_dir", "/dev/null/state", "/dev/null/state"),
    ("cmd_vel_out_type", "AckermannDrive", "for a car"), ("cmd_vel_frame", "world", "body's frame only"),
    ("scan_topics", "front rear", "a topic's name"), ("cloud_topics", [1], "a topic's name"),
    ("cloud_max_height", 0.0, "above cloud_min_height"),
])
def test_a_bad_parameter_is_refused_by_name(tmp_path, name, value, cause):
    node = filter_node("a", **{"fleet": write_fleet(tmp_path / "fleet.yaml"), name: value})
    with pytest.raises(BadParameter, match=f"^parameter '{name}': .*{cause}"):
        Filter(node)
    node.destroy_node()


def test_a_number_that_may_stand_for_another_robots_id_is_refused(tmp_path):
    fleet = write_fleet(tmp_path / "fleet.yaml", starts=[[0, 0], [3, 0]], ids=["8", "010"])
    node = rclpy.create_node("cbfnet", cli_args=["--ros-args", "-p", f"fleet:={fleet}", "-p", "id:=010"])
    with pytest.raises(BadParameter, match="^parameter 'id': .*the number 8, as it would '010'"):
        Filter(node)
    node.destroy_node()


def fleet_with_map(folder, yaw, start=(0.5, 0.5)):
    """A square of 4 m. Unturned, it has a wall at x from 1.2 to 1.6."""
    (folder / "map.pgm").write_text("P2 10 10 255\n" + 10 * "255 255 255 255 255 255 255 255 0 255\n")
    (folder / "map.yaml").write_text(f"{{image: map.pgm, resolution: 0.4, origin: [-2, -2, {yaw}], negate: 0, "
                                     "free_thresh: 0.196, occupied_thresh: 0.65}")
    return write_fleet(folder / "fleet.yaml", starts=[list(start)], extra="map: map.yaml")


@pytest.mark.parametrize("yaw, choice, start, cause", [
    (-0.3, "", (0.5, 0.5), "'map_yaw': .*-0.3 rad.*'ignore'.*Nav2.*'apply'"),
    (-0.3, "ignore", (1.4, 0.0), "'map_yaw': .*robot 'a' starts in a wall"),
    (3.0, "ignore", (0.5, 0.5), "'fleet': .*write 0 for it"),
])
def test_a_map_with_a_yaw_is_refused_until_its_place_is_settled(tmp_path, yaw, choice, start, cause):
    node = filter_node("a", fleet=fleet_with_map(tmp_path, yaw, start), map_yaw=choice)
    with pytest.raises(BadParameter, match=cause):
        Filter(node)
    node.destroy_node()


@pytest.mark.parametrize("yaw, choice, has_wall", [(-0.3, "ignore", True), (-0.3, "apply", False), (0, "", True),
                                                   (6.283185, "", True)])
def test_the_member_gets_the_map_where_it_was_asked_for(rig, monkeypatch, yaw, choice, has_wall):
    fleets, member = [], cbfnet.Member
    monkeypatch.setattr(cbfnet, "Member", lambda fleet, *rest: fleets.append(fleet) or member(fleet, *rest))
    robot = rig.add(fleet=fleet_with_map(rig.folder, yaw), map_yaw=choice)
    assert fleets[0].map.is_occupied([1.4, 0]) == has_wall and not fleets[0].map.is_occupied([1, 0])
    assert rig.call(robot, Trigger, "cbfnet/stop").success


def test_the_members_first_lines_are_logged_once_as_warnings_at_start_up(rig, monkeypatch, capfd):
    fleet = write_fleet(rig.folder / "fleet.yaml", extra="gains: [100]")
    (warning,) = (line for line in cbfnet.warnings(cbfnet.load_scenario(fleet).fleet) if "gain of 100" in line)
    lines = [["it assumes a lag", warning]]
    monkeypatch.setattr(cbfnet.Member, "take_log", lambda _: lines.pop() if lines else [])
    robot = rig.add(fleet=fleet)
    at_start = capfd.readouterr().err.splitlines()
    rig.until(lambda: robot.says("filter"))
    later = capfd.readouterr().err
    for text in ["it assumes a lag", warning]:
        assert [line[:6] for line in at_start if text in line] == ["[WARN]"] and text not in later


def test_a_model_that_takes_no_velocity_is_refused(tmp_path):
    node = filter_node("a", fleet=write_fleet(tmp_path / "fleet.yaml", "model: double_integrator, max_accel: 1"))
    with pytest.raises(BadParameter, match="takes no velocity"):
        Filter(node)
    node.destroy_node()


def test_the_parameter_file_gives_the_defaults(rig):
    node = rig.add().filter.node
    with open(f"{cbfnet_ros.__path__[0]}/../config/params.yaml") as file:
        listed = yaml.safe_load(file)["/**/cbfnet"]["ros__parameters"]
    declared = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
    assert listed == {name: value for name, value in declared.items() if name in listed}
    unlisted = {"fleet", "id", "params_file", "state_dir", "use_sim_time", "watchdog",
                "start_type_description_service"}
    assert declared.keys() - listed.keys() <= unlisted


def test_poses_compose_as_their_motions_do():
    outer, inner = Pose((1, 2, 3), (0.5, -0.5, 0.5, 0.5)), Pose((-1, 0.5, 2), (0.36, 0.48, 0, 0.8))
    assert outer.then(inner).place((0.3, -2, 1)) == pytest.approx(outer.place(inner.place((0.3, -2, 1))))
    assert Pose((0, 0, 0), (0, 0, math.sin(0.4), math.cos(0.4))).heading == pytest.approx(0.8)


@pytest.mark.parametrize("sensor_rate", [7, 10, 13, 15, 19, 20, 21, 25, 30, 40, 50, 120, 360])
@pytest.mark.parametrize("phase", [0, 0.3, 0.6])
def test_steps_keep_near_the_rate_and_mostly_fall_on_measurements(sensor_rate, phase):
    pacing, steps, on_measurements = Pacing(20), [0], 0
    alone_at = pacing.note_step(0)
    for k in range(10 * sensor_rate):
        now = (k + phase) / sensor_rate
        while alone_at < now:
            steps.append(alone_at)
            alone_at += pacing.note_step(alone_at)
        if pacing.steps_on_measurement(now):
            steps.append(now)
            on_measurements += 1
            alone_at = now + pacing.note_step(now)
    assert all(0.6 - 1e-9 <= 20 * (later - earlier) <= 1.4 + 1e-9 for earlier, later in zip(steps, steps[1:]))
    assert on_measurements >= 0.95 * min(len(steps), 10 * sensor_rate)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_program_after_a_last_command_of_zero(rig, number):
    robot = rig.add()
    rig.executor.remove_node(robot.filter.node)
    robot.want(0.3)
    fleet = write_fleet(rig.folder / "other.yaml")
    words = [sys.executable, "-m", "cbfnet_ros.filter", "--ros-args", "-r", "__ns:=/a", "-p", f"fleet:={fleet}"]
    with started(words) as program:
        rig.until(lambda: robot.command.linear.x > 0.29)
        program.send_signal(number)
        rig.until(lambda: robot.stands and program.poll() == 0)
    refused = subprocess.run([*words, "-p", "marker_rate:=0"], capture_output=True, text=True)
    assert refused.returncode == 2 and refused.stderr.startswith("cbfnet: parameter 'marker_rate': expected")
