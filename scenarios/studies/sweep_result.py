"""A sweep's results, all made from the saved runs."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from models.common.errors import InputError
from models.common.notices import notify
from scenarios.studies.inference.comparison import Contests, choose_baseline, compare
from scenarios.studies.inference.data import SweepData
from scenarios.studies.inference.measure import Measure, direction, one_measure
from scenarios.studies.inference.tuning import best_points
from scenarios.studies.report.caveats import own_targets
from scenarios.studies.report.figures import FigureKind
from scenarios.studies.report.findings import lost_at_best, never_settled, no_values
from scenarios.studies.report.latex import latex_table
from scenarios.studies.report.tables import best_table, comparison_table, data_frame, runs_table, summary_table
from scenarios.studies.report.verdict import Verdict, seed_has_no_effect, too_few
from scenarios.studies.running.store import SweepStore
from sim.measures.declaration import Better
from sim.report.common.pages import render
from sim.report.common.view import View
from sim.report.common.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from sim.results.result import Panels


class SweepResult:
    """The results of a sweep, as `scenarios.sweep` returns them. `SweepResult(folder)` opens a saved one.

    Print it to see the verdict. `runs` and `summary` hold all the numbers. A later sweep into the same folder does not
    change this object.
    """

    def __init__(self, folder: str | Path) -> None:
        """Open the sweep that is saved in `folder`. Raises InputError if it holds none."""
        self.folder = Path(folder)
        """The folder that holds the sweep's files."""
        self._design = (store := SweepStore(self.folder)).design()
        self._data = SweepData(store, self._design)
        notify(self._data.gaps)

    @cached_property
    def runs(self) -> "DataFrame":
        """A pandas data frame with a row for each run and event, as in runs.csv.

        A row has the varied keys, `controller`, `repetition`, `seed`, `event`, `status` and the event's metrics. The
        numbers of the whole run are in the columns that start with `run_`.
        """
        return data_frame(runs_table(self._data))

    @cached_property
    def summary(self) -> "DataFrame":
        """A pandas data frame with a row for each point, event, metric and controller, as in summary.csv.

        A row has the `mean` over the repetitions and its 95 % interval, `ci95_low` to `ci95_high`. The mean leaves out
        the runs that `not_recovered` and `failed` count, so read those too. A row with a `baseline` holds the paired
        difference, controller minus baseline.
        """
        return data_frame(summary_table(self._data))

    @property
    def failures(self) -> dict[str, int]:
        """Each cause of failure, with the number of runs that it ended."""
        return dict(self._data.failures)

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
            better: Whether "less" or "more" is better. It is needed for a metric that a controller logged.

        Returns:
            A pandas data frame with a row for each point and each controller but the baseline. `difference` is the
                typical one, controller minus baseline, in the metric's unit. It comes with `ci95_low`, `ci95_high` and
                `p_value`. `verdict` is "better", "worse" or "unclear". `wins`, `ties` and `losses` count the seeds, and
                `not_recovered` and `failed` count the controller's runs. `overloaded` and `own_targets` mark the rows
                in which the targets could not all be met, or were chosen by a controller.
        """
        contests = self._contests(self._measure(metric, event), baseline, better)
        return data_frame(comparison_table(self._data, contests))

    def best(self, metric: str, event: str | None = None, *, better: Better | None = None) -> "DataFrame":
        """Find each controller's best point, for tuning.

        The point is chosen on the first half of the seeds. The one with the fewest runs that failed or have no recovery
        time wins, and then the one with the best mean. Its mean is reported from the other half of the seeds, so that a
        point which was only lucky does not look good.

        Args:
            metric: The metric to tune for, such as "qos_recovery_ms".
            event: The event, by key or by type, as in `compare`.
            better: Whether "less" or "more" is better. It is needed for a metric that a controller logged.

        Returns:
            A pandas data frame with a row for each `controller`: the varied keys at its best point, and the `mean` with
                `ci95_low` and `ci95_high`. The mean is infinite if one of its runs failed or has no recovery time. A
                key that does not affect the controller is NaN. `overloaded` and `own_targets` are as in `compare`.
        """
        measure = self._measure(metric, event)
        found = best_points(self._data, measure, self._direction(metric, better))
        notify([*lost_at_best(self._data, measure, found), *never_settled(self._data, measure, found)])
        return data_frame(best_table(self._data, found, measure.event))

    def to_latex(
        self, metric: str, event: str | None = None, *, baseline: str | None = None, better: Better | None = None
    ) -> str:
        """A LaTeX tabular of the means of a metric with their 95 % intervals. It needs the package booktabs.

        Args:
            metric: The metric to show, such as "outage_user_ms".
            event: The event, by key or by type, as in `compare`.
            baseline: A controller to compare the others with. The table then has the differences, intervals, p-values
                and verdicts that `compare` gives, in place of the means' intervals.
            better: Whether "less" or "more" is better. It is needed to compare a metric that a controller logged.
        """
        if better and baseline is None:
            raise InputError("better has no effect on a table without verdicts; name a baseline too")
        measure = self._measure(metric, event)
        contests = None if baseline is None else self._contests(measure, baseline, better)
        return latex_table(self._data, measure, contests)

    def plot(
        self,
        metric: str = "qos_recovery_ms",
        *,
        kind: FigureKind = "mean",
        event: str | None = None,
        figsize: tuple[float, float] | None = None,
        ax: "Panels | None" = None,
    ) -> "Figure":
        """A matplotlib figure of one metric. It needs no display; keep it with `.savefig(path)`.

        Args:
            metric: The metric to draw, such as "outage_user_ms".
            kind: "mean" draws the means against the first varied key, "cdf" the distribution over the repetitions, and
                "heatmap" the means over two varied keys.
            event: The events to draw, by key ("events.0") or by type ("join"), or "run" for the whole run.
            figsize: The (width, height) in inches.
            ax: Existing axes to draw on, one for each panel. Their figure is then returned.
        """
        from scenarios.studies.report.figures.kinds import sweep_figure

        return sweep_figure(self._data, metric, kind, event, View(figsize=figsize, ax=ax))

    def __repr__(self) -> str:
        return Verdict(self._data).as_text(self._cautions)

    def _repr_html_(self) -> str:
        return render("verdict.html.j2", verdict=Verdict(self._data), cautions=self._cautions)

    @property
    def _cautions(self) -> list[str]:
        failed = [f"{counted(count, 'run')}: {cause}" for cause, count in self._data.failures.most_common(5)]
        return [*self._design.notices, *failed]

    def _measure(self, metric: str, event: str | None) -> Measure:
        """What the user asks about, with a notice if its numbers are missing or would mislead."""
        measure = one_measure(self._design, self._data.run_metrics, metric, event)
        notify([*own_targets(self._data, [metric]), *no_values(self._data, measure)])
        return measure

    def _contests(self, measure: Measure, baseline: str | None, better: Better | None) -> Contests:
        baseline = choose_baseline(self._design, baseline or self._design.question.baseline)
        if len(self._design.controllers) == 1:
            raise InputError(
                f"a comparison needs two controllers, and this sweep has only {baseline}; "
                "to compare its points, use best()"
            )
        contests = compare(self._data, [(measure, self._direction(measure.metric, better))], baseline)
        notify([*too_few(contests), *seed_has_no_effect(contests)])
        if not contests.comparisons:
            both = f"both {baseline} and another controller"
            notify([f"nothing was compared: no seed has a value of {measure.metric} for {both}"])
        return contests

    def _direction(self, metric: str, better: Better | None) -> Better:
        """Which way a metric improves. What the user told the sweep about its own metric still holds."""
        question = self._design.question
        return direction(metric, better or (question.better if metric == question.metric else None))
