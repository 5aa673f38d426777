"""Means, intervals and quantiles over a sweep's repetitions."""

from math import ceil, floor, inf, isfinite
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, mean_and_deviation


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


def estimate(values: Floats, failed: int, within: tuple[float, float] = (-inf, inf), worst: float = inf) -> Estimate:
    """Infinity stands for a run that never recovered, and NaN for one that has no value or has `failed`.

    The mean and its Student-t interval are empty if a run failed or never recovered, since a mean of the others would
    flatter. The interval is cut to what is possible. The quantiles rank such runs last, with a failed one as `worst`.
    """
    from scipy.special import stdtrit

    known = values[~np.isnan(values)]
    finite = known[np.isfinite(known)]
    mean = low = high = None
    if finite.size and finite.size == known.size and not failed:
        mean, deviation = mean_and_deviation(finite)
        if finite.size > 1:
            half = float(stdtrit(finite.size - 1, 0.975)) * (deviation / finite.size**0.5)
            low, high = max(mean - half, within[0]), min(mean + half, max(within[1], mean))
    ranked = np.sort([*known, *[worst] * failed])
    quantiles = _quantile(ranked, 0.5), _quantile(ranked, 0.95)
    return Estimate(finite.size, known.size - finite.size, failed, mean, low, high, *quantiles)


def _quantile(ranked: Floats, share: float) -> float | None:
    if not ranked.size:
        return None
    place = share * (ranked.size - 1)
    below, above = float(ranked[floor(place)]), float(ranked[ceil(place)])
    return below + (above / 2 - below / 2) * (place % 1) * 2 if isfinite(below) and isfinite(above) else None
