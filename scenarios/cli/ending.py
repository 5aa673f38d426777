"""How a command ends: where its files are, what failed, and its exit status."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer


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
    print(f"{'Report' if page.suffix == '.html' else 'Data'}: {page}", flush=True)
    for failure in failures:
        print(f"error: {failure}", file=sys.stderr)
    raise typer.Exit(1 if failures else 0)
