"""The rows of summary.csv: each controller's estimates, and the paired differences between controllers."""

from collections.abc import Iterator
from itertools import combinations
from math import nan
from typing import NamedTuple

import numpy as np

from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import RUN, Measure
from scenarios.studies.inference.statistics import Estimate, estimate
from scenarios.studies.running.store import Point
from sim.measures.catalogue import declared
from sim.report.answer.sample import Sample, worst_statuses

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


def summarise(data: StudyData, point: Point, only: str | None = None) -> Iterator[SummaryRow]:
    """Each controller's rows at one point, and those of each pair. For `only` one metric, there are no pairs."""
    measures: list[tuple[str, str, float | None, str]]
    measures = [(*event, metric) for event in point.events for metric in data.event_metrics]
    measures += [(RUN, RUN, None, metric) for metric in data.run_metrics]
    for event, kind, at_ms, metric in (each for each in measures if only in (None, each[-1])):
        declaration = declared(metric)
        samples = {name: data.sample(Measure(metric, event), point, name) for name in point.runs}
        for name, sample in samples.items():
            found = estimate(sample, declaration.scale, declaration.better)
            counts = (int((sample.statuses == status).sum()) * sample.is_time for status in ("unsteady", "ongoing"))
            yield SummaryRow(event, kind, at_ms, metric, name, None, found, *counts)
        for baseline, name in () if only else combinations(samples, 2):
            yield SummaryRow(event, kind, at_ms, metric, name, baseline, _paired(samples[name], samples[baseline]))


def _paired(own: Sample, baseline: Sample) -> Estimate:
    """A difference from a run that ranks last has no size and no place in the order, so there are no quantiles then."""
    values = np.subtract(
        own.values, baseline.values, out=np.full(own.values.size, nan), where=~(own.lost | baseline.lost)
    )
    found = estimate(Sample.of(values, worst_statuses([own.statuses, baseline.statuses]), own.is_time))
    return found._replace(median=None, p95=None) if found.lost else found


def drawn_rows(data: StudyData, metric: str) -> PointRows:
    """The rows of one metric, at as many points as a figure can show."""
    return [(point, row) for point in data.design.points[:MOST_POINTS_DRAWN] for row in summarise(data, point, metric)]
