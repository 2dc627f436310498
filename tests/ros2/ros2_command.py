"""Stands in for the `ros2` command, which PyPI lacks, as far as the tutorial uses it. All else is real: the nodes, DDS.

It reads only the plain part of a launch file, and refuses what it does not know.
"""

import argparse
import importlib
import os
import re
import subprocess
import sys
import time
from xml.etree import ElementTree

import rclpy
import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory


def program(package, name):
    return f"{get_package_prefix(package)}/lib/{package}/{name}"


def launch(package, file, *arguments):
    values, nodes = dict(argument.split(":=") for argument in arguments), []
    lookups = {"var": values.__getitem__, "find-pkg-share": get_package_share_directory}

    def text(element, key):
        return re.sub(r"\$\((\S+) (\S+?)\)", lambda found: lookups[found[1]](found[2]), element.attrib[key])

    for element in ElementTree.parse(f"{get_package_share_directory(package)}/launch/{file}").getroot():
        if element.tag == "let" or (element.tag == "arg" and element.get("name") not in values):
            values[element.get("name")] = text(element, "value" if element.tag == "let" else "default")
        elif element.tag != "arg" and ("if" not in element.attrib or text(element, "if") == "true"):
            assert element.tag == "node" and element.attrib.keys() <= {"pkg", "exec", "name", "namespace", "output"}
            words = [program(element.get("pkg"), element.get("exec")), "--ros-args", "-r",
                     f"__node:={element.get('name')}", "-r", "__ns:=/" + text(element, "namespace").lstrip("/")]
            for one in element:
                if one.tag == "remap":
                    words += ["-r", f"{one.get('from')}:={text(one, 'to')}"]
                elif "from" in one.attrib:
                    words += ["--params-file", text(one, "from")]
                else:
                    words += ["-p", f"{one.get('name')}:={text(one, 'value')}"]
            nodes.append(subprocess.Popen(words))
    sys.exit(max(node.wait() for node in nodes))


def kind_of(name):
    module, _, kind = name.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), kind)


def fill(message, fields):
    for key, value in fields.items():
        fill(getattr(message, key), value) if isinstance(value, dict) else setattr(message, key, value)
    return message


def talk(words):
    parser = argparse.ArgumentParser()
    parser.add_argument("--rate", type=float, default=1)
    parser.add_argument("--times", type=int)
    parser.add_argument("--once", dest="times", action="store_const", const=1)
    parser.add_argument("words", nargs="+")
    options = parser.parse_args(words[2:])
    name, kind, *fields = options.words
    rclpy.init(args=[])
    node = rclpy.create_node("command")
    if words[:2] == ["service", "call"]:
        client = node.create_client(kind_of(kind), name)
        assert client.wait_for_service(20)
        answer = client.call_async(kind_of(kind).Request())
        rclpy.spin_until_future_complete(node, answer, timeout_sec=20)
        return print(answer.result())
    assert words[:2] == ["topic", "pub"]
    publisher, deadline = node.create_publisher(kind_of(kind), name, 10), time.monotonic() + 20
    while not publisher.get_subscription_count():
        assert time.monotonic() < deadline
        time.sleep(0.05)
    time.sleep(0.2)
    for _ in range(options.times):
        publisher.publish(fill(kind_of(kind)(), yaml.safe_load(fields[0])))
        time.sleep(min(1 / options.rate, 0.2))


if sys.argv[1] == "run":
    os.execv(program(*sys.argv[2:4]), sys.argv[3:])
launch(*sys.argv[2:]) if sys.argv[1] == "launch" else talk(sys.argv[1:])
