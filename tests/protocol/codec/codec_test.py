"""The hand-written codec and Google's agree on real messages, so the .proto files describe what is sent.

Usage: codec_test.py SOURCE WIRE_SAMPLES. Exits with 77 if protoc or python3-protobuf is missing.
"""

import importlib
import json
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

try:
    from google.protobuf.descriptor import Descriptor
    from google.protobuf.message import Message
except ImportError:
    sys.exit(77)
if shutil.which("protoc") is None:
    sys.exit(77)


def compiled(proto: Path):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["protoc", f"--proto_path={proto.parent}", f"--python_out={folder}", proto.name], check=True)
        sys.path.insert(0, folder)
        return importlib.import_module(f"{proto.stem}_pb2")


def helper(mode: str, lines: list[str]) -> list[str]:
    text = "".join(f"{line}\n" for line in lines)
    done = subprocess.run([sys.argv[2], mode], input=text, stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout.splitlines()


def fields_of(descriptor: Descriptor) -> set[str]:
    names = {field.full_name for field in descriptor.fields}
    return names.union(*(fields_of(field.message_type) for field in descriptor.fields if field.message_type))


def plain(value: object, seen: set[str]) -> object:
    """As the helper prints it: every field, and None for one that can be absent and is."""
    if isinstance(value, bytes):
        return value.hex()
    if not isinstance(value, Message):
        return value
    seen.update(field.full_name for field, _ in value.ListFields())
    result: dict[str, object] = {}
    for field in value.DESCRIPTOR.fields:
        content = getattr(value, field.name)
        if field.label == field.LABEL_REPEATED:
            result[field.name] = [plain(item, seen) for item in content]
        elif field.name == "way":
            result[field.name] = memoryview(content).cast("h").tolist()
        elif (field.message_type or field.containing_oneof) and not value.HasField(field.name):
            result[field.name] = None
        else:
            result[field.name] = plain(content, seen)
    return result


def expanded(message: dict) -> dict:
    """Puts the fields that brief ones stand for in their place, by the comments in wire.proto."""
    data = bytearray()

    def count() -> int:
        byte = data.pop(0)
        return byte if byte < 128 else byte - 128 + 128 * count()

    def signed() -> int:
        value = count()
        return (value >> 1) ^ -(value & 1)

    data += bytes.fromhex(message.pop("brief_link", ""))
    if data:
        sent = math.floor(message["sent"] * 2**6)
        message.update(period=count() / 2**6, flags=count(), expires=(sent + count()) / 2**6,
                       clock_error=count() / 2**12, recipient=count(), count=count(), acked=count())
        incarnation, echoed = count(), 4 * count()
        offset = signed() / 2**12 + (echoed - sent) / 2**6
        message["echo"] = {"incarnation": incarnation, "sent": echoed / 2**6, "least_offset": offset}
        message["vote"] = message["acked"] + signed() if data else 0
    for claim in filter(None, [message.get("claim"), *message.get("relayed", [])]):
        claim["region"] += [units / 2**10 for units in claim.pop("brief_region")]
        bits = int.from_bytes(bytes.fromhex(claim.pop("partner_bits")), "little")
        claim["partners"] += [robot for robot in range(bits.bit_length()) if bits >> robot & 1]
    return message


library = Path(sys.argv[1]) / "libcbfnet"
wire = compiled(library / "link" / "wire" / "wire.proto")
envelope = compiled(library / "transport" / "envelope.proto")
types = {"Message": wire.Message, "Round": wire.Round, "Envelope": envelope.Envelope}

samples = helper("write", [])
readings = helper("read", samples)
occurring: set[str] = set()
encoded_again = []
for sample, reading in zip(samples, readings, strict=True):
    kind, dimension, digits = sample.split(" ")
    message = types[kind].FromString(bytes.fromhex(digits))
    encoded = message.SerializeToString()
    message.DiscardUnknownFields()
    assert message.SerializeToString() == encoded, f"unknown fields in {sample}"
    assert expanded(plain(message, occurring)) == json.loads(reading), f"{message}\nwas read as\n{reading}"
    encoded_again.append(f"{kind} {dimension} {encoded.hex()}")

missing = set().union(*(fields_of(kind.DESCRIPTOR) for kind in types.values())) - occurring
assert not missing, f"in no sample: {sorted(missing)}"
# Google's encoder leaves out zeros, so these are other bytes.
assert encoded_again != samples
for sample, first, second in zip(encoded_again, readings, helper("read", encoded_again), strict=True):
    assert json.loads(first) == json.loads(second), f"{sample}\nwas read as\n{second}\nand not\n{first}"
print(f"{len(samples)} samples, {len(occurring)} fields")
