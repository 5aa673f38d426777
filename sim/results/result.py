"""What a run returns: its record, which can be drawn and saved."""

from pathlib import Path
from typing import TYPE_CHECKING

from sim.measures.records import RunRecord, RunSet
from sim.results.reading import read_runs
from sim.results.store import Destination

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(RunRecord):
    """One controller's run."""

    def plot(self, figure: str = "overview") -> "Figure":
        return Comparison([self]).plot(figure)

    def save(self, folder: str | Path, formats: tuple[str, ...] = (), *, report: bool = True) -> Path:
        return Comparison([self]).save(folder, formats, report=report)


class Comparison(RunSet[Result]):
    """Runs of one scenario, by controller name."""

    def plot(self, figure: str = "overview") -> "Figure":
        """A matplotlib figure by name. It needs no display; keep it with `.savefig(path)`."""
        from sim.report.figures import draw

        return draw(figure, self)

    def save(self, folder: str | Path, formats: tuple[str, ...] = (), *, report: bool = True) -> Path:
        """Write the data, figures and report, and return the report's path. `formats` adds "pdf" or "svg".

        Without `report`, nothing is drawn, and the path is that of summary.json.
        """
        destination = Destination(Path(folder), formats, report)
        with destination.claim(self):
            return destination.save(self)


def load_results(folder: str | Path) -> Comparison:
    """Read back what `save` or `run --out` wrote."""
    return Comparison([Result(**vars(run)) for run in read_runs(Path(folder))])
