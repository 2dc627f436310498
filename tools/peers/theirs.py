"""The peers. Only the calls into their libraries are timed."""
import time

import numpy as np
import osqp
import pyrvo
from rps.utilities.barrier_certificates import create_single_integrator_barrier_certificate
from scipy import sparse

from arena import CLEARANCE, MAX_SPEED, RADIUS, RATE, Array, Crossing, lengths, straight
from links import Links

SCALE = 0.06 / RADIUS  # From here to the Robotarium.


class Orca:
    """RVO2 on each robot, with what that robot has heard."""

    HORIZON_S = 2.0
    RANGE = 2 * MAX_SPEED * HORIZON_S + 2 * RADIUS + CLEARANCE
    NEIGHBOURS = 10

    def __init__(self, crossing: Crossing) -> None:
        self.seconds = 0.0
        self._links = Links(crossing, crossing.robots)
        self._random = np.random.default_rng(crossing.seed)
        self._worlds = [pyrvo.RVOSimulator() for _ in range(crossing.robots)]
        for world in self._worlds:
            world.set_time_step(1 / RATE)
            # Agent 0 is the robot. The others have no neighbours, and so cost next to nothing.
            for neighbours in [self.NEIGHBOURS] + [0] * min(self.NEIGHBOURS, crossing.robots - 1):
                world.add_agent((0, 0), self.RANGE, neighbours, self.HORIZON_S, self.HORIZON_S,
                                RADIUS + CLEARANCE / 2, MAX_SPEED)

    def command(self, position: Array, velocity: Array, goals: Array) -> Array:
        positions, velocities = self._links.forecast(position, velocity)
        # A little noise breaks symmetric deadlocks.
        wanted = straight(position, goals) + self._random.normal(0, 1e-4, position.shape)
        commands = np.empty_like(position)
        for robot, world in enumerate(self._worlds):
            positions[robot, robot], velocities[robot, robot] = position[robot], velocity[robot]
            nearest = np.argsort(lengths(positions[robot] - position[robot]))[:self.NEIGHBOURS + 1]
            for agent, other in enumerate(nearest):
                world.set_agent_position(agent, positions[robot, other].tolist())
                world.set_agent_velocity(agent, velocities[robot, other].tolist())
            world.set_agent_pref_velocity(0, wanted[robot].tolist())
            began = time.perf_counter()  # The processor's clock takes as long to read as this call.
            world.do_step()
            self.seconds += (time.perf_counter() - began) / len(position)
            commands[robot] = world.get_agent_velocity(0).to_tuple()
        return commands


class Robotarium:
    """Its barrier certificate with its defaults, on one computer. States go up a link, and commands come down."""

    def __init__(self, crossing: Crossing) -> None:
        self.seconds = 0.0
        self._up, self._down = Links(crossing, 1), Links(crossing, 1, stream=1)
        self._certificate = create_single_integrator_barrier_certificate()

    def command(self, position: Array, velocity: Array, goals: Array) -> Array:
        seen = self._up.forecast(position, velocity)[0][0]
        commands = self.solve(SCALE * seen, SCALE * straight(seen, goals)) / SCALE
        return np.asarray(self._down.carry(commands)[0][0])

    def solve(self, position: Array, nominal: Array) -> Array:
        began = time.process_time()
        commands = self._certificate(nominal.T, position.T)
        self.seconds += time.process_time() - began
        return np.asarray(commands.T)


class SparseQp(Robotarium):
    """The same QP on OSQP, less the pairs that are too far apart to bind. It is no product, but a fairer time."""

    def solve(self, position: Array, nominal: Array) -> Array:
        first, second = np.triu_indices(len(position), 1)
        offset = position[first] - position[second]
        bound = 100 * (lengths(offset) ** 2 - (SCALE * (2 * RADIUS + CLEARANCE)) ** 2) ** 3
        near = bound < 4 * lengths(offset) * SCALE * MAX_SPEED
        if not near.any():
            return nominal
        columns = np.c_[2 * first, 2 * first + 1, 2 * second, 2 * second + 1][near]
        rows = sparse.csr_matrix(
            (np.c_[-2 * offset, 2 * offset][near].ravel(), columns.ravel(), np.arange(0, columns.size + 1, 4)),
            (len(columns), nominal.size)).tocsc()
        solver = osqp.OSQP()
        solver.setup(sparse.identity(nominal.size, format="csc"), -nominal.ravel(), rows,
                     np.full(len(columns), -np.inf), bound[near], eps_abs=1e-4, eps_rel=1e-4, verbose=False)
        result = solver.solve()
        self.seconds += result.info.run_time  # Its own figure for set-up and solving, without Python.
        return np.asarray(result.x).reshape(-1, 2) if "solved" in result.info.status else np.zeros_like(nominal)


class SampledRobotarium(SparseQp):
    """For fleets in which its own solver would take hours: that is only timed, now and then, and OSQP drives."""

    STEPS_APART = 5 * RATE

    def __init__(self, crossing: Crossing) -> None:
        super().__init__(crossing)
        self._steps, self._sample_s = 0, 0.0

    def solve(self, position: Array, nominal: Array) -> Array:
        before_s = self.seconds
        if self._steps % self.STEPS_APART == 0:
            Robotarium.solve(self, position, nominal.copy())
            self._sample_s = self.seconds - before_s
        commands = super().solve(position, nominal)
        self._steps, self.seconds = self._steps + 1, before_s + self._sample_s
        return commands


def robotarium(crossing: Crossing) -> Robotarium:
    return Robotarium(crossing) if crossing.robots <= 24 else SampledRobotarium(crossing)
