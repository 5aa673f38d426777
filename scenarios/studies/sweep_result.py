"""A sweep's results, all made from the saved runs."""

from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

from controllers.options import number
from models.common.errors import InputError
from models.common.notices import notify
from scenarios.studies.inference.comparison import Contests, choose_baseline
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import RUN, Measure, direction, measures, one_measure
from scenarios.studies.inference.summary import drawn_rows
from scenarios.studies.inference.tradeoff import Objective
from scenarios.studies.inference.tuning import Budget, best_points, tuning_notices
from scenarios.studies.report.answer import Contest, sweep_answer
from scenarios.studies.report.details import sweep_details
from scenarios.studies.report.figures import FigureKind
from scenarios.studies.report.latex import latex_table
from scenarios.studies.report.page import Drawing, StudyResult, report_names
from scenarios.studies.report.question import measure_of
from scenarios.studies.report.tables import best_table, comparison_table, runs_table, summary_table
from scenarios.studies.running.store import NOT_RUN, RUNS, SUMMARY, SweepStore
from sim.measures.catalogue import declared
from sim.measures.declaration import Better
from sim.measures.metrics import RECOVERY
from sim.report import REPORT
from sim.report.answer.answer import Answer
from sim.report.answer.columns import RUN_ENERGY, RUN_OUTAGE
from sim.report.answer.wording import own_targets_notices, too_few_seeds
from sim.report.common.document import Document
from sim.report.common.view import WHOLE, View
from sim.report.common.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from sim.results.result import Panels

TRADEOFF = "tradeoff"


