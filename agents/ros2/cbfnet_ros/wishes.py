"""What the robot is asked to do: follow a velocity, or go to a goal."""

import cbfnet
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile

from .clocks import Clocks
from .frames import Frames, plain
from .geometry import BadMessage, Command, Vector, pose_of
from .parameters import BadParameter, Parameters
from .sensing import Sensing
from .topics import Topic
from .twists import command_of


class Wishes:
    """A message on either topic ends what the other asked for, even if it is refused."""

    def __init__(self, node: Node, clocks: Clocks, frames: Frames, sensing: Sensing, parameters: Parameters,
                 kind: type, task: cbfnet.Scenario.Task) -> None:
        self._clocks, self._frames, self._sensing = clocks, frames, sensing
        self._timeout = parameters.number("input_timeout", 0.5, 0.01, 60, "seconds for which a velocity holds")
        self._velocity: tuple[Command, float] | None = None
        self._route: list[Vector] = []  # The last goal comes first.
        if parameters.flag("use_fleet_goals", "whether to set off at once for the goals in the fleet's file"):
            if not task.has_goal:
                raise BadParameter("use_fleet_goals", "the fleet's file gives this robot no goal")
            self._route = [(x, y, z) for x, y, z in [task.goal, *reversed(task.stops)]]
        self.velocities = Topic(node, clocks, "cmd_vel_in", kind, self._take_velocity)
        self.goals = Topic(node, clocks, "~/goal_pose", PoseStamped, self._take_goal, QoSProfile(depth=1))
        clocks.on_reset.append(self._forget)

    def _forget(self) -> None:
        self._velocity, self._route = None, []

    @property
    def goal(self) -> Vector | None:
        return self._route[-1] if self._route else None

    def pass_stop(self) -> None:
        """It keeps its last goal, and so returns there after making way."""
        if len(self._route) > 1:
            self._route.pop()

    def velocity(self, now: float) -> Command | None:
        return self._velocity[0] if self._velocity and now - self._velocity[1] <= self._timeout else None

    def trouble(self, now: float) -> str:
        """Why there is neither."""
        return (self.goals.refusing and self.goals.complaint(now)) or self.velocities.trouble(now)

    def _take_velocity(self, message: "Twist | TwistStamped", now: float) -> None:
        self._forget()
        if isinstance(message, TwistStamped):
            # A robot may have several frames with the body's axes, such as base_link and base_footprint.
            frame, body = plain(message.header.frame_id), self._sensing.base_frame
            if frame not in ("", body) and not frame.rpartition("/")[2].startswith("base_"):
                raise BadMessage(f"its frame is '{frame}', and a velocity must be in the body's, '{body}' (base_frame)")
            now -= self._clocks.age_of(message.header.stamp, self._timeout)
        self._velocity = command_of(message), now

    def _take_goal(self, message: PoseStamped, now: float) -> None:
        """Its stamp and its heading are not used."""
        self._forget()
        pose = pose_of(message.pose.position, message.pose.orientation)
        self._route = [self._frames.to_shared(message.header.frame_id, now).place(pose.position)]
