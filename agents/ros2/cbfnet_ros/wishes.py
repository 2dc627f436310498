"""What the robot is asked to do: follow a velocity or a path, or go to a goal."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import cbfnet
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import QoSProfile

from .clocks import Clocks
from .commands import HOLONOMIC, Convention, command_of
from .frames import Frames, plain
from .geometry import Command, Pose, Vector, pose_of, vector_of
from .parameters import BadParameter, Parameters
from .sensing import Sensing
from .topics import Topic

RELIABLE = [QoSProfile(depth=1)]


class Goal(NamedTuple):
    position: Vector
    heading: float | None


class Wishes:
    """A message on one of these topics ends what the others asked for, even if it is refused.

    Nav2's `plan` is apart: it says where to go, and the velocity from Nav2's controller says whether to.
    """

    def __init__(self, node: Node, clocks: Clocks, frames: Frames, sensing: Sensing, parameters: Parameters,
                 convention: Convention, task: cbfnet.Scenario.Task, model: cbfnet.Model) -> None:
        self._clocks, self._frames, self._sensing, self._dimension = clocks, frames, sensing, model.dimension
        self._is_holonomic = model.name in HOLONOMIC
        self._in_world = convention.in_world
        self._timeout = parameters.number("input_timeout", 0.5, 0.01, 60, "seconds for which a velocity holds")
        self._velocity: tuple[Command, float] | None = None
        self._route: list[Goal] = []  # The last goal comes first.
        if parameters.flag("use_fleet_goals", "whether to set off at once for the goals in the fleet's file"):
            if not task.has_goal:
                raise BadParameter("use_fleet_goals", "the fleet's file gives this robot no goal")
            stops = [*zip_longest(task.stops, task.stop_headings), (task.goal, task.goal_heading)]
            self._route = [Goal((x, y, z), heading) for (x, y, z), heading in reversed(stops)]
        self._uses_heading = parameters.flag("use_goal_heading", "whether to face as a goal or a path's last pose does")
        if self._uses_heading and self._is_holonomic:
            raise BadParameter("use_goal_heading", f"guidance does not turn a {model.name} robot")
        self.velocities = Topic(node, clocks, "cmd_vel_in", convention.input, self._take_velocity)
        self.goals = Topic(node, clocks, "~/goal_pose", PoseStamped, self._take_goal, RELIABLE)
        self._path: list[Vector] | None = None
        self.path_heading: float | None = None  # At the end of `~/plan`.
        self.paths = Topic(node, clocks, "~/plan", Path, self._take_path, RELIABLE)
        self._plan: list[Vector] = []
        self._is_at_end = False
        self._plan_timeout = parameters.number("plan_timeout", 3, 0.1, 1e6, "seconds for which Nav2's plan holds")
        self.plans = (Topic(node, clocks, "plan", Path, self._take_plan, RELIABLE)
                      if parameters.flag("follow_plan", "whether to follow Nav2's plan while Nav2 drives") else None)
        clocks.on_reset.append(self._forget)

    def _forget(self) -> None:
        self._velocity, self._route, self._path, self.path_heading = None, [], None, None

    def path(self, now: float, position: Sequence[float] | None, near: float) -> list[Vector] | None:
        """Nav2 keeps the wheel when it stops or backs up, and within `near` of the end, where it turns to its goal."""
        velocity = self.velocity(now)
        if not (self.plans and self._plan and self.plans.is_fresh(now, self._plan_timeout) and velocity):
            return self._path
        if position is not None:
            self._is_at_end = math.dist(position[:2], self._plan[-1][:2]) < near
        backs = velocity.linear[0] < 0 and velocity.linear[1] == 0
        return None if not (any(velocity.linear) or velocity.turn_rate) or backs or self._is_at_end else self._plan

    @property
    def goal(self) -> Goal | None:
        return self._route[-1] if self._route else None

    def pass_stop(self) -> None:
        """It keeps its last goal, and so returns there after making way."""
        if len(self._route) > 1:
            self._route.pop()

    def velocity(self, now: float) -> Command | None:
        return self._velocity[0] if self._velocity and now - self._velocity[1] <= self._timeout else None

    def trouble(self, now: float) -> str:
        """Why it is asked for nothing."""
        complaints = (topic.complaint(now) for topic in (self.goals, self.paths) if topic.refusing)
        return next(filter(None, complaints), self.velocities.trouble(now))

    def _take_velocity(self, message: Any, now: float) -> None:
        """Wheels cannot follow a velocity along other axes than the body's, so there a frame's name is passed over."""
        self._forget()
        header = getattr(message, "header", None)
        time = now - self._clocks.age_of(header.stamp, self._timeout) if header else now
        frame = plain(header.frame_id) if header and self._is_holonomic else ""
        # A robot may have several frames with the body's axes, such as base_link and base_footprint.
        if frame in (self._sensing.base_frame, "teleop_twist_joy") or frame.rpartition("/")[2].startswith("base_"):
            axes = Pose.level(self._sensing.heading) if self._in_world else None
        else:
            axes = self._frames.to_shared(frame, now) if frame else None
        self._velocity = command_of(message, axes or Pose())._replace(in_shared_frame=axes is not None), time

    def _take_goal(self, message: PoseStamped, now: float) -> None:
        """Its stamp is not used."""
        self._forget()
        self._route = [self._goal_of(message, message.header.frame_id, now)]

    def _goal_of(self, message: PoseStamped, frame: str, now: float) -> Goal:
        pose = self._frames.to_shared(frame, now).then(pose_of(message.pose.position, message.pose.orientation))
        return Goal(pose.position, pose.heading if self._uses_heading else None)

    def _points_of(self, message: Path, now: float) -> list[Vector]:
        frame = self._frames.to_shared(message.header.frame_id, now)
        places = (frame.place(vector_of(one.pose.position, "position")) for one in message.poses)
        return [(x, y, z if self._dimension == 3 else 0.0) for x, y, z in places]

    def _take_path(self, message: Path, now: float) -> None:
        self._forget()
        if self._uses_heading and message.poses:
            self.path_heading = self._goal_of(message.poses[-1], message.header.frame_id, now).heading
        self._path = self._points_of(message, now)

    def _take_plan(self, message: Path, now: float) -> None:
        self._plan = []
        self._plan = self._points_of(message, now)
