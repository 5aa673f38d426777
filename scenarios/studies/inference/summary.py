"""The rows of summary.csv: each controller's estimates, and the paired differences between controllers."""

from collections.abc import Iterator
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from scenarios.studies.inference.data import Repetitions, SweepData
from scenarios.studies.inference.measure import RUN
from scenarios.studies.inference.statistics import Estimate, estimate
from scenarios.studies.running.store import Point
from sim.measures.catalogue import declared
from sim.measures.metrics import METRICS, RECOVERY_METRICS

MOST_POINTS_DRAWN = 1000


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
    """Of the runs that did not recover, the number that came back and did not stay."""
    ongoing: int = 0
    """The number of runs that have no recovery time because the disturbance never stopped."""

    @property
    def window(self) -> str:
        return self.type if self.event == self.type else f"{self.type} ({self.event})"


PointRows = list[tuple[Point, SummaryRow]]


def summarise(data: SweepData, point: Point, only: str | None = None) -> Iterator[SummaryRow]:
    """Each controller's rows at one point, and those of each pair. For `only` one metric, there are no pairs."""
    measures: list[tuple[int | None, str, str, float | None, str]]
    measures = [(place, *event, metric) for place, event in enumerate(point.events) for metric in METRICS]
    measures += [(None, RUN, RUN, None, metric) for metric in data.run_metrics]
    runs = {name: data.runs[key] for name, key in point.runs.items()}
    for place, event, kind, at_ms, metric in (each for each in measures if only in (None, each[-1])):
        declaration, values = declared(metric), {name: each.values(metric, place) for name, each in runs.items()}
        within = declaration.scale.low, declaration.scale.high
        worst = -inf if declaration.better == "more" else inf
        for name, each in runs.items():
            found = estimate(values[name], len(each.failed), within=within, worst=worst)
            yield SummaryRow(event, kind, at_ms, metric, name, None, found, *_without_a_time(each, place, metric))
        for baseline, name in () if only else combinations(runs, 2):
            lost = np.isinf(values[name]) | np.isinf(values[baseline])
            differences = np.subtract(values[name], values[baseline], out=np.full(lost.size, inf), where=~lost)
            failed = list({*runs[name].failed, *runs[baseline].failed})
            found = estimate(np.delete(differences, failed), len(failed))
            if found.not_recovered or failed:  # Such a difference has no place in the order.
                found = found._replace(median=None, p95=None)
            yield SummaryRow(event, kind, at_ms, metric, name, baseline, found)


def _without_a_time(runs: Repetitions, event: int | None, metric: str) -> list[int]:
    """The numbers of unsteady and of ongoing runs, if the metric is a recovery time."""
    if event is None or metric not in RECOVERY_METRICS:
        return [0, 0]
    return [int(runs.has_status(status, event, metric).sum()) for status in ("unsteady", "ongoing")]


def drawn_rows(data: SweepData, metric: str) -> PointRows:
    """The rows of one metric, at as many points as a figure can show."""
    return [(point, row) for point in data.design.points[:MOST_POINTS_DRAWN] for row in summarise(data, point, metric)]
