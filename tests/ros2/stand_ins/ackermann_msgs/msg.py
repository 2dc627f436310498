from dataclasses import dataclass, field

from carried import Carried
from std_msgs.msg import Header


@dataclass(slots=True)
class AckermannDrive(Carried):
    steering_angle: float = 0.0
    steering_angle_velocity: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    jerk: float = 0.0


@dataclass(slots=True)
class AckermannDriveStamped(Carried):
    header: Header = field(default_factory=Header)
    drive: AckermannDrive = field(default_factory=AckermannDrive)
