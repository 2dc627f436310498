"""Holds the manual's samples to the product. Usage: samples_test.py SOURCE CBFNET

C++ must be part of an example that the tests run, whole files must load, and a command's options must exist.
The Python tests run the Python samples, and tests/network/lab.sh the commands of the lab guide.
"""
import re
import subprocess
import sys
import tempfile
from pathlib import Path

source, cbfnet = Path(sys.argv[1]), Path(sys.argv[2])
examples = ["".join(path.read_text().split()) for path in source.glob("examples/*/main.cpp")]


def run(*words):
    return subprocess.run(words, capture_output=True, text=True, timeout=120)


def faults_in(kind, text):
    if kind == "cpp" and not any("".join(text.split()) in example for example in examples):
        yield "is not part of an example"
    if kind in ("yaml", "json") and re.search(r'^(robots:|.*"robots")', text, re.M):
        with tempfile.NamedTemporaryFile("w", suffix="." + kind) as file:
            file.write(text)
            file.flush()
            done = run(cbfnet, *(["certify"] if "input_set" in text else ["check", "--insecure"]), file.name)
        if done.returncode > 1:
            yield done.stderr
    for command, rest in re.findall(r"^cbfnet ([a-z]+)(.*)", text if kind == "sh" else "", re.M):
        usage = run(cbfnet, command, "--help").stdout
        for word in [f"cbfnet {command}", *re.findall(r"--[a-z-]+", rest)]:
            if word not in usage:
                yield f"has {word}, which the program does not know"


assert list(faults_in("cpp", "int absent;")) and list(faults_in("sh", "cbfnet run --absent"))
assert list(faults_in("yaml", "robots: [{id: a}]"))
faults = [f"{page.name}: a {kind} sample {fault}"
          for page in [source / "README.md", *source.glob("docs/*/*.md")]
          for kind, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)
          for fault in faults_in(kind, text)]
print("\n".join(faults))
sys.exit(bool(faults))
