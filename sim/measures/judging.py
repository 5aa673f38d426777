"""Judging a batch of light: every served ONU's SNIR at every instant, against its target."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from sim.measures.batch import LightBatch
from sim.measures.frames import Frames
from sim.measures.reference import Conditions, Optimum, Reference
from sim.measures.trace import State

_ROUND_OFF = 1e-12
_NO_LIGHT_W = 1e-40
"""Stands for an ONU that has not come on yet, since a user's receiver need not work with a power of 0."""


def is_clearly_below(margin: float, other: Any) -> Any:
    """Whether a linear margin is lower by more than round-off. Round-off must not decide which ONU is the worst."""
    return margin * (1 + 1e-9) < other


class Block(NamedTuple):
    """The light at some consecutive instants of a batch. Times are in ticks."""

    instants: Ints
    ends: Ints
    """When each instant's light ends, which is the time of the next change."""
    received: Floats
    """The received power in watts of each ONU with light, with a column for each instant."""
    snir: Floats
    """The linear SNIR of each served ONU, with a column for each instant. It is infinite before the ONU comes on."""


class Shortfall:
    """How far, and for how long, the served ONUs fell short of some targets during a batch."""

    def __init__(self, target: Floats, reference: Reference, instants: int) -> None:
        """`target` is a column, with a row for each served ONU or with one row for all."""
        self._target, self._band = target, reference.qos_band
        self.margin = np.empty(instants)
        """At each instant, the least SNIR over target, linear. It is infinite while nobody is served."""
        self.worst = inf
        """The least `margin` of the batch."""
        self.where = 0, 0
        """The served ONU's row, and the instant's column, at which `worst` first occurs."""
        self.ticks_below: Floats | float = 0.0
        """Each served ONU's time below the QoS band, in ticks."""
        self.outage = 0.0
        """The time below the QoS band, summed over the served ONUs, in ticks."""

    def add(self, columns: slice, ticks: Floats, snir: Floats) -> None:
        """Count the instants `columns` of the batch.

        `ticks` is how long each lasts, and `snir` has a column for each.
        """
        target = self._target
        margin = snir.min(axis=0) / target[0] if target.size == 1 else (snir / target).min(axis=0, initial=inf)
        self.margin[columns], worst = margin, float(margin.min())
        if is_clearly_below(worst, self.worst):
            column = int(is_clearly_below(worst, margin).argmin())
            row = int(is_clearly_below(worst, snir[:, column] / target[:, 0]).argmin())
            self.where = row, columns.start + column
        self.worst = min(self.worst, worst)
        if worst < self._band:
            below = (snir < target * self._band).astype(float).dot(ticks)
            self.ticks_below, self.outage = self.ticks_below + below, self.outage + float(below.sum())


@dataclass(eq=False)
class BatchMetrics:
    """What a batch adds to the metrics. Arrays have an entry for each instant, and energies are in watt-ticks."""

    instants: Ints
    span: float
    """The batch's length in ticks."""
    sum_power: Floats
    """The sum of the launch powers, in watts."""
    energy: float
    unsettled: Mask
    """Whether any served ONU's power was outside the settling band."""
    shortfall: Shortfall
    """Against the targets in force, which the controller may have chosen."""
    excess_energy: float
    """The energy above that of the optimum for the targets in force."""
    scenario_shortfall: Shortfall
    """Against the scenario's targets."""
    scenario_excess_energy: float
    """The energy above that of the optimum for the scenario's targets."""
    end_power_ratio: float | None
    """The last sum power over that of the optimum for the scenario's targets. None if nobody is served."""
    optimum: Floats | float
    """The optimum's sum power, in watts."""
    overloaded: bool
    overloaded_ticks: float
    backoff_db: float
    """The deepest back-off that the true channel called for."""
    present: Ints
    """For each installed ONU, the ticks that it spent in its final State. A newcomer was idle before."""
    lost_frames: Floats
    """For each installed ONU, the expected number."""


