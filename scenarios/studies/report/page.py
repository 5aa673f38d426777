"""What the results of a sweep and of a limit share: showing the answer, and writing the tables and the report."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from scenarios.studies.running.store import SweepStore
from sim.report import REPORT
from sim.report.answer.answer import Answer
from sim.report.common.blocks import Picture
from sim.report.common.document import Document
from sim.report.common.pages import folded, page
from sim.report.common.words import counted
from sim.results.files import csv_content
from sim.results.store import refuse_unused_formats, report_hint

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_CAUSES = 5


class Drawing(NamedTuple):
    caption: str
    draw: Callable[[], "Figure"]


def report_names(figures: Iterable[str], formats: tuple[str, ...], drawn: bool = True) -> list[str]:
    """The names of the page and of these figures' files."""
    refuse_unused_formats(formats, drawn)
    if not drawn:
        return []
    from sim.report.common.style import suffixes

    return [REPORT, *(f"{name}.{suffix}" for name in figures for suffix in suffixes(formats))]


def failure_lines(failures: Mapping[str, int]) -> list[str]:
    """A line for each of the commonest causes of failure."""
    causes = sorted(failures.items(), key=lambda pair: -pair[1])
    lines = [f"{counted(count, 'run')}: {cause}" for cause, count in causes[:_MOST_CAUSES]]
    if len(causes) > _MOST_CAUSES:
        lines.append(f"the CSV files give {counted(len(causes) - _MOST_CAUSES, 'more cause')}")
    return lines


class StudyResult(ABC):
    """The saved results of a sweep or a limit."""

    _store: SweepStore

    @property
    @abstractmethod
    def answer(self) -> Answer:
        """What printing shows, as a record with a `title`, a `table` and its `sentences`."""

    @property
    @abstractmethod
    def failures(self) -> dict[str, int]:
        """Each cause of failure, with the number of runs that it ended."""

    @property
    @abstractmethod
    def notices(self) -> list[str]:
        """The notices about the scenario and its runs."""

    @abstractmethod
    def details(self) -> Document:
        """Every table, as `--details` prints them. Printing the object itself gives only the answer."""

    @abstractmethod
    def _tables(self) -> dict[str, "DataFrame"]:
        """The CSV files by name."""

    def _write(self, drawings: Mapping[str, Drawing] | None, formats: tuple[str, ...]) -> None:
        """Write the tables, while the folder is claimed. With `drawings`, write the page and its figures too."""
        folder = self._store.folder
        with report_hint(folder.path):
            folder.write({name: csv_content(frame) for name, frame in self._tables().items()})
            if drawings is not None:
                from sim.report.common import style

                files = style.render({name: each.draw for name, each in drawings.items()}, formats)
                rest = self.details()
                pictures = (Picture(each.caption, files[f"{name}.png"]) for name, each in drawings.items())
                blocks = [*self._shown.blocks, *pictures, *folded(rest.tables, rest.notes)]
                folder.write(files | {REPORT: page(self._heading, blocks)})

    @property
    @abstractmethod
    def _heading(self) -> str:
        """The page's."""

    @cached_property
    def _shown(self) -> Document:
        return Document(self.answer.blocks([*self.notices, *failure_lines(self.failures)]))

    def __repr__(self) -> str:
        return repr(self._shown)

    def _repr_html_(self) -> str:
        return self._shown._repr_html_()
