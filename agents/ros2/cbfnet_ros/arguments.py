"""The launch file's arguments, which it hands to the filter as options such as --id=010.

They do not come as ROS parameters, for two reasons. ROS reads those as YAML, which makes 010 the number 8. And which of
two values wins depends on the order of node names in the parameter files, so a file could overrule the command line.
"""

import argparse
from collections.abc import Sequence

from rclpy.parameter import Parameter
from rclpy.utilities import remove_ros_args

from .parameters import BadParameter

TEXTS = ["fleet", "id", "params_file"]
FLAGS = ["watchdog", "use_sim_time", "enable_stamped_cmd_vel"]
TRUTHS = {**dict.fromkeys(["true", "yes", "on", "1"], True), **dict.fromkeys(["false", "no", "off", "0"], False)}


def overrides(words: Sequence[str]) -> list[Parameter]:
    """These beat every other source of a parameter. A flag that is given as empty is left to those."""
    parser = argparse.ArgumentParser(prog="filter", allow_abbrev=False)
    for name in TEXTS + FLAGS:
        parser.add_argument(f"--{name}")
    given = vars(parser.parse_known_args(remove_ros_args(list(words))[1:])[0])
    found = [Parameter(name, value=given[name]) for name in TEXTS if given[name] is not None]
    for name in filter(given.get, FLAGS):
        if given[name].lower() not in TRUTHS:
            raise BadParameter(name, f"expected true or false, got {given[name]!r}")
        found.append(Parameter(name, value=TRUTHS[given[name].lower()]))
    return found
