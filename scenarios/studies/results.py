"""A sweep's results: tables, figures and the report, all made from the saved runs."""

from collections import Counter
from functools import cached_property, partial
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING

from models.errors import InputError, suggest
from scenarios.studies.statistics import RUN_METRICS, Row, summarise
from scenarios.studies.store import Point, SweepStore
from scenarios.studies.tables import Rows, cell, runs_table, summary_table, write_csv
from sim.measures.metrics import METRICS, RECOVERY_METRICS
from sim.report import REPORT
from sim.report.tables import Table
from sim.report.words import LABELS, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

RUNS, SUMMARY = "runs.csv", "summary.csv"
ALL_METRICS = tuple(dict.fromkeys((*METRICS, *RUN_METRICS)))
_MOST_POINTS_DRAWN = 1000
_MOST_TABLE_ROWS = 600


class SweepResult:
    """The sweep that a folder holds now. A later sweep into that folder does not change this object."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self._store = SweepStore(self.folder)
        self._design = self._store.design()

    @cached_property
    def runs(self) -> "DataFrame":
        """A row for each run and event."""
        return _frame(runs_table(self._store, self._design))

    @cached_property
    def summary(self) -> "DataFrame":
        """A row for each point, event, metric and controller or pair of controllers."""
        return _frame(summary_table(self._store, self._design))

    @cached_property
    def failures(self) -> dict[str, int]:
        """Each cause of failure, with the number of runs that it ended."""
        keys = (key for point in self._design.points for key in point.runs.values())
        records = (self._store.read(key, repetition) for key in keys for repetition in range(self._design.repeat))
        return dict(Counter(filter(None, (record["error"] if record else "not run yet" for record in records))))

    def plot(self, metric: str = "qos_recovery_ms") -> "Figure":
        from scenarios.studies.plots import metric_figure

        if metric not in ALL_METRICS:
            raise InputError(f"there is no metric {metric!r}; {suggest(metric, ALL_METRICS)}")
        return metric_figure(self._design, self._rows, metric)

    @cached_property
    def _rows(self) -> list[tuple[Point, Row]]:
        return [
            (point, row)
            for point in self._design.points[:_MOST_POINTS_DRAWN]
            for row in summarise(self._store, point, self._design.repeat)
            if row.baseline is None or (row.metric in RECOVERY_METRICS and row.baseline == next(iter(point.runs)))
        ]


def _frame(table: Rows) -> "DataFrame":
    from pandas import DataFrame

    header, *rows = ([nan if value is None else value for value in row] for row in table)
    return DataFrame(rows, columns=header)


def recovery_table(result: SweepResult, metric: str = "qos_recovery_ms", paired: bool = False) -> Table:
    design, rows = result._design, []
    for point, row in result._rows:
        if row.metric == metric and bool(row.baseline) == paired:
            each, who = row.estimate, f"{row.controller} − {row.baseline}" if paired else row.controller
            absent = "not recovered" if each.not_recovered else "-"
            numbers = [absent if value is None else rounded(value) for value in (each.mean, each.median, each.p95)]
            interval = "-" if each.ci95_low is None else f"{rounded(each.ci95_low)} to {rounded(each.ci95_high)}"
            counts = (f"{count} of {design.repeat}" for count in (each.not_recovered, each.failed))
            where = [str(cell(value)) for value in point.values]
            rows.append([*where, row.window, who, numbers[0], interval, *numbers[1:], *counts])
    header = [
        *design.varied,
        "Event",
        "Controller",
        "Mean (recovered)",
        "95 % interval",
        "Median",
        "95th pct.",
    ]
    title = LABELS[metric] + (", paired differences" if paired else "")
    title += f": the first {_MOST_TABLE_ROWS} rows of {SUMMARY}" if len(rows) > _MOST_TABLE_ROWS else ""
    return Table(title, [*header, "Not recovered", "Failed"], rows[:_MOST_TABLE_ROWS], len(design.varied) + 2)


def failure_notes(result: SweepResult) -> list[str]:
    commonest = Counter(result.failures).most_common(5)
    notes = [f"{count} of {result._design.size} runs: {cause}" for cause, count in commonest]
    return notes + [f"{RUNS} gives the other causes of failure."] * (len(result.failures) > len(commonest))


def write_report(result: SweepResult, formats: tuple[str, ...]) -> Path:
    """The tables, a figure for each metric that is not 0 throughout, and the page."""
    from sim.report import style
    from sim.report.pages import page

    store, design = result._store, result._design
    made = {RUNS: runs_table(store, design), SUMMARY: summary_table(store, design)}
    store.folder.write({name: partial(write_csv, design, rows) for name, rows in made.items()})
    telling = {row.metric for _, row in result._rows if row.estimate.mean}.union(METRICS[:6])
    drawn = [metric for metric in ALL_METRICS if metric in telling]
    files = style.render({metric: result.plot(metric) for metric in drawn}, formats)
    notes = [
        f"{design.size} runs. Repetition r uses seed {design.scenario['seed']} + r for every controller and point."
    ]
    if len(design.points) > _MOST_POINTS_DRAWN:
        notes.append(f"This page shows the first {_MOST_POINTS_DRAWN} points; {SUMMARY} holds them all.")
    tables = [recovery_table(result, metric, paired) for metric in RECOVERY_METRICS for paired in (False, True)]
    files[REPORT] = page(
        title=f"Sweep of {design.scenario['name']}" + (f" over {', '.join(design.varied)}" if design.varied else ""),
        notices=design.notices,
        notes=notes + failure_notes(result),
        tables=[table for table in tables if table.rows],
        pictures={LABELS[metric]: files[f"{metric}.png"] for metric in drawn},
    )
    store.folder.write(files)
    return result.folder / REPORT
