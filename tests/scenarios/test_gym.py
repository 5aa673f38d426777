import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from scenarios.gym import PowerControlEnv
from tests.support import small

JOIN = small({"at_ms": 20, "type": "join"}, network={"active": 2})


@pytest.mark.filterwarnings("error")
def test_gymnasium_accepts_the_environment():
    assert check_env(PowerControlEnv(JOIN), skip_render_check=True) is None


def test_an_episode_is_a_run():
    env = PowerControlEnv(JOIN, max_step_db=100)
    observation, _ = env.reset(seed=9)
    assert observation[:, 0].sum() == 2
    rewards, truncated = [], False
    while not truncated:
        observation, reward, _, truncated, info = env.step(-observation[:, 2])
        rewards.append(reward)
    run = JOIN.with_values({"seed": 9}).run("fm")
    assert env.result().trace.power_w == pytest.approx(run.trace.power_w, rel=1e-5)
    assert info["events"][1]["settling_ms"] == run.events[1].settling_ms
    assert rewards[0] == pytest.approx(-np.nanmean(np.abs(run.trace.snir_db[16] - 22)), rel=1e-4)
    assert len(rewards) == 29


def test_unseeded_environments_play_different_episodes():
    gymnasium.register("Ocdma-v0", PowerControlEnv)
    envs = [gymnasium.make("Ocdma-v0", scenario=JOIN, render_mode=None) for _ in range(2)]
    assert len({env.reset()[1]["seed"] for env in envs}) == 2
    assert len({(env.reset(seed=3)[1]["seed"], env.reset()[1]["seed"]) for env in envs}) == 1
