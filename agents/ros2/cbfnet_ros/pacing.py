"""When to take a step."""

import math

# In steps: how far from its time one may be taken, to fall on a measurement.
LEEWAY = 0.4
# In steps: a sensor that has been silent for longer is not waited for.
PATIENCE = 10


class Pacing:
    """Steps come at about the robot's rate, and each as a measurement arrives if it can, so that none waits."""

    def __init__(self, rate: float) -> None:
        self.step = 1 / rate
        self._stepped_at = self._measured_at = -math.inf
        self._period = math.inf  # The sensor's.

    def steps_on_measurement(self, now: float) -> bool:
        """Whether this one is nearer to the step's time than the next one will be."""
        self._period, self._measured_at = abs(now - self._measured_at), now
        return not 0 <= now - self._stepped_at < self.step - min(self._period / 2, LEEWAY * self.step)

    def note_step(self, now: float) -> float:
        """Returns the seconds after which to step alone. Such steps divide the time to the next measurement evenly."""
        self._stepped_at = now
        soonest, latest = (1 - LEEWAY) * self.step, (1 + LEEWAY) * self.step
        if not (0 < self._period < PATIENCE * self.step and abs(now - self._measured_at) < PATIENCE * self.step):
            return self.step
        until_next = soonest + (self._measured_at - now - soonest) % self._period
        return latest if until_next <= latest else until_next / max(2, round(until_next / self.step))
