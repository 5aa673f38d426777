"""Tables and sentences for a terminal."""

import re
from collections.abc import Iterable, Iterator
from io import StringIO
from itertools import groupby
from shutil import get_terminal_size
from textwrap import fill, wrap

from models.common.errors import visible
from sim.report.common.blocks import Block, Heading, Notice, Table

_HEADING = 10
_NARROWEST = 20
_KEPT_TOGETHER = re.compile(r"\d (ms|dB|user·ms|%)|--(controller|set) ")
_BLANK = "\N{BRAILLE PATTERN BLANK}"
"""Holds the place of a missing star. rich would strip a space."""
_NO_BREAK = "\N{NO-BREAK SPACE}"


def line_width(most: int = 80) -> int:
    """The terminal's columns, up to `most`. Output to a file or a pipe counts as 80."""
    return max(min(get_terminal_size().columns, most), _NARROWEST)


def as_paragraph(text: str, width: int, bullet: str = "") -> str:
    """A number stays with its unit, and an option such as --controller fm-onu:alpha=0.4 stays whole."""
    text = visible(text)
    if width >= 2 * _NARROWEST:
        text = _KEPT_TOGETHER.sub(lambda found: found[0].replace(" ", _NO_BREAK), text)
    lines = fill(text, width, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False)
    return lines.replace(_NO_BREAK, " ")


def as_lines(table: Table, width: int | None = None) -> str:
    """A table as text. No number is ever cropped.

    To fit a `width`, the first of several text columns becomes a heading above its rows. If that is not enough, the
    numbers are split over several tables.
    """
    table = table._replace(header=list(map(visible, table.header)), rows=_aligned(table))
    whole, room = _grid(table), width or 10_000
    blocks = [whole] if _fits(whole, room) else _blocks(table, room)
    grid = "\n\n".join(map("\n".join, blocks)).replace(_BLANK, " ")
    lines = [as_paragraph(table.title, room), *grid.splitlines(), *(as_paragraph(note, room) for note in table.notes)]
    return "".join(f"{line.rstrip()}\n" for line in lines[not table.title :])


def _aligned(table: Table) -> list[list[str]]:
    """The rows, with room for a star after each number of a column that has any, so that the digits line up."""
    starred = {place for row in table.rows for place, cell in enumerate(row) if cell.endswith("*")}
    padded = starred - set(range(table.text_columns))
    return [
        [
            " ".join(visible(cell).split()) + _BLANK * (place in padded and not cell.endswith("*"))
            for place, cell in enumerate(row)
        ]
        for row in table.rows
    ]


def as_text(blocks: Iterable[Block]) -> str:
    """The blocks that a terminal can show. A table has an empty line on each side."""
    text, width = "", line_width()
    for block in blocks:
        match block:
            case Table():
                text = f"{text.rstrip()}\n\n{as_lines(block, line_width(most=1000))}\n"
            case Notice():
                text += as_paragraph(f"Notice: {block.text}", width) + "\n"
            case Heading() | str():
                text += as_paragraph(block if isinstance(block, str) else block.text, width) + "\n"
    return text.strip("\n")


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
    return f"{table.header[0]}: {value}"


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
