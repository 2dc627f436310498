"""Wi-Fi for the peers, with the delay and the loss that cbfnet's simulated network is given."""
import numpy as np
from numpy.typing import NDArray

from arena import RATE, Array, Crossing

DELAY_S = (0.02, 0.06)
LOSS = 0.1


class Links:
    """Every step each robot's row goes out on its links. An ideal network delivers it at once."""

    def __init__(self, crossing: Crossing, receivers: int, stream: int = 0) -> None:
        self._wifi = crossing.wifi
        self._random = np.random.default_rng([crossing.seed, stream, 1])
        self._sent: list[Array] = []
        self._due: list[Array] = []
        self._newest: NDArray[np.int64] = np.zeros((receivers, crossing.robots), np.int64)

    def carry(self, rows: Array) -> tuple[Array, Array]:
        """The newest row that each receiver has of each robot, and its age. All have the first."""
        step, shape = len(self._sent), self._newest.shape
        kept = int(np.ceil(DELAY_S[1] * RATE)) + 1
        self._sent.append(rows)
        delay = np.where(self._random.random(shape) < LOSS, np.inf, self._random.uniform(*DELAY_S, shape))
        self._due = [*self._due, np.asarray(step + delay * RATE if self._wifi else np.zeros(shape), float)][-kept:]
        for age, due in enumerate(reversed(self._due)):
            self._newest = np.where(due <= step, np.maximum(self._newest, step - age), self._newest)
        oldest = int(self._newest.min())
        held = np.array(self._sent[oldest:])[self._newest - oldest, np.arange(shape[1])]
        return held, (step - self._newest) / RATE

    def forecast(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        """Each receiver's view of the fleet. It knows each message's exact age, and allows for it."""
        held, age_s = self.carry(np.hstack([position, velocity]))
        return held[..., :2] + age_s[..., None] * held[..., 2:], held[..., 2:]
