"""How a command ends: its answer, where its files are, what failed, and its exit status."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from scenarios.studies.report.page import StudyResult
    from sim import Comparison


def show_tracebacks(texts: Iterable[str]) -> None:
    """Print the tracebacks if --debug was given, whether it stands before the command or after it."""
    if "--debug" in sys.argv:
        print(*texts, sep="", end="", file=sys.stderr)


@contextmanager
def resumable() -> Iterator[None]:
    """Tell a user who presses Ctrl-C that nothing is lost."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note("the finished runs are saved, and the same command resumes")
        raise


def finish(page: Path, failures: list[str]) -> None:
    from models.common.errors import visible

    print(f"{'Report' if page.suffix == '.html' else 'Data'}: {page}", flush=True)
    for failure in failures:
        print(f"error: {visible(failure)}", file=sys.stderr)
    raise typer.Exit(1 if failures else 0)


def show(result: "Comparison | StudyResult", details: bool) -> None:
    """Print the answer. The notices have been printed already."""
    print(*[result.answer, result.details()] if details else [result.answer], sep="\n\n", flush=True)
