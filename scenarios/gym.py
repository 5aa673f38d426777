"""A Gymnasium environment over any scenario. It needs the `gym` extra."""

from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from controllers.base import Controller, Observation
from controllers.options import number
from models.common.arrays import Floats
from models.common.errors import InputError
from models.common.units import from_db, to_db, to_dbm
from scenarios.loading import load
from scenarios.scenario import Scenario, build_plan
from sim.results.result import Result
from sim.simulation import Simulation

__all__ = ["PowerControlEnv"]

Array = NDArray[np.float32]
_SCALE_DB = 100.0
_FRAME_INCHES = (8.0, 6.4)


@dataclass(frozen=True)
class _Coding:
    """Between an Observation of the ONUs under control and arrays of one size for all installed ONUs."""

    size: int
    max_step_db: float

    def encode(self, obs: Observation) -> Array:
        if obs.ids.max(initial=0) >= self.size:
            raise InputError(
                f"the policy is for {self.size} ONUs, but this network has more; "
                "make it with a PowerControlEnv of this network"
            )
        encoded = np.zeros((self.size, 3), dtype=np.float32)
        levels = np.column_stack([to_dbm(obs.power), to_db(obs.snir / obs.target)])
        encoded[obs.ids, 0], encoded[obs.ids, 1:] = 1.0, np.clip(levels / _SCALE_DB, -1, 1)
        return encoded

    def powers(self, obs: Observation, action: ArrayLike) -> Floats:
        return obs.power * from_db(np.clip(self._steps(action)[obs.ids], -1, 1) * self.max_step_db)

    def _steps(self, action: ArrayLike) -> Floats:
        try:
            steps = np.asarray(action, dtype=float)
        except (TypeError, ValueError, RuntimeError):
            found = f"this {type(action).__name__}: {' '.join(repr(action).split()):.80}"
        else:
            if steps.shape == (self.size,):
                return steps
            found = f"an array of shape {steps.shape}"
        if isinstance(action, tuple) and len(action) == 2:
            found += "; if it is the pair (action, state) from model.predict, take its [0]"
        raise InputError(f"an action holds {self.size} numbers, one for each installed ONU, not {found}")


@dataclass
class Policy(Controller):
    """A policy for the environment, as a controller."""

    coding: _Coding
    act: Callable[[Array], ArrayLike]

    def step(self, obs: Observation) -> Floats:
        return self.coding.powers(obs, self.act(self.coding.encode(obs)))


class PowerControlEnv(gymnasium.Env[Array, Array]):
    """One step is one control epoch, and one episode is one run. docs/guides/stepping.md gives the spaces."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self, scenario: Scenario | str | Path = "join", max_step_db: float = 10.0, render_mode: str | None = None
    ) -> None:
        """An action of 1 raises a power by `max_step_db`. With `render_mode="rgb_array"`, `render` gives pictures."""
        if render_mode not in (None, "rgb_array"):
            raise InputError(f'render_mode = {render_mode!r} is not offered; use "rgb_array" or None')
        self.render_mode = render_mode
        self.scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
        size = build_plan(self.scenario).plant.size
        self._coding = _Coding(size, number("max_step_db", max_step_db, 0, 200))
        self.observation_space = gymnasium.spaces.Box(-1.0, 1.0, (size, 3), np.float32)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (size,), np.float32)
        self._simulation: Simulation | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """Without a seed, an episode draws its own: from the last seed given, or else from entropy."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**62)) if seed is None else seed
        self._simulation = self.scenario.with_values({"seed": seed}).start("policy")
        obs = self._observation()
        return self._coding.encode(obs), {"time_s": obs.time, "seed": seed}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        before = self._observation()
        obs = self._running().step(self._coding.powers(before, action))
        if obs is None:
            events = [dict(event) for event in self.result().events]
            return self._coding.encode(before), 0.0, False, True, {"events": events}
        reward = -float(np.abs(to_db(obs.snir / obs.target)).mean())
        return self._coding.encode(obs), reward, False, False, {"time_s": obs.time}

    def render(self) -> NDArray[np.uint8] | None:
        """The overview figure of the episode so far, as height x width x RGB. None without a `render_mode`."""
        if self.render_mode is None:
            return None
        from matplotlib.image import imread

        self.result().plot(figsize=_FRAME_INCHES).savefig(file := BytesIO(), dpi=100, format="png")
        file.seek(0)
        return np.round(imread(file)[..., :3] * 255).astype(np.uint8)

    def result(self) -> Result:
        """The episode so far, with the metrics of any other run."""
        return self._running().result()

    def controller(self, policy: Callable[[Array], ArrayLike]) -> Controller:
        """A function from observations to actions, as a controller for comparisons and sweeps."""
        return Policy(self._coding, policy)

    def __getstate__(self) -> dict[str, Any]:
        """A running simulation cannot be copied, so a copy starts with `reset`.

        This lets a sweep copy a trained model, which holds its environment.
        """
        return vars(self) | {"_simulation": None}

    def _running(self) -> Simulation:
        if self._simulation is None:
            raise InputError("call reset() first, in a copy of an environment too")
        return self._simulation

    def _observation(self) -> Observation:
        if (obs := self._running().observation) is None:
            raise InputError("the run has no epoch left with ONUs to control; call reset()")
        return obs


gymnasium.register("OcdmaPowerControl-v0", "scenarios.gym:PowerControlEnv")
