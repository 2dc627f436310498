"""A floor of three rooms with docks, furniture that is on no map, and a plain planner that knows only the map."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

import cbfnet

Array = NDArray[np.float64]

RADIUS = 0.17
SIZE = (16, 11)
# Centre and size. The doors are 1.3 m wide.
WALLS = [(8, 0, 16, 0.2), (8, 11, 16, 0.2), (0, 5.5, 0.2, 11), (16, 5.5, 0.2, 11),
         (6, 1, 0.2, 2), (6, 5.5, 0.2, 4.4), (6, 10, 0.2, 2),
         (7, 5.5, 2, 0.2), (11, 5.5, 3.4, 0.2), (15, 5.5, 2, 0.2)]
STATIONS = np.array([(2, 2), (2, 9), (4.5, 5.5), (4, 9.5), (4, 1.5), (8, 1.2), (11, 1.5), (14.5, 1.5), (11, 4),
                     (15, 4), (8, 9.8), (11, 9.5), (14.5, 9.5), (11, 7), (15, 7)], dtype=float)
# On the left wall. A docked robot is 1 cm from it.
DOCKS = np.array([(0.1 + RADIUS + 0.01, 2.5 + 1.2 * k) for k in range(6)])
DOCK_RADIUS, DOCK_SPEED = 0.5, 0.1
BEFORE_DOCK = np.array([1.0, 0.0])
CELL = 0.05


def occupied() -> NDArray[np.bool_]:
    x, y = np.meshgrid(*[np.arange(CELL / 2, side, CELL) for side in SIZE])
    inside = [(abs(x - cx) < length / 2) & (abs(y - cy) < width / 2) for cx, cy, length, width in WALLS]
    return np.asarray(np.any(inside, axis=0))


def zones() -> list[cbfnet.Zone]:
    return [cbfnet.Zone(cbfnet.Obstacle.sphere(dock, DOCK_RADIUS), DOCK_SPEED, contact=True) for dock in DOCKS]


def obstacles(random: np.random.Generator) -> list[dict[str, Any]]:
    """The walls, and then ten pieces of furniture that block no door, station or dock, as ir-sim takes them."""
    found: list[dict[str, Any]] = [{"shape": {"name": "rectangle", "length": length, "width": width},
                                    "state": [x, y, 0]} for x, y, length, width in WALLS]
    clearance = ndimage.distance_transform_edt(~occupied()) * CELL
    taken = [*STATIONS, *(DOCKS + BEFORE_DOCK)]
    while len(found) < len(WALLS) + 10:
        at = random.uniform((0, 0), SIZE)
        if clearance[int(at[1] / CELL), int(at[0] / CELL)] < 1.3 or np.linalg.norm(taken - at, axis=1).min() < 1.2:
            continue
        taken += [at + 0.4 * np.array(side) for side in ((1, 0), (-1, 0), (0, 1), (0, -1))]
        length, width = random.uniform((0.5, 0.3), (1.1, 0.6)).tolist()
        box = {"name": "rectangle", "length": length, "width": width}
        found.append({"shape": box if random.random() < 0.7 else {"name": "circle", "radius": width / 2},
                      "state": [*at.tolist(), random.uniform(-3, 3)]})
    return found


class Planner:
    """Shortest paths on a grid, which keep off the walls."""

    STRIDE = 2

    def __init__(self) -> None:
        clearance = (ndimage.distance_transform_edt(~occupied()) * CELL)[::self.STRIDE, ::self.STRIDE]
        price = np.where(clearance < RADIUS, 1e3, 1 + 8 * np.clip(1 - clearance / 0.8, 0, 1) ** 2).ravel()
        self.columns = clearance.shape[1]
        steps = [1, self.columns, self.columns - 1, self.columns + 1]
        prices = [(price[step:] + price[:-step]) * length for step, length in zip(steps, [1, 1, 1.41, 1.41])]
        self.graph = sparse.diags(prices, steps, format="csr")
        self.trees: dict[int, NDArray[np.int32]] = {}

    def cell(self, point: Array) -> int:
        column, row = (point / (CELL * self.STRIDE)).round().astype(int)
        return int(row * self.columns + column)

    def path(self, start: Array, goal: Array) -> Array:
        cells, end = [self.cell(start)], self.cell(goal)
        if end not in self.trees:
            self.trees[end] = sparse.csgraph.dijkstra(self.graph, False, end, return_predecessors=True)[1]
        while cells[-1] != end:
            cells.append(self.trees[end][cells[-1]])
        return np.vstack([np.column_stack(np.divmod(cells[:-1], self.columns)[::-1]) * CELL * self.STRIDE, goal])