class _Stages:
    """The parts of a batch between one newcomer and the next. Each has its own optimum."""

    def __init__(self, conditions: Conditions, instants: Ints) -> None:
        reference, times = conditions.reference, [time for time, _, _ in conditions.newcomers]
        self.since = np.full(reference.state.size, instants[0])
        """For each installed ONU, the batch's start, or else the time at which it came on."""
        for time, ids, _ in conditions.newcomers:
            self.since[ids] = time
        self.optima: list[Optimum] = []
        for time in times:
            below = self.optima[-1].power if self.optima and not self.optima[-1].overloaded else None
            self.optima.append(reference.optimum_of(self.since[reference.served] < time, below))
        self.optima.append(reference.optimum)
        self._times, self._instants = times, instants
        self.complete_from = times[-1] if times else instants[0]
        """The time from which all the ONUs are on."""

    def values(self, field: str, columns: slice = slice(None)) -> Any:
        """One field of the optimum at some instants, along the last axis. With one stage, it is just that field."""
        if len(self.optima) == 1:
            return getattr(self.optima[0], field)
        stage = np.searchsorted(self._times, self._instants[columns], "right")
        return np.array([getattr(each, field) for each in self.optima]).T[..., stage]


def judge(batch: LightBatch, conditions: Conditions, frames: Frames, show: Callable[[Block], None]) -> BatchMetrics:
    """Judge a batch against the targets and the optimum that its `conditions` give.

    The SNIRs are too many to keep, so they are computed in blocks, and `show` is called with each block in turn.
    """
    reference, instants, ends = conditions.reference, batch.instants, batch.edges[1:]
    ticks, sum_power, stages = (ends - instants).astype(float), np.empty(instants.size), _Stages(conditions, instants)
    own_targets = reference.scenario_target is not reference.target
    shortfall = Shortfall(reference.target, reference, instants.size)
    scenario_shortfall = Shortfall(reference.scenario_target, reference, instants.size) if own_targets else shortfall
    unsettled, present = batch.outside(*reference.settled), ends[-1] - stages.since
    ticks_lost = np.where(reference.state >= State.BLOCKED.value, present, 0.0)
    for columns, received in batch.received(reference.gain):
        sum_power[columns] = reference.per_gain.dot(received)
        if instants[columns.start] < stages.complete_from:  # A batch with newcomers has no blocked ONUs.
            best = stages.values("power", columns)
            error = np.abs(received * reference.per_gain[:, None] - best)
            unsettled[columns] = (error > reference.settling_band * best).any(axis=0)
            snir = np.where(received > 0, reference.snir(np.maximum(received, _NO_LIGHT_W)), inf)
        else:
            snir = reference.snir(received)
        shortfall.add(columns, ticks[columns], snir)
        if own_targets:
            scenario_shortfall.add(columns, ticks[columns], snir)
        ticks_lost[reference.served] += frames.ticks_lost(snir, ticks[columns])
        show(Block(instants[columns], ends[columns], received, snir))
    excess = _energy_above(optimum := stages.values("total"), sum_power, ticks)
    scenario_optimum = stages.values("scenario_total") if own_targets else optimum
    overloaded = reference.optimum.overloaded  # More ONUs only add to an overload.
    return BatchMetrics(
        instants=instants,
        span=float(ends[-1] - instants[0]),
        sum_power=sum_power,
        energy=float(ticks.dot(sum_power)),
        unsettled=unsettled,
        shortfall=shortfall,
        excess_energy=excess,
        scenario_shortfall=scenario_shortfall,
        scenario_excess_energy=_energy_above(scenario_optimum, sum_power, ticks) if own_targets else excess,
        end_power_ratio=float(sum_power[-1] / least) if (least := np.ravel(scenario_optimum)[-1]) else None,
        optimum=optimum,
        overloaded=overloaded,
        overloaded_ticks=float((ticks * stages.values("overloaded")).sum()) if overloaded else 0.0,
        backoff_db=max(each.backoff_db for each in stages.optima),
        present=present,
        lost_frames=ticks_lost * frames.per_tick / reference.channel.length_factor,
    )


def _energy_above(optimum: Floats | float, sum_power: Floats, ticks: Floats) -> float:
    """The integral of the sum power above the optimum's, in watt-ticks. Time below it takes nothing off."""
    above = sum_power > optimum * (1 + _ROUND_OFF)
    return float(ticks[above].dot((sum_power - optimum)[above]))
