"""The progress of a long job: a bar in a terminal, and a line now and then in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

_QUIET_SECONDS = 0.5
_LOG_SECONDS = 5.0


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
