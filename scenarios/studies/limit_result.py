"""The results of a search for limits."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from models.common.errors import InputError
from models.common.notices import notify
from scenarios.studies.inference.comparison import Outcome
from scenarios.studies.inference.limit_statistics import against
from scenarios.studies.inference.limits import MARKER, read_findings
from scenarios.studies.report import limit_text as text
from scenarios.studies.report.limit_files import runs_table, summary_table
from scenarios.studies.report.tables import data_frame
from scenarios.studies.running.store import SweepStore
from sim.report.common.text import as_html
from sim.report.common.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from sim.results.result import Panels

_COMPARED = Outcome._fields[: Outcome._fields.index("losses") + 1]


class LimitResult:
    """The limits that `scenarios.limit` found. `LimitResult(folder)` opens saved ones. Print it to see the answer."""

    def __init__(self, folder: str | Path) -> None:
        """Open the search that is saved in `folder`. Raises InputError if it holds none, or one that did not finish."""
        self.folder = Path(folder)
        """The folder that holds the search's files."""
        self._found = read_findings(SweepStore(self.folder, MARKER))

    @cached_property
    def summary(self) -> "DataFrame":
        """A pandas data frame with a row for each `controller`: its median `limit`, with `ci95_low` and `ci95_high`.

        The limit is NaN if the middle seeds fail or hold throughout. An end of the interval is infinite if it lies
        outside the values that were searched, or if there are fewer than 6 seeds.
        """
        return data_frame(summary_table(self._found))

    @cached_property
    def runs(self) -> "DataFrame":
        """A pandas data frame with a row for each `controller` and `seed`, with its `limit` and `status`.

        The status is "found", "fails throughout" or "holds throughout". The limit is NaN unless it was found.
        """
        return data_frame(runs_table(self._found))

    @property
    def failures(self) -> dict[str, int]:
        """Each cause of failure, with the number of runs that it ended. Those runs missed the bound."""
        return text.failures(self._found)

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
        first, *others = limits = self._found.limits
        if not others:
            raise InputError(f"a comparison needs two controllers, and this search has only {first}")
        outcomes = against(self._found, baseline := baseline or first)
        notify(text.too_few_seeds(len(limits[first]), len(limits)))
        rows = ([name, baseline, *outcome[: len(_COMPARED)]] for name, outcome in outcomes.items())
        return data_frame(iter([["controller", "baseline", *_COMPARED], *rows]))

    def plot(self, *, figsize: tuple[float, float] | None = None, ax: "Panels | None" = None) -> "Figure":
        """A matplotlib figure of the metric against the key, with the bound and each controller's limit.

        Args:
            figsize: The (width, height) in inches.
            ax: Existing axes to draw on. Their figure is then returned.
        """
        from scenarios.studies.report.figures.limit import limit_figure

        return limit_figure(self._found, View(figsize=figsize, ax=ax))

    def __repr__(self) -> str:
        return text.answer_text(self._found, self._cautions)

    def _repr_html_(self) -> str:
        found, notices = self._found, (f"Notice: {caution}" for caution in self._cautions)
        notes = [text.question(found), *text.answers(found), *found.remarks, *notices, *text.method(found)]
        return as_html([text.limit_table(found)], notes)

    @property
    def _cautions(self) -> list[str]:
        return [*self._found.notices, *text.failure_notes(self._found)]
