"""Tables for a terminal, and for a notebook."""

from io import StringIO
from textwrap import wrap

from sim.report.pages import render
from sim.report.tables import Table

_HEADING = 10


def as_lines(table: Table) -> str:
    """A narrow terminal wraps the lines; no number is ever cropped."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for index, title in enumerate(table.header):
        shown.add_column(Text(_stacked(title)), justify="left" if index < table.text_columns else "right")
    for row in table.rows:
        shown.add_row(*map(Text, row))
    Console(width=1000, file=(text := StringIO()), color_system=None, force_jupyter=False, legacy_windows=False).print(
        shown
    )
    return "".join(f"{line.rstrip()}\n" for line in [table.title, *text.getvalue().splitlines()])


def as_html(tables: list[Table], notes: list[str]) -> str:
    return render("notebook.html.j2", tables=tables, notes=notes)


def _stacked(title: str) -> str:
    """A long heading over several lines, with its unit on the last."""
    words, bracket, unit = title.partition(" (")
    return "\n".join(
        wrap(words, _HEADING, break_long_words=False, break_on_hyphens=False) + [f"({unit}"] * bool(bracket)
    )
