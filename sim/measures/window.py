"""The time from one event to the next, and the metrics that follow from it."""

from dataclasses import dataclass, replace
from math import inf, log, log10, sqrt
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints
from sim.actions.disturbance import Disturbance
from sim.clock import Timing
from sim.measures.floor.bound import Floor
from sim.measures.judging import BatchMetrics, Block, is_clearly_below
from sim.measures.metrics import EventMetrics
from sim.measures.recovery import Crossings, RecoveryStatus
from sim.measures.reference import Reference
from sim.measures.trace import State

_QUIET_EPOCHS = 10
"""If the next event comes sooner, a controller that is still on its way down is not held to its power."""


@dataclass
class SteadySums:
    """Integrals over time, in ticks, of sums over the served ONUs."""

    ticks: float = 0.0
    served: float = 0.0
    power: float = 0.0
    squared_error: float = 0.0
    """The integral of the squared error, where the error is the natural logarithm of SNIR over target."""
    below_band: float = 0.0
    ber: float = 0.0

    def add(self, reference: Reference, ticks: Floats, power: Floats, snir: Floats) -> None:
        """Add some instants. `ticks` is how long each lasts, and `power` is the served ONUs' sum power at each.

        `snir` has a row for each served ONU and a column for each instant.
        """
        span = float(ticks.sum())
        self.ticks += span
        if not snir.size:
            return
        margin = snir / reference.target
        self.served += span * len(snir)
        self.power += float(power @ ticks)
        self.below_band += float((margin < reference.qos_band).sum(axis=0) @ ticks)
        self.ber += float((reference.front_end.ber(snir) @ ticks).sum())
        error = np.log(margin, out=margin)
        self.squared_error += float((np.square(error, out=error) @ ticks).sum())

    def added_to(self, metrics: EventMetrics) -> EventMetrics:
        """The metrics with their four steady values, if any ONU was served."""
        if not self.served:
            return metrics
        return replace(
            metrics,
            steady_power_w=self.power / self.ticks,
            steady_error_db=10 / log(10) * sqrt(self.squared_error / self.served),
            steady_outage=self.below_band / self.served,
            steady_ber=self.ber / self.served,
        )


class Work(NamedTuple):
    """The FLOPs that the controller has counted, and the commands that have been sent, since the run began."""

    flops: float | None
    commands: int


