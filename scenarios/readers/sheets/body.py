"""The rows below a header: which are data, and which are units, comments or the titles again."""

import re
from typing import NamedTuple

from models.common.errors import InputError, shorten
from scenarios.readers.sheets.cells import cell_text, is_blank, is_number
from scenarios.readers.sheets.sheet import Row, Sheet
from scenarios.readers.sheets.units import KNOWN_UNITS, squeezed

_MOST_CELLS = 50_000_000
_TIME_OR_DATE = re.compile(r"\d[:/-]\d|\d{4}|\d\.\d+\.\d")


class Body(NamedTuple):
    """Rows are numbered from 1, as in the file."""

    titles: list[str]
    rows: dict[int, Row]
    units: list[str]
    """Each column's unit, if there is a row of units below the titles. Otherwise the list is empty."""
    repeats: list[int]
    """The rows that repeat the titles."""
    notices: list[str]


def body_of(sheet: Sheet, starts_with_names: bool) -> Body:
    """`starts_with_names` says whether the first column holds names, which may begin with # as a comment does."""
    titles = list(map(cell_text, sheet.rows[sheet.header])) if sheet.rows else []
    body = Body(titles, {}, [], [], list(sheet.notices))
    marked: dict[int, Row] = {}
    for line, row in enumerate(sheet.rows[sheet.header + 1 :], sheet.header + 2):
        cells = list(map(cell_text, row))
        if not (first := next(filter(None, cells), "")) or cells == body.units or is_rule(cells):
            continue
        if cells == titles:
            body.repeats.append(line)
        elif first.startswith("#") and not first.endswith(("!", "?", "N/A")):
            marked |= {line: row} if has_numbers(row) else {}
        elif not (body.rows or body.units or any(map(is_number, cells))) and _has_units(cells, starts_with_names):
            body.units.extend(cells)
        else:
            body.rows[line] = row
    if not body.rows:
        body.rows.update(marked)
        marked = {}
    if starts_with_names and (named := [line for line, row in marked.items() if cell_text(row[0])[1:2].strip()]):
        raise InputError(f"row {named[0]}: it starts with #; put a space after that for a comment, or else rename it")
    above = (line for line, row in enumerate(sheet.rows[: sheet.header], 1) if has_numbers(row))
    if skipped := [*above, *marked]:
        body.notices.append(f"these rows are comments or stand above the titles, and were not read: {shorten(skipped)}")
    _check_shape(body, sheet.separator)
    return body


def is_rule(cells: list[str]) -> bool:
    """Whether a row is only a line of dashes."""
    return cells[0][-1:] in "-=" and not "".join(cells).strip("-=+ ")


def has_numbers(row: Row) -> bool:
    cells = [text.lstrip("# ") for text in map(cell_text, row) if text]
    return len(cells) > 1 and any(map(is_number, cells))


def _has_units(cells: list[str], starts_with_names: bool) -> bool:
    """A name or a remark may be spelled like a unit, as D is. But a row with a time or a date in it is data."""
    if any(map(_TIME_OR_DATE.search, cells)):
        return False
    units = (*KNOWN_UNITS, "nm", "thz")
    return any(squeezed(cell) in units for cell in cells[starts_with_names:] if not is_blank(cell))


def _check_shape(body: Body, separator: str) -> None:
    width = len(body.titles)
    if width * len(body.rows) > _MOST_CELLS:
        raise InputError(f"it has more than {_MOST_CELLS:,} cells, which is the limit")
    for line, row in ((line, row) for line, row in body.rows.items() if len(row) != width):
        if not separator.strip(" "):
            raise InputError(
                f"row {line}: split at its spaces, it has {len(row)} cells for {width} titles; write NaN in an empty "
                "cell and quotes around one with a space, or save the file with commas"
            )
        if any(map(cell_text, row[width:])):
            raise InputError(f"row {line}: it has more cells than the header; quote any cell that holds {separator!r}")
