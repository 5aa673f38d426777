"""A sweep's saved runs as numbers. The files are read once, for all the tables, verdicts and figures."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf, nan
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, Mask
from scenarios.studies.inference.measure import Measure
from scenarios.studies.inference.statistics import Estimate, estimate
from scenarios.studies.running.store import NOT_RUN, Design, Point, Record, SweepStore
from sim.measures.catalogue import CAPACITIES, SCORE, TOTALS
from sim.measures.declaration import Better, Scale
from sim.measures.metrics import METRICS, RECOVERY, RECOVERY_METRICS, recovery_status
from sim.measures.series import SERIES
from sim.report.common.words import counted

_LEADING = ("sum_power_w", "sum_rate_mbps", "energy_efficiency_mbit_per_j", "blocking_rate", "commands_sent", "flops")
RUN_METRICS = tuple(dict.fromkeys([*_LEADING, *SERIES, *TOTALS, *SCORE, *CAPACITIES]))
"""The numbers of a whole run: its final values, its totals, its score, and its plant's capacities."""
EVENT_COLUMNS = (*METRICS, "overloaded", "overlapped")
STATUSES = ("recovered", "not recovered", "unsteady", "ongoing", "stopped")

_STATUS_OF = (RECOVERY, "settling_ms")
_MOST_IN_MEMORY = 8_000_000
"""A sweep with more numbers than this keeps them in a temporary file."""
_MOST_TRACEBACKS = 5
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
"""Notices that differ only in their numbers are of one kind."""


class Sample(NamedTuple):
    """One measure in each repetition of one controller at one point."""

    values: Floats
    """Infinity for a recovery that never came. NaN for a run that has no value, failed or is still to do."""
    failed: Mask
    not_recovered: Mask
    """Whether the run never recovered. For the settling time, whether it never settled."""
    scale: Scale

    def ranked(self, better: Better) -> Floats:
        """The values, with the worst infinity for a run that failed or has no recovery time."""
        return np.where(self.failed | np.isinf(self.values), inf if better == "less" else -inf, self.values)

    def part(self, repetitions: slice) -> "Sample":
        return Sample(self.values[repetitions], self.failed[repetitions], self.not_recovered[repetitions], self.scale)

    def estimate(self) -> Estimate:
        return estimate(self.values, int(self.failed.sum()), within=(self.scale.low, self.scale.high))


@dataclass
class Repetitions:
    """The runs of one controller at one point. The first axis of each array is the repetition. NaN is no value."""

    events: Floats
    """For each event, its EVENT_COLUMNS and then its places in STATUSES. A recovery that never came is infinite."""
    whole: Floats
    """The RUN_METRICS."""
    logs: dict[str, Floats] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    """Why a repetition has no numbers. It is NOT_RUN for one that is still to do."""
    traces: dict[int, str] = field(default_factory=dict)

    @property
    def failed(self) -> list[int]:
        return [repetition for repetition, error in self.errors.items() if error != NOT_RUN]

    def values(self, metric: str, event: int | None) -> Floats:
        """A metric of the event at this place in the run, or with None of the whole run."""
        if event is not None:
            return self.events[:, event, EVENT_COLUMNS.index(metric)]
        if metric in RUN_METRICS:
            return self.whole[:, RUN_METRICS.index(metric)]
        return self.logs.get(metric, np.full(len(self.whole), nan))

    def has_status(self, status: str, event: int, metric: str = RECOVERY) -> Mask:
        """Whether each repetition's recovery from this event ended with this status, such as "unsteady"."""
        return self.events[:, event, len(EVENT_COLUMNS) + (metric == "settling_ms")] == STATUSES.index(status)


class Remarks:
    """What the runs say about their controllers, besides their numbers."""

    def __init__(self) -> None:
        self.choosers: dict[str, None] = {}
        """The controllers that chose their own targets."""
        self.options: dict[str, dict[str, Any]] = {}
        """Each controller's class and options, in its first run."""
        self.scored = False
        """False for a sweep that was saved by a release that had no score."""
        self.notices: dict[tuple[str, str], str] = {}
        """The first notice of each kind about each controller's runs."""

    def note(self, name: str, record: Record) -> None:
        """Take in a run of this controller that did not fail."""
        self.options.setdefault(name, record.get("controller", {}))
        if record["totals"].get("own_targets"):
            self.choosers[name] = None
        for notice in record.get("notices", ()):
            self.notices.setdefault((name, _NUMBER.sub("", notice)), notice)
        self.scored |= bool(record.get("score"))