class SweepResult(StudyResult):
    """The results of a sweep, as `scenarios.sweep` returns them. `SweepResult(folder)` opens a saved one.

    Print it to see the answer. `runs` and `summary` hold all the numbers. A later sweep into the same folder does not
    change this object.
    """

    def __init__(self, folder: str | Path) -> None:
        """Open the sweep that is saved in `folder`. Raises InputError if it holds none."""
        self.folder = Path(folder)
        """The folder that holds the sweep's files."""
        self._store = SweepStore(self.folder)
        self._design = self._store.design()
        self._data = StudyData(self._design, self._store.records(self._design))
        notify(self._gaps)

    @cached_property
    def runs(self) -> "DataFrame":
        """A pandas data frame with a row for each run and event, as in runs.csv.

        A row has the varied keys, `controller`, `repetition`, `seed`, `event`, `status`, the event's metrics and those
        of the whole run. Four names belong to both, so the whole run's are `run_flops`, `run_worst_margin_db`,
        `run_backoff_db` and `run_overloaded`.
        """
        return runs_table(self._data)

    @cached_property
    def summary(self) -> "DataFrame":
        """A pandas data frame with a row for each point, event, metric and controller, as in summary.csv.

        A row has the `mean` over the repetitions and its 95 % interval, `ci95_low` to `ci95_high`. They are NaN if
        `not_recovered` or `failed` counts any run, so use the `median` then. A row with a `baseline` holds the paired
        difference, controller minus baseline.
        """
        return summary_table(self._data)

    @cached_property
    def answer(self) -> Answer:
        """What printing shows, as a record with a `title`, a `table` and its `sentences`."""
        return sweep_answer(self._contest)

    @property
    def failures(self) -> dict[str, int]:
        """Each cause of failure, with the number of runs that it ended."""
        return dict(self._data.failures)

    @property
    def tracebacks(self) -> list[str]:
        """The whole traceback of each of the first few causes of failure."""
        return list(self._data.tracebacks.values())

    @property
    def notices(self) -> list[str]:
        """The notices about the scenario and its runs."""
        return list(dict.fromkeys([*self._design.notices, *self._data.notices.values(), *self._gaps]))

    def details(self) -> Document:
        """Every table, as `--details` prints them. Printing the object itself gives only the answer."""
        return sweep_details(self._contest)

    def compare(
        self, metric: str, event: str | None = None, baseline: str | None = None, *, better: Better | None = None
    ) -> "DataFrame":
        """Test each controller against the baseline at each point, pairing the runs by seed.

        The test is Wilcoxon's signed-rank test, corrected for the number of rows. A run that failed or has no recovery
        time ranks last, so a difference may be infinite.

        Args:
            metric: The metric to compare, such as "qos_recovery_ms" or "score_energy_j".
            event: A key, such as "events.0", or a type, such as "join". It may be left out for a metric of the whole
                run, or where there is one event besides the start.
            baseline: The controller to compare with. By default, the sweep's own baseline or else its first controller.
            better: Whether "less" or "more" is better. It is needed for a metric of your own.

        Returns:
            A pandas data frame with a row for each point and each controller but the baseline. `difference` is the
                typical one, controller minus baseline, in the metric's unit. It comes with `ci95_low`, `ci95_high` and
                `p_value`. `verdict` is "better", "worse" or "unclear". `wins`, `ties` and `losses` count the seeds, and
                `not_recovered` and `failed` count the controller's runs. `overloaded` and `own_targets` mark the rows
                in which the targets could not all be met, or were chosen by a controller.
        """
        return comparison_table(self._data, self._contests(self._measure(metric, event), baseline, better))

    def best(
        self,
        metric: str,
        event: str | None = None,
        *,
        better: Better | None = None,
        within: Mapping[str, float] | None = None,
    ) -> "DataFrame":
        """Find each controller's best point, for tuning.

        The point is chosen on the first half of the seeds. The one with the fewest runs that failed or have no recovery
        time wins, and then the one with the best mean. Its mean is reported from the other half of the seeds, so that a
        point which was only lucky does not look good. A notice says if the point lies at the edge of the grid.

        Args:
            metric: The metric to tune for, such as "qos_recovery_ms".
            event: The event, by key or by type, as in `compare`.
            better: Whether "less" or "more" is better. It is needed for a metric of your own.
            within: Budgets, such as `{"score_energy_j": 0.003}`. Only a point whose mean over all seeds is at most
                that can be chosen. For a metric of which more is better, the mean must be at least that.

        Returns:
            A pandas data frame with a row for each `controller`: the varied keys at its best point, and the `mean` with
                `ci95_low` and `ci95_high`. The mean is infinite if one of its runs failed or has no recovery time. A
                key that does not affect the controller is NaN. `overloaded` and `own_targets` are as in `compare`. Each
                budget has a column with the mean that is spent.

        Raises:
            InputError: If no point of any controller is within the budgets.
        """
        if not isinstance(within := within or {}, Mapping):
            raise InputError(f'within = {within!r:.40} should name its metrics, as in {{"score_energy_j": 0.003}}')
        measure, *limited = self._together([metric, *within], event)
        budgets = [
            Budget(each, number(f"within[{name!r}]", bound, -inf))
            for each, (name, bound) in zip(limited, within.items(), strict=True)
        ]
        found = best_points(self._data, measure, self._direction(metric, better), budgets)
        notify(tuning_notices(self._data, found, budgets))
        return best_table(self._data, found, measure.event, budgets)

    def to_latex(
        self, metric: str, event: str | None = None, *, baseline: str | None = None, better: Better | None = None
    ) -> str:
        """A LaTeX tabular of the means of a metric with their 95 % intervals. It needs the package booktabs.

        Args:
            metric: The metric to show, such as "outage_user_ms".
            event: The event, by key or by type, as in `compare`.
            baseline: A controller to compare the others with. The table then has the differences, intervals, p-values
                and verdicts that `compare` gives, in place of the means' intervals.
            better: Whether "less" or "more" is better. It is needed to compare a metric of your own.
        """
        if better and baseline is None:
            raise InputError("better has no effect on a table without verdicts; name a baseline too")
        measure = self._measure(metric, event)
        contests = None if baseline is None else self._contests(measure, baseline, better)
        return latex_table(self._data, measure, contests)

    def plot(
        self,
        metric: str | None = None,
        *,
        kind: FigureKind = "mean",
        against: str | None = None,
        better: Better | None = None,
        event: str | None = None,
        figsize: tuple[float, float] | None = None,
        ax: "Panels | None" = None,
    ) -> "Figure":
        """A matplotlib figure of one metric. It needs no display; keep it with `.savefig(path)`.

        Args:
            metric: The metric to draw. By default it is "qos_recovery_ms", or "score_outage_user_ms" for a trade-off.
            kind: "mean" draws the means against the first varied key, "cdf" the distribution over the repetitions, and
                "heatmap" the means over two varied keys. "tradeoff" draws the metric against another, with a curve for
                each controller through its points.
            against: The other metric of a trade-off. By default it is "score_energy_j".
            better: Whether "less" or "more" of `metric` is better. A trade-off in a metric of your own needs it.
            event: The events to draw, by key ("events.0") or by type ("join"), or "run" for the whole run.
            figsize: The (width, height) in inches.
            ax: Existing axes to draw on, one for each panel. Their figure is then returned.
        """
        from scenarios.studies.report.figures.kinds import sweep_figure

        view = View(figsize=figsize, ax=ax)
        if kind == "tradeoff":
            gain, cost = self._together([metric or RUN_OUTAGE, against or RUN_ENERGY], event)
            return self._tradeoff(gain, cost, better, view)
        if against or better:
            raise InputError(f'against and better are for kind="tradeoff", and have no effect on kind={kind!r}')
        return sweep_figure(self._data, metric or RECOVERY, kind, [event] if event else [], view)

    def save_report(self, formats: tuple[str, ...] = (), metrics: Iterable[str] = ()) -> Path:
        """Write the tables, the figures and report.html into the sweep's folder again, and return the page's path.

        Args:
            formats: Figure formats besides PNG: "pdf", "svg" or both.
            metrics: Metrics to draw besides those of the answer's table.

        Raises:
            InputError: If runs have been lost since the tables were written. Those tables are then kept.
        """
        drawings = self._drawings(metrics)
        with self._store.folder.claim([RUNS, SUMMARY, *report_names(drawings, formats)]):
            if self._data.damaged or self._runs_were_lost():
                raise InputError(f"{self._gaps[0]}. The tables and the report are left as they were")
            if self._store.design() != self._design:
                raise InputError(f"{self.folder} holds another sweep by now, so its report is left as it is")
            self._write(drawings, formats)
        return self.folder / REPORT

    def _runs_were_lost(self) -> bool:
        """Whether the folder lacks all its runs, or some that runs.csv still has."""
        missing, table = self._data.failures[NOT_RUN], self.folder / RUNS
        if not missing or missing == self._design.size or not table.is_file():
            return missing == self._design.size
        with table.open("rb") as file:
            return sum(NOT_RUN.encode() in line for line in file) < int((self.runs["error"] == NOT_RUN).sum())

    def _drawings(self, more: Iterable[str] = ()) -> dict[str, Drawing]:
        """A figure for each metric of the answer's table, with the main one first, and for `more` metrics."""
        from scenarios.studies.report.figures.kinds import is_too_large, sweep_figure

        events: dict[str, list[str]] = {}
        for column in sorted(self._contest.columns, key=lambda column: not column.is_main):
            if column.metric in (*self._data.event_metrics, *self._data.run_metrics):
                events.setdefault(column.metric, []).extend(column.events or [RUN])
        drawable = {metric: keys for metric, keys in events.items() if not is_too_large(drawn_rows(self._data, metric))}
        for metric in more:
            found = measures(self._design, self._data.run_metrics, metric, None)
            if not any(map(self._data.has_values, found)):
                raise InputError(f"no run has a value of {metric}, so there is nothing to draw")
            drawable.setdefault(metric, [each.event for each in found])
        drawings: dict[str, Drawing] = {}
        main = measure_of(next(column for column in self._contest.columns if column.is_main))
        if len(self._design.points) > 1 and main.metric in drawable:
            has_energy = self._data.has_values(Measure(RUN_ENERGY, RUN))
            cost = self._beside(main, RUN_OUTAGE if main.metric == RUN_ENERGY else RUN_ENERGY)
            drawings |= {TRADEOFF: Drawing("The trade-off", partial(self._tradeoff, main, cost))} if has_energy else {}
        for metric, keys in drawable.items():
            label, figure = Measure(metric, keys[0]).label, partial(sweep_figure, self._data, metric)
            if len(self._design.varied) == 2 and metric == main.metric:
                drawings[f"{metric}-heatmap"] = Drawing(f"{label}: heat map", partial(figure, "heatmap", keys))
            drawings[metric] = Drawing(label, partial(figure, "mean", keys))
        return drawings

    def _tradeoff(self, gain: Measure, cost: Measure, better: Better | None = None, view: View = WHOLE) -> "Figure":
        from scenarios.studies.report.figures.tradeoff import tradeoff_figure

        paid = Objective(cost, declared(cost.metric).better or "less")
        return tradeoff_figure(self._data, paid, Objective(gain, self._direction(gain.metric, better)), view)

    def _together(self, metrics: list[str], event: str | None) -> list[Measure]:
        """Several metrics. `event` is the first one's, unless only a later one can have an event."""
        first, *others = metrics
        of_events = self._data.event_metrics
        if event not in (None, RUN) and first not in of_events and any(each in of_events for each in others):
            return [self._measure(each, event if each in of_events else None) for each in metrics]
        measure = self._measure(first, event)
        return [measure, *(self._beside(measure, each) for each in others)]

    def _beside(self, measure: Measure, metric: str) -> Measure:
        """A second metric: of the same event if it has one, and else of the whole run."""
        if metric in self._data.event_metrics and measure.event != RUN:
            return Measure(metric, measure.event)
        return one_measure(
            self._design, self._data.run_metrics, metric, RUN if metric in self._data.run_metrics else None
        )

    def _tables(self) -> dict[str, "DataFrame"]:
        return {RUNS: runs_table(self._data), SUMMARY: summary_table(self._data)}

    @property
    def _heading(self) -> str:
        return f"Sweep of {self._design.scenario['name']}"

    @cached_property
    def _contest(self) -> Contest:
        return Contest(self._data)

    @property
    def _gaps(self) -> list[str]:
        """A notice, if the folder lacks some of the runs."""
        missing, damaged = self._data.failures[NOT_RUN], self._data.damaged
        why = f" ({counted(len(damaged), 'damaged file')}, such as {damaged[0]})" if damaged else ""
        lacks = f"{missing} of the {self._design.size} runs are missing from {self.folder / 'runs'}{why}"
        return [f"{lacks}; repeat the sweep's command to run them"] if missing else []

    def _measure(self, metric: str, event: str | None) -> Measure:
        """What the user asks about, with a notice if it has no values or holds controllers to different targets."""
        measure = one_measure(self._design, self._data.run_metrics, metric, event)
        if not self._data.has_values(measure):
            notify([f"no run has a value of {metric}"])
        notify(own_targets_notices(list(self._data.choosers), metric))
        return measure

    def _contests(self, measure: Measure, baseline: str | None, better: Better | None) -> Contests:
        baseline = choose_baseline(self._design, baseline or self._design.question.baseline)
        if len(self._design.controllers) == 1:
            raise InputError(
                f"a comparison needs two controllers, and this sweep has only {baseline}; "
                "to compare its points, use best()"
            )
        contests = Contests(self._data, measure, self._direction(measure.metric, better), baseline)
        if contests.needed:
            notify([too_few_seeds(self._design.repeat, contests.pairs, contests.needed, contests.comparisons)])
        elif not contests.comparisons:
            notify([f"nothing was compared: no seed has a value of {measure.metric} for both {baseline} and another"])
        elif not self._data.seeds_differ:
            notify(['every seed gave the same numbers, so a verdict rests on one run; set epoch_offset_ms = "random"'])
        return contests

    def _direction(self, metric: str, better: Better | None) -> Better:
        """Which way a metric improves. What the user told the sweep about its own metric still holds."""
        question = self._design.question
        return direction(metric, better or (question.better if metric == question.metric else None))
