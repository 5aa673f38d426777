"""What a run returns: its record, which can be shown, drawn and saved."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from models.common.documenting import fields_in_help
from sim.measures.records import RunRecord, Runs, RunSet, all_notices
from sim.report.answer.answer import Answer
from sim.report.answer.of_runs import answer_of
from sim.report.common.document import Document
from sim.report.common.view import View
from sim.report.details import details
from sim.results.reading import read_runs
from sim.results.store import Destination

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    Panels = Axes | Sequence[Axes] | NDArray[Any]


class _Shown:
    """The ways to show and save runs, which a Result and a Comparison share."""

    @property
    def _runs(self) -> Runs:
        return RunSet([self]) if isinstance(self, RunRecord) else cast(Runs, self)

    def plot(
        self,
        figure: str = "overview",
        *,
        window_ms: tuple[float, float] | None = None,
        onus: Iterable[str | int] | str | None = None,
        figsize: tuple[float, float] | None = None,
        ax: "Panels | None" = None,
    ) -> "Figure":
        """A matplotlib figure of the run or runs. It needs no display; keep it with `.savefig(path)`.

        Args:
            figure: "overview", "comparison", "quality", "power", "snir", "logs", "service", "topology" or "timeline".
                Or one panel: "sum_power", "margin", "nmse", "served", "ber", "rate" or "efficiency".
            window_ms: The (start, end) to show, in ms. By default the whole run, or a few epochs for "timeline".
            onus: The names of the ONUs to show in "power", "snir", "logs", "service" or "timeline". By default a few.
            figsize: The (width, height) in inches.
            ax: Existing axes to draw on, one for each panel. Their figure is then returned.
        """
        from sim.report.plots.figures import draw

        return draw(figure, self._runs, View(window_ms, onus, figsize, ax))

    @property
    def answer(self) -> Answer:
        """What printing shows, as a record with a `title`, a `table` and its `sentences`."""
        return answer_of(self._runs)

    def details(self) -> Document:
        """Every table, as `--details` prints them. Printing the object itself gives only the answer."""
        return details(self._runs)

    def save(self, folder: str | Path, formats: tuple[str, ...] = (), *, report: bool = True) -> Path:
        """Write the data, the figures and the report into a folder. `sim.load_results` reads them back.

        Args:
            folder: Where to write. Earlier results there are replaced, but no other file is overwritten.
            formats: Figure formats besides PNG: "pdf", "svg" or both.
            report: With False, only the data is written, and nothing is drawn.

        Returns:
            The path of report.html, or of summary.json if there is no report.
        """
        destination = Destination(Path(folder), formats, report)
        with destination.claim(self._runs):
            return destination.save(self._runs)

    def _shown(self) -> Document:
        return Document(self.answer.blocks([*self._runs.errors, *all_notices(self._runs)]))

    def __repr__(self) -> str:
        return repr(self._shown())

    def _repr_html_(self) -> str:
        return self._shown()._repr_html_()


@fields_in_help
class Result(_Shown, RunRecord):
    """One controller's run of a scenario, as `scenario.run()` returns it.

    Print it for a short answer, or print `details()` for every table. The numbers are in its attributes.

    Example:
        ```python
        result = scenarios.load("join").run("mhnn")
        result.events[1].qos_recovery_ms    # events[0] is start-up
        result.trace.power_w                # a row for each sample, a column for each ONU
        result.plot("power").savefig("power.png")
        ```
    """


class Comparison(_Shown, RunSet[Result]):
    """Several controllers' runs of one scenario, as `scenario.compare()` returns them.

    It maps each controller's name to its Result, as in `runs["mhnn"]`. Print it to see who leads on what.
    `runs.setup` holds the scenario's keys, the plant and its capacity.
    """


def load_results(folder: str | Path) -> Comparison:
    """Read back the runs that `save` or `ocdma-sim run` wrote into a `folder`, in this or any earlier release.

    Returns:
        A Comparison, also for a single run. Take one Result by its controller's name, as in `runs["mhnn"]`.

    Raises:
        InputError: If the folder holds no saved run, or one of its files is missing or damaged.
    """
    return Comparison([Result(**vars(run)) for run in read_runs(Path(folder))])
