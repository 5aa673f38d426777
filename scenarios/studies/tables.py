"""runs.csv and summary.csv, made row by row so that a sweep of any size fits in memory."""

import csv
import json
from collections.abc import Iterator
from io import TextIOWrapper
from typing import Any, BinaryIO

from scenarios.studies.statistics import RUN_METRICS, Estimate, Row, run_values, summarise
from scenarios.studies.store import Design, Point, SweepStore
from sim.measures.metrics import METRICS, verdict
from sim.results.folder import as_text

_EVENT_COLUMNS = (*METRICS, "overloaded")

Rows = Iterator[list[Any]]
"""The header, and then the rows."""


def cell(value: Any) -> Any:
    """A varied value as one cell."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def runs_table(store: SweepStore, design: Design) -> Rows:
    header = [*design.varied, "controller", "repetition", "seed", "event", "type", "at_ms", "status"]
    yield [*header, *_EVENT_COLUMNS, *(f"run_{key}" for key in RUN_METRICS), "error", "trace"]
    for point in design.points:
        yield from _run_rows(store, design, point)


def _run_rows(store: SweepStore, design: Design, point: Point) -> Rows:
    for name, key in point.runs.items():
        for repetition in range(design.repeat):
            record = store.read(key, repetition) or {"error": "not run yet", "trace": None}
            run = [*map(cell, point.values), name, repetition, design.scenario["seed"] + repetition]
            for index, planned in enumerate(point.events):
                status = "failed"
                numbers: list[Any] = [None] * (len(_EVENT_COLUMNS) + len(RUN_METRICS))
                if not record["error"]:
                    event = record["events"][index]
                    status = verdict(event, "qos_recovery_ms")
                    numbers = [*(event.get(column) for column in _EVENT_COLUMNS), *run_values(record).values()]
                yield [*run, *planned, status, *numbers, record["error"], record["trace"]]


def summary_table(store: SweepStore, design: Design) -> Rows:
    yield [*design.varied, *Row._fields[:-1], "runs", *Estimate._fields]
    for point in design.points:
        for row in summarise(store, point, design.repeat):
            yield [*map(cell, point.values), *row[:-1], design.repeat, *row.estimate]


def write_csv(design: Design, rows: Rows, file: BinaryIO) -> None:
    encoding = "utf-8" if str((design.varied, design.points)).isascii() else "utf-8-sig"
    text = TextIOWrapper(file, encoding=encoding, errors="replace", newline="")
    try:
        csv.writer(text, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    finally:
        text.detach()
