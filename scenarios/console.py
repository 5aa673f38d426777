"""Tables, notices and progress bars for a terminal."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from textwrap import wrap
from time import monotonic
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table as RichTable
from rich.text import Text

from models.notices import OcdmaWarning
from sim.report.tables import Table

_QUIET_SECONDS = 0.5
_LOG_SECONDS = 5.0
_HEADING = 10


def print_table(table: Table) -> None:
    """A narrow terminal wraps the lines; no number is ever cropped."""
    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for index, title in enumerate(table.header):
        shown.add_column(Text(_stacked(title)), justify="left" if index < table.text_columns else "right")
    for row in table.rows:
        shown.add_row(*map(Text, row))
    print(table.title)
    Console(width=1000).print(shown)
    print()


def _stacked(title: str) -> str:
    """A long heading over several lines, with its unit on the last."""
    words, bracket, unit = title.partition(" (")
    return "\n".join(
        wrap(words, _HEADING, break_long_words=False, break_on_hyphens=False) + [f"({unit}"] * bool(bracket)
    )


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Gives a function to call with a label and the share done. Short jobs show nothing; logs get lines."""
    console, due = Console(stderr=True), monotonic()
    due += _QUIET_SECONDS if console.is_terminal else _LOG_SECONDS
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    bar = Progress(*columns, console=console, transient=True)
    task = bar.add_task("", total=1.0)

    def update(label: str, share: float) -> None:
        nonlocal due
        bar.update(task, description=label, completed=share)
        if monotonic() < due:
            return
        if console.is_terminal:
            bar.start()
        else:
            print(f"{label}: {share:.0%}", file=sys.stderr, flush=True)
            due = monotonic() + _LOG_SECONDS

    try:
        yield update
    finally:
        if console.is_terminal:
            bar.stop()


@contextmanager
def notices_printed() -> Iterator[None]:
    """Each notice goes to standard error once, as a plain line."""
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, OcdmaWarning):
            usual(message, category, *where, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"notice: {message}", file=sys.stderr, flush=True)

    with warnings.catch_warnings(action="always", category=OcdmaWarning):
        usual, warnings.showwarning = warnings.showwarning, show
        yield
