"""The planner's model of the network: who is short at some settings, and what one command can reach."""

from dataclasses import replace

import numpy as np

from controllers.base import Observation
from models.common.arrays import Floats, Mask
from models.problem.optimum import least_fixed_point
from models.problem.problem import Problem

_USED_BAND = 0.5
"""The share of the QoS band, in dB, that plans may use. The rest absorbs noise, and errors in the timing."""
_MOST_ROUNDINGS = 50


class Model:
    """Powers are the lasers' settings in watts. `flops` adds up the work of all that is asked of it."""

    def __init__(self, obs: Observation, problem: Problem, extra: Floats) -> None:
        """`extra` is the light that each laser emits beyond its setting."""
        self.size, self.p_max = problem.size, problem.p_max
        self._problem, self._eased = problem, problem.backed_off(obs.qos_band**_USED_BAND)
        self._extra, self._slew, self._step = extra, obs.slew or np.inf, obs.power_step
        least, self.flops = least_fixed_point(replace(problem, p_min=problem.p_min + extra) if extra.any() else problem)
        self.is_feasible = least is not None and bool((least - extra <= problem.p_max * (1 + 1e-9)).all())
        self.best = problem.clip(obs.set_power if least is None else least - extra)
        """The least settings that meet every target. If there are none, those that come nearest."""
        if self._step and self.is_feasible:
            self.best = self._least_steps(self.best)

    def need(self, power: Floats) -> Floats:
        """The setting at which each ONU would meet its target, if the others stayed at `power`."""
        return self._required(self._problem, power)

    def edge(self, power: Floats) -> Floats:
        """The least setting that would keep each ONU safely inside the QoS band, if the others stayed at `power`."""
        return self._required(self._eased, power)

    def short(self, power: Floats) -> Mask:
        return power < self.edge(power) * (1 - 1e-9)

    def reach(self, power: Floats, goal: Floats) -> Floats:
        """The setting that one command reaches from `power`, on the way to `goal`."""
        self.flops += 4 * self.size
        return np.minimum(np.maximum(self._settable(goal), power / self._slew), power * self._slew)

    def _required(self, problem: Problem, power: Floats) -> Floats:
        self.flops += problem.required_flops + 3 * self.size
        return problem.required(power + self._extra) - self._extra

    def _settable(self, power: Floats) -> Floats:
        """Rounded up to a step, since rounding down could take the ONU out of the band."""
        power = self._problem.clip(power)
        if not self._step:
            return power
        self.flops += 5 * self.size
        steps = np.ceil(np.log(power / 1e-3) / np.log(self._step) - 1e-6)
        return np.where(power == self._problem.p_min, power, np.minimum(1e-3 * self._step**steps, self.p_max))

    def _least_steps(self, optimum: Floats) -> Floats:
        """Rounding up disturbs the others, so go on until every ONU is inside the band."""
        power = self._settable(optimum)
        for _ in range(_MOST_ROUNDINGS):
            if not (short := self.short(power)).any():
                return power
            if (power[short] == self.p_max[short]).any():
                break
            power = np.maximum(power, self._settable(self.edge(power)))
        self.is_feasible = False
        return optimum
