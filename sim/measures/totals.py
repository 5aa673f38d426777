"""The sums over a whole run: each ONU's time in each state, and the score that judges all controllers alike."""

from math import inf, log10
from typing import Any

import numpy as np

from sim.clock import TICKS_PER_SECOND
from sim.control.admission import Admission
from sim.measures.judging import BatchMetrics
from sim.measures.reference import Reference
from sim.measures.trace import State


class Service:
    """Adds up each ONU's time in each State and below the QoS band, over the whole run."""

    def __init__(self, size: int) -> None:
        self._ticks_in, self._ticks_below = np.zeros((len(State), size)), np.zeros(size)
        self._onus, self._lost_frames = np.arange(size), np.zeros(size)
        self.overloaded_ticks = 0.0

    def add(self, judged: BatchMetrics, reference: Reference) -> None:
        self._ticks_in[reference.state, self._onus] += judged.present
        self.overloaded_ticks += judged.overloaded_ticks
        self._ticks_below[reference.served] += judged.shortfall.ticks_below
        self._lost_frames += judged.lost_frames

    def columns(self, admission: Admission) -> dict[str, Any]:
        """The contents of `result.service`."""
        ms = self._ticks_in / 1e9
        return {
            "served_ms": ms[State.SERVED] + ms[State.DEGRADED],
            "below_band_ms": self._ticks_below / 1e9,
            "degraded_ms": ms[State.DEGRADED],
            "blocked_ms": ms[State.BLOCKED],
            "cut_off_ms": ms[State.CUT_OFF],
            "requests": admission.requests.copy(),
            "refused": admission.refusals.copy(),
            "dropped": admission.drops.copy(),
            "lost_frames": self._lost_frames.copy(),
        }


class Score:
    """Running sums over the whole run, against the scenario's targets and their optimum. Times are in ticks."""

    def __init__(self) -> None:
        self._margin = inf
        self._outage = self._energy = self._excess_energy = self._lost_frames = 0.0

    def add(self, judged: BatchMetrics, reference: Reference, unseen_energy: float) -> None:
        """`unseen_energy` is what lasers launched into fibres that were cut, in watt-ticks."""
        self._margin = min(self._margin, judged.scenario_shortfall.worst)
        self._outage += judged.scenario_shortfall.outage + reference.unserved * judged.span
        self._energy += judged.energy + unseen_energy
        self._excess_energy += judged.scenario_excess_energy
        self._lost_frames += float(judged.lost_frames.sum())

    def values(self) -> dict[str, float | None]:
        """The contents of `result.score`."""
        return {
            "outage_user_ms": float(self._outage) / TICKS_PER_SECOND * 1e3,
            "worst_margin_db": 10 * log10(self._margin) if self._margin < inf else None,
            "energy_j": float(self._energy) / TICKS_PER_SECOND,
            "excess_energy_j": self._excess_energy / TICKS_PER_SECOND,
            "lost_frames": self._lost_frames,
        }
