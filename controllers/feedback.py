"""Feedback laws, in which each ONU uses only its own SNIR, and the baseline with no control."""

from __future__ import annotations

from typing import overload

import numpy as np

from controllers import options
from controllers.base import Controller, Observation, carry_over, with_margin
from controllers.distributed import OnuController, OnuObservation
from controllers.margin import Margin, within_room
from models.common.arrays import Floats, Ints
from models.common.units import from_db
from models.problem.problem import Problem

_WOUND_UP = 100.0


@overload
def _power_error(obs: Observation) -> Floats: ...
@overload
def _power_error(obs: OnuObservation) -> float: ...
def _power_error(obs: Observation | OnuObservation) -> Floats | float:
    """e = (γ*/γ − 1)·p: the power to add to reach the target, if the SNIR is proportional to the power."""
    return (obs.target / obs.snir - 1) * obs.power


def _gain_for(obs: Observation, on_linear: float) -> float:
    """A law's gain on the linear receiver, lowered until a step does not overshoot on this one.

    If the SNIR goes with the square of the power, each step changes it twice as much as the law expects.
    """
    return min(on_linear, 1 / obs.problem.slope)


class _Law(Controller):
    flops: float = 0.0

    def reset(self) -> None:
        self.flops = 0.0


class Fixed(_Law):
    """No control: every laser stays where it is."""

    common_options = ()

    def step(self, obs: Observation) -> Floats:
        return obs.commanded


class FoschiniMiljanic(_Law):
    """Foschini-Miljanic feedback at the OLT, which pairs each SNIR with the power that caused it.

    The law is p ← p + α·(target/SNIR − 1)·p, where p is the launch power. The pairing compensates for the loop's delay,
    so use `OnuFoschiniMiljanic` to study stability under delay.

    Args:
        alpha: The gain α, above 0 and at most 2. None gives each ONU about the power that would meet its target if the
            others stood still. That is α = 1 on the linear receiver, and 0.5 on the physical one.
        margin_db: How far above the targets to aim, in dB, where there is room.
    """

    def __init__(self, alpha: float | None = None, *, margin_db: float = 0.0) -> None:
        self.set_common_options(margin_db=margin_db)
        self.alpha = None if alpha is None else options.number("alpha", alpha, 0, 2)

    def step(self, obs: Observation) -> Floats:
        obs = with_margin(self, obs)
        self.flops += 5 * obs.ids.size
        return obs.power + (self.alpha or _gain_for(obs, 1.0)) * _power_error(obs)


class OnuFoschiniMiljanic(OnuController):
    """The textbook Foschini-Miljanic law at the ONU: the present power and a stale SNIR.

    The law is p ← p + α·(target/SNIR − 1)·p, where p is the laser's present setting. The SNIR and the target come from
    the OLT's latest report. It oscillates if the gain is too high for the age of the reports.

    Args:
        alpha: The gain α, above 0 and at most 2.
        period_ms: The time between an ONU's steps, in ms. None takes the length of an epoch.
        margin_db: How far above the targets to aim, in dB, where there is room.
    """

    flops: float = 0.0

    def __init__(self, alpha: float = 0.35, period_ms: float | None = None, *, margin_db: float = 0.0) -> None:
        self.set_common_options(margin_db=margin_db)
        self.alpha = options.number("alpha", alpha, 0, 2)
        self.period_ms = None if period_ms is None else options.number("period_ms", period_ms, 0)

    def step(self, onu: OnuObservation) -> float:
        self.flops += 5
        return onu.power + self.alpha * _power_error(onu)


class ActiveLinkProtection(_Law):
    """Active link protection (Bambos): newcomers rise slowly, and the others keep a margin.

    The law is p ← δ·(target/SNIR)·p if the SNIR is at or above the target, and p ← δ·p below it. No power rises by more
    than the factor δ in an epoch, so an ONU that has met its target keeps it, provided that newcomers start at a low
    power.

    The ONUs end the factor δ above their targets, which is 0.79 dB by default. The margin shrinks to half of the
    network's headroom in dB, if that is less. The other half is the room in which the law converges.

    Args:
        delta: The factor δ, above 1 and at most 100.
        margin_db: The margin above the targets at which the ONUs end, in dB. None takes δ. A smaller margin
            needs less headroom, but protects the established ONUs less.
    """

    _problem: Problem | None = None

    def __init__(self, delta: float = 1.2, margin_db: float | None = None) -> None:
        self.delta = options.number("delta", delta, 1, 100)
        self.margin_db = None if margin_db is None else Margin(margin_db).db

    def step(self, obs: Observation) -> Floats:
        self.flops += 4 * obs.ids.size
        if obs.problem is not self._problem:
            self._problem, self._margin = obs.problem, self._margin_for(obs.problem)
        return self.delta * obs.power * np.minimum(self._margin / self.delta * obs.target / obs.snir, 1.0)

    def _margin_for(self, problem: Problem) -> float:
        if self.margin_db is None:
            return within_room(self.delta**2, problem) ** 0.5
        return within_room(from_db(self.margin_db), problem)


