"""A sweep's results, all made from the saved runs."""

from functools import cached_property
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, Any

from models.common.errors import InputError, suggest
from models.common.notices import notify
from scenarios.sweeps.statistics import Row, run_metrics, summarise
from scenarios.sweeps.store import NOT_RUN, Point, Survey, SweepStore
from scenarios.sweeps.tables import Rows, headline_tables, runs_table, summary_table
from sim.measures.metrics import METRICS, RECOVERY_METRICS
from sim.report.plots.view import View
from sim.report.tables import Table
from sim.report.text import as_html, as_lines
from sim.report.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

MOST_POINTS_DRAWN = 1000


class SweepResult:
    """The sweep that a folder holds now. A later sweep into that folder does not change this object."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self._store = SweepStore(self.folder)
        self._design = self._store.design()

    @cached_property
    def runs(self) -> "DataFrame":
        """A row for each run and event."""
        return _frame(runs_table(self._store, self._design, self._run_metrics))

    @cached_property
    def summary(self) -> "DataFrame":
        """A row for each point, event, metric and controller or pair of controllers."""
        return _frame(summary_table(self._store, self._design, self._run_metrics))

    @property
    def failures(self) -> dict[str, int]:
        """Each cause of failure, with the number of runs that it ended."""
        return dict(self._survey.failures)

    def plot(
        self,
        metric: str = "qos_recovery_ms",
        *,
        event: str | None = None,
        figsize: tuple[float, float] | None = None,
        ax: Any = None,
    ) -> "Figure":
        """A metric against the first varied key. `event` picks one panel by its key or type, or "run"."""
        from scenarios.sweeps.figures.curves import metric_figure

        if metric not in self._metrics:
            raise InputError(f"there is no metric {metric!r}; {suggest(metric, self._metrics)}")
        return metric_figure(self._design, self._rows, metric, event, View(figsize=figsize, ax=ax))

    def __repr__(self) -> str:
        return "\n".join(map(as_lines, self._tables))

    def _repr_html_(self) -> str:
        failed = [f"{counted(count, 'run')}: {cause}" for cause, count in self._survey.failures.most_common(5)]
        return as_html(self._tables, [*self._design.notices, *failed])

    @cached_property
    def _survey(self) -> Survey:
        return self._store.survey(self._design)

    @property
    def _gaps(self) -> list[str]:
        missing, damaged = self._survey.failures[NOT_RUN], self._survey.damaged
        why = f" ({counted(len(damaged), 'damaged file')}, such as {damaged[0]})" if damaged else ""
        lacks = f"{missing} of the {self._design.size} runs are missing from {self.folder / 'runs'}{why}"
        return [f"{lacks}; the sweep's own command runs them"] if missing else []

    @cached_property
    def _run_metrics(self) -> tuple[str, ...]:
        notify(self._gaps)
        return run_metrics(self._survey.logged)

    @property
    def _metrics(self) -> list[str]:
        return list(dict.fromkeys([*METRICS, *self._run_metrics]))

    @cached_property
    def _rows(self) -> list[tuple[Point, Row]]:
        return [
            (point, row)
            for point in self._design.points[:MOST_POINTS_DRAWN]
            for row in summarise(self._store, self._design, point, self._run_metrics)
            if row.baseline is None or (row.metric in RECOVERY_METRICS and row.baseline == next(iter(point.runs)))
        ]

    @property
    def _tables(self) -> list[Table]:
        return headline_tables(self._design, self._rows)


def _frame(table: Rows) -> "DataFrame":
    from pandas import DataFrame

    header, *rows = ([nan if value is None else value for value in row] for row in table)
    return DataFrame(rows, columns=header)
