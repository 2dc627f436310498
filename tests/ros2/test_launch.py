"""What the launch file starts, and where the manual's recipe for Nav2 sends commands. rclpy resolves every name."""

import re
from contextlib import contextmanager

import pytest
import rclpy

from cbfnet_ros import arguments
from cbfnet_ros.filter import Filter
from cbfnet_ros.parameters import BadParameter
from cbfnet_ros.watchdog import Watchdog
from rig import ROOT, launched, write_fleet

pytestmark = pytest.mark.usefixtures("ros")
MANUAL = (ROOT / "docs/how-to/bridge.md").read_text("utf-8").partition("### With Nav2")[2]

# A launch file that hands its arguments over as parameters.
AS_PARAMETERS = """<launch><node pkg="cbfnet_ros" exec="filter" name="cbfnet" namespace="$(var namespace)">
  <param name="use_sim_time" value="false"/> <param from="$(var params)"/> <param name="id" value="$(var id)"/>
</node></launch>"""


@contextmanager
def node_of(words, name="cbfnet"):
    node = rclpy.create_node(name, cli_args=words, parameter_overrides=arguments.overrides([name, *words]),
                             start_parameter_services=False, enable_rosout=False)
    try:
        yield node
    finally:
        node.destroy_node()


def parameters_of(folder, *given, in_file="{marker_rate: 1.0}", xml=None):
    (folder / "my params.yaml").write_text(f"/**/cbfnet:\n  ros__parameters: {in_file}\n")
    words = launched(folder, "fleet:=f", "id:=a", "namespace:=n", f"params:={folder}/my params.yaml", *given, xml=xml)
    with node_of(words["filter"]) as node:
        return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


@pytest.mark.parametrize("namespace", ["", "n"])
def test_an_argument_beats_the_parameter_file_and_one_left_out_does_not(tmp_path, namespace):
    found = parameters_of(tmp_path, f"namespace:={namespace}", "use_sim_time:=False",
                          in_file="{id: b, fleet: g, use_sim_time: true, enable_stamped_cmd_vel: true}")
    assert [found[name] for name in ["id", "fleet", "use_sim_time", "enable_stamped_cmd_vel"]] == [
        "a", "f", False, True]


def test_text_stays_as_it_was_written(tmp_path):
    for text in ["010", "08", "0x1F", "1e3", "1.50", "1_0", "12:30", "true", "no", "y", "null", "~", "nan", "[a]",
                 "a: b", "a #b", "it's", '"a"', "-a", "a b", "a:=b", "2027-01-01", "Zoë"]:
        found = parameters_of(tmp_path, f"id:={text}", f"fleet:={text}")
        assert (found["id"], found["fleet"]) == (text, text)


def test_arguments_that_are_handed_over_as_parameters_start_the_wrong_robot(tmp_path):
    assert parameters_of(tmp_path, in_file="{id: b}", xml=AS_PARAMETERS)["id"] == "b"
    assert parameters_of(tmp_path, "id:=010", xml=AS_PARAMETERS)["id"] == 8


def test_a_flag_that_is_neither_true_nor_false_is_refused(tmp_path):
    with pytest.raises(BadParameter, match="'use_sim_time': expected true or false"):
        parameters_of(tmp_path, "use_sim_time:=ture")


def test_the_topics_of_measurements_can_be_named_and_the_watchdog_left_to_another_computer(tmp_path):
    programs = launched(tmp_path, "fleet:=f", "id:=a", "namespace:=n", "odom_topic:=ekf", "pose_topic:=/vicon/a",
                        "tracked_topic:=people", "remote_watchdog:=true")
    assert list(programs) == ["filter"]
    with node_of(programs["filter"]) as node:
        assert list(map(node.resolve_topic_name, ["odom", "pose", "tracked"])) == ["/n/ekf", "/vicon/a", "/n/people"]
        assert node._parameter_overrides["watchdog"].value is True


