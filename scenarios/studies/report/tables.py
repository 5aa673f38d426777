"""A sweep's data frames and CSV files. They are made row by row, so that a sweep of any size fits in memory."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from io import TextIOWrapper
from math import isfinite, nan
from typing import TYPE_CHECKING, Any, BinaryIO

from scenarios.studies.inference.comparison import Contests, Outcome
from scenarios.studies.inference.data import EVENT_COLUMNS, STATUSES, SweepData
from scenarios.studies.inference.statistics import Estimate
from scenarios.studies.inference.summary import SummaryRow, summarise
from scenarios.studies.inference.tuning import Best, HeldOut
from scenarios.studies.report.axes import cell
from scenarios.studies.running.store import NOT_RUN, Point
from sim.results.files import as_text

if TYPE_CHECKING:
    from pandas import DataFrame

TableRows = Iterator[list[Any]]
"""The header, and then the rows."""


def runs_table(data: SweepData) -> TableRows:
    header = [*data.design.varied, "controller", "repetition", "seed", "event", "type", "at_ms", "status"]
    yield [*header, *EVENT_COLUMNS, *(f"run_{key}" for key in data.run_metrics), "error", "trace"]
    for point in data.design.points:
        for name in point.runs:
            yield from _run_rows(data, point, name)


def _run_rows(data: SweepData, point: Point, name: str) -> TableRows:
    runs, design = data.runs[point.runs[name]], data.design
    columns = [runs.values(metric, None) for metric in data.run_metrics]

    def cells(metrics: Sequence[str], values: Iterable[float]) -> list[Any]:
        """The values as they were saved: None for a missing one, and whole numbers and booleans as such."""
        return [
            data.kinds.get(metric, float)(value) if value.is_integer() else value if isfinite(value) else None
            for metric, value in zip(metrics, map(float, values), strict=False)
        ]

    for repetition in range(design.repeat):
        run = [*map(cell, point.values), name, repetition, design.scenario["seed"] + repetition]
        error, whole = runs.errors.get(repetition), cells(data.run_metrics, (each[repetition] for each in columns))
        for planned, numbers in zip(point.events, runs.events[repetition].tolist(), strict=True):
            status = (
                "not run" if error == NOT_RUN else "failed" if error else STATUSES[int(numbers[len(EVENT_COLUMNS)])]
            )
            yield [*run, *planned, status, *cells(EVENT_COLUMNS, numbers), *whole, error, runs.traces.get(repetition)]


def summary_table(data: SweepData) -> TableRows:
    yield [*data.design.varied, *SummaryRow._fields[:6], "runs", *Estimate._fields, *SummaryRow._fields[7:]]
    for point in data.design.points:
        for row in summarise(data, point):
            yield [*map(cell, point.values), *row[:6], data.design.repeat, *row.estimate, *row[7:]]


def comparison_table(data: SweepData, contests: Contests) -> TableRows:
    yield [*data.design.varied, "controller", "baseline", *Outcome._fields, "overloaded", "own_targets"]
    for row in contests.rows:
        own_targets = any(name in data.choosers for name in (row.controller, contests.baseline))
        who = [*map(cell, row.point.values), row.controller, contests.baseline]
        yield [*who, *row.outcome, data.overloaded(row.point, row.measure.event), own_targets]


def best_table(data: SweepData, found: Sequence[Best], event: str) -> TableRows:
    design = data.design
    yield ["controller", *design.varied, *HeldOut._fields, "overloaded", "own_targets"]
    for name, point, held_out in found:
        values = [
            None if point is None or key in design.unreached[name] else cell(point.values[index])
            for index, key in enumerate(design.varied)
        ]
        yield [name, *values, *held_out, point is not None and data.overloaded(point, event), name in data.choosers]


def data_frame(table: TableRows) -> "DataFrame":
    from pandas import DataFrame

    header, *rows = ([nan if value is None else value for value in row] for row in table)
    return DataFrame(rows, columns=header)


def write_csv(data: SweepData, rows: TableRows, file: BinaryIO) -> None:
    encoding = "utf-8" if str((data.design.varied, data.design.points, data.logged)).isascii() else "utf-8-sig"
    text = TextIOWrapper(file, encoding=encoding, errors="replace", newline="")
    try:
        csv.writer(text, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    finally:
        text.detach()
