"""What a search for limits asked and found, as limit.json holds it, and the median of the seeds' limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, isfinite, nan
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter, ValidationError

from models.common.errors import InputError
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import RUN, START, Measure
from scenarios.studies.inference.signed_rank import LEVEL
from scenarios.studies.running.search import Limit, Span
from scenarios.studies.running.store import Design, Point, Record, SweepStore
from sim.measures.declaration import Better
from sim.report.answer.sample import median_of

MARKER, FORMAT = "limit.json", 2
LIMIT = Measure("limit", RUN)


class Trial(NamedTuple):
    """One run."""

    value: int | float
    metric: float | None
    """None for a run that failed, or that has no value, such as a recovery that never came."""
    met: bool
    error: str | None


@dataclass(frozen=True)
class Search:
    scenario: dict[str, Any]
    key: str
    span: Span
    measure: Measure
    event: str
    """The measure's event in words."""
    bound: float
    is_upper: bool
    """Whether the metric must stay at or below the bound. If not, it must stay at or above it."""
    trials: dict[str, list[list[Trial]]] = field(default_factory=dict)
    """For each controller and repetition, the runs. It is empty until all searches are over."""
    notices: list[str] = field(default_factory=list)
    format: int = FORMAT
    choosers: list[str] = field(default_factory=list)
    """The controllers whose metric is judged against targets that they chose themselves."""

    @cached_property
    def limits(self) -> dict[str, list[Limit]]:
        return {
            name: [self.span.limit({trial.value: trial.met for trial in trials}) for trials in repetitions]
            for name, repetitions in self.trials.items()
        }

    @property
    def better(self) -> Better:
        """A harder limit is better."""
        return "more" if self.span.hard > self.span.easy else "less"

    def data(self) -> StudyData:
        """The limits as a sweep of one point, in which each seed's search is a run with the one metric `limit`."""
        point = Point([], [(START, START, 0.0)], {name: name for name in self.trials})
        return StudyData(Design(self.scenario, [], len(next(iter(self.trials.values()))), [point]), self._records())

    def _records(self) -> Iterator[Record]:
        events = [{"qos_status": "recovered", "settling_status": "recovered"}]
        for name, repetitions in self.trials.items():
            for trials, found in zip(repetitions, self.limits[name], strict=True):
                error = trials[0].error if all(trial.error for trial in trials) else None
                totals = {"own_targets": name in self.choosers}
                yield {"error": error, "events": events, "totals": totals, "measured": {LIMIT.metric: found.met}}

    def runs_of(self, name: str) -> list[Trial]:
        """A controller's runs, of all repetitions."""
        return [trial for trials in self.trials[name] for trial in trials]

    def meets(self, metric: float | None) -> bool:
        """A metric that ties with the bound meets it."""
        if metric is None:
            return False
        excess = self.measure.scale.differences(metric, self.bound)[0]
        return bool(excess <= 0 if self.is_upper else excess >= 0)


def read_search(store: SweepStore) -> Search:
    path = store.folder.path / MARKER
    try:
        found = TypeAdapter(Search).validate_python(store.folder.read_marker(FORMAT))
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path} is damaged at {where}; repeat the command, which reuses the saved runs") from None
    if not found.trials:
        raise InputError(f"the search in {store.folder.path} did not finish; repeat its command, which resumes it")
    return found


class Median(NamedTuple):
    limit: float
    """NaN if the middle seeds have no limit between the ends."""
    ci95_low: float
    """An end of the interval is infinite if it lies outside the values that were searched."""
    ci95_high: float


def middle(limits: Sequence[Limit]) -> float:
    """The median. It is infinite if the middle seeds lie beyond one end, and NaN if they lie beyond both."""
    return median_of(sorted(each.met for each in limits))


def interval_rank(seeds: int) -> int:
    """The interval runs from the seed with this rank from below to that with this rank from above. 0 is no interval.

    Each seed lies below the true median with the chance ½, so the binomial distribution gives the rank.
    """
    from scipy.special import bdtr

    return int((bdtr(np.arange(seeds), seeds, 0.5) <= LEVEL / 2).sum())


def median(limits: Sequence[Limit], whole: bool) -> Median:
    """The interval takes in the gap that the bisections left open. A key that takes only `whole` numbers has none."""
    rank, value = interval_rank(len(limits)), middle(limits)
    lows, highs = (sorted(it.met if whole else end(it.met, it.missed) for it in limits) for end in (min, max))
    low, high = (lows[rank - 1], highs[-rank]) if rank else (-inf, inf)
    return Median(
        value if isfinite(value) else nan, *((nan, nan) if low == high and not isfinite(low) else (low, high))
    )
