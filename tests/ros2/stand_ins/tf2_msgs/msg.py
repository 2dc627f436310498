from dataclasses import dataclass, field

from carried import Carried


@dataclass(slots=True)
class TFMessage(Carried):
    transforms: list = field(default_factory=list)
