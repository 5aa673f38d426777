"""A sweep's tables. runs.csv and summary.csv are made row by row, so that a sweep of any size fits in memory."""

import csv
import json
from collections.abc import Iterator, Sequence
from io import TextIOWrapper
from typing import Any, BinaryIO

from scenarios.sweeps.statistics import Estimate, Row, run_values, summarise
from scenarios.sweeps.store import NOT_RUN, SUMMARY, Design, Point, SweepStore
from sim.measures.metrics import METRICS, RECOVERY_METRICS, verdict
from sim.report.tables import Table
from sim.report.words import label, rounded
from sim.results.files import as_text

_EVENT_COLUMNS = (*METRICS, "overloaded", "overlapped")
_MOST_ROWS = 600

Rows = Iterator[list[Any]]
"""The header, and then the rows."""
Estimates = Sequence[tuple[Point, Row]]


def cell(value: Any) -> Any:
    """A varied value as one cell."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def runs_table(store: SweepStore, design: Design, of_runs: tuple[str, ...]) -> Rows:
    header = [*design.varied, "controller", "repetition", "seed", "event", "type", "at_ms", "status"]
    yield [*header, *_EVENT_COLUMNS, *(f"run_{key}" for key in of_runs), "error", "trace"]
    for point in design.points:
        yield from _run_rows(store, design, point, of_runs)


def _run_rows(store: SweepStore, design: Design, point: Point, of_runs: tuple[str, ...]) -> Rows:
    for name in point.runs:
        for repetition in range(design.repeat):
            record = store.read(point, name, repetition) or {"error": NOT_RUN, "trace": None}
            run = [*map(cell, point.values), name, repetition, design.scenario["seed"] + repetition]
            for index, planned in enumerate(point.events):
                status = "not run" if record["error"] == NOT_RUN else "failed"
                numbers: list[Any] = [None] * (len(_EVENT_COLUMNS) + len(of_runs))
                if not record["error"]:
                    event = record["events"][index]
                    status = verdict(event, "qos_recovery_ms")
                    numbers = [*map(event.get, _EVENT_COLUMNS), *run_values(record, of_runs)]
                yield [*run, *planned, status, *numbers, record["error"], record["trace"]]


def summary_table(store: SweepStore, design: Design, of_runs: tuple[str, ...]) -> Rows:
    yield [*design.varied, *Row._fields[:6], "runs", *Estimate._fields, *Row._fields[7:]]
    for point in design.points:
        for row in summarise(store, design, point, of_runs):
            yield [*map(cell, point.values), *row[:6], design.repeat, *row.estimate, *row[7:]]


def write_csv(design: Design, of_runs: tuple[str, ...], rows: Rows, file: BinaryIO) -> None:
    encoding = "utf-8" if str((design.varied, design.points, of_runs)).isascii() else "utf-8-sig"
    text = TextIOWrapper(file, encoding=encoding, errors="replace", newline="")
    try:
        csv.writer(text, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    finally:
        text.detach()


def headline_tables(design: Design, estimates: Estimates) -> list[Table]:
    """The steady outage is among them where recovery times do not tell the story."""
    unsettled = any(row.unsteady or row.ongoing for _, row in estimates if row.metric == "qos_recovery_ms")
    return [metric_table(design, estimates, key) for key in ("qos_recovery_ms", "steady_outage")[: 1 + unsettled]]


def metric_table(design: Design, estimates: Estimates, metric: str, paired: bool = False) -> Table:
    recovery, rows = metric in RECOVERY_METRICS, []
    # A recovery time alone may be only the disturbance's length.
    shares = {
        (id(point), row.event, row.controller): row.estimate.mean
        for point, row in estimates
        if row.metric == "recovery_after_ms" and not row.baseline and metric == "qos_recovery_ms" and not paired
    }
    for point, row in estimates:
        each = row.estimate
        known = each.n or each.not_recovered or each.failed or row.ongoing
        if row.metric == metric and bool(row.baseline) == paired and known:
            numbers = [
                _absent(row) if value is None else rounded(value) for value in (each.mean, each.median, each.p95)
            ]
            interval = "-" if each.ci95_low is None else f"{rounded(each.ci95_low)} to {rounded(each.ci95_high)}"
            counts = (f"{count} of {design.repeat}" for count in (each.not_recovered, each.failed)[not recovery :])
            who = f"{row.controller} − {row.baseline}" if paired else row.controller
            share = [rounded(shares[id(point), row.event, row.controller])] if shares else []
            where = [str(cell(value)) for value in point.values]
            rows.append([*where, row.window, who, numbers[0], interval, *share, *numbers[1:], *counts])
    header = [*design.varied, "Event", "Controller", "Mean (recovered)" if recovery else "Mean", "95 % interval"]
    header += ["Controller's share (mean)"] * bool(shares)
    header += ["Median", "95th pct.", *("Not recovered", "Failed")[not recovery :]]
    title = label(metric) + (", paired differences" if paired else "")
    title += f", {design.receiver}" * bool(design.receiver)
    title += f": the first {_MOST_ROWS} rows of {SUMMARY}" if len(rows) > _MOST_ROWS else ""
    return Table(title, header, rows[:_MOST_ROWS], len(design.varied) + 2)


def _absent(row: Row) -> str:
    if row.estimate.not_recovered:
        return "unsteady" if row.unsteady == row.estimate.not_recovered else "not recovered"
    return "ongoing" if row.ongoing else "-"
