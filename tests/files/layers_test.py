"""Checks that each folder includes only what lies below it. Usage: layers_test.py SOURCE_DIR"""
import re
import sys
import unittest
from pathlib import Path

ROOT = Path(sys.argv.pop(1))
# As docs/explanation/architecture.md lists them.
LAYERS = """heap solver input_set model geometry fleet barrier certificate allocation safety estimation link membership
    filter protocol guidance files node simulation transport""".split()
EXCEPTIONS = {("fleet", "barrier/chain.hpp")}


def includes(folder):
    files = [file for file in (ROOT / folder).rglob("*") if file.suffix in (".cpp", ".hpp")]
    assert files, folder
    return [(file.name, header) for file in files for header in re.findall(r'^#include "(.*)"', file.read_text(), re.M)]


class Layers(unittest.TestCase):
    def test_a_folder_of_the_library_includes_only_earlier_ones(self):
        self.assertEqual({path.name for path in (ROOT / "libcbfnet").iterdir() if path.is_dir()}, {"include", *LAYERS})
        for place, layer in enumerate(LAYERS):
            for file, header in includes(f"libcbfnet/{layer}"):
                if (layer, header) not in EXCEPTIONS:
                    self.assertIn(header.split("/")[0], LAYERS[:place + 1], f"{layer}/{file}")

    def test_the_kernel_knows_only_of_geometry_and_the_fleets_settings(self):
        for file, header in includes("libcbfnet/safety"):
            self.assertRegex(header, r"^(safety/|geometry/|fleet/settings)", file)

    def test_the_bridge_includes_neither_the_inside_of_a_node_nor_a_simulated_robot(self):
        for file, header in includes("agents/bridge"):
            self.assertNotRegex(header, r"^(node|agents/simulated)/", file)


unittest.main()
