import re
from pathlib import Path

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test

import cbfnet
from cbfnet.shield import ShieldedEnv

PAGE = Path(__file__).resolve().parents[2] / "docs/tutorials/learning.md"


@pytest.fixture(scope="module")
def tutorial():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)), names)
    return names


def test_the_tutorial_runs_and_its_wrapper_passes_pettingzoos_own_test(tutorial):
    parallel_api_test(tutorial["shielded"], num_cycles=150)


def test_no_agents_touch_under_random_actions(tutorial):
    env, gaps, actions = tutorial["shielded"], [], {}
    for seed in range(100, 130):
        random, (seen, _) = np.random.default_rng(seed), env.reset(seed=seed)
        while env.agents and (gaps.append(tutorial["closest_gap"](seen)) or gaps[-1] > 0):
            if len(gaps) % 8 == 1 or not actions:
                actions = {agent: (random.random(5) < 0.5).astype(np.float32) for agent in env.agents}
            seen = env.step(actions)[0]
            assert tutorial["closest_gap"](seen) > 0, seed
    assert len(gaps) > 1000


def test_an_agent_with_no_action_or_with_one_that_is_no_number_brakes(tutorial):
    env = tutorial["shielded"]
    env.reset(seed=1)
    infos = env.step({"agent_0": np.full(5, np.nan)})[-1]
    assert all(info["decision"].status == cbfnet.Status.braking and not info["action"].any() for info in infos.values())


def test_a_fleet_of_other_ids_is_refused(tutorial):
    with pytest.raises(cbfnet.BadInput, match="agent_3"):
        ShieldedEnv(tutorial["make_env"](), cbfnet.Fleet(tutorial["robots"][:3]), lambda agent, seen: seen)
