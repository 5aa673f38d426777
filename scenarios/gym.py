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
from controllers.returned import BadNumbers, in_order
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
_LIMITS = ("period", "compute_delay", "slew", "power_step", "qos_band", "commands_allowed")
_FRAME_INCHES = (8.0, 6.4)


@dataclass(frozen=True)
class _Coding:
    """Turns an Observation into an array with a row for each installed ONU, and an action into powers."""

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
        """The powers that an action asks for. A step stops at the end of the laser's range."""
        steps_db = np.clip(self._steps(action)[obs.ids], -1, 1) * self.max_step_db
        # A step of 0 repeats the observed power, even one that a kick has put out of range.
        return np.where(steps_db == 0, obs.power, np.clip(obs.power * from_db(steps_db), obs.p_min, obs.p_max))

    def _steps(self, action: ArrayLike) -> Floats:
        try:
            steps = in_order(action, np.arange(self.size))
        except BadNumbers as labelled:
            raise InputError(f"the action is {labelled}") from None
        if steps.dtype.kind not in "biuf":
            found = f"this {type(action).__name__}: {' '.join(repr(action).split()):.80}"
        elif steps.shape == (self.size,):
            return steps.astype(float)
        else:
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
    """A scenario as a Gymnasium environment. One step is one epoch, and one episode is one run.

    The observation has a row for each installed ONU, with three numbers: 1 if the ONU can be controlled, its launch
    power in dBm / 100, and its SNIR minus its target in dB / 100. The rows of the other ONUs are zeros.

    The action has a number from -1 to 1 for each installed ONU. It is the change from the observed power, in units of
    `max_step_db`. A step stops at the end of the laser's range.

    The reward is minus the mean distance in dB between SNIR and target at the next epoch. So it is 0 when every ONU is
    exactly at its target.

    The info dict has `time_s`, and the limits that a controller is told: `period`, `round_trip`, `compute_delay`,
    `slew`, `power_step`, `qos_band` and `commands_allowed`. `round_trip` has an entry for each row of the observation.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self, scenario: Scenario | str | Path = "join", max_step_db: float = 10.0, render_mode: str | None = None
    ) -> None:
        """Make the environment. Call `reset` before the first step.

        Args:
            scenario: A Scenario, the name of a bundled one, or a scenario file.
            max_step_db: The dB by which an action of 1 raises a launch power.
            render_mode: With "rgb_array", `render` gives pictures.
        """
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
        """Start an episode, and return its first observation and the info dict, which then has `seed` too.

        Args:
            seed: The scenario's seed for this episode. Without one, the episode draws its own: from the last seed that
                was given, or else from the system's entropy.
            options: Not used. Gymnasium requires the argument.
        """
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**62)) if seed is None else seed
        self._simulation = self.scenario.with_values({"seed": seed}).start("policy")
        obs = self._observation()
        return self._coding.encode(obs), self._info(obs) | {"seed": seed}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Apply an `action` for one epoch, and return (observation, reward, terminated, truncated, info).

        An episode is truncated at the scenario's end, and never terminated. Its last step repeats the observation, has
        a reward of 0, and gives each event's metrics in `info["events"]`.
        """
        before = self._observation()
        obs = self._running().step(self._coding.powers(before, action))
        if obs is None:
            events = [dict(event) for event in self.result().events]
            return self._coding.encode(before), 0.0, False, True, {"events": events}
        reward = -float(np.abs(to_db(obs.snir / obs.target)).mean())
        return self._coding.encode(obs), reward, False, False, self._info(obs)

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
        """Turn a `policy`, a function from an observation to an action, into a controller for runs and sweeps."""
        return Policy(self._coding, policy)

    def __getstate__(self) -> dict[str, Any]:
        """A running simulation cannot be copied, so a copy starts with `reset`.

        This lets a sweep copy a trained model, which holds its environment.
        """
        return vars(self) | {"_simulation": None}

    def _info(self, obs: Observation) -> dict[str, Any]:
        round_trip = np.zeros(self._coding.size)
        round_trip[obs.ids] = obs.round_trip
        return {"time_s": obs.time, "round_trip": round_trip} | {name: getattr(obs, name) for name in _LIMITS}

    def _running(self) -> Simulation:
        if self._simulation is None:
            raise InputError("no episode has begun; call reset() first. A copy of an environment needs its own reset()")
        return self._simulation

    def _observation(self) -> Observation:
        if (obs := self._running().observation) is None:
            raise InputError("the run has no epoch left with ONUs to control; call reset()")
        return obs


gymnasium.register("OcdmaPowerControl-v0", "scenarios.gym:PowerControlEnv")
