"""Lasers that misbehave."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from models.common.settings import Number, PowerDbm, Whole
from models.common.units import from_dbm
from sim.events.base import DryRun, Lasting, Selecting, SpanMs, Steps
from sim.network.network import Network

_EpochNumber = Annotated[Whole, Field(ge=0, le=1_000_000)]


class Perturbation(Selecting):
    """Eq. (28): in the n-th period after the event, ONUs emit |αⁿ·sin(1.5πn)| W on top of their set power."""

    alpha: Annotated[Number, Field(gt=0, le=1)] = 0.65
    amplitude_w: Annotated[Number, Field(ge=0, le=1000)] = 1.0
    first: _EpochNumber = 2
    last: _EpochNumber = 7
    clip: bool = False
    period_ms: SpanMs | None = None
    """By default, the epoch."""
    persist: bool = False
    """Whether each pulse is added to the laser's setting, and stays until a command replaces it."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last < self.first:
            raise ValueError(f"last = {self.last} is before first = {self.first}")
        return self

    def watts(self, n: int) -> float:
        """|sin(1.5πn)| is exactly 1 at odd n and 0 at even n."""
        return self.amplitude_w * self.alpha**n if n % 2 and self.first <= n <= self.last else 0.0

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        ids = self.select(network, network.active, rng)
        period = network.epoch_length if self.period_ms is None else self.period_ms / 1e3
        network.plays_out_in(max(self.last - (self.last % 2 == 0) + (not self.persist), 0) * period)
        pulse = network.kick if self.persist else network.add_power
        for n in range(self.last + 1):
            undo = pulse(ids, self.watts(n), clip=self.clip) if self.watts(n) else None
            yield network.wait(period)
            if undo:
                undo()

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.rehearse_selection(stage, rng)


class Stuck(Selecting, Lasting):
    """Lasers ignore commands, at `power_dbm` or where they are."""

    power_dbm: PowerDbm | None = None

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        power = None if self.power_dbm is None else from_dbm(self.power_dbm)
        return self.hold(network, network.stick(self.select(network, network.active, rng), power))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.require_selection()
        ids = self.rehearse_selection(stage, rng)
        if self.power_dbm is not None:
            stage.check_power("power_dbm", self.power_dbm, ids)
