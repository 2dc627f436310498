"""Processor time of all an agent's threads, in real time on loopback. docs/results/performance.md gives the method."""
import argparse
import contextlib
import math
import random
import socket
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROBOTS, RATE = 12, 50
# Start-up and the keys' handshakes are over by the first, and the robots are still crossing at the second.
FROM_S, TO_S = 2, 7


def write_crossing(folder: Path, seed: int, programs: Path) -> Path:
    """Thrusters cross a circle. Both releases read the same file."""
    draw = random.Random(seed).uniform
    lines = ["format: 1", f"rate: {RATE}", f"duration: {TO_S + 1}", "robots:"]
    with contextlib.ExitStack() as held:
        for k in range(ROBOTS):
            port = held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            angle, distance = 2 * math.pi * (k + draw(-0.2, 0.2)) / ROBOTS, draw(2.7, 3.3)
            x, y = distance * math.cos(angle), distance * math.sin(angle)
            lines.append(f"  - {{id: r{k}, model: planar_thruster, radius: 0.3, max_accel: {draw(0.5, 2)}, "
                         f"max_speed: 1, start: [{x}, {y}], goal: [{-x}, {-y}], address: 'tcp://127.0.0.1:{port}'}}")
    (folder / "crossing.yaml").write_text("\n".join(lines) + "\n")
    subprocess.run([programs / "cbfnet", "keygen", "crossing.yaml", "--out", "keys"], cwd=folder, check=True,
                   stdout=subprocess.DEVNULL)
    fleet = (folder / "keys/fleet.yaml").read_text()
    (folder / "keys/multicast.yaml").write_text(fleet + "multicast: udp://239.1.2.3:7100\n")
    return folder / "keys"


def processor_s(agents: list[subprocess.Popen[bytes]]) -> float:
    if any(agent.poll() is not None for agent in agents):
        raise SystemExit("An agent ended early. Another program may have taken its port: try again.")
    return 1e-9 * sum(int(thread.read_text().split()[0])
                      for agent in agents for thread in Path(f"/proc/{agent.pid}/task").glob("*/schedstat"))


def step_s(programs: Path, keys: Path, fleet: str = "fleet.yaml") -> float:
    agents = [subprocess.Popen([programs / "cbfnet-agent", fleet, "--id", f"r{k}", "--real-time",
                                "--key", f"robot-r{k}.key"],
                               cwd=keys, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for k in range(ROBOTS)]
    try:
        time.sleep(FROM_S)
        before, began = processor_s(agents), time.monotonic()
        time.sleep(TO_S - FROM_S)
        return (processor_s(agents) - before) / (ROBOTS * RATE * (time.monotonic() - began))
    finally:
        for agent in agents:
            agent.kill()
            agent.wait()


def print_row(name: str, *figures: float) -> None:
    cells = [f"{figure:.2f}" if k in (2, 4) else f"{1e6 * figure:.0f}" for k, figure in enumerate(figures)]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="this build's bin folder")
    parser.add_argument("release", type=Path, help="the release's")
    parser.add_argument("--runs", type=int, default=10, choices=range(1, 101), metavar="1..100")
    options = parser.parse_args()
    programs = options.programs.resolve()
    print("| seed | the release, µs | now, µs | ratio | with multicast, µs | ratio |\n|---|---|---|---|---|---|")
    rows = []
    for seed in range(options.runs):
        with tempfile.TemporaryDirectory() as folder:
            keys = write_crossing(Path(folder), seed, programs)
            then = step_s(options.release.resolve(), keys)
            now, multicast = step_s(programs, keys), step_s(programs, keys, "multicast.yaml")
        rows.append([then, now, now / then, multicast, multicast / then])
        print_row(str(seed), *rows[-1])
    print_row("median", *(statistics.median(row[k] for row in rows) for k in range(len(rows[0]))))


if __name__ == "__main__":
    main()