class Verhulst(_Law):
    """Verhulst (logistic) feedback, with a limit on each fall.

    The law is p ← (1 + α)·p − α·(SNIR/target)·p, where p is the launch power.

    Args:
        alpha: The gain α, above 0 and at most 2. A power rises by at most the factor 1 + α in an epoch.
        max_fall_db: The most that a power may fall in one epoch, above 0 and at most 100 dB. Without this limit the law
            would give a negative power when the SNIR is far above its target.
        margin_db: How far above the targets to aim, in dB, where there is room.
    """

    def __init__(self, alpha: float = 0.5, max_fall_db: float = 10.0, *, margin_db: float = 0.0) -> None:
        self.set_common_options(margin_db=margin_db)
        self.alpha = options.number("alpha", alpha, 0, 2)
        self.max_fall_db = options.number("max_fall_db", max_fall_db, 0, 100)

    def step(self, obs: Observation) -> Floats:
        obs = with_margin(self, obs)
        self.flops += 4 * obs.ids.size
        factor = 1 + self.alpha - self.alpha * obs.snir / obs.target
        return obs.power * np.maximum(factor, 10 ** (-self.max_fall_db / 10))


class Pid(_Law):
    """PID feedback in velocity form.

    The law is p ← p + Ki·e + Kp·Δe + Kd·Δ²e. The error e = (target/SNIR − 1)·p is in W, where p is the launch power. Δ
    is the change since the last epoch. The result is clipped to the laser's range, which prevents windup.

    A gain that is None suits the receiver. On the linear one Ki is 0.8, Kp is 0.05 and Kd is 0.01. On the physical one
    Ki is 0.5, and the others fall in proportion.

    Args:
        ki: The integral gain Ki, above 0 and at most 10. Alone, it is the α of `FoschiniMiljanic`.
        kp: The proportional gain Kp, from 0 to 10.
        kd: The derivative gain Kd, from 0 to 10.
        margin_db: How far above the targets to aim, in dB, where there is room.
    """

    def __init__(
        self, ki: float | None = None, kp: float | None = None, kd: float | None = None, *, margin_db: float = 0.0
    ) -> None:
        self.set_common_options(margin_db=margin_db)
        self.ki = None if ki is None else options.number("ki", ki, 0, 10)
        self.kp = None if kp is None else options.number("kp", kp, 0, 10, allow_low=True)
        self.kd = None if kd is None else options.number("kd", kd, 0, 10, allow_low=True)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._ids: Ints = np.empty(0, dtype=np.intp)
        self._error = self._change = self._wound = np.empty(0)

    def step(self, obs: Observation) -> Floats:
        obs = with_margin(self, obs)
        error = _power_error(obs)
        last = carry_over(self._error, self._ids, obs.ids, error)
        wound = carry_over(self._wound, self._ids, obs.ids, 0.0) > 0
        # If the SNIR goes with the square of the power, a laser at p_min has an error far above p_max. In the next
        # epoch, Δe would throw it back to p_min, again and again. So such an ONU starts over like a newcomer.
        self._wound = ((obs.power <= obs.p_min) & (error > _WOUND_UP * obs.p_max)).astype(float)
        change = np.where(wound, 0.0, error - last)
        bend = np.where(wound, 0.0, change - carry_over(self._change, self._ids, obs.ids, 0.0))
        self._ids, self._error, self._change = obs.ids, error, change
        self.flops += 11 * obs.ids.size
        usual = _gain_for(obs, 0.8)
        ki = self.ki or usual
        kp = usual / 16 if self.kp is None else self.kp
        kd = usual / 80 if self.kd is None else self.kd
        # Anti-windup: the integral is the power itself, so clipping it at the laser's bounds clips the integral.
        return np.clip(obs.power + ki * error + kp * change + kd * bend, obs.p_min, obs.p_max)
