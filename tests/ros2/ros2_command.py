"""Stands in for the `ros2` command, which PyPI lacks, as far as the tutorial uses it. All else is real: the nodes, DDS.

launch_file.py reads the launch files.
"""

import argparse
import importlib
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import rclpy
import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory

from launch_file import Launch


def program(package, name):
    return f"{get_package_prefix(package)}/lib/{package}/{name}"


def launch(package, file, *arguments):
    root = ElementTree.parse(f"{get_package_share_directory(package)}/launch/{file}").getroot()

    def keep_running(process):
        while True:
            status = subprocess.call([program(process.package, process.program), *process.words])
            if not process.respawn:
                return status

    with tempfile.TemporaryDirectory() as folder:
        processes = list(Launch(arguments, get_package_share_directory, folder).processes(root))
        with ThreadPoolExecutor(len(processes)) as threads:
            sys.exit(max(threads.map(keep_running, processes)))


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