class SweepData(Remarks):
    """All that a sweep's folder holds of its design. A key is the fingerprint of one controller at one point."""

    def __init__(self, store: SweepStore, design: Design) -> None:
        super().__init__()
        self.design, self.folder = design, store.folder.path
        self.runs = _empty_runs(design)
        self.kinds: dict[str, type] = {}
        """The metrics that were saved as whole numbers or as true and false, so that runs.csv can keep them so."""
        self.failures: Counter[str] = Counter()
        self.tracebacks: dict[str, str] = {}
        """A traceback for each of the first few causes of failure."""
        self.damaged: list[Path] = []
        self.logged: dict[str, None] = {}
        """The metrics that come from the controllers' logs, such as log_gain_mean."""
        self.versions: list[dict[str, str]] = []
        """The versions of the libraries under which the runs were made."""
        self.resolution_ms = 0.0
        for key, repetition, record in store.records(design):
            if record is None and store.run_file(key, repetition).exists():
                self.damaged.append(store.run_file(key, repetition))
            self._add(key, repetition, record or {"error": NOT_RUN, "trace": None})

    def _add(self, key: str, repetition: int, record: Record) -> None:
        runs, (_, name) = self.runs[key], self.design.distinct[key]
        if record["trace"]:
            runs.traces[repetition] = record["trace"]
        if error := record["error"]:
            runs.errors[repetition] = error
            self.failures[error] += 1
            if record.get("traceback") and len(self.tracebacks) < _MOST_TRACEBACKS:
                self.tracebacks.setdefault(error, record["traceback"])
            return
        whole = run_numbers(record)
        runs.whole[repetition] = [whole.get(metric) for metric in RUN_METRICS]
        runs.events[repetition] = [event_numbers(event) for event in record["events"]]
        for values in (whole, *record["events"]):
            self.kinds |= {metric: type(value) for metric, value in values.items() if isinstance(value, int)}
        for metric in (metric for metric in whole if metric.startswith("log_")):
            self.logged[metric] = None
            runs.logs.setdefault(metric, np.full(self.design.repeat, nan))[repetition] = whole[metric]
        self.note(name, record)
        self.resolution_ms = max(self.resolution_ms, record.get("resolution_ms") or 0.0)
        if "versions" in record and record["versions"] not in self.versions:
            self.versions.append(record["versions"])

    @property
    def run_metrics(self) -> tuple[str, ...]:
        """All the metrics of a whole run, with those that the controllers logged."""
        return (*RUN_METRICS, *self.logged)

    @property
    def gaps(self) -> list[str]:
        """A notice, if the folder lacks some of the runs."""
        missing, damaged = self.failures[NOT_RUN], self.damaged
        why = f" ({counted(len(damaged), 'damaged file')}, such as {damaged[0]})" if damaged else ""
        lacks = f"{missing} of the {self.design.size} runs are missing from {self.folder / 'runs'}{why}"
        return [f"{lacks}; repeat the sweep's command to run them"] if missing else []

    def sample(self, measure: Measure, point: Point, name: str) -> Sample:
        runs, event = self.runs[point.runs[name]], measure.place(point)
        failed = np.zeros(self.design.repeat, dtype=bool)
        failed[runs.failed] = True
        times = runs.events[:, :, EVENT_COLUMNS.index(measure.metric if measure.metric in _STATUS_OF else RECOVERY)]
        lost = np.asarray(np.isinf(times if event is None else times[:, [event]]).any(axis=1))
        return Sample(np.array(runs.values(measure.metric, event)), failed, lost, measure.scale)

    def samples(self, measure: Measure, names: Iterable[str] | None = None) -> list[Sample]:
        """The samples of some controllers, or of all, at every point. Runs that points share come once."""
        names = set(self.design.controllers if names is None else names)
        places = ((point, name) for point in measure.points(self.design) for name in point.runs if name in names)
        return [
            self.sample(measure, *place) for place in {each.runs[name]: (each, name) for each, name in places}.values()
        ]

    def greatest(self, measure: Measure, names: Iterable[str] | None = None) -> float:
        """The greatest value in any run of some controllers, or of all. It is 0 if none is above 0."""
        return max((float(np.fmax.reduce(each.values, initial=0)) for each in self.samples(measure, names)), default=0)

    def statuses(self, event: str) -> set[str]:
        """How the QoS recoveries from the event with this key ended, in all runs."""
        measure = Measure(RECOVERY, event)
        places = [(point, place) for point in self.design.points if (place := measure.place(point)) is not None]
        found = [(self.runs[key], place) for point, place in places for key in point.runs.values()]
        return {status for status in STATUSES if any(runs.has_status(status, place).any() for runs, place in found)}

    def overloaded(self, point: Point, event: str) -> bool:
        """Whether the targets could not all be met in this event's window, or anywhere in the run, in any run."""
        place = Measure(RECOVERY, event).place(point)
        windows, column = slice(None) if place is None else place, EVENT_COLUMNS.index("overloaded")
        return any((self.runs[key].events[:, windows, column] == 1).any() for key in point.runs.values())


def _empty_runs(design: Design) -> dict[str, Repetitions]:
    """Arrays full of NaN. They are parts of one block, which is a temporary file if it is large."""
    events = max(len(point.events) for point in design.points)
    per_event, per_run = len(EVENT_COLUMNS) + len(_STATUS_OF), len(RUN_METRICS)
    shape = len(design.distinct), design.repeat, per_run + events * per_event
    if np.prod(shape) <= _MOST_IN_MEMORY:
        block = np.empty(shape)
    else:
        with TemporaryFile() as file:
            block = np.asarray(np.memmap(file, float, "w+", shape=shape))
    block.fill(nan)
    return {
        key: Repetitions(rows[:, per_run:].reshape(-1, events, per_event)[:, : len(point.events)], rows[:, :per_run])
        for rows, (key, (point, _)) in zip(block, design.distinct.items(), strict=True)
    }


def run_numbers(record: Record) -> dict[str, Any]:
    """The metrics of a whole run that did not fail, under the names that a sweep gives them."""
    values = record["final"] | record["totals"]
    for table in ("score", "capacity"):
        values |= {f"{table}_{metric}": value for metric, value in (record.get(table) or {}).items()}
    logs = record.get("logs", {})
    return values | {f"log_{name}_{kind}": value for name in logs for kind, value in logs[name].items()}


def event_numbers(event: dict[str, Any]) -> list[float | None]:
    """One event's EVENT_COLUMNS and statuses. A missing recovery time is infinite, except under churn or drift."""
    values = dict(event)
    for metric in event.keys() & RECOVERY_METRICS:
        if event[metric] is None and recovery_status(event, metric) != "ongoing":
            values[metric] = inf
    return [*map(values.get, EVENT_COLUMNS), *(STATUSES.index(recovery_status(event, each)) for each in _STATUS_OF)]
