"""The task, the bodies and the score, which are the same for every method."""
from dataclasses import dataclass
from typing import Callable, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Five times the size and the speed of the Robotarium's robots, at its rate and with its clearance.
RADIUS = 0.3
CLEARANCE = 0.25
MAX_SPEED = 1.0
RATE = 30
GOAL_TOLERANCE = 0.15
SPACING = 1.0
LONGEST_S = 90
# A run also ends when nobody has gone this far in that time.
STILL_M, STILL_S = 0.1, 10


@dataclass(frozen=True)
class Crossing:
    robots: int
    seed: int
    max_accel: float | None  # With none, a body takes its commanded velocity at once.
    wifi: bool

    def places(self) -> tuple[Array, Array]:
        """Starts and goals, scattered over one square."""
        random = np.random.default_rng([self.seed, self.robots])
        side = 6.5 * np.sqrt(self.robots / 12)

        def scatter() -> Array:
            points = np.empty((0, 2))
            while len(points) < self.robots:  # The discs cover under a quarter of the square.
                point = random.uniform(0, side, 2)
                if (lengths(points - point) >= SPACING).all():
                    points = np.vstack([points, point])
            return points
        return scatter(), scatter()


class Method(Protocol):
    seconds: float  # Processor time so far, of one computer: a robot's, or the central one.

    def command(self, position: Array, velocity: Array, goals: Array) -> Array: ...


@dataclass
class Score:
    contacts: int  # Pairs that ever touched.
    closest_gap: float
    arrival_s: Array  # Since when each robot has been at its goal; infinite if it is not.
    step_s: float


def lengths(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def limited(vectors: Array, limit: float) -> Array:
    return np.asarray(vectors * (limit / np.maximum(lengths(vectors), limit))[:, None])


def straight(position: Array, goals: Array) -> Array:
    """The nominal velocity."""
    return limited(2 * (goals - position), MAX_SPEED)


def least_distances(before: Array, after: Array) -> Array:
    """Of each pair, all through a step."""
    first, second = np.triu_indices(len(before), 1)
    offset = before[first] - before[second]
    change = after[first] - after[second] - offset
    part = np.clip(-(offset * change).sum(axis=1) / np.maximum(lengths(change) ** 2, 1e-30), 0, 1)
    return lengths(offset + part[:, None] * change)


def run(crossing: Crossing, make_method: Callable[[Crossing], Method]) -> Score:
    position, goals = crossing.places()
    velocity = np.zeros_like(position)
    method = make_method(crossing)
    closest = least_distances(position, position)
    arrival_s = np.full(crossing.robots, np.inf)
    mark, marked = position, 0
    for step in range(1, LONGEST_S * RATE + 1):
        command = limited(method.command(position, velocity, goals), MAX_SPEED)
        if crossing.max_accel is None:
            mean = velocity = command
        else:
            change = limited(command - velocity, crossing.max_accel / RATE)
            mean, velocity = velocity + change / 2, velocity + change
        before, position = position, position + mean / RATE
        closest = np.minimum(closest, least_distances(before, position))
        there = lengths(goals - position) <= GOAL_TOLERANCE
        arrival_s = np.where(there, np.minimum(arrival_s, step / RATE), np.inf)
        if lengths(position - mark).max() > STILL_M:
            mark, marked = position, step
        if there.all() or step - marked > STILL_S * RATE:
            break
    gaps = closest - 2 * RADIUS
    return Score(int((gaps < 0).sum()), float(gaps.min()), arrival_s, method.seconds / step)
