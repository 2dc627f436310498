"""Puts the safety filter between a policy and a PettingZoo environment. It needs the package `pettingzoo`."""

# It may not be installed where the package is checked.
# mypy: disable-error-code="import"

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pettingzoo.utils.wrappers import BaseParallelWrapper

import cbfnet

__all__ = ["ShieldedEnv"]

_ByAgent = dict[Any, Any]


class ShieldedEnv(BaseParallelWrapper):  # type: ignore[misc]
    """A parallel environment whose actions pass through a `SimulatedFleet`.

    The fleet has a robot for each possible agent, whose id is the agent's name, and one step of the environment lasts
    1 / `fleet.rate` seconds. `state_of(agent, observation)` gives the state of that robot's model. Unless actions are
    the model's inputs, `input_of(action)` and `action_of(input)` convert between them.

    Each agent's info gains "decision", a `Decision`, and "action", which is what was applied. An agent that has ended
    is taken to brake and stay. One that has no action brakes.
    """

    def __init__(
        self, env: Any, fleet: cbfnet.Fleet, state_of: Callable[[Any, Any], ArrayLike],
        input_of: Callable[[Any], ArrayLike] = np.asarray, action_of: Callable[[NDArray[np.float64]], Any] = np.asarray,
        faults: cbfnet.Faults | None = None,
    ) -> None:
        super().__init__(env)
        by_id = {str(agent): agent for agent in env.possible_agents}
        ids = [robot.id for robot in fleet.robots]
        if sorted(ids) != sorted(by_id):
            raise cbfnet.BadInput(f"fleet: its ids must be the environment's agents, {list(by_id)}, and are {ids}")
        self.filters = cbfnet.SimulatedFleet(fleet, faults)
        self._order = [by_id[name] for name in ids]
        self._models, self._step_s = [robot.model for robot in fleet.robots], 1 / fleet.rate
        self._state_of, self._input_of, self._action_of = state_of, input_of, action_of
        self._states: _ByAgent = {}
        self._random = np.random.default_rng(faults.seed if faults else 0)

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[_ByAgent, _ByAgent]:
        """Each episode has other faults, which follow from the last seed that was given."""
        observations, infos = self.env.reset(seed=seed, options=options)
        missing = [agent for agent in self._order if agent not in observations]
        if missing:
            raise cbfnet.BadInput(f"every agent must be there from the start, and {missing} have no observation")
        if seed is not None:
            self._random = np.random.default_rng(seed)
        self.filters.reset(int(self._random.integers(2 ** 63)))
        self._observe(observations)
        return observations, infos

    def step(self, actions: _ByAgent) -> tuple[_ByAgent, _ByAgent, _ByAgent, _ByAgent, _ByAgent]:
        if not self._states:
            raise cbfnet.BadInput("call reset before step")
        live = set(self.env.agents)
        states = [self._states[agent] for agent in self._order]
        acting = live.intersection(actions)
        nominals: list[ArrayLike] = [self._input_of(actions[agent]) if agent in acting else () for agent in self._order]
        applied = {}
        for agent, model, state, safe in zip(self._order, self._models, states, self.filters.step(states, nominals)):
            if agent in live:
                applied[agent] = self._action_of(safe)
            else:
                self._states[agent] = model.advance(state, safe, self._step_s)
        observations, rewards, terminations, truncations, infos = self.env.step(applied)
        self._observe(observations)
        for agent, decision in zip(self._order, self.filters.decisions):
            if agent in applied:
                infos[agent] = {**infos.get(agent, {}), "decision": decision, "action": applied[agent]}
        return observations, rewards, terminations, truncations, infos

    def _observe(self, observations: _ByAgent) -> None:
        for agent in self._order:
            if agent in observations:
                self._states[agent] = self._state_of(agent, observations[agent])