# Nav2's nodes that carry velocities, from each release's navigation_launch.py and nav2_params.yaml: the name that each
# hears, the name that it publishes, and its own remappings.
TO_NAV = ["cmd_vel:=cmd_vel_nav"]
HUMBLE = {"controller": (None, "cmd_vel", TO_NAV), "behaviors": (None, "cmd_vel", []),
          "smoother": ("cmd_vel", "cmd_vel_smoothed", [*TO_NAV, "cmd_vel_smoothed:=cmd_vel"])}
JAZZY = {"controller": (None, "cmd_vel", TO_NAV), "behaviors": (None, "cmd_vel", TO_NAV),
         "smoother": ("cmd_vel", "cmd_vel_smoothed", TO_NAV), "monitor": ("cmd_vel_smoothed", "cmd_vel", []),
         "docking": (None, "cmd_vel", [])}
NAV2 = {"Humble": (HUMBLE, "Twist"), "Jazzy": (JAZZY, "Twist"), "Kilted": (JAZZY, "TwistStamped")}


def resolved(namespace, rules, *names):
    words = ["--ros-args", "-r", f"__ns:=/{namespace}", *(word for rule in rules for word in ["-r", rule])]
    with node_of(words, "other") as node:
        return [name and node.resolve_topic_name(name) for name in names]


def faults_of(folder, release, namespace, given, nav2_rules, base_rules):
    """Follows the commands of each of Nav2's sources. All must reach the base, and only through filter and watchdog."""
    nodes, kind = NAV2[release]
    wiring = {name: resolved(namespace, [*nav2_rules, *own], hears, says) for name, (hears, says, own) in nodes.items()}
    wiring["base"] = resolved(namespace, base_rules, "cmd_vel", None)
    programs = launched(folder, *given, f"fleet:={write_fleet(folder / 'fleet.yaml')}", f"namespace:={namespace}")
    with node_of(programs["filter"]) as node, node_of(programs["watchdog"]) as guard:
        filter, watchdog = Filter(node), Watchdog(guard)
        filter.close()
        (command,) = (one.topic_name for one in guard.subscriptions if one.topic_name.endswith("/command"))
        assert command in [one.topic_name for one in node.publishers]
        wiring["filter"] = [filter._wishes.velocities.name, command]
        wiring["watchdog"] = [command, watchdog.node.resolve_topic_name("cmd_vel")]
        faults = set() if filter._output._base.kind.__name__ == kind else {"wrong type"}

    def follow(way):
        if way[-1] == "base":
            return {"safe" if way[-3:] == ["filter", "watchdog", "base"] else "unfiltered"}
        hearers = [name for name, (hears, _) in wiring.items() if hears == wiring[way[-1]][1]]
        return {end for name in hearers for end in ({"loop"} if name in way else follow([*way, name]))} or {"lost"}

    return faults.union(*(follow([name]) for name, (hears, _, _) in nodes.items() if not hears)) - {"safe"}


def recipe_for(release):
    """The manual's launch arguments, and its remappings of the base."""
    command = re.search(r"```sh\n(.*?)```", MANUAL, re.DOTALL)[1]
    row = re.search(rf"^\| {release} \|.*", MANUAL, re.MULTILINE)[0]
    rules = re.findall(r'<set_remap from="(.*?)" to="(.*?)"/>', MANUAL)
    return re.findall(r"\w+:=[\w.]+", command + row), [":=".join(rule) for rule in rules]


@pytest.mark.parametrize("namespace", ["", "a"])
@pytest.mark.parametrize("release", NAV2)
def test_the_manuals_recipe_sends_all_of_nav2s_commands_through_the_filter(tmp_path, release, namespace):
    given, base_rules = recipe_for(release)
    assert faults_of(tmp_path, release, namespace, given, [], base_rules) == set()


@pytest.mark.parametrize("release, fault", [("Humble", "unfiltered"), ("Jazzy", "loop"), ("Kilted", "loop")])
def test_remapping_nav2_itself_goes_round_the_filter_or_loops(tmp_path, release, fault):
    assert fault in faults_of(tmp_path, release, "a", ["id:=a"], ["cmd_vel:=cmd_vel_in"], [])
