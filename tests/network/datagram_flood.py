"""Three agents with keys hold their course and their deadlines in a flood of spoilt and replayed datagrams.

It must run in a network namespace of its own. Usage: datagram_flood.py FOLDER_OF_THE_PROGRAMS
"""

import contextlib
import json
import random
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BIN, GROUP, RATE = Path(sys.argv[1]), ("239.255.71.1", 7100), 20


def spoilt(datagram, rng):
    """As it was, cut short, with a bit changed, or with noise after its header."""
    place = rng.randrange(len(datagram))
    changed = datagram[:place] + bytes([datagram[place] ^ 1 << rng.randrange(8)]) + datagram[place + 1:]
    return rng.choice([datagram, datagram[:place], changed, datagram[:19] + rng.randbytes(len(datagram))])


with contextlib.ExitStack() as stack:
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    robots = [{"id": name, "model": "holonomic", "radius": 0.2, "max_speed": 1, "max_accel": 2, "start": [0, 1.5 * k],
               "goal": [3, 1.5 * k], "address": f"tcp://127.0.0.1:{7101 + k}"} for k, name in enumerate("abc")]
    Path(folder, "f.json").write_text(json.dumps({"rate": RATE, "duration": 120, "multicast": True, "robots": robots}))
    subprocess.run([BIN / "cbfnet", "keygen", "f.json", "--out", "k"], cwd=folder, check=True, capture_output=True)

    air = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    air.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    air.bind(GROUP)
    loopback = socket.inet_aton("127.0.0.1")
    air.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(GROUP[0]) + loopback)
    air.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, loopback)
    air.settimeout(20)
    for name in "abc":
        agent = stack.enter_context(subprocess.Popen(
            [BIN / "cbfnet-agent", "k/fleet.yaml", "--id", name, "--key", f"k/robot-{name}.key", "--real-time"],
            cwd=folder))
        stack.callback(agent.kill)

    def status():
        done = subprocess.run([BIN / "cbfnet", "status", "k/fleet.yaml", "--key", "k/operator.key", "--json"],
                              cwd=folder, capture_output=True, text=True, check=True)
        return json.loads(done.stdout).values()

    heard, rng = [air.recv(65535) for _ in range(30)], random.Random(1)
    flood = [spoilt(rng.choice(heard), rng) for _ in range(5000)]
    missed_before, began_s, sent = sum(robot["missed_deadlines"] for robot in status()), time.monotonic(), 0
    while time.monotonic() < began_s + 8:
        for datagram in rng.sample(flood, 20):
            air.sendto(datagram, GROUP)
        sent += 20
        time.sleep(0.001)

    after = list(status())
    missed = sum(robot["missed_deadlines"] for robot in after) - missed_before
    print(f"{sent} datagrams, and {missed} deadlines missed")
    assert sent > 20000 and missed < 0.05 * 3 * RATE * 8
    for robot, given in zip(after, robots):
        assert robot["status"] == "ok" and robot["peers"] == 2 and not robot["strangers"], robot
        assert all(abs(at - goal) < 0.1 for at, goal in zip(robot["position"], given["goal"])), robot
