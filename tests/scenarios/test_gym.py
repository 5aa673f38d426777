import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import scenarios
from models import InputError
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
    envs = [gymnasium.make("OcdmaPowerControl-v0", scenario=JOIN, render_mode=None) for _ in range(2)]
    assert len({env.reset()[1]["seed"] for env in envs}) == 2
    assert len({(env.reset(seed=3)[1]["seed"], env.reset()[1]["seed"]) for env in envs}) == 1


@pytest.mark.filterwarnings("error")
def test_a_policy_that_pushes_the_lasers_to_their_limit_is_not_asked_about_its_unit():
    env = PowerControlEnv(JOIN)
    result = JOIN.run(env.controller(lambda observation: np.ones(4)))
    assert (result.notices, result.trace.power_w[-1]) == ((), pytest.approx([0.1] * 4))


def test_the_registered_environment_draws_frames_as_stable_baselines_asks():
    env = gymnasium.make("scenarios.gym:OcdmaPowerControl-v0", scenario=JOIN, render_mode="rgb_array")
    env.reset(seed=1)
    first = env.render()
    env.step(np.ones(4, np.float32))
    second = env.render()
    assert (first.shape, second.shape, first.dtype) == ((640, 800, 3), (640, 800, 3), np.uint8)
    assert (first != second).any()
    assert PowerControlEnv(JOIN).render() is None
    with pytest.raises(InputError, match="rgb_array"):
        PowerControlEnv(JOIN, render_mode="human")


class Model:
    """As in Stable-Baselines3, it keeps the environment in which it was trained, in mid-episode."""

    def __init__(self):
        self.env = PowerControlEnv(JOIN)
        self.env.reset(seed=1)

    def predict(self, observation):
        return -10 * observation[:, 2], None


def test_a_model_that_was_just_trained_can_be_swept():
    model = Model()
    policy = model.env.controller(lambda observation: model.predict(observation)[0])
    runs = scenarios.sweep(JOIN, [policy], repeat=1, jobs=1, out="out", report=False, quiet=True).runs
    assert runs.settling_ms[1] == JOIN.run(policy).events[1].settling_ms
    assert model.env.step(np.zeros(4))[4]["time_s"] == pytest.approx(0.004)


@pytest.mark.parametrize(
    ("policy", "onus", "ending"),
    [
        (lambda _: (np.zeros(4), None), 4, "if it is the pair (action, state) from model.predict, take its [0]"),
        (lambda _: np.zeros(3), 4, "holds 4 numbers, one for each installed ONU, not an array of shape (3,)"),
        (lambda _: {"a": 1}, 4, "not this dict: {'a': 1}"),
        (lambda _: np.zeros(4), 6, "this network has more; make it with a PowerControlEnv of this network"),
    ],
)
def test_a_policy_that_does_not_fit_is_told_why(policy, onus, ending):
    (error,) = small(onus=onus).compare(PowerControlEnv(JOIN).controller(policy)).errors
    assert error.endswith(ending)


def test_a_tuple_of_numbers_is_an_action():
    assert JOIN.run(PowerControlEnv(JOIN).controller(lambda _: (0, 0, 0, 0))).error is None