class Window:
    """The running sums of one window, from which its metrics follow. Times are in ticks."""

    def __init__(self, start: int, end: int, work: Work, before: "Window | None") -> None:
        """`work` is the controller's work when the window opens, and `before` is the window that ends then."""
        self.start, self.middle, self.end = start, (start + end) // 2, end
        self._work_before = work
        self.work_after: Work | None = None
        """The controller's work when the window closed, or None while it is open."""
        self.floor: Floor | None = None
        self._qos: Crossings = Crossings(start, before is not None and before._qos.outside)
        self._settling: Crossings = Crossings(start, before is not None and before._settling.outside)
        self._margin, self._peak, self._backoff_db, self._overloaded = inf, 0.0, 0.0, False
        self._energy = self._ticks_below = self._lost_frames = 0.0
        self._worst: tuple[str | None, int | None] = None, None
        """The ONU that had the worst margin, and when."""
        self._end_power_ratio: float | None = None
        self._least_late_ratio = inf
        self._ticks_in, self._steady = np.zeros(len(State)), SteadySums()

    def add_steady(self, block: Block, reference: Reference) -> None:
        """Count the part of a block that lies in the window's second half."""
        if block.ends[-1] > self.middle:
            late = slice(block.ends.searchsorted(self.middle, "right"), None)
            ticks = (block.ends[late] - np.maximum(block.instants[late], self.middle)).astype(float)
            power = reference.per_gain[reference.rows] @ block.received[reference.rows, late]
            self._steady.add(reference, ticks, power, block.snir[:, late])

    def add(self, judged: BatchMetrics, reference: Reference) -> None:
        self._qos.add(judged.instants, judged.shortfall.margin < reference.qos_band)
        self._settling.add(judged.instants, judged.unsettled)
        if is_clearly_below(judged.shortfall.worst, self._margin):
            row, column = judged.shortfall.where
            name = reference.channel.plant.names[reference.served[row]]
            self._worst = name, int(judged.instants[column])
        self._end_power_ratio = judged.end_power_ratio
        if judged.end_power_ratio and judged.instants[0] + judged.span >= self.middle:
            self._least_late_ratio = min(self._least_late_ratio, judged.end_power_ratio)
        self._margin, self._peak = min(self._margin, judged.shortfall.worst), max(self._peak, judged.sum_power.max())
        self._energy += judged.excess_energy
        self._ticks_below += judged.shortfall.outage
        self._lost_frames += float(judged.lost_frames.sum())
        self._ticks_in += np.bincount(reference.state, judged.present, len(State))
        self._backoff_db = max(self._backoff_db, judged.backoff_db)
        self._overloaded |= judged.overloaded

    def metrics(self, events: list[Disturbance], changes: Ints, work: Work, timing: Timing) -> list[EventMetrics]:
        """The metrics of each of the `events` that opened this window.

        `changes` holds the sorted times at which the changes of all the run's events reached the OLT. `work` is the
        controller's work so far, for a window that is still open.
        """
        seen, shared = all(event.fits for event in events), self._shared(self.work_after or work)
        return [self._with_recovery(shared, event, seen, changes, timing) for event in events]

    def _held_power(self, status: RecoveryStatus, timing: Timing) -> float | None:
        """The sum power over the optimum's once things are quiet, or as near to that as the window comes."""
        was_cut_short = self.end < timing.duration and self.end - self.start < _QUIET_EPOCHS * timing.epoch
        if self.work_after is None or was_cut_short:
            return None
        if status == "ongoing" and self._least_late_ratio < inf:
            return self._least_late_ratio
        return self._end_power_ratio

    def _with_recovery(
        self, shared: EventMetrics, event: Disturbance, seen: bool, changes: Ints, timing: Timing
    ) -> EventMetrics:
        """One event's metrics. `seen` says whether the window was long enough for its events to play out."""

        def merged(time: int) -> int:
            return time + -time % timing.resolution

        over = None if self.work_after is None or event.over_at is None else merged(event.over_at)

        def back(band: Crossings) -> tuple[int | None, RecoveryStatus]:
            if over is None:
                return None, "stopped" if self.work_after is None else "ongoing"
            return band.recovery(merged(event.calm_from), self.end) if seen else (None, "not recovered")

        (qos, qos_status), (settling, settling_status) = back(self._qos), back(self._settling)
        until = self.end - 1 if qos_status == "unsteady" else self.start + (qos or 0)
        return replace(
            shared,
            type=event.type,
            qos_recovery_ms=_ms(qos),
            settling_ms=_ms(settling),
            qos_status=qos_status,
            settling_status=settling_status,
            disturbance_ms=None if over is None else _ms(over - self.start),
            recovery_after_ms=None if over is None or qos is None else _ms(max(self.start + qos - over, 0)),
            overlapped=over is not None and bool(np.diff(changes.searchsorted((over, until), "right"))[0] > 0),
            end_power_ratio=self._held_power(qos_status, timing) if seen else None,
        )

    def _shared(self, work: Work) -> EventMetrics:
        """The metrics that are the same for all events of the window."""
        degraded, blocked, cut_off = (self._ticks_in[State.DEGRADED :] / 1e9).tolist()
        before, floor, (worst_onu, worst_at) = self._work_before, self.floor, self._worst
        shared = EventMetrics(
            at_ms=self.start / 1e9,
            type="",
            qos_recovery_ms=None,
            settling_ms=None,
            first_return_ms=_ms(self._qos.first_return),
            excursions=self._qos.exits,
            worst_margin_db=10 * log10(self._margin) if self._margin < inf else None,
            worst_onu=worst_onu,
            worst_at_ms=_ms(worst_at),
            outage_user_ms=float(self._ticks_below) / 1e9 + blocked + cut_off,
            lost_frames=self._lost_frames,
            floor_outage_user_ms=None if floor is None else _ms(floor.outage),
            floor_recovery_ms=None if floor is None else _ms(floor.recovery),
            excess_energy_j=float(self._energy) / 1e12,
            peak_power_w=float(self._peak),
            degraded_user_ms=degraded,
            blocked_user_ms=blocked,
            cut_off_user_ms=cut_off,
            backoff_db=self._backoff_db,
            overloaded=self._overloaded,
            complete=self.work_after is not None,
            flops=None if work.flops is None else work.flops - (before.flops or 0.0),
            commands=work.commands - before.commands,
        )
        return shared if self.work_after is None else self._steady.added_to(shared)


def _ms(ticks: int | None) -> float | None:
    return None if ticks is None else ticks / 1e9
