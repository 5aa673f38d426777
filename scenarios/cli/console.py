"""Tables and notices for a terminal."""

import codecs
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from traceback import format_exception
from typing import Any

import typer

from models.common.errors import InputError, OcdmaError, visible
from models.common.notices import OcdmaWarning
from scenarios.cli.ending import show_tracebacks
from sim.report.common.blocks import Table
from sim.report.common.text import as_lines

_PLAIN = {
    "─": "-",
    "−": "-",
    "–": "-",
    "·": "*",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "←": "<-",
    "±": "+-",
    "…": "...",
    "†": "+",
}


def print_table(table: Table) -> None:
    print(as_lines(table))


@contextmanager
def terminal() -> Iterator[None]:
    """Print each notice once and any error as a plain line, and keep text readable in any code page."""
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
        try:
            yield
        except KeyboardInterrupt as interrupt:
            print(": ".join(["Interrupted", *getattr(interrupt, "__notes__", [])[:1]]) + ".", file=sys.stderr)
            raise typer.Exit(130) from None
        except OcdmaError as error:
            show_tracebacks(format_exception(error))
            print(visible("; ".join([f"error: {error}", *getattr(error, "__notes__", [])])), file=sys.stderr)
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """A stand-in for a character that the output's code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    greek = unicodedata.name(letter, "").partition("GREEK SMALL LETTER ")[2].lower()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN.get(letter) or greek or bare or ascii(letter)[1:-1], error.start + 1
