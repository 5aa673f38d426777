"""runs.csv and summary.csv, written row by row so that a sweep of any size fits in memory."""

import csv
import json
from collections.abc import Iterable, Iterator
from io import TextIOWrapper
from typing import Any, BinaryIO

from scenarios.studies.ledger import Design, Ledger, Point
from scenarios.studies.statistics import RUN_METRICS, Estimate, Row, run_values, summarise
from sim.results.folder import as_text
from sim.results.metrics import METRICS

_EVENT_COLUMNS = (*METRICS, "overloaded")


def cell(value: Any) -> Any:
    """A varied value as one cell."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def write_runs(ledger: Ledger, design: Design, file: BinaryIO) -> None:
    header = [*design.varied, "controller", "repetition", "seed", "event", "type", "at_ms", "status"]
    header += [*_EVENT_COLUMNS, *(f"run_{key}" for key in RUN_METRICS), "error", "trace"]
    _write(file, design, header, (row for point in design.points for row in _run_rows(ledger, design, point)))


def _run_rows(ledger: Ledger, design: Design, point: Point) -> Iterator[list[Any]]:
    for name, key in point.runs.items():
        for repetition in range(design.repeat):
            record = ledger.read(key, repetition) or {"error": "not run yet", "trace": None}
            run = [*map(cell, point.values), name, repetition, design.scenario["seed"] + repetition]
            for index, planned in enumerate(point.events):
                status = "failed"
                numbers: list[Any] = [None] * (len(_EVENT_COLUMNS) + len(RUN_METRICS))
                if not record["error"]:
                    event = record["events"][index]
                    status = "not recovered" if event["qos_recovery_ms"] is None else "recovered"
                    numbers = [*(event[column] for column in _EVENT_COLUMNS), *run_values(record).values()]
                yield [*run, *planned, status, *numbers, record["error"], record["trace"]]


def write_summary(ledger: Ledger, design: Design, file: BinaryIO) -> None:
    rows = (
        [*map(cell, point.values), *row[:-1], design.repeat, *row.estimate]
        for point in design.points
        for row in summarise(ledger, point, design.repeat)
    )
    _write(file, design, [*design.varied, *Row._fields[:-1], "runs", *Estimate._fields], rows)


def _write(file: BinaryIO, design: Design, header: list[str], rows: Iterable[list[Any]]) -> None:
    encoding = "utf-8" if str((design.varied, design.points)).isascii() else "utf-8-sig"
    text = TextIOWrapper(file, encoding=encoding, errors="replace", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text, header))
    writer.writerows(map(as_text, row) for row in rows)
    text.detach()
