"""The worst margin and the sum power at every change of light, for plots that show the true dips."""

import numpy as np

from models.common.arrays import Floats, run_starts
from models.common.units import to_db
from sim.clock import TICKS_PER_SECOND
from sim.measures.judging import BatchMetrics

_SLOTS = 10_000
_MOST_KEPT = 5 * _SLOTS


class Changes:
    """The worst margin, the sum power and the optimum's sum power at each change of light.

    Above 50,000 changes they are thinned. The run is then cut into 10,000 equal slots, and each slot keeps its last
    change and those with its lowest and highest margin and sum power.
    """

    def __init__(self, duration: int) -> None:
        self._slot = max(duration / _SLOTS, 1.0)
        self._parts: list[Floats] = [np.empty((4, 0))]
        self._size = 0

    def add(self, judged: BatchMetrics) -> None:
        """Add the instants of a batch."""
        part = np.empty((4, judged.instants.size))
        part[0], part[1], part[2], part[3] = judged.instants, judged.shortfall.margin, judged.sum_power, judged.optimum
        self._parts.append(part)
        self._size += judged.instants.size
        if self._size > 4 * _MOST_KEPT:
            self._parts = [self._thinned()]
            self._size = self._parts[0].shape[1]

    def columns(self) -> dict[str, Floats]:
        """The columns of `trace.changes`."""
        ticks, margin, power, best = self._thinned()
        margin_db = to_db(np.where(np.isfinite(margin), margin, np.nan))
        return {
            "time_s": ticks / TICKS_PER_SECOND,
            "worst_margin_db": margin_db,
            "sum_power_w": power,
            "optimum_power_w": best,
        }

    def _thinned(self) -> Floats:
        points = np.concatenate(self._parts, axis=1)
        if (size := points.shape[1]) <= _MOST_KEPT:
            return points
        starts = np.flatnonzero(run_starts(points[0] // self._slot))
        counts = np.diff(starts, append=size)
        kept = np.zeros(size, dtype=bool)
        kept[starts + counts - 1] = True
        for values in points[1:3]:
            for extreme in (np.minimum, np.maximum):
                hits = np.flatnonzero(values == extreme.reduceat(values, starts).repeat(counts))
                kept[hits[hits.searchsorted(starts)]] = True
        return points.compress(kept, axis=1)
