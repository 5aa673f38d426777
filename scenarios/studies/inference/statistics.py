"""Means, intervals and quantiles over a sweep's repetitions."""

from math import ceil, floor, isfinite
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, mean_and_deviation
from sim.measures.declaration import SIGNED, Better, Scale
from sim.report.answer.sample import Sample


class Estimate(NamedTuple):
    n: int
    """The runs that have a value."""
    not_recovered: int
    failed: int
    mean: float | None
    ci95_low: float | None
    ci95_high: float | None
    median: float | None
    p95: float | None

    @property
    def lost(self) -> int:
        return self.not_recovered + self.failed

    @property
    def typical(self) -> float | None:
        """What a table or a figure shows: the mean, or the median if there is no mean."""
        return self.median if self.mean is None else self.mean


def estimate(sample: Sample, scale: Scale = SIGNED, better: Better | None = None) -> Estimate:
    """The mean and its Student-t interval, which is cut to the values that the `scale` allows, and two quantiles.

    If a run failed or has no recovery time, a mean of the others would flatter, so there is none. The quantiles rank
    such runs last.
    """
    from scipy.special import stdtrit

    ranked = np.sort(sample.ranked(better))
    ranked = ranked[~np.isnan(ranked)]
    finite, failed = ranked[np.isfinite(ranked)], int(sample.failed.sum())
    mean = low = high = None
    if finite.size == ranked.size > 0:
        mean, deviation = mean_and_deviation(finite)
        if finite.size > 1:
            half = float(stdtrit(finite.size - 1, 0.975)) * (deviation / finite.size**0.5)
            low, high = max(mean - half, scale.low), min(mean + half, max(scale.high, mean))
    quantiles = _quantile(ranked, 0.5), _quantile(ranked, 0.95)
    return Estimate(finite.size, int(sample.lost.sum()) - failed, failed, mean, low, high, *quantiles)


def _quantile(ranked: Floats, share: float) -> float | None:
    if not ranked.size:
        return None
    place = share * (ranked.size - 1)
    below, above = float(ranked[floor(place)]), float(ranked[ceil(place)])
    return below + (above / 2 - below / 2) * (place % 1) * 2 if isfinite(below) and isfinite(above) else None
