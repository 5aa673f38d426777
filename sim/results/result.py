"""What a run returns: its record, which can be shown, drawn and saved."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.measures.records import RunRecord, RunSet
from sim.report.output import Details, answer_html, answer_text, details
from sim.report.plots.view import View
from sim.results.reading import read_runs
from sim.results.store import Destination

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    Panels = Axes | Sequence[Axes] | NDArray[Any]


class Result(RunRecord):
    """One controller's run."""

    def plot(
        self,
        figure: str = "overview",
        *,
        window_ms: tuple[float, float] | None = None,
        onus: Iterable[str | int] | str | None = None,
        figsize: tuple[float, float] | None = None,
        ax: "Panels | None" = None,
    ) -> "Figure":
        """A matplotlib figure of this run, such as "overview", "power" or "timeline".

        `window_ms` is the (start, end) to show, `onus` names the ONUs, `figsize` is (width, height) in inches, and `ax`
        takes existing axes. `Comparison.plot` lists the figures.
        """
        return Comparison([self]).plot(figure, window_ms=window_ms, onus=onus, figsize=figsize, ax=ax)

    def details(self) -> Details:
        """Every table and note, as `--details` prints them. Printing the result itself gives only the answer."""
        return Comparison([self]).details()

    def save(self, folder: str | Path, formats: tuple[str, ...] = (), *, report: bool = True) -> Path:
        """Write the data, figures and report into `folder`, as `Comparison.save` does."""
        return Comparison([self]).save(folder, formats, report=report)

    def __repr__(self) -> str:
        return repr(Comparison([self]))

    def _repr_html_(self) -> str:
        return Comparison([self])._repr_html_()


class Comparison(RunSet[Result]):
    """Runs of one scenario, by controller name."""

    def plot(
        self,
        figure: str = "overview",
        *,
        window_ms: tuple[float, float] | None = None,
        onus: Iterable[str | int] | str | None = None,
        figsize: tuple[float, float] | None = None,
        ax: "Panels | None" = None,
    ) -> "Figure":
        """A matplotlib figure by name. It needs no display; keep it with `.savefig(path)`.

        Args:
            figure: "overview", "comparison", "quality", "power", "snir", "logs", "service", "topology" or "timeline".
                Or one panel: "sum_power", "margin", "nmse", "served", "ber", "rate" or "efficiency".
            window_ms: The (start, end) to show. By default the whole run, or a few epochs for "timeline".
            onus: The ONUs to show in "power", "snir", "logs", "service" or "timeline". By default a few.
            figsize: The (width, height) in inches.
            ax: Existing axes, one for each panel. The result is then their figure.
        """
        from sim.report.plots.figures import draw

        return draw(figure, self, View(window_ms, onus, figsize, ax))

    def details(self) -> Details:
        """Every table and note, as `--details` prints them. Printing the comparison itself gives only the answer."""
        return details(self)

    def save(self, folder: str | Path, formats: tuple[str, ...] = (), *, report: bool = True) -> Path:
        """Write the data, figures and report, and return the report's path. `formats` adds "pdf" or "svg".

        Without `report`, nothing is drawn, and the path is that of summary.json.
        """
        destination = Destination(Path(folder), formats, report)
        with destination.claim(self):
            return destination.save(self)

    def __repr__(self) -> str:
        return answer_text(self)

    def _repr_html_(self) -> str:
        return answer_html(self)


def load_results(folder: str | Path) -> Comparison:
    """Read back what `save` or `run --out` wrote."""
    return Comparison([Result(**vars(run)) for run in read_runs(Path(folder))])
