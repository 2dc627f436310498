"""The JSON Schemas take the shipped files, refuse bad ones, and have exactly the keys that the readers have.

Usage: schema_test.py SOURCE CBFNET. Exits with 77 if python3-jsonschema or python3-yaml is missing.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

try:
    import jsonschema
    import yaml
except ImportError:
    sys.exit(77)


def keys_of_reader(command: str, document: object, pattern: str = "expected one of (.*)") -> set[str]:
    """A reader lists the keys that it knows when it meets one that it does not."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(document, file)
        file.flush()
        done = subprocess.run([sys.argv[2], command, file.name], capture_output=True, text=True, check=False)
    listed = re.search(pattern, done.stderr)
    assert listed, done.stderr
    return set(listed[1].split(", "))


for kind, command in (("scenario", "check"), ("snapshot", "certify")):
    source = Path(sys.argv[1])
    schema = json.loads((source / "schema" / f"{kind}.schema.json").read_text(encoding="utf-8"))
    for example in (source / "examples" / f"{kind}s").iterdir():
        jsonschema.validate(yaml.safe_load(example.read_text(encoding="utf-8")), schema)
    assert not jsonschema.Draft7Validator(schema).is_valid({"robots": [{"id": "a"}]})
    assert keys_of_reader(command, {"zzzzzzzz": 0}) == set(schema["properties"]) - {"$schema"}
    robot = schema["properties"]["robots"]["items"]["properties"]
    assert keys_of_reader(command, {"robots": [{"zzzzzzzz": 0}]}) == set(robot)
    if kind == "scenario":
        alone = {"id": "a", "model": "unicycle", "radius": 1, "max_speed": 1, "start": [0, 0], "goal": [1, 0]}
        timeouts = schema["properties"]["timeouts"]["properties"]
        assert keys_of_reader(command, {"robots": [alone], "timeouts": {"zzzzzzzz": 0}}) == set(timeouts)
        faults = schema["properties"]["faults"]["properties"]
        assert keys_of_reader(command, {"robots": [alone], "faults": {"zzzzzzzz": 0}}) == set(faults)
        obstacle = schema["properties"]["obstacles"]["items"]["properties"]
        assert keys_of_reader(command, {"robots": [alone], "obstacles": [{"zzzzzzzz": 0}]}) == set(obstacle)
        inline = schema["properties"]["map"]["properties"]
        assert keys_of_reader(command, {"robots": [alone], "map": {"zzzzzzzz": 0}}) == set(inline)
        polygon = {"type": "polygon", "vertices": [[0, 0], [1, 0], [0, 1]]}
        walled = {"robots": [alone], "map": "hall.yaml", "obstacles": [polygon]}
        jsonschema.validate(walled, schema)
        jsonschema.validate(walled | {"map": {"file": "hall.yaml", "unknown": "free"}}, schema)
        for bad_map in {"unknown": "free"}, {"file": "hall.yaml", "resolution": 1}:
            assert not jsonschema.Draft7Validator(schema).is_valid(walled | {"map": bad_map})
        assert not jsonschema.Draft7Validator(schema).is_valid(walled | {"obstacles": [polygon | {"velocity": [1, 0]}]})
        assert keys_of_reader(command, {"robots": [alone | {"model": "zzzzzzzz"}]}, "must be one of (.*), got") == set(
            robot["model"]["enum"])
        for bad in {"footprint": [[1, 0], [0, 1], [-1, -1]]}, {"lag": -1}:
            assert not jsonschema.Draft7Validator(schema).is_valid({"robots": [alone | bad]})
