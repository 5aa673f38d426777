"""Judging a batch of light: every served ONU's SNIR at every instant, against its target."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from sim.measures.batch import LightBatch
from sim.measures.reference import Reference

_ROUND_OFF = 1e-12


class Block(NamedTuple):
    """Some neighbouring instants of a batch."""

    instants: Ints
    ends: Ints
    """When the light of each instant gives way to the next."""
    received: Floats
    """The received power in watts of each ONU with light, with a column for each instant."""
    snir: Floats
    """The linear SNIR of each served ONU, with a column for each instant."""


class Shortfall:
    """How far, and for how long, the served ONUs fell short of some targets during a batch."""

    def __init__(self, target: Floats, reference: Reference, instants: int) -> None:
        """`target` is a column, with a row for each served ONU or with one row for all."""
        self._target, self._band = target, reference.qos_band
        self.margin = np.full(instants, np.inf)
        """At each instant, the least SNIR over target, linear. It is infinite while nobody is served."""
        self.ticks_below = np.zeros(reference.served.size)
        """Each served ONU's time below the QoS band."""

    def add(self, columns: slice, ticks: Floats, snir: Floats) -> None:
        if not snir.size:
            return
        target = self._target
        self.margin[columns] = worst = snir.min(axis=0) / target[0] if target.size == 1 else (snir / target).min(axis=0)
        if worst.min() < self._band:
            self.ticks_below += (snir < target * self._band).astype(float).dot(ticks)


@dataclass(eq=False)
class BatchMetrics:
    """What a batch adds to the metrics. Arrays have an entry for each instant."""

    instants: Ints
    ticks: Floats
    """How long the light of each instant lasted."""
    span: float
    """The sum of `ticks`."""
    sum_power: Floats
    unsettled: Mask
    """Whether any served ONU's power was outside the settling band."""
    shortfall: Shortfall
    """Against the targets in force, which the controller may have chosen."""
    scenario_shortfall: Shortfall
    """Against the scenario's targets."""

    def excess_energy(self, optimum: float) -> float:
        """The integral of the sum power above an optimum's, in watt-ticks."""
        excess = self.sum_power - optimum
        return float(self.ticks.dot(excess * (excess > _ROUND_OFF * optimum)))


def judge(batch: LightBatch, reference: Reference, show: Callable[[Block], None]) -> BatchMetrics:
    """The SNIRs are too many to keep, so they are computed in blocks, and `show` is given each block in turn."""
    instants, ends = batch.instants, batch.edges[1:]
    ticks, sum_power = (ends - instants).astype(float), np.empty(instants.size)
    shortfall = scenario_shortfall = Shortfall(reference.target, reference, instants.size)
    if reference.scenario_target is not reference.target:
        scenario_shortfall = Shortfall(reference.scenario_target, reference, instants.size)
    for columns, received in batch.received(reference.gain):
        sum_power[columns] = reference.per_gain.dot(received)
        snir = reference.snir(received)
        shortfall.add(columns, ticks[columns], snir)
        if scenario_shortfall is not shortfall:
            scenario_shortfall.add(columns, ticks[columns], snir)
        show(Block(instants[columns], ends[columns], received, snir))
    span, unsettled = float(ends[-1] - instants[0]), batch.outside(*reference.settled)
    return BatchMetrics(instants, ticks, span, sum_power, unsettled, shortfall, scenario_shortfall)
