"""cbfnet, with default settings but for the peers' clearance."""
import time

import cbfnet
import numpy as np

from arena import CLEARANCE, MAX_SPEED, RADIUS, RATE, Array, Crossing, straight
from links import DELAY_S, LOSS


class Cbfnet:
    """Its time is the fleet's over the robots, and includes the simulated network and the call from Python."""

    def __init__(self, crossing: Crossing, even_split: bool = False, guided: bool = True, detours: bool = True) -> None:
        self.seconds = 0.0
        self._guided = guided
        self._has_velocity = crossing.max_accel is not None
        model = (cbfnet.single_integrator(2, MAX_SPEED) if crossing.max_accel is None
                 else cbfnet.holonomic(2, MAX_SPEED, crossing.max_accel))
        fleet = cbfnet.Fleet([cbfnet.Fleet.Robot(f"r{k}", model, RADIUS, start, makes_way=detours or None)
                              for k, start in enumerate(crossing.places()[0])], rate=RATE, buffer=CLEARANCE,
                             detours=detours)
        if even_split:
            fleet.allocation = cbfnet.Allocation.uniform
        faults = cbfnet.Faults(seed=crossing.seed)
        if crossing.wifi:
            faults.loss, (faults.min_delay_s, faults.max_delay_s) = LOSS, DELAY_S
        self._filters = cbfnet.SimulatedFleet(fleet, faults)

    def command(self, position: Array, velocity: Array, goals: Array) -> Array:
        states = np.hstack([position, velocity]) if self._has_velocity else position
        nominals = straight(position, goals)
        began = time.process_time()
        inputs = self._filters.steer(states, goals) if self._guided else self._filters.step(states, nominals)
        self.seconds += (time.process_time() - began) / len(position)
        return np.asarray(inputs)


class Unfiltered:
    """The control."""

    def __init__(self, crossing: Crossing) -> None:
        self.seconds = 0.0

    def command(self, position: Array, velocity: Array, goals: Array) -> Array:
        return straight(position, goals)
