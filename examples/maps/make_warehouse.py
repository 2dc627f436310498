"""Writes warehouse.png and warehouse.yaml beside this file, and ../scenarios/warehouse.yaml. It needs NumPy."""
import math
import random
import struct
import zlib
from pathlib import Path

import numpy as np

Place = tuple[float, float]

HERE = Path(__file__).resolve().parent
CELL = 0.03
LENGTH, WIDTH = 50, 30
OCCUPIED, UNKNOWN, FREE = 0, 205, 254  # The greys of map_saver.
RACK = 1.2
AISLES = [2.4, 1.1, 2.4, 2.4, 1.1, 1.1, 2.4, 1.1, 2.4, 2.4]  # 1.1 m is one lane.
DEAD_ENDS = [1, 5, 8]  # These aisles are closed at the north end.
ROWS_OF_RACKS = [(8.0, 15.5), (18.5, 26.5)]
ROBOTS = 30

chance = random.Random(1)
xs, ys = np.meshgrid((np.arange(round(LENGTH / CELL)) + 0.5) * CELL, (np.arange(round(WIDTH / CELL)) + 0.5) * CELL)
cells = np.full(xs.shape, UNKNOWN, np.uint8)


def paint(grey: int, low: Place, high: Place, turn: float = 0) -> None:
    """A rectangle, turned about its middle."""
    x, y = xs - (low[0] + high[0]) / 2, ys - (low[1] + high[1]) / 2
    along, across = x * math.cos(turn) + y * math.sin(turn), y * math.cos(turn) - x * math.sin(turn)
    cells[(abs(along) < (high[0] - low[0]) / 2) & (abs(across) < (high[1] - low[1]) / 2)] = grey


def solid(low: Place, high: Place, turn: float = 0) -> None:
    """A laser sees only its faces."""
    paint(OCCUPIED, low, high, turn)
    paint(UNKNOWN, (low[0] + 0.09, low[1] + 0.09), (high[0] - 0.09, high[1] - 0.09), turn)


def draw_building() -> None:
    paint(OCCUPIED, (0.3, 0.3), (LENGTH - 0.3, WIDTH - 0.3))
    paint(FREE, (0.42, 0.42), (LENGTH - 0.42, WIDTH - 0.42))
    # The packing hall and the office are to the west.
    solid((9.9, 0.3), (10.1, WIDTH - 0.3))
    solid((0.3, 21.9), (10.1, 22.1))
    for low, high in [((9, 3), (11, 5.6)), ((9, 10), (11, 11.1)), ((9, 15.8), (11, 18.2)), ((4, 21), (5, 23))]:
        paint(FREE, low, high)
    for x in (1.2, 6.6):
        solid((x, 25.5), (x + 2.2, 26.5))
    for x in range(16, 48, 6):
        solid((x - 0.2, 5.3), (x + 0.2, 5.7))
    for x, y in [(13.2, 6.4), (25, 4.2), (37.2, 6.2), (48, 12), (47.8, 22), (5, 19.6)]:
        solid((x - 0.6, y - 0.4), (x + 0.6, y + 0.4), chance.uniform(0.2, 1.3))


def draw_racks() -> list[Place]:
    """Returns the places in the aisles at which robots pick."""
    picks = []
    x = 13.0
    for number, aisle in enumerate([*AISLES, 0]):
        for south, north in ROWS_OF_RACKS:
            solid((x, south), (x + RACK, north))
            if aisle:
                picks += [(x + RACK + aisle / 2, south + part * (north - south)) for part in (0.2, 0.5, 0.8)]
        if number in DEAD_ENDS:
            solid((x, north - 0.3), (x + 2 * RACK + aisle, north))
        x += RACK + aisle
    return picks


def roughen() -> None:
    """SLAM leaves a wall a cell thicker here and there."""
    wall = cells == OCCUPIED
    beside = np.roll(wall, 1, 0) | np.roll(wall, -1, 0) | np.roll(wall, 1, 1) | np.roll(wall, -1, 1)
    for row, column in np.argwhere(beside & (cells == FREE)):
        if chance.random() < 0.15:
            cells[row, column] = OCCUPIED


def write_map() -> None:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", cells.shape[1], cells.shape[0], 8, 0, 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.tobytes() for row in cells[::-1]), 9)
    (HERE / "warehouse.png").write_bytes(
        b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b""))
    (HERE / "warehouse.yaml").write_text(
        f"image: warehouse.png\nmode: trinary\nresolution: {CELL}\norigin: [0, 0, 0]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196\n")


def write_scenario(picks: list[Place]) -> None:
    def text(place: Place) -> str:
        return f"[{round(place[0], 2):g}, {round(place[1], 2):g}]"

    bays = [(12 + 1.8 * k, 1.2) for k in range(20)] + [(1.2, 2 + 1.8 * k) for k in range(ROBOTS - 20)]
    tables: list[Place] = [(5.5, 4), (5.5, 8), (5.5, 12), (5.5, 16), (4.9, 27.5), (48, 4), (48, 17), (48, 27.5)]
    lines = [
        f"# {ROBOTS} two-wheeled robots pick from the racks, deliver to a table, and park in another's bay.",
        "# ../maps/make_warehouse.py writes this file and its map.",
        "format: 1", "map: ../maps/warehouse.yaml", "rate: 20", "duration: 900", "goal_tolerance: 0.15",
        "x-carrier: &carrier", "  model: differential_drive", "  radius: 0.3", "  max_speed: 1", "  max_accel: 1",
        "  max_turn_rate: 2", "  max_turn_accel: 4", "  lag: 0.1", "robots:"]
    for number, (start, end) in enumerate(zip(bays, chance.sample(bays, ROBOTS))):
        goals = [*chance.sample(picks, chance.choice([1, 2])), chance.choice(tables), end]
        lines.append(f"  - {{<<: *carrier, id: r{number}, start: {text(start)}, "
                     f"goals: [{', '.join(map(text, goals))}]}}")
    (HERE.parent / "scenarios/warehouse.yaml").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    draw_building()
    places = draw_racks()
    roughen()
    write_map()
    write_scenario(places)
