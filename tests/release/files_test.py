"""Opens the first release's files, and uses its flags. Usage: files_test.py CBFNET CBFNET_AGENT

format1/answers holds what that release made of the files. Later ones may add keys and columns.
"""
import base64
import csv
import json
import os
import re
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

try:
    import yaml
except ImportError:
    sys.exit(77)

cbfnet, agent = (Path(path).resolve() for path in sys.argv[1:3])
released = Path(__file__).resolve().parent / "format1"


def load(path):
    text = Path(path).read_text(encoding="utf-8")
    return json.loads(text) if str(path).endswith(".json") else yaml.safe_load(text)


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def columns(path):
    return Path(path).read_text().splitlines()[0].split(",")


def report_data():
    page = Path("record/report.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', page, re.S)[1])


def without(mapping, *keys):
    return {key: value for key, value in mapping.items() if key not in keys}


class Released(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        shutil.copytree(released, folder.name, dirs_exist_ok=True)
        os.chdir(folder.name)
        self.addCleanup(os.chdir, released)
        for key in Path("keys").glob("*.key"):
            key.chmod(0o600)
        self.used = {}

    def start(self, line):
        """Starts `cbfnet LINE`, or the agent if the first word is `agent`."""
        command, *words = line.split()
        self.used.setdefault(command, set()).update(words)
        program = {"agent": [agent], "cbfnet": [cbfnet]}.get(command, [cbfnet, command])
        process = subprocess.Popen([*program, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8")
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, statuses=(0,)):
        out, err = process.communicate(timeout=120)
        self.assertIn(process.returncode, statuses, f"{process.args}\n{out}{err}")
        return out

    def call(self, line, statuses=(0,)):
        return self.finish(self.start(line), statuses)

    def assert_keeps(self, new, old, where=""):
        """Every value of `old` is in `new`, which may have more keys."""
        if isinstance(old, dict):
            for key in old:
                self.assertIn(key, new, where)
                self.assert_keeps(new[key], old[key], f"{where}.{key}")
        elif isinstance(old, list):
            self.assertEqual(len(new), len(old), where)
            for k, item in enumerate(old):
                self.assert_keeps(new[k], item, f"{where}[{k}]")
        elif type(old) in (int, float):
            self.assertAlmostEqual(new, old, delta=1e-4, msg=where)
        else:
            self.assertEqual(new, old, where)

    def move_fleet_to_free_ports(self):
        fleet = Path("keys/fleet.yaml")
        with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
            ports = iter([a.getsockname()[1], b.getsockname()[1]])
        fleet.write_text(re.sub(r":710[12]\b", lambda _: f":{next(ports)}", fleet.read_text()))

    def test_scenarios_are_read_whole(self):
        for file, answer, verdict in [("every-key.yaml", "answers/every-key.yaml", "5 robots in 2-D at 40 Hz"),
                                      ("space.json", "answers/space.yaml", "2 robots in 3-D at 50 Hz"),
                                      ("keys/fleet.yaml", "keys/fleet.yaml", "2 robots in 2-D at 50 Hz"),
                                      ("record/scenario.yaml", "record/scenario.yaml", "2 robots in 2-D at 50 Hz")]:
            with self.subTest(file):
                self.assertIn(verdict, self.call(f"check {file}"))
                self.call(f"run {file} --in-process --out new", (0, 1))
                old = load(answer)
                if events := old.get("faults", {}).get("events"):
                    events[:] = [event for event in events if "skew" not in event]  # It never had an effect.
                self.assert_keeps(load("new/scenario.yaml"), old)

    def test_a_record_with_a_skew_is_replayed(self):
        with open("record/scenario.yaml", "a", encoding="utf-8") as file:
            file.write("faults: {events: [{at: 0, skew: a, by: 0.03}, {at: 0.1, burst: 0.5}]}\n")
        self.call("report record")
        self.assertEqual([event["kind"] for event in report_data()["run"]["scene"]["events"]], ["burst"])

    def test_snapshots_keep_their_certificates(self):
        for file, answer, status in [("every-set.json", "every-set", 0), ("record/conflicts/0001.json", "conflict", 1)]:
            with self.subTest(file):
                new, old = json.loads(self.call(f"certify {file} --json", (status,))), f"answers/certify-{answer}.json"
                # A witness is not unique.
                self.assert_keeps(new, without(load(old), "witness"))
                self.assertEqual(new["witness"].keys(), load(old)["witness"].keys())

    def test_a_snapshot_keeps_its_allocation(self):
        old = load("answers/allocate-every-set.json")
        for how in ["", "--in-process", "--peers"]:
            with self.subTest(how):
                new = json.loads(self.call(f"allocate every-set.json --json {how}"))
                self.assertLessEqual(old.keys(), new.keys())
                self.assert_keeps(new, without(old, "rounds", "messages", "witness"))

    def test_a_record_is_replayed_whole(self):
        self.call("report record")
        data = report_data()
        run = data["run"]
        self.assertEqual(run["gaps"], [])
        self.assert_keeps(run["summary"], load("record/summary.json"))
        self.assertEqual(run["log"], Path("record/log.txt").read_text())
        self.assertEqual([robot["id"] for robot in run["scene"]["robots"]], ["a", "b"])
        self.assert_keeps(run["conflicts"], [{**without(each, "file", "end_time"), "endTime": each["end_time"]}
                                             for each in load("record/conflicts/index.json")["conflicts"]])
        for plot, column in [("gap", "closest_gap"), ("margin", "worst_margin"), ("infeasible", "infeasible_robots")]:
            self.assert_keeps(run["plots"][plot], [float(row[column]) for row in rows("record/steps.csv")], plot)
        # The page holds these in single precision, in a layout that may change.
        for numbers, file, names in [("frameNumbers", "trajectory", ["x", "vx", "margin"]),
                                     ("shareNumbers", "shares", ["share", "b"])]:
            held = set(struct.iter_unpack("4s", base64.b64decode(data[numbers] + "==")))
            for row in rows(f"record/{file}.csv"):
                for name in names:
                    self.assertIn((struct.pack("<f", float(row[name])),), held, row)

    def test_a_new_record_has_the_old_files_columns_and_keys(self):
        self.call("run record/scenario.yaml --in-process --out new", (1,))
        for path in Path("record").rglob("*"):
            self.assertTrue(Path("new", path.relative_to("record")).exists(), path)
        for name in ["trajectory.csv", "steps.csv", "shares.csv"]:
            old = columns(f"record/{name}")
            self.assertEqual(columns(f"new/{name}")[:len(old)], old)
        for name, part in [("summary.json", lambda whole: whole),
                           ("summary.json", lambda whole: whole["rounds"]),
                           ("conflicts/index.json", lambda whole: whole),
                           ("conflicts/index.json", lambda whole: whole["conflicts"][0])]:
            self.assertLessEqual(part(load(f"record/{name}")).keys(), part(load(f"new/{name}")).keys())

    def test_the_records_of_agents_are_merged_whole(self):
        self.call("report agents --fleet keys/fleet.yaml")
        self.assert_keeps(load("agents/merged/summary.json"), load("answers/merged-summary.json"))
        merged = rows("agents/merged/trajectory.csv")
        for robot in "ab":
            self.assert_keeps([row for row in merged if row["robot"] == robot], rows(f"agents/robot-{robot}.csv"))

    def test_agents_load_their_keys_and_meet(self):
        self.move_fleet_to_free_ports()
        self.call("agent keys/fleet.yaml --id a --key keys/robot-b.key --wait 1", (2,))
        for process in [self.start(f"agent keys/fleet.yaml --id {robot} --key keys/robot-{robot}.key --out new")
                        for robot in "ab"]:
            self.finish(process, (0, 1))
        for robot in "ab":
            old = columns(f"agents/robot-{robot}.csv")
            self.assertEqual(columns(f"new/robot-{robot}.csv")[:len(old)], old)
            self.assertTrue(rows(f"new/robot-{robot}.csv"))

    def ids_in(self, file):
        self.call(f"run {file} --in-process --out new", (0, 1))
        return [robot["id"] for robot in load("new/scenario.yaml")["robots"]]

    def test_files_that_need_no_guess_keep_their_ids(self):
        for file in ["utf-8-marked.yaml", "utf-16.yaml", "utf-16.json"]:
            self.assertEqual(self.ids_in(f"encodings/{file}"), ["Zoë", "café’s"], file)

    def test_a_file_in_a_code_page_is_refused_with_a_command_that_converts_it(self):
        stored = Path("encodings/windows-1252.yaml").read_bytes()
        # A shell would act on this name, and the copy's first choice of name is taken.
        awkward, taken = Path("-it's $(a) b.yaml"), Path("-it's $(a) b.utf8.yaml")
        awkward.write_bytes(stored)
        taken.write_text("mine")
        refusal = subprocess.run([cbfnet, "check", "--", awkward], capture_output=True, encoding="utf-8", check=False)
        self.assertEqual(refusal.returncode, 2)
        self.assertIn(f"{awkward}:3: is not UTF-8", refusal.stderr)
        subprocess.run(refusal.stderr.splitlines()[-1], shell=True, check=True)
        self.assertEqual((awkward.read_bytes(), taken.read_text()), (stored, "mine"))
        Path("-it's $(a) b.utf8-2.yaml").rename("converted.yaml")
        self.assertEqual(self.ids_in("converted.yaml"), ["Zoë", "café’s"])

    def test_a_record_keeps_its_walls_and_one_key_gives_its_scenario_the_same(self):
        # The map has one occupied cell of twelve, and three unknown ones that were free when this was recorded.
        self.assertIn("91.7% free", self.call("check mapped/record/scenario.yaml"))
        self.assertIn("66.7% free", self.call("check mapped/scenario.yaml"))
        scenario = Path("mapped/scenario.yaml")
        scenario.write_text(scenario.read_text().replace("hall.yaml", "{file: hall.yaml, unknown: free}"))
        self.call("run mapped/scenario.yaml --in-process --out new", (1,))
        self.assertIn("91.7% free", self.call("check new/scenario.yaml"))

    def test_a_stored_record_is_moved_aside_whole(self):
        self.call("run record/scenario.yaml --in-process --out record", (1,))
        for file in (released / "record").rglob("*.*"):
            moved = Path("record/cbfnet-earlier-1", file.relative_to(released / "record"))
            self.assertEqual(moved.read_bytes(), file.read_bytes(), file)
        self.call("report record/cbfnet-earlier-1")

    def test_every_flag_is_accepted(self):
        for line in ["cbfnet --version",
                     "agent --version",
                     "check every-key.yaml --insecure",
                     "run space.json --in-process --threads 2 --allocation uniform --seed 1 --json --quiet --out one",
                     "run space.json --real-time --out two",
                     "report agents --fleet keys/fleet.yaml --out page.html",
                     "certify every-set.json --quick --json",
                     "allocate every-set.json --allocation capability --margin-target 0.5 --in-process --json",
                     "allocate every-set.json --peers",
                     "experiment --scenario space.json --runs 1 --seed 1 --threads 1 --quiet --out experiment",
                     "campaign --scenario space.json --runs 1 --seed 1 --threads 1 --quiet --json --out campaign",
                     "keygen --id c --out more-keys",
                     "bench certify --robots 12 --seed 1 --out bench"]:
            self.call(line, (0, 1))

        self.move_fleet_to_free_ports()
        fleet = Path("keys/fleet.yaml")
        fleet.write_text(fleet.read_text().replace("duration: 0.2", "duration: 600"))
        self.start(f"agent {fleet} --id a --key keys/robot-a.key --real-time --listen 127.0.0.1 --wait 9 --out new")
        self.start(f"agent {fleet} --id b --key keys/robot-b.key --insecure --bridge ipc://driver")
        operator = f"{fleet} --key keys/operator.key"
        # The agents may be slow to start.
        self.assertTrue(any(self.start(f"status {operator} --once").wait(120) == 0 for _ in range(15)))
        self.call(f"stop {operator}")
        self.assertIn("stopped", self.call(f"status {operator} --json"))
        self.call(f"resume {operator}")

        for command, flags in load("flags.json").items():
            self.assertLessEqual(set(flags), self.used[command], command)


unittest.main(argv=sys.argv[:1])
