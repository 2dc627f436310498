"""Velocities from poses."""

from collections import deque
from collections.abc import Sequence

MAX_SAMPLES = 256


class Trail:
    """The slope of a straight line through the last `window` seconds, which is true of their middle."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._samples: deque[tuple[float, Sequence[float]]] = deque(maxlen=MAX_SAMPLES)

    def add(self, time: float, values: Sequence[float]) -> None:
        samples = self._samples
        if samples and 0 <= samples[-1][0] - time < self._window:
            return  # It was sent again, or came late.
        if samples and not 0 < time - samples[-1][0] <= max(1, 2 * self._window):
            samples.clear()
        samples.append((time, values))
        while len(samples) > 2 and time - samples[0][0] > 1.05 * self._window:
            samples.popleft()

    def rates(self) -> tuple[list[float], float] | None:
        """With their age at the last sample. None while the samples span too little."""
        samples = self._samples
        if len(samples) < 2 or (samples[-1][0] - samples[0][0] < self._window / 3 and len(samples) < MAX_SAMPLES):
            return None
        last, origin = samples[-1]
        lag = sum(last - time for time, _ in samples) / len(samples)
        weights = [time - last + lag for time, _ in samples]
        spread = sum(weight * weight for weight in weights)
        return [sum(weight * (values[k] - origin[k]) for weight, (_, values) in zip(weights, samples)) / spread
                for k in range(len(origin))], lag
