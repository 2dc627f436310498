"""The watchdog, with a base that keeps its last command."""

import sys
from contextlib import ExitStack

import pytest
from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock

from cbfnet_ros.drive_log import DriveLog, hold
from cbfnet_ros.filter import Filter
from cbfnet_ros.parameters import BadParameter
from rig import add_noise, filter_node, launched, shift_stamp, write_fleet
from support import started

ROOMY = 0.19  # The longest timeout that the rig's fleet allows, for a busy machine.


@pytest.fixture
def launch(rig):
    """Starts the launch file's programs as processes, and returns when the base drives."""
    with ExitStack() as stack:
        def start(*arguments, **options):
            base, fleet = rig.add_base(**options), write_fleet(rig.folder / "fleet.yaml")
            programs = launched(rig.folder, f"fleet:={fleet}", "id:=a", "namespace:=a", *arguments)
            processes = {name: stack.enter_context(started([sys.executable, "-m", f"cbfnet_ros.{name}", *words]))
                         for name, words in programs.items()}
            base.want(0.3)
            rig.until(lambda: base.command.linear.x > 0.29)
            return base, processes

        yield start


def kill(process):
    process.kill()
    process.wait()


def test_with_no_watchdog_the_base_of_a_killed_filter_drives_on(rig, launch):
    base, processes = launch("watchdog:=false")
    assert list(processes) == ["filter"]
    kill(processes["filter"])
    rig.holds(lambda: base.command.linear.x > 0.1, 1)


@pytest.mark.parametrize("victim, stamped", [("filter", False), ("filter", True), ("watchdog", True)])
def test_the_base_stops_when_either_process_is_killed(rig, launch, victim, stamped):
    base, processes = launch(f"enable_stamped_cmd_vel:={stamped}", enable_stamped_cmd_vel=stamped)
    kill(processes[victim])
    rig.holds(lambda: True, 0.05)  # Commands that were on their way.
    rig.until(lambda: base.stands, 1)
    rig.holds(lambda: base.stands, 0.3)


def test_a_robot_stands_until_the_watchdog_of_its_own_base_starts(rig):
    robot = rig.add(watchdog=True, watchdog_timeout=ROOMY)
    rig.add_watchdog("b")
    rig.add_watchdog("a", "-r", "cmd_vel:=another_base")
    robot.spoil = add_noise
    robot.want(0.3)
    rig.until(lambda: robot.says("filter", "braking", "watchdog does not answer") and robot.says("measurement"))
    rig.holds(lambda: robot.stands and robot.x == 0, 0.3)
    rig.add_watchdog()
    rig.until(lambda: robot.command.linear.x > 0.29 and robot.findings["output"].message == "/a/cmd_vel")


@pytest.mark.parametrize("stamped", [False, True])
def test_a_watchdog_that_starts_after_the_filter_died_stops_the_base(rig, stamped):
    base = rig.add_base(enable_stamped_cmd_vel=stamped)
    base.command.linear.x = 0.3
    rig.add_watchdog()
    rig.until(lambda: base.stands, 3)


def test_the_watchdog_stops_the_base_when_drive_log_hangs(rig, monkeypatch):
    monkeypatch.setattr("cbfnet_ros.drive_log.wheeled_moves", lambda *_: [hold(0.3, seconds=30)])
    base = rig.add_base()
    log = DriveLog(filter_node("a", watchdog=True, max_speed=9.0, out=str(rig.folder / "drive.csv")))
    rig.executor.add_node(log.node)
    rig.add_watchdog()
    rig.until(lambda: base.command.linear.x > 0.29)
    rig.executor.remove_node(log.node)
    rig.until(lambda: base.stands, 3)
    log.close()
    log.node.destroy_node()


@pytest.mark.parametrize("clock_runs_on", [True, False])
def test_the_timeout_is_in_simulated_time_unless_that_stands_still(rig, monkeypatch, clock_runs_on):
    """The simulator runs at a quarter of real time, so steps are further apart than the timeout of 0.08 s."""
    if clock_runs_on:
        monkeypatch.setattr("cbfnet_ros.deadline.CLOCK_STALL", 60)
    robot = rig.add(watchdog=True, use_sim_time=True)
    rig.add_watchdog()
    clock, ticks = robot.node.create_publisher(Clock, "/clock", 1), [2000]

    def tick(message):
        message.header.stamp = Time(sec=ticks[0] // 200, nanosec=ticks[0] % 200 * 5_000_000)
        clock.publish(Clock(clock=message.header.stamp))
        message.pose.pose.position.x = place[0] = place[0] + 0.005 * robot.command.linear.x
        add_noise(message)
        ticks[0] += 1

    place, robot.spoil = [0.0], tick
    robot.want(0.1)
    rig.until(lambda: robot.command.linear.x > 0.09)
    if clock_runs_on:
        rig.holds(lambda: not robot.stands, 0.5)
    rig.executor.remove_node(robot.filter.node)
    last_tick = ticks[0]
    if not clock_runs_on:
        robot.spoil = lambda message: None
    rig.until(lambda: robot.stands, 5)
    assert ticks[0] - last_tick <= 16 + 4  # Two steps, and a few ticks on their way.


@pytest.mark.parametrize("timeout", [0.05, 0.2])
def test_a_timeout_that_is_too_short_or_that_the_latency_does_not_cover_is_refused(ros, tmp_path, timeout):
    node = filter_node("a", fleet=write_fleet(tmp_path / "fleet.yaml"), watchdog=True, watchdog_timeout=timeout)
    with pytest.raises(BadParameter, match="^parameter 'watchdog_timeout': expected 0.06 to 0.19 s"):
        Filter(node)
    node.destroy_node()


def test_a_measurement_may_not_use_the_part_of_the_latency_that_the_watchdog_needs(rig):
    robot = rig.add(watchdog=True)
    robot.spoil = lambda message: shift_stamp(message, -0.15)
    rig.until(lambda: robot.says("measurement", "stale", "0.134 s is allowed"))
