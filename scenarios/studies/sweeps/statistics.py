"""Means, intervals, quantiles and paired differences over a sweep's repetitions."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from math import ceil, floor, inf, isfinite
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, mean_and_deviation
from scenarios.studies.sweeps.store import Design, Point, Record, SweepStore
from sim.measures.catalogue import CAPACITIES, SCORE, TOTALS, declared
from sim.measures.metrics import METRICS, RECOVERY_METRICS, recovery_status
from sim.measures.series import SERIES

_LEADING = ("sum_power_w", "sum_rate_mbps", "energy_efficiency_mbit_per_j", "blocking_rate", "commands_sent", "flops")
RUN_METRICS = tuple(dict.fromkeys([*_LEADING, *SERIES, *TOTALS, *SCORE, *CAPACITIES]))
"""Values at the end of a run, totals over it, its score, and its plant's capacities."""
_SHARES = ("blocking_rate", "steady_outage", "overloaded")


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


class SummaryRow(NamedTuple):
    event: str
    """The event's key in the scenario, such as events.0, or "start", or "run" for the run as a whole."""
    type: str
    at_ms: float | None
    metric: str
    controller: str
    baseline: str | None
    """Where set, the estimate is of controller minus baseline, repetition by repetition."""
    estimate: Estimate
    unsteady: int = 0
    """Those among the runs that did not recover which came back and did not stay."""
    ongoing: int = 0

    @property
    def window(self) -> str:
        return self.type if self.event == self.type else f"{self.type} ({self.event})"


def run_metrics(logged: Iterable[str]) -> tuple[str, ...]:
    return (*RUN_METRICS, *(f"log_{name}_{kind}" for name in logged for kind in ("mean", "last")))


def run_values(record: Record, metrics: Iterable[str]) -> list[float | None]:
    values = record["final"] | record["totals"]
    values |= {f"score_{key}": value for key, value in (record.get("score") or {}).items()}
    values |= {f"capacity_{key}": value for key, value in record.get("capacity", {}).items()}
    values |= {
        f"log_{name}_{kind}": value for name, log in record.get("logs", {}).items() for kind, value in log.items()
    }
    return [values.get(key) for key in metrics]


def bounds(metric: str) -> tuple[float, float]:
    """The values that a metric can have."""
    signed = metric.endswith(("margin_db", "headroom_db")) or metric.startswith("log_")
    return -inf if signed else 0.0, 1.0 if metric in _SHARES else 0.5 if metric.endswith("_ber") else inf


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


def summarise(store: SweepStore, design: Design, point: Point, of_runs: tuple[str, ...]) -> Iterator[SummaryRow]:
    """Each controller's rows, and then those of each pair."""
    measures: list[tuple[str, str, float | None, str]] = [
        (key, kind, at_ms, metric) for key, kind, at_ms in point.events for metric in METRICS
    ]
    measures += [("run", "run", None, metric) for metric in of_runs]
    values = {name: np.full((design.repeat, len(measures)), np.nan) for name in point.runs}
    failed = {name: np.ones(design.repeat, dtype=bool) for name in point.runs}
    verdicts: Counter[tuple[str, int, str | None]] = Counter()
    for name in point.runs:
        for repetition in range(design.repeat):
            record = store.read(point, name, repetition)
            if record and not record["error"]:
                cells = [event_value(event, key) for event in record["events"] for key in METRICS]
                values[name][repetition] = [*(value for value, _ in cells), *run_values(record, of_runs)]
                failed[name][repetition] = False
                verdicts.update((name, column, why) for column, (_, why) in enumerate(cells) if why)
    for column, measure in enumerate(measures):
        # Format 1 keeps its intervals as they were.
        within = bounds(measure[3]) if design.format > 1 else (-inf, inf)
        worst = -inf if declared(measure[3]).better == "more" else inf
        for name in point.runs:
            found = estimate(values[name][:, column], int(failed[name].sum()), within=within, worst=worst)
            yield SummaryRow(
                *measure, name, None, found, *(verdicts[name, column, why] for why in ("unsteady", "ongoing"))
            )
        for baseline, name in combinations(point.runs, 2):
            pair = np.stack([values[name][:, column], values[baseline][:, column]])
            both, lost = np.isfinite(pair).all(axis=0), failed[name] | failed[baseline]
            unrecovered = int((np.isinf(pair).any(axis=0) & ~lost).sum())
            yield SummaryRow(
                *measure, name, baseline, estimate(pair[0, both] - pair[1, both], int(lost.sum()), unrecovered)
            )


def event_value(event: dict[str, Any], key: str) -> tuple[float | None, str | None]:
    """The value, and why a recovery has none. Under churn or drift there is nothing to recover from."""
    if key not in RECOVERY_METRICS or key not in event or event[key] is not None:
        return event.get(key), None
    why = recovery_status(event, key)
    return None if why == "ongoing" else inf, why
