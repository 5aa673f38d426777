"""Each ONU's time in each state, and its requests."""

from typing import Any

import numpy as np

from sim.control.admission import Admission
from sim.measures.judging import BatchMetrics
from sim.measures.reference import Reference
from sim.measures.trace import State


class Service:
    """Adds up each ONU's time in each State and below the QoS band, over the whole run."""

    def __init__(self, size: int) -> None:
        self._ticks_in, self._ticks_below = np.zeros((len(State), size)), np.zeros(size)
        self._onus = np.arange(size)
        self.overloaded_ticks = 0.0

    def add(self, judged: BatchMetrics, reference: Reference) -> None:
        self._ticks_in[reference.state, self._onus] += judged.present
        self.overloaded_ticks += judged.overloaded_ticks
        self._ticks_below[reference.served] += judged.shortfall.ticks_below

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
        }
