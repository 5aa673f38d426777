"""The results of a search for limits."""

from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from models.common.errors import InputError
from models.common.notices import notify
from scenarios.studies.inference.comparison import Contests, choose_baseline
from scenarios.studies.inference.limits import LIMIT, MARKER, read_search
from scenarios.studies.report.limits import LimitContest, limit_answer, limit_details
from scenarios.studies.report.page import Drawing, StudyResult, report_names
from scenarios.studies.report.tables import comparison_table, limits_table, medians_table, trials_table
from scenarios.studies.running.store import RUNS, SUMMARY, SweepStore
from sim.report import REPORT
from sim.report.answer.answer import Answer
from sim.report.answer.wording import own_targets_notices, too_few_seeds
from sim.report.common.document import Document
from sim.report.common.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from sim.results.result import Panels

_TRIALS, _FIGURE = "trials.csv", "limit"


def file_names(formats: tuple[str, ...], drawn: bool) -> list[str]:
    return [RUNS, SUMMARY, _TRIALS, *report_names([_FIGURE], formats, drawn)]


class LimitResult(StudyResult):
    """The limits that `scenarios.limit` found. `LimitResult(folder)` opens saved ones. Print it to see the answer."""

    def __init__(self, folder: str | Path) -> None:
        """Open the search that is saved in `folder`. Raises InputError if it holds none, or one that did not finish."""
        self.folder = Path(folder)
        """The folder that holds the search's files."""
        self._store = SweepStore(self.folder, MARKER)
        self._search = read_search(self._store)
        self._contest = LimitContest(self._search)

    @cached_property
    def summary(self) -> "DataFrame":
        """A pandas data frame with a row for each `controller`: its median `limit`, with `ci95_low` and `ci95_high`.

        The limit is NaN if the middle seeds fail or hold throughout. An end of the interval is infinite if it lies
        outside the values that were searched, or if there are fewer than 6 seeds.
        """
        return medians_table(self._search)

    @cached_property
    def runs(self) -> "DataFrame":
        """A pandas data frame with a row for each `controller` and `seed`, with its `limit` and `status`.

        The status is "found", "fails throughout" or "holds throughout". The limit is NaN unless it was found.
        """
        return limits_table(self._search)

    @cached_property
    def answer(self) -> Answer:
        """What printing shows, as a record with a `title`, a `table` and its `sentences`."""
        return limit_answer(self._contest)

    @property
    def failures(self) -> dict[str, int]:
        """Each cause of failure, with the number of runs that it ended. Those runs missed the bound."""
        trials = (trial for name in self._search.trials for trial in self._search.runs_of(name))
        return dict(Counter(trial.error for trial in trials if trial.error).most_common())

    @property
    def notices(self) -> list[str]:
        """The notices about the scenario and its runs."""
        return list(self._search.notices)

    def details(self) -> Document:
        """Every table, as `--details` prints them. Printing the object itself gives only the answer."""
        return limit_details(self._contest)

    def compare(self, baseline: str | None = None) -> "DataFrame":
        """Test each controller's limits against the baseline's, pairing them by seed, as `SweepResult.compare` does.

        A harder limit is better. A seed that fails throughout ranks worst, and one that holds throughout ranks best.

        Args:
            baseline: The controller to compare with. By default, the first.

        Returns:
            A pandas data frame with a row for each `controller` but the `baseline`. `difference` is the typical one,
                controller minus baseline, with `ci95_low`, `ci95_high` and `p_value`. `verdict` is "better", "worse" or
                "unclear". `wins`, `ties` and `losses` count the seeds.
        """
        data = self._contest.data
        baseline = choose_baseline(data.design, baseline)
        if len(data.design.controllers) == 1:
            raise InputError(f"a comparison needs two controllers, and this search has only {baseline}")
        contests = Contests(data, LIMIT, self._search.better, baseline)
        notify(own_targets_notices(self._search.choosers, self._search.measure.metric))
        if contests.needed:
            notify([too_few_seeds(data.design.repeat, contests.pairs, contests.needed, contests.comparisons)])
        return comparison_table(data, contests).loc[:, :"losses"]

    def plot(self, *, figsize: tuple[float, float] | None = None, ax: "Panels | None" = None) -> "Figure":
        """A matplotlib figure of the metric against the key, with the bound and each controller's limit.

        Args:
            figsize: The (width, height) in inches.
            ax: Existing axes to draw on. Their figure is then returned.
        """
        from scenarios.studies.report.figures.limit import limit_figure

        return limit_figure(self._contest, View(figsize=figsize, ax=ax))

    def save_report(self, formats: tuple[str, ...] = ()) -> Path:
        """Write the tables, the figure and report.html into the search's folder again, and return the page's path.

        Args:
            formats: Figure formats besides PNG: "pdf", "svg" or both.
        """
        with self._store.folder.claim(file_names(formats, drawn=True)):
            if read_search(self._store) != self._search:
                raise InputError(f"{self.folder} holds another search by now, so its report is left as it is")
            self._write(self._drawings(), formats)
        return self.folder / REPORT

    def _drawings(self) -> dict[str, Drawing]:
        return {_FIGURE: Drawing(f"{self._search.measure.label} against {self._contest.key_label}", self.plot)}

    def _tables(self) -> dict[str, "DataFrame"]:
        return {RUNS: self.runs, SUMMARY: self.summary, _TRIALS: trials_table(self._search)}

    @property
    def _heading(self) -> str:
        return f"Limit of {self._search.key} in {self._search.scenario['name']}"
