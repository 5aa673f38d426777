"""The runs of a sweep or a limit as one data frame, from which every table, test and figure is made."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from math import nan
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.studies.inference.measure import RUN, RUN_METRICS, Measure
from scenarios.studies.running.store import NOT_RUN, Design, Point, Record
from sim.measures.metrics import METRICS, RECOVERY_METRICS
from sim.report.answer.sample import Sample, slowest, worst_statuses

_EVENT_COLUMNS = (*METRICS, "overloaded", "overlapped")
_MOST_TRACEBACKS = 5
_ROWS_AT_ONCE = 1000
"""As dicts, rows take ten times the memory that they take in the frame."""
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
"""Notices that differ only in their numbers are of one kind."""

Row = dict[str, Any]


def run_column(metric: str) -> str:
    """The column of a number of the whole run. It has the metric's name, unless an event's number has that too."""
    return f"run_{metric}" if metric in _EVENT_COLUMNS else metric


def run_numbers(record: Record) -> Row:
    """The metrics of a whole run that did not fail, under the names that a sweep gives them."""
    values = record.get("final", {}) | record.get("totals", {})
    for table in ("score", "capacity"):
        values |= {f"{table}_{metric}": value for metric, value in (record.get(table) or {}).items()}
    logs = record.get("logs", {})
    logged = {f"log_{name}_{kind}": value for name in logs for kind, value in logs[name].items()}
    return {metric: values.get(metric) for metric in RUN_METRICS} | logged | record.get("measured", {})


class StudyData:
    """`frame` has a row for each run and event: key by key, and within a key repetition by repetition."""

    def __init__(self, design: Design, records: Iterable[Record]) -> None:
        """`records` holds the runs in that same order."""
        from pandas import DataFrame, concat

        self.design = design
        self.event_metrics, self.run_metrics = dict.fromkeys(METRICS), dict.fromkeys(RUN_METRICS)
        """The names of the numbers of each event, and of the whole run, with those that only these runs have."""
        self.measured: dict[str, None] = {}
        """The names that the user's function gave."""
        self.failures: Counter[str] = Counter()
        self.tracebacks: dict[str, str] = {}
        """A traceback for each of the first few causes of failure."""
        self.damaged: list[Path] = []
        self.choosers: dict[str, None] = {}
        """The controllers that chose their own targets."""
        self.notices: dict[tuple[str, str], str] = {}
        """The first notice of each kind about each controller's runs."""
        self.resolution_ms = 0.0
        self._first_rows: dict[str, int] = {}
        rows = self._rows(iter(records))
        frame = concat(map(DataFrame, iter(lambda: list(islice(rows, _ROWS_AT_ONCE)), [])), ignore_index=True)
        events = dict.fromkeys([*self.event_metrics, *_EVENT_COLUMNS])
        columns = ["repetition", "event", "type", "at_ms", "status", "settling_status", *events]
        self.frame = frame.reindex(columns=[*columns, *map(run_column, self.run_metrics), "error", "trace"])
        self._column = cache(self._as_array)

    def _rows(self, records: Iterator[Record]) -> Iterator[Row]:
        count = 0
        for key, (point, name) in self.design.distinct.items():
            self._first_rows[key], count = count, count + self.design.repeat * len(point.events)
            for repetition, record in zip(range(self.design.repeat), records, strict=False):
                for (event, kind, at_ms), numbers in zip(point.events, self._numbers(name, point, record), strict=True):
                    row = {"repetition": repetition, "event": event, "type": kind, "at_ms": at_ms} | numbers
                    row |= {"error": record["error"], "trace": record.get("trace")}
                    yield {column: value for column, value in row.items() if value is not None}

    def _numbers(self, name: str, point: Point, record: Record) -> list[Row]:
        """One run's cells for each event. Whatever else the run says is noted on the way."""
        if error := record["error"]:
            self.failures[error] += 1
            self.damaged += filter(None, [record.get("damaged")])
            if record.get("traceback") and len(self.tracebacks) < _MOST_TRACEBACKS:
                self.tracebacks.setdefault(error, record["traceback"])
            status = "not run" if error == NOT_RUN else "failed"
            return [{"status": status, "settling_status": status}] * len(point.events)
        self._note(name, record)
        self.run_metrics |= dict.fromkeys(numbers := run_numbers(record))
        whole, rows = {run_column(metric): value for metric, value in numbers.items()}, []
        for event in record["events"]:
            self.event_metrics |= dict.fromkeys(retired := event.get("retired", {}))
            statuses = {"status": event["qos_status"], "settling_status": event["settling_status"]}
            rows.append(statuses | {column: event.get(column) for column in _EVENT_COLUMNS} | retired | whole)
        return rows

    def _note(self, name: str, record: Record) -> None:
        self.measured |= dict.fromkeys(record.get("measured", ()))
        if record.get("totals", {}).get("own_targets"):
            self.choosers[name] = None
        for notice in [*record.get("notices", ()), *_other_versions(record, self.design)]:
            self.notices.setdefault((name, _NUMBER.sub("", notice)), notice)
        self.resolution_ms = max(self.resolution_ms, record.get("resolution_ms") or 0.0)

    def _as_array(self, column: str) -> NDArray[Any]:
        if column not in self.frame:
            return np.full(len(self.frame), nan)
        return self.frame[column].to_numpy() if column.endswith("status") else self.frame[column].to_numpy(float)

    def rows_of(self, point: Point, name: str) -> slice:
        """The places in the frame of one controller's runs at one point."""
        first = self._first_rows[point.runs[name]]
        return slice(first, first + self.design.repeat * len(point.events))

    def sample(self, measure: Measure, point: Point, name: str) -> Sample:
        def by_event(column: str) -> NDArray[Any]:
            return self._column(column)[self.rows_of(point, name)].reshape(self.design.repeat, -1).T

        statuses = by_event("settling_status" if measure.metric == "settling_ms" else "status")
        if measure.event == RUN:
            return Sample.of(by_event(run_column(measure.metric))[0], worst_statuses(statuses), is_time=False)
        values, is_time = by_event(measure.metric), measure.metric in RECOVERY_METRICS
        if measure.metric == "first_return_ms":  # A run that came back once has this time, whatever came later.
            statuses, is_time = np.where(np.isnan(values), statuses, "recovered"), True
        return slowest([Sample.of(values[place], statuses[place], is_time) for place in measure.places(point)])

    def has_values(self, measure: Measure) -> bool:
        """Whether any run has a value of this measure, or a place at the end of its order."""
        samples = (self.sample(measure, point, name) for point in measure.points(self.design) for name in point.runs)
        return any(not np.isnan(sample.ranked("less")).all() for sample in samples)

    def has_numbers(self, measure: Measure) -> bool:
        """Whether any run has a finite value of this measure."""
        samples = (self.sample(measure, point, name) for point in measure.points(self.design) for name in point.runs)
        return any(np.isfinite(sample.values).any() for sample in samples)

    def greatest(self, metric: str, point: Point, event: str = RUN) -> float:
        """The greatest value of an event's metric in any run at this point: at one event, or with "run" at any."""
        places = slice(None) if event == RUN else Measure(metric, event).places(point)
        by_run = (
            self._column(metric)[self.rows_of(point, name)].reshape(self.design.repeat, -1) for name in point.runs
        )
        return max(float(np.fmax.reduce(values[:, places], axis=None, initial=0)) for values in by_run)

    def overloaded(self, point: Point, event: str) -> bool:
        """Whether the targets could not all be met in this event's window, or anywhere in the run, in any run."""
        return self.greatest("overloaded", point, event) > 0

    @property
    def seeds_differ(self) -> bool:
        """False if the seed changes nothing, so that all the repetitions are one observation."""
        points = ({**self.design.scenario, **self.design.changes(point)} for point in self.design.points)
        if any(keys.get("epoch_offset_ms") == "random" for keys in points):
            return True
        numbers = self.frame.drop(columns=["repetition", "trace"])
        by_key = (numbers.iloc[self.rows_of(*place)] for place in self.design.distinct.values())
        return any(len(rows.drop_duplicates()) * self.design.repeat > len(rows) for rows in by_key)


def _other_versions(record: Record, design: Design) -> list[str]:
    ours = design.versions
    other = [
        f"{key} {it} (here {ours.get(key)})" for key, it in record.get("versions", {}).items() if it != ours.get(key)
    ]
    if not other:
        return []
    where = "each run's file in runs/ records its versions"
    return [f"some runs were made on a worker with {', '.join(other)}, so their numbers may differ; {where}"]
