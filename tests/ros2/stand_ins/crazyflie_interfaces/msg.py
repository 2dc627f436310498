from dataclasses import dataclass, field

from carried import Carried
from geometry_msgs.msg import Vector3
from std_msgs.msg import Header


@dataclass(slots=True)
class VelocityWorld(Carried):
    header: Header = field(default_factory=Header)
    vel: Vector3 = field(default_factory=Vector3)
    yaw_rate: float = 0.0
