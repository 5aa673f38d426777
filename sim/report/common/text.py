"""Tables and sentences for a terminal."""

import re
from collections.abc import Iterable
from io import StringIO
from shutil import get_terminal_size
from textwrap import fill, wrap

from models.common.errors import visible
from sim.report.common.blocks import Block, Heading, Notice, Table

_ANY = 10_000
_NARROW = 1, 1, 12, 24
_LAYOUTS = [
    (2, 10, _ANY, _ANY),
    (2, 1, _ANY, _ANY),
    (1, 1, _ANY, _ANY),
    (2, 1, 40, 40),
    (1, 1, 20, 24),
    _NARROW,
    (1, 1, 12, 12),
]
"""The gap between columns, the widths at which headings and rows' names are folded, and the longest whole word."""
_NARROWEST = 20
_KEPT_TOGETHER = re.compile(r"\d (ms|dB|user·ms|%)|--(controller|set) ")
_BLANK = "\N{BRAILLE PATTERN BLANK}"
"""Stands in for a space that must not be stripped or folded at. rich would do both to a no-break space."""


def line_width(most: int = 80) -> int:
    """The terminal's columns, up to `most`. Output to a file or a pipe counts as 80."""
    return max(min(get_terminal_size().columns, most), _NARROWEST)


def as_paragraph(text: str, width: int, bullet: str = "") -> str:
    text = _kept_together(visible(text)) if width >= 2 * _NARROWEST else visible(text)
    lines = fill(text, width, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False)
    return lines.replace(_BLANK, " ")


def _kept_together(text: str) -> str:
    """A number stays with its unit, and an option such as --controller fm-onu:alpha=0.4 stays whole."""
    return _KEPT_TOGETHER.sub(lambda found: found[0].replace(" ", _BLANK), text)


def as_lines(table: Table, width: int | None = None) -> str:
    """A table as text. To fit a `width`, its words are folded. Numbers never are, so it may still be wider."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    room, rows = width or _ANY, _aligned(table)
    columns = [[visible(title), *cells] for title, *cells in zip(table.header, *rows, strict=True)]
    gap, widths = _layout(columns, table.text_columns, room)
    grid = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, gap - 1, 0, 0))
    for place, ((title, *_), each) in enumerate(zip(columns, widths, strict=True)):
        heading = Text(title.replace(" (", "\n("))
        grid.add_column(heading, justify="left" if place < table.text_columns else "right", width=each, overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row))
    Console(width=_ANY, file=(text := StringIO()), color_system=None, force_jupyter=False).print(grid)
    body = text.getvalue().replace(_BLANK, " ").splitlines()
    lines = [as_paragraph(table.title, room), *body, *(as_paragraph(note, room) for note in table.notes)]
    return "".join(f"{line.rstrip()}\n" for line in lines[not table.title :])


def _layout(columns: list[list[str]], text_columns: int, room: int) -> tuple[int, list[int]]:
    """The gap between the columns, and their widths: the roomiest layout that fits, or else a narrow one."""
    from rich.cells import cell_len

    def widths(heading: int, text: int, word: int) -> list[int]:
        found = []
        for place, (title, *cells) in enumerate(columns):
            lines = [line for part in title.replace(" (", "\n(").splitlines() for line in _at_spaces(part, heading)]
            lines += [
                line for cell in cells for line in (_folded(cell, text, word) if place < text_columns else [cell])
            ]
            found.append(max(map(cell_len, lines), default=1))
        return found

    for gap, *folds in [*_LAYOUTS, _NARROW]:
        if sum(found := widths(*folds)) + gap * (len(columns) - 1) <= room:
            break
    return gap, found


def _at_spaces(text: str, width: int) -> list[str]:
    return wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _folded(name: str, width: int, longest_word: int) -> list[str]:
    return [part for line in _at_spaces(name, width) for part in wrap(line, longest_word)]


def _aligned(table: Table) -> list[list[str]]:
    """The rows, with room for a star after each number of a column that has any, so that the digits line up."""
    starred = {place for row in table.rows for place, cell in enumerate(row) if cell.endswith("*")}
    padded = starred - set(range(table.text_columns))
    return [
        [
            _kept_together(" ".join(visible(cell).split())) + _BLANK * (place in padded and not cell.endswith("*"))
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
