"""Tables, notices and progress bars for a terminal."""

import codecs
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from time import monotonic
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from models.common.notices import OcdmaWarning
from sim.report.tables import Table
from sim.report.text import as_lines

_QUIET_SECONDS = 0.5
_LOG_SECONDS = 5.0
_PLAIN = {"─": "-", "−": "-", "–": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">=", "←": "<-", "±": "+-", "…": "..."}


def print_table(table: Table) -> None:
    print(as_lines(table))


@contextmanager
def progress_bar(quiet: bool = False) -> Iterator[Callable[[str, float], None]]:
    """Gives a function to call with a label and the share done. Short jobs show nothing; logs get lines."""
    console, due = Console(stderr=True), monotonic()
    due += _QUIET_SECONDS if console.is_terminal else _LOG_SECONDS
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    # Left alone, the bar would take over a controller's print, and read it as markup.
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task = bar.add_task("", total=1.0)

    def update(label: str, share: float) -> None:
        nonlocal due
        bar.update(task, description=label, completed=share)
        if quiet or monotonic() < due:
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
def terminal() -> Iterator[None]:
    """Text stays readable in any code page, and each notice goes to standard error once, as a plain line."""
    codecs.register_error("ocdma-sim", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="ocdma-sim")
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


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """A stand-in for a character that the output's code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    greek = unicodedata.name(letter, "").partition("GREEK SMALL LETTER ")[2].lower()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN.get(letter) or greek or bare or ascii(letter)[1:-1], error.start + 1
