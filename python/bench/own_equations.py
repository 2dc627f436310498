"""Prints the CPU time of a run with a model or a barrier of your own, beside that of its stock twin."""
import time
from collections.abc import Sequence

import numpy as np

import cbfnet
from cbfnet import Agility, Barrier, Faults, Fleet, InputSet, Model, Scenario

STARTS = np.array([[0, 0], [1.5, 0], [0.75, 1.3]])
PAIRS = [[0, 1], [1, 2], [2, 0]]


def milliseconds(model: Model, barriers: Sequence[Barrier] = ()) -> float:
    """The best of five runs, in which three robots pull apart for 20 s on a lossy network."""
    robots = [Fleet.Robot(f"r{k}", model, 0.25, start, max_speed=1) for k, start in enumerate(STARTS)]
    scenario = Scenario(Fleet(robots, barriers=barriers), [Scenario.Task(goal) for goal in 40 * STARTS - 30],
                        duration_s=20, faults=Faults(loss=0.1, min_delay_s=0.02, max_delay_s=0.06))
    times = []
    for _ in range(5):
        began = time.process_time()
        cbfnet.run(scenario)
        times.append(time.process_time() - began)
    return 1e3 * min(times)


puck = cbfnet.double_integrator(2, 1)
own_puck = cbfnet.make_model(
    "puck", lambda x: [x[2], x[3], 0, 0], lambda x: np.eye(4)[:, 2:], dimension=2, order=2, state_size=4,
    input_set=puck.input_set, agility=Agility(1, 1))
own_unicycle = cbfnet.make_model(
    "cart", lambda x: [0, 0, 0], lambda x: [[np.cos(x[2]), 0], [np.sin(x[2]), 0], [0, 1]], dimension=2, order=1,
    state_size=3, input_set=InputSet.box([-1], [1]), steering_limits=[6], agility=Agility(1, 1))
ropes = [Barrier.max_distance("", pair, 2) for pair in PAIRS]
own_ropes = [cbfnet.make_barrier("", pair, lambda p: 3.9 - np.sum((p[0] - p[1])**2), [1.5, 2]) for pair in PAIRS]
centroid = Barrier.centroid("", [0, 1, 2], [0, 0], 2)
own_centroid = cbfnet.make_barrier("", [0, 1, 2], lambda p: 3.9 - np.sum(p.mean(axis=0)**2), [1.5, 2])

for name, stock, own in [
    ("double_integrator", milliseconds(puck), milliseconds(own_puck)),
    ("unicycle", milliseconds(cbfnet.unicycle(1)), milliseconds(own_unicycle)),
    ("max_distance", milliseconds(puck, ropes), milliseconds(puck, own_ropes)),
    ("centroid", milliseconds(puck, [centroid]), milliseconds(puck, [own_centroid])),
]:
    print(f"{name:18} stock {stock:4.0f} ms, your own {own:4.0f} ms: {own / stock:.1f} times")
