"""Stands in for ROS's `launch`, which PyPI lacks: it works out the command line of each node of an XML launch file.

It refuses what it does not know. Like the real one, it reads a parameter's value as YAML, hands it over in a file under
the node's full name, and puts a group's remappings before the node's own.
"""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import yaml

NODE_ATTRIBUTES = {"pkg", "exec", "name", "namespace", "output", "args", "respawn", "if", "unless"}
CONDITIONS = {"true": True, "1": True, "false": False, "0": False}


class Process(NamedTuple):
    package: str
    program: str
    words: list
    respawn: bool


class Launch:
    def __init__(self, arguments, share_of, folder):
        """`share_of` gives a package's share directory. Parameter files are written into `folder`."""
        self.values = dict(argument.split(":=", 1) for argument in arguments)
        self.lookups = {"var": self.values.__getitem__, "find-pkg-share": share_of}
        self.folder = folder

    def expand(self, text):
        return re.sub(r"\$\((\S+) (\S+?)\)", lambda found: str(self.lookups[found[1]](found[2])), text)

    def is_true(self, text):
        return CONDITIONS[self.expand(text).lower()]

    def rule(self, element):
        return f"{self.expand(element.get('from'))}:={self.expand(element.get('to'))}"

    def processes(self, parent, rules=()):
        for element in parent:
            if not self.is_true(element.get("if", "true")) or self.is_true(element.get("unless", "false")):
                continue
            if element.tag == "arg":
                if element.get("name") not in self.values:
                    self.values[element.get("name")] = self.expand(element.attrib["default"])
            elif element.tag == "let":
                self.values[element.get("name")] = self.expand(element.get("value"))
            elif element.tag == "set_remap":
                rules = (*rules, self.rule(element))
            elif element.tag == "group":
                yield from self.processes(element, rules)
            else:
                assert element.tag == "node" and element.attrib.keys() <= NODE_ATTRIBUTES, element.attrib
                yield self.process(element, rules)

    def process(self, node, rules):
        # Spaces divide the words, but not those inside a substitution or its result.
        words = [self.expand(word) for word in re.findall(r"(?:\$\(.*?\)|\S)+", node.get("args", ""))]
        name, namespace = node.attrib["name"], self.expand(node.get("namespace", "")).strip("/")
        words += ["--ros-args", "-r", f"__node:={name}", "-r", f"__ns:=/{namespace}"]
        for one in node:
            if one.tag == "remap":
                rules = (*rules, self.rule(one))
            elif one.tag == "param" and one.attrib.keys() == {"from"}:
                if Path(file := self.expand(one.get("from"))).is_file():
                    words += ["--params-file", file]
            else:
                assert one.tag == "param" and one.attrib.keys() == {"name", "value"}, one.attrib
                values = {one.get("name"): yaml.safe_load(self.expand(one.get("value")))}
                with tempfile.NamedTemporaryFile("w", dir=self.folder, delete=False) as file:
                    yaml.dump({f"/{namespace}/{name}".replace("//", "/"): {"ros__parameters": values}}, file)
                words += ["--params-file", file.name]
        words += [word for rule in rules for word in ["-r", rule]]
        return Process(node.get("pkg"), node.get("exec"), words, self.is_true(node.get("respawn", "false")))
