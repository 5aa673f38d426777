"""Tables and sentences for a terminal, and for a notebook."""

import re
from collections.abc import Iterator
from io import StringIO
from itertools import groupby
from shutil import get_terminal_size
from textwrap import fill, wrap

from sim.report.common.pages import render
from sim.report.common.table import Table

_HEADING = 10
_NARROWEST = 20
_KEPT_TOGETHER = re.compile(r"\d (ms|dB|user·ms|%)|--(controller|set) ")
_NO_BREAK = "\N{NO-BREAK SPACE}"


def line_width(most: int = 80) -> int:
    """The terminal's columns, up to `most`. Output to a file or a pipe counts as 80."""
    return max(min(get_terminal_size().columns, most), _NARROWEST)


def as_paragraph(text: str, width: int, bullet: str = "") -> str:
    """A number stays with its unit, and an option such as --controller fm-onu:alpha=0.4 stays whole."""
    if width >= 2 * _NARROWEST:
        text = _KEPT_TOGETHER.sub(lambda found: found[0].replace(" ", _NO_BREAK), text)
    lines = fill(text, width, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False)
    return lines.replace(_NO_BREAK, " ")


def as_lines(table: Table, width: int | None = None) -> str:
    """A table as text. No number is ever cropped.

    To fit a `width`, the first of several text columns becomes a heading above its rows. If that is not enough, the
    numbers are split over several tables.
    """
    whole = _grid(table)
    if width is None:
        return "".join(f"{line}\n" for line in [table.title, *whole])
    blocks = [whole] if _fits(whole, width) else _blocks(table, width)
    return "\n".join([as_paragraph(table.title, width), "\n\n".join(map("\n".join, blocks))]) + "\n"


def as_html(tables: list[Table], notes: list[str]) -> str:
    return render("notebook.html.j2", tables=tables, notes=notes)


def _fits(lines: list[str], width: int) -> bool:
    from rich.cells import cell_len

    return max(map(cell_len, lines)) <= width


def _blocks(table: Table, width: int) -> Iterator[list[str]]:
    """Each block has the names of the rows, and as many columns of numbers as fit."""
    first = table.text_columns
    while first < len(table.header):
        tries = ((last, _grouped(table, first, last, width)) for last in range(len(table.header), first, -1))
        fitting = next(((last, lines) for last, lines in tries if _fits(lines, width)), None)
        if fitting is None:
            yield from _records(table, first, width)
            return
        first, lines = fitting
        yield lines


def _grouped(table: Table, first: int, last: int, width: int) -> list[str]:
    """The columns `first` to `last`. Of several text columns, the first is a heading above its rows."""
    skipped = 1 if table.text_columns > 1 else 0
    header, *rows = ([*row[skipped : table.text_columns], *row[first:last]] for row in [table.header, *table.rows])
    if not skipped:
        return _grid(Table("", header, rows, table.text_columns))
    lines = _grid(Table("", header, [[f"  {row[0]}", *row[1:]] for row in rows], table.text_columns - 1))
    shown, body = lines[: len(lines) - len(rows)], lines[len(lines) - len(rows) :]
    for value, group in groupby(zip(table.rows, body, strict=True), key=lambda pair: pair[0][0]):
        shown += [*wrap(_heading(table, value), width), *(line for _, line in group)]
    return shown


def _heading(table: Table, value: str) -> str:
    """A cell of the first column, where it stands without that column's title."""
    return f"{table.first_key} = {value}" if table.first_key else value


def _records(table: Table, first: int, width: int) -> Iterator[list[str]]:
    """The table with a line for each number, for a terminal so narrow that no column fits beside the names."""
    for row in table.rows:
        cells = (f"{title}: {cell}" for title, cell in zip(table.header[first:], row[first:], strict=True))
        names = as_paragraph(", ".join([_heading(table, row[0]), *row[1 : table.text_columns]]), width)
        yield [names, *(as_paragraph(cell, width, "  ") for cell in cells)]


def _grid(table: Table) -> list[str]:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for index, title in enumerate(table.header):
        shown.add_column(Text(_stacked(title)), justify="left" if index < table.text_columns else "right")
    for row in table.rows:
        shown.add_row(*map(Text, row))
    text = StringIO()
    Console(width=10_000, file=text, color_system=None, force_jupyter=False, legacy_windows=False).print(shown)
    return [line.rstrip() for line in text.getvalue().splitlines()]


def _stacked(title: str) -> str:
    """A long heading over several lines, with its unit on the last."""
    words, bracket, unit = title.partition(" (")
    lines = wrap(words, _HEADING, break_long_words=False, break_on_hyphens=False)
    return "\n".join([*lines, f"({unit}"] if bracket else lines)
