"""One robot's safety filter, between two velocity topics."""

import math
import os
import sys
import time
import warnings
from pathlib import Path
from typing import TypedDict

import cbfnet
import rclpy
from rclpy.node import Node

from . import arguments, program
from .clocks import Clocks
from .commands import Convention
from .covariance import Covariances
from .diagnostics import ERROR, OK, WARN, Diagnostics, Finding, of_decision
from .drives import DRIVES, Turning
from .fleet_file import read_robot
from .frames import Frames
from .geometry import Command
from .markers import Markers
from .orders import Orders
from .output import Output, watchdog_timeout
from .pacing import LEEWAY, Pacing
from .parameters import BadParameter, Parameters
from .scans import Points, Scans
from .sensing import Sensing
from .topics import Topic
from .tracking import Tracking
from .wishes import Wishes

REVIEW_PERIOD = 0.2  # Seconds of the steady clock between two looks at what is wrong.
PLAN_ENDS_WITHIN = 0.5  # Metres: twice the goal tolerance of Nav2's default parameters.
DEAD_RECKONING = 0.1  # For which the library goes on without a measurement.


class Sensed(TypedDict):
    """The keywords that every kind of step takes."""

    tracked: list[cbfnet.TrackedBody]
    measured: float | None
    points: Points | None
    position_error: float | None
    heading_error: float | None


def join(parameters: Parameters, scenario: cbfnet.Scenario, robot: str) -> cbfnet.Member:
    """Call it last, as it opens the robot's port."""
    key = parameters.text("key_file", "", "this robot's secret key, in a fleet with keys")
    insecure = parameters.flag("insecure", "allows addresses beyond loopback in a fleet with no keys")
    home = Path(os.environ.get("ROS_HOME") or "~/.ros")
    state = parameters.text("state_dir", str(home / "cbfnet"), "where membership, stops and alarms are kept")
    parameters.finish()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The member's log has them too, and the node prints that.
            return cbfnet.Member(scenario.fleet, robot, os.path.expanduser(key) or None, insecure,
                                 os.path.expanduser(state) or None, scenario.goal_tolerance)
    except cbfnet.BadInput as error:
        text = str(error).replace("--key FILE", "key_file").replace("--insecure", "insecure:=true")
        name = ("state_dir" if state and os.path.expanduser(state) in text else "insecure" if "insecure:=" in text else
                "key_file" if "key" in text else "fleet")
        raise BadParameter(name, error) from None
    except cbfnet.MachineFailure as error:
        raise OSError(error) from None


