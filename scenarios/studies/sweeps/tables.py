"""A sweep's data frames and CSV files. They are made row by row, so that a sweep of any size fits in memory."""

import csv
from collections.abc import Iterator, Sequence
from io import TextIOWrapper
from typing import Any, BinaryIO

from scenarios.studies.sweeps.axes import cell
from scenarios.studies.sweeps.inference.comparison import Contests, Outcome
from scenarios.studies.sweeps.inference.tuning import Best, HeldOut
from scenarios.studies.sweeps.statistics import Estimate, SummaryRow, run_values, summarise
from scenarios.studies.sweeps.store import NOT_RUN, Design, Point, SweepStore
from scenarios.studies.sweeps.text.caveats import Caveats
from sim.measures.metrics import METRICS, recovery_status
from sim.results.files import as_text

_EVENT_COLUMNS = (*METRICS, "overloaded", "overlapped")

TableRows = Iterator[list[Any]]
"""The header, and then the rows."""


def runs_table(store: SweepStore, design: Design, of_runs: tuple[str, ...]) -> TableRows:
    header = [*design.varied, "controller", "repetition", "seed", "event", "type", "at_ms", "status"]
    yield [*header, *_EVENT_COLUMNS, *(f"run_{key}" for key in of_runs), "error", "trace"]
    for point in design.points:
        yield from _run_rows(store, design, point, of_runs)


def _run_rows(store: SweepStore, design: Design, point: Point, of_runs: tuple[str, ...]) -> TableRows:
    for name in point.runs:
        for repetition in range(design.repeat):
            record = store.read(point, name, repetition) or {"error": NOT_RUN, "trace": None}
            run = [*map(cell, point.values), name, repetition, design.scenario["seed"] + repetition]
            for index, planned in enumerate(point.events):
                status = "not run" if record["error"] == NOT_RUN else "failed"
                numbers: list[Any] = [None] * (len(_EVENT_COLUMNS) + len(of_runs))
                if not record["error"]:
                    event = record["events"][index]
                    status = recovery_status(event, "qos_recovery_ms")
                    numbers = [*map(event.get, _EVENT_COLUMNS), *run_values(record, of_runs)]
                yield [*run, *planned, status, *numbers, record["error"], record["trace"]]


def summary_table(store: SweepStore, design: Design, of_runs: tuple[str, ...]) -> TableRows:
    yield [*design.varied, *SummaryRow._fields[:6], "runs", *Estimate._fields, *SummaryRow._fields[7:]]
    for point in design.points:
        for row in summarise(store, design, point, of_runs):
            yield [*map(cell, point.values), *row[:6], design.repeat, *row.estimate, *row[7:]]


def comparison_table(caveats: Caveats, contests: Contests) -> TableRows:
    yield [*caveats.design.varied, "controller", "baseline", *Outcome._fields, "overloaded", "own_targets"]
    for row in contests.rows:
        own_targets = any(name in caveats.choosers for name in (row.controller, contests.baseline))
        who = [*map(cell, row.point.values), row.controller, contests.baseline]
        yield [*who, *row.outcome, caveats.overloaded(row.point, row.measure.event), own_targets]


def best_table(caveats: Caveats, found: Sequence[Best], event: str) -> TableRows:
    design = caveats.design
    yield ["controller", *design.varied, *HeldOut._fields, "overloaded", "own_targets"]
    for name, point, held_out in found:
        values = [
            None if point is None or key in design.unreached[name] else cell(point.values[index])
            for index, key in enumerate(design.varied)
        ]
        overloaded = point is not None and caveats.overloaded(point, event)
        yield [name, *values, *held_out, overloaded, name in caveats.choosers]


def write_csv(design: Design, of_runs: tuple[str, ...], rows: TableRows, file: BinaryIO) -> None:
    encoding = "utf-8" if str((design.varied, design.points, of_runs)).isascii() else "utf-8-sig"
    text = TextIOWrapper(file, encoding=encoding, errors="replace", newline="")
    try:
        csv.writer(text, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    finally:
        text.detach()
