"""Means, intervals and quantiles over a sweep's repetitions."""

from math import ceil, floor, inf, isfinite
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, mean_and_deviation


class Estimate(NamedTuple):
    n: int
    """The values behind the mean and its interval."""
    not_recovered: int
    failed: int
    mean: float | None
    ci95_low: float | None
    ci95_high: float | None
    median: float | None
    p95: float | None


def estimate(
    values: Floats,
    failed: int,
    unrecovered_pairs: int = 0,
    within: tuple[float, float] = (-inf, inf),
    worst: float | None = None,
) -> Estimate:
    """Infinity stands for a run that never recovered, and NaN for no value.

    The mean and its Student-t interval are over the finite values, and the interval is cut to what is possible.
    The quantiles rank unrecovered runs last. They count each failed run as `worst`, if that is given.
    """
    from scipy.special import stdtrit

    ranked = np.sort(values[~np.isnan(values)])
    finite = ranked[np.isfinite(ranked)]
    mean, deviation = mean_and_deviation(finite) if finite.size else (None, 0.0)
    low = high = None
    if mean is not None and finite.size > 1:
        half = float(stdtrit(finite.size - 1, 0.975)) * (deviation / finite.size**0.5)
        low, high = max(mean - half, within[0]), min(mean + half, max(within[1], mean))
    unrecovered = ranked.size - finite.size + unrecovered_pairs
    if worst is not None:
        ranked = np.sort([*ranked, *[worst] * failed])
    return Estimate(finite.size, unrecovered, failed, mean, low, high, _quantile(ranked, 0.5), _quantile(ranked, 0.95))


def _quantile(ranked: Floats, share: float) -> float | None:
    if not ranked.size:
        return None
    place = share * (ranked.size - 1)
    below, above = float(ranked[floor(place)]), float(ranked[ceil(place)])
    return below + (above / 2 - below / 2) * (place % 1) * 2 if isfinite(below) and isfinite(above) else None