class Filter:
    def __init__(self, node: Node) -> None:
        self.node = node
        parameters = Parameters(node)
        scenario, robot = read_robot(node, parameters)
        fleet = scenario.fleet
        self._dimension = robot.model.dimension
        self._pacing = Pacing(robot.rate or fleet.rate)
        convention = Convention.read(node, parameters, robot.model.name)
        self._in_world = convention.in_world
        drift = parameters.number("holonomic_drift", 0.02, 0, 10, "the sideways speed that its turning may add")
        if (stated := fleet.robots[fleet.index_of(robot.id)].velocity_error) is not None:
            drift = min(drift, stated)  # The stopping room allows for no more.
        elif fleet.velocity_error is not None:
            drift = min(drift, fleet.velocity_error)
        self._drive = DRIVES[robot.model.name](robot, Turning(
            parameters.number("holonomic_turn_rate", 2, 0, 20, "the most at which a holonomic robot turns"),
            drift, self._pacing.step, convention.in_world))
        self._clocks = clocks = Clocks(node, parameters)
        self._frames = frames = Frames(node, clocks, parameters)

        # The library reckons on from a stamp for up to a step. Any more of its age is part of the robot's latency.
        motor_delay = parameters.number(
            "motor_delay", 0, 0, robot.latency, "the seconds of the robot's latency that come after cmd_vel")
        # So is the time for which the watchdog waits beyond a step.
        timeout = watchdog_timeout(parameters, self._pacing.step, robot.latency)
        slack = timeout - self._pacing.step if timeout else 0
        oldest = max(robot.latency - max(motor_delay, slack), 0) + (1 - LEEWAY) * self._pacing.step
        self._sensing = Sensing(node, clocks, frames, parameters, oldest, self._on_measurement)
        self._wishes = Wishes(node, clocks, frames, self._sensing, parameters, convention,
                              scenario.tasks[fleet.index_of(robot.id)], robot.model)
        self._tracking = Tracking(node, clocks, frames, parameters, fleet, robot.id)
        self._scans = Scans(node, clocks, frames, self._sensing, parameters, robot)
        self._covariances = Covariances(node, clocks, self._sensing, parameters, cbfnet.as_assumed(fleet), robot,
                                        self._drive.has_heading)
        self._orders = Orders(node, parameters, fleet, lambda: self._member.stop_fleet())
        self._marker_period = 1 / parameters.number("marker_rate", 5, 0.1, 100, "marker arrays a second")
        self._output = Output(node, convention.output, timeout)
        if self._output.name == self._wishes.velocities.name:
            raise BadParameter("cmd_vel_in", f"it is remapped to the output {self._output.name}, and would feed itself")
        self._member: cbfnet.Member = join(parameters, scenario, robot.id)
        self._diagnostics = Diagnostics(node, robot.id)
        self._markers = Markers(node, frames.shared)
        self._decision: cbfnet.Decision | None = None
        self._arrived = False
        self._stepped_at = self._shown_at = -math.inf  # On the steady clock.
        self._timer = node.create_timer(self._pacing.step, lambda: self._step(clocks.now()), clock=clocks.of_steps)
        node.create_timer(REVIEW_PERIOD, self._review, clock=clocks.steady)
        self._pass_on_log()  # What the member assumed, and what it warns of.
        if not timeout:
            node.get_logger().warning("no watchdog: if this node is killed, the base must stop by itself")
        elif slack > robot.latency + 1e-9:
            node.get_logger().warning(f"the watchdog needs a latency of {slack:g} s or more; it is {robot.latency:g} s")

    def close(self) -> None:
        self._output.stop_for_good()
        self._orders.close()
        self._member.close()

    def _on_measurement(self, now: float) -> None:
        if self._pacing.steps_on_measurement(now):
            self._step(now)

    def _step(self, now: float) -> None:
        seen = self._sensing.take(now)
        state, measured = (self._drive.state(seen), seen.time) if seen else (None, None)
        bounds = self._covariances.bounds()
        sensed = Sensed(tracked=self._tracking.bodies(now), measured=measured, points=self._scans.take(),
                        position_error=bounds.position, heading_error=bounds.heading)
        trouble = (self._output.reason_to_stand or self._drive.reason_to_stand or bounds.trouble
                   or self._scans.trouble(now) or self._tracking.trouble(now))
        wanted, goal = self._wishes.velocity(now), self._wishes.goal
        path = self._wishes.path(now, state, PLAN_ENDS_WITHIN)
        if path is not None and not trouble:
            decision = self._member.follow_at(now, state, path, goal_heading=self._wishes.path_heading, **sensed)
            wanted = None
        elif wanted and not trouble:
            decision = self._member.filter_at(now, state, self._drive.nominal(wanted), **sensed)
        elif goal and not trouble:
            decision = self._member.steer_at(now, state, goal.position[:self._dimension], goal_heading=goal.heading,
                                             **sensed)
            if self._member.progress.arrived:
                self._wishes.pass_stop()
        else:
            decision = self._member.brake_at(now, state, trouble or self._wishes.trouble(now), **sensed)
        halted = decision.reason and decision.status != cbfnet.Status.degraded
        command = self._drive.command(decision.input.tolist(), Command() if halted else wanted or Command())
        self._output.send(command, self._frames.measured if self._in_world else self._sensing.base_frame)

        # What can wait comes after the command.
        self._timer.timer_period_ns = round(1e9 * self._pacing.note_step(now))
        self._timer.reset()
        self._decision, self._stepped_at = decision, time.monotonic()
        if self._stepped_at >= self._shown_at + self._marker_period - self._pacing.step / 2:
            self._shown_at = self._stepped_at
            if self._markers.is_watched:
                self._markers.show(self._member.outlook, decision.conflict, 2 * self._marker_period)

    def _pass_on_log(self) -> None:
        for line in self._member.take_log():
            self.node.get_logger().warning(line)

    def _review(self) -> None:
        now, steady_now = self._clocks.now(), time.monotonic()
        self._pass_on_log()
        findings = {}
        if self._decision and steady_now < self._stepped_at + max(0.5, 10 * self._pacing.step):
            progress = self._member.progress
            if progress.arrived and not self._arrived:
                self.node.get_logger().info("arrived")
            self._arrived = progress.arrived
            findings["filter"] = of_decision(self._decision, self._member.outlook, progress)
        else:
            self._output.send(Command())
            cause = "it has stopped" if now else "no message has come"
            findings["filter"] = (Finding(ERROR, f"/clock: {cause}, and use_sim_time is set") if self._clocks.simulated
                                  else Finding(ERROR, "the node has stalled"))
        sensor, wishes = self._sensing.topic, self._wishes
        unmeasured = not sensor.is_fresh(now, DEAD_RECKONING + self._pacing.step)
        findings["measurement"] = _of_topic(sensor, now, sensor.trouble(now) if unmeasured else "", ERROR)
        trouble = self._covariances.bounds().trouble
        findings["covariance"] = Finding(ERROR, trouble) if trouble else _of_topic(self._covariances.topic, now, "", OK)
        for scan in self._scans.sensors:
            findings[f"scan {scan.topic.name}"] = _of_topic(scan.topic, now, scan.trouble(now), ERROR)
        idle = not (wishes.goal or wishes.velocity(now) or wishes.path(now, None, 0))
        findings["input"] = _of_topic(wishes.velocities, now, wishes.velocities.trouble(now) if idle else "", WARN)
        findings["goal"] = _of_topic(wishes.goals, now, "", WARN)
        findings["plan"] = _of_topic(wishes.plans or wishes.paths, now, "", WARN)
        self._tracking.look_for_tracker()
        if self._tracking.in_use:
            findings["tracked"] = _of_topic(self._tracking.topic, now, self._tracking.trouble(now), ERROR)
        trouble = self._output.review()
        findings["output"] = Finding(ERROR, trouble) if trouble else Finding(OK, self._output.name)
        self._diagnostics.report(findings, steady_now)


def _of_topic(topic: Topic, now: float, trouble: str, level: bytes) -> Finding:
    if trouble:
        mismatch = topic.mismatch()
        return Finding(ERROR, f"{topic.name}: {mismatch}") if mismatch else Finding(level, trouble)
    complaint = topic.complaint(now)
    return Finding(WARN, complaint) if complaint else Finding(OK, topic.name)


def main() -> int:
    def make() -> Filter:
        return Filter(rclpy.create_node("cbfnet", parameter_overrides=arguments.overrides(sys.argv)))

    return program.run("cbfnet", [make])


if __name__ == "__main__":
    sys.exit(main())
