"""Lasers that misbehave."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models.common.settings import Number, PowerDbm, Whole
from models.common.units import from_dbm
from sim.actions.network import Network
from sim.events.base import DryRun, Lasting, Selecting, SpanMs, Steps

_EpochNumber = Annotated[Whole, Field(ge=0, le=1_000_000)]


class Perturbation(Selecting):
    """Lasers emit decaying pulses on top of their settings, as in eq. (28) of arXiv:1908.10391.

    The periods after the event count from n = 0. In each period from `first` to `last`, an ONU emits an extra
    `amplitude_w` · |αⁿ·sin(1.5πn)| watts. That is 0 at even n, so the defaults give pulses at n = 3, 5 and 7. Without
    `onus` or `count`, all active ONUs are perturbed. Perturbations that overlap add up.
    """

    alpha: Annotated[Number, Field(gt=0, le=1)] = 0.65
    """α, the factor by which the pulses' envelope shrinks in each period. It is above 0 and at most 1."""
    amplitude_w: Annotated[Number, Field(ge=0, le=1000)] = 1.0
    """The amplitude, in watts. The pulse in period n is αⁿ times this."""
    first: _EpochNumber = 2
    """The first period n that may have a pulse, counted from 0."""
    last: _EpochNumber = 7
    """The last period n that may have a pulse, counted from 0."""
    clip: bool = False
    """Whether the launch power stops at the laser's p_max. Otherwise a pulse can take it higher."""
    period_ms: SpanMs = 2.0
    """The length of one period, in ms."""
    persist: bool = False
    """Whether each pulse is added to the laser's setting, and stays until a command replaces it.

    The bundled `kick` does this. Otherwise a pulse ends with its period, and no command can remove it.
    """

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last < self.first:
            raise ValueError(f"last = {self.last} is before first = {self.first}; raise last or lower first")
        return self

    def watts(self, n: int) -> float:
        """The extra launch power in period `n`, in watts."""
        # |sin(1.5πn)| is exactly 1 at odd n and 0 at even n.
        return self.amplitude_w * self.alpha**n if n % 2 and self.first <= n <= self.last else 0.0

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        ids = self.select(network, network.active, rng)
        period = self.period_ms / 1e3
        network.plays_out_in(max(self.last - (self.last % 2 == 0) + (not self.persist), 0) * period)
        pulse = network.kick if self.persist else network.add_power
        for n in range(self.last + 1):
            undo = pulse(ids, self.watts(n), clip=self.clip) if self.watts(n) else None
            yield network.wait(period)
            if undo:
                undo()

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.rehearse_selection(stage, rng)
        stage.note_length(self.period_ms)


class Stuck(Selecting, Lasting):
    """Lasers stick at one setting, and ignore commands and kicks. Say which with `onus` or `count`.

    The controller stops seeing these ONUs, and their light counts as noise in its problem. If several of these events
    overlap on one laser, the latest sets its power, and it is free once all of them have ended.
    """

    power_dbm: PowerDbm | None = None
    """The launch power at which the lasers stick, in dBm. By default each stays at its present setting."""

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        power = None if self.power_dbm is None else from_dbm(self.power_dbm)
        return self.hold(network, network.stick(self.select(network, network.active, rng), power))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.require_selection()
        stage.note_length(self.duration_ms)
        ids = self.rehearse_selection(stage, rng)
        if self.power_dbm is not None:
            stage.check_power("power_dbm", self.power_dbm, ids)
