"""What a run returns: its record, which can be shown, drawn and saved."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.measures.records import RunRecord, RunSet
from sim.report.notes import notes
from sim.report.plots.view import View
from sim.report.tables import headline_tables
from sim.report.text import as_html, as_lines
from sim.results.reading import read_runs
from sim.results.store import Destination

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(RunRecord):
    """One controller's run."""

    def plot(self, figure: str = "overview", **view: Any) -> "Figure":
        """As `Comparison.plot`."""
        return Comparison([self]).plot(figure, **view)

    def save(self, folder: str | Path, formats: tuple[str, ...] = (), *, report: bool = True) -> Path:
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
        ax: Any = None,
    ) -> "Figure":
        """A matplotlib figure by name. It needs no display; keep it with `.savefig(path)`.

        `figsize` is in inches. `ax` takes existing axes, one for each panel, and the result is then their figure.
        """
        from sim.report.plots.figures import draw

        return draw(figure, self, View(window_ms, onus, figsize, ax))

    def save(self, folder: str | Path, formats: tuple[str, ...] = (), *, report: bool = True) -> Path:
        """Write the data, figures and report, and return the report's path. `formats` adds "pdf" or "svg".

        Without `report`, nothing is drawn, and the path is that of summary.json.
        """
        destination = Destination(Path(folder), formats, report)
        with destination.claim(self):
            return destination.save(self)

    def __repr__(self) -> str:
        return "\n".join([*map(as_lines, headline_tables(self)), *notes(self)])

    def _repr_html_(self) -> str:
        return as_html(headline_tables(self), [*self.errors, *notes(self)])


def load_results(folder: str | Path) -> Comparison:
    """Read back what `save` or `run --out` wrote."""
    return Comparison([Result(**vars(run)) for run in read_runs(Path(folder))])
