"""Means, intervals, quantiles and paired differences over a sweep's repetitions."""

from collections.abc import Iterator
from itertools import combinations
from math import ceil, floor, isfinite
from typing import Any, NamedTuple

import numpy as np

from models.arrays import Floats
from scenarios.studies.store import Point, Record, SweepStore
from sim.measures.metrics import METRICS, RECOVERY_METRICS, verdict

RUN_METRICS = (
    "sum_power_w",
    "sum_rate_mbps",
    "energy_efficiency_mbit_per_j",
    "blocking_rate",
    "commands_sent",
    "flops",
)
"""Values at the end of a run, or totals over it."""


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


class Row(NamedTuple):
    event: str
    """The event's key in the scenario, such as events.0, or "start", or "run" for the run as a whole."""
    type: str
    at_ms: float | None
    metric: str
    controller: str
    baseline: str | None
    """Where set, the estimate is of controller minus baseline, repetition by repetition."""
    estimate: Estimate

    @property
    def window(self) -> str:
        return self.type if self.event == self.type else f"{self.type} ({self.event})"


def estimate(values: Floats, failed: int, unrecovered_pairs: int = 0) -> Estimate:
    """Infinity stands for a run that never recovered, and NaN for no value.

    The mean and its Student-t interval are over the finite values. The quantiles rank unrecovered runs last.
    """
    from scipy.special import stdtrit

    ranked = np.sort(values[~np.isnan(values)])
    finite = ranked[np.isfinite(ranked)]
    mean = float(finite.mean()) if finite.size else None
    low = high = None
    if mean is not None and finite.size > 1:
        half = float(stdtrit(finite.size - 1, 0.975) * finite.std(ddof=1) / finite.size**0.5)
        low, high = mean - half, mean + half
    unrecovered = ranked.size - finite.size + unrecovered_pairs
    return Estimate(finite.size, unrecovered, failed, mean, low, high, _quantile(ranked, 0.5), _quantile(ranked, 0.95))


def _quantile(ranked: Floats, share: float) -> float | None:
    if not ranked.size:
        return None
    place = share * (ranked.size - 1)
    below, above = float(ranked[floor(place)]), float(ranked[ceil(place)])
    return below + (above - below) * (place % 1) if isfinite(above) else None


def run_values(record: Record) -> dict[str, float | None]:
    return {key: (record["final"] | record["totals"])[key] for key in RUN_METRICS}


def summarise(store: SweepStore, point: Point, repeat: int) -> Iterator[Row]:
    """Each controller's rows, and then those of each pair."""
    measures: list[tuple[str, str, float | None, str]] = [
        (key, kind, at_ms, metric) for key, kind, at_ms in point.events for metric in METRICS
    ]
    measures += [("run", "run", None, metric) for metric in RUN_METRICS]
    values = {name: np.full((repeat, len(measures)), np.nan) for name in point.runs}
    failed = {name: np.ones(repeat, dtype=bool) for name in point.runs}
    for name, key in point.runs.items():
        for repetition in range(repeat):
            record = store.read(key, repetition)
            if record and not record["error"]:
                values[name][repetition], failed[name][repetition] = _flat(record), False
    for column, measure in enumerate(measures):
        for name in point.runs:
            yield Row(*measure, name, None, estimate(values[name][:, column], int(failed[name].sum())))
        for baseline, name in combinations(point.runs, 2):
            pair = np.stack([values[name][:, column], values[baseline][:, column]])
            both, lost = np.isfinite(pair).all(axis=0), failed[name] | failed[baseline]
            unrecovered = int((np.isinf(pair).any(axis=0) & ~lost).sum())
            yield Row(
                *measure,
                name,
                baseline,
                estimate(pair[0, both] - pair[1, both], int(lost.sum()), unrecovered),
            )


def _flat(record: Record) -> Floats:
    cells = [np.inf if _never(event, key) else event.get(key) for event in record["events"] for key in METRICS]
    return np.array([*cells, *run_values(record).values()], dtype=float)


def _never(event: dict[str, Any], key: str) -> bool:
    """Under churn or drift there is nothing to recover from, and format 1 lacks some metrics."""
    return key in RECOVERY_METRICS and key in event and verdict(event, key) in ("not recovered", "unsteady")
