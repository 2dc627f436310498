"""Four quadrotors of our own change places. One must tilt to brake, so its backup manoeuvre does that."""

import numpy as np
from numpy.typing import NDArray

import cbfnet

GRAVITY = 9.81
LIMITS = np.array([30.0, 3.0, 3.0])  # Of the rates of thrust (m/s³), roll and pitch (rad/s).
State = NDArray[np.object_]  # Position, velocity, thrust for each kilogram, roll and pitch.


def drift(x: State) -> list[object]:
    thrust, roll, pitch = x[6:]
    push = [np.sin(pitch) * np.cos(roll), -np.sin(roll), np.cos(pitch) * np.cos(roll)]
    return [*x[3:6], thrust * push[0], thrust * push[1], thrust * push[2] - GRAVITY, 0, 0, 0]


def brake(x: State) -> object:
    """It leans against its velocity, and so comes to hover. tanh keeps each number within its limit."""
    lean = 0.4 * np.tanh(0.6 * x[3:6])
    wanted = np.array([GRAVITY * (1 - lean[2]), lean[1], -lean[0]])
    return LIMITS * np.tanh(8 * (wanted - x[6:]) / LIMITS)


def quadrotor() -> cbfnet.Model:
    return cbfnet.make_model(
        "quadrotor", f=drift, g=lambda x: np.eye(9)[:, 6:], backup=brake, dimension=3, order=3, state_size=9,
        input_set=cbfnet.InputSet.box(-LIMITS, LIMITS), agility=cbfnet.Agility(sure=15, most=70),
        state_at=lambda position, velocity, heading: [*position, *velocity, GRAVITY, 0, 0])


def main() -> int:
    model = quadrotor()
    starts = np.array([[2, 0, 1], [0, 2, 1.1], [-2, 0, 1], [0, -2, 0.9]])
    robots = [cbfnet.Fleet.Robot(f"q{k}", model, 0.2, start, max_speed=1.5) for k, start in enumerate(starts)]
    fleet = cbfnet.Fleet(robots)
    tasks = [cbfnet.Scenario.Task(start * [-1, -1, 1]) for start in starts]
    summary = cbfnet.run(cbfnet.Scenario(fleet, tasks, duration_s=30)).summary
    print(f"{summary.arrived} of 4 arrived. The closest gap was {summary.closest_gap:.2f} m.")
    return 0 if summary.good else 1


if __name__ == "__main__":
    raise SystemExit(main())
