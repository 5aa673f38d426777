"""The one scanner of tables: it tells titles, units and comments from the rows of data."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from models.common.errors import InputError, shorten
from scenarios.readers.sheets.cells import cell_text, is_blank, is_number
from scenarios.readers.sheets.sheet import Sheet, SheetRow, cell_at
from scenarios.readers.sheets.units import KNOWN_UNITS, squeezed

BEFORE_A_WORD = re.compile(r"#+\s+[^\d\s]")
"""How a row of numbers is commented out where the first column holds names, since "# 12" may be a name."""
_INFLUXDB_COMMENTS = ("#group", "#datatype", "#default")
_WAVELENGTH_UNITS = ("nm", "thz")
_LIKE_DATA = re.compile(r"\W*\d|true$|false$", re.IGNORECASE)


class Scan(NamedTuple):
    """A table's parts. Rows are numbered from 1, as in the file."""

    titles: list[str]
    units: list[str]
    """Each column's unit, if there is a row of units below the titles. Otherwise the list is empty."""
    rows: dict[int, SheetRow]
    repeats: list[int]
    """The rows that repeat the titles."""
    notices: list[str]

    def unread(self, read: Collection[int]) -> list[int]:
        """The positions of the columns that hold anything, without those in `read`."""
        spare = (at for at in range(max(map(len, self.rows.values()))) if at not in read)
        return [at for at in spare if not all(is_blank(cell_at(row, at)) for row in self.rows.values())]


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put a file's name before an error, which may begin with a row's number."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}{',' if str(error).startswith('row ') else ':'} {error}") from None


def is_comment(cells: Sequence[str], commented_out: re.Pattern[str] | None = BEFORE_A_WORD) -> bool:
    """Whether a row that is not empty is a comment.

    A comment begins with #. But so may a name or a row's number, such as "#12". So a row with numbers in its other
    cells is a comment only if its first cell matches `commented_out`.
    """
    first, *others = filter(None, cells)
    if not first.startswith("#"):
        return False
    if not others or cells[0] in _INFLUXDB_COMMENTS or (" " in cells[0] and not any(map(_LIKE_DATA.match, others))):
        return True
    return bool(commented_out and commented_out.match(cells[0]))


def scan(sheet: Sheet, commented_out: re.Pattern[str] | None = BEFORE_A_WORD, *, ragged: bool = False) -> Scan:
    """Sort a sheet's rows. Unless the table may be `ragged`, a row with more cells than titles is refused."""
    titles, repeats, comments = sheet.titles, [], []
    rows: dict[int, SheetRow] = {}
    units: list[str] = []
    for line, row in enumerate(sheet.rows[sheet.header + 1 :], sheet.header + 2):
        if not any(cells := list(map(cell_text, row))) or cells == units:
            continue
        if cells == titles:
            repeats.append(line)
        elif is_comment(cells, commented_out):
            comments.append(line)
        elif not rows and not units and _are_units(cells):
            units = cells
        elif sheet.is_spaced and not ragged and len(cells) != len(titles):
            raise InputError(
                f"row {line}: split at its spaces, it has {len(cells)} cells for {len(titles)} titles; "
                "write NaN in an empty cell and quotes around one with a space, or save the file with commas"
            )
        elif sheet.usual_mark and not ragged and any(cells[len(titles) :]):
            raise InputError(f"row {line}: it has more cells than the header; quote any cell that holds the delimiter")
        else:
            rows[line] = row
    if not rows:
        raise InputError("there are no rows below the header")
    remarks = {
        "rows above the header hold numbers, but were not read": [
            line for line, row in enumerate(sheet.rows[: max(sheet.header, 0)], 1) if _has_number(row)
        ],
        "rows that look like data were skipped as comments": [at for at in comments if _was_data(sheet.rows[at - 1])],
    }
    return Scan(titles, units, rows, repeats, [f"{what}: {shorten(lines)}" for what, lines in remarks.items() if lines])


def _are_units(cells: list[str]) -> bool:
    """Whether the row below the titles gives units. It has a dash for a column with none, and may have only dashes."""
    has_unit = any(squeezed(cell) in KNOWN_UNITS or squeezed(cell) in _WAVELENGTH_UNITS for cell in cells)
    return (has_unit or all(map(is_blank, cells))) and not any(map(is_number, cells))


def _has_number(row: SheetRow) -> bool:
    cells = [text.lstrip("# ") for text in map(cell_text, row) if text]
    return len(cells) > 1 and any(map(is_number, cells))


def _was_data(comment: SheetRow) -> bool:
    """Whether a comment is a row that was commented out, or a name such as "#12" whose other cells are empty."""
    parts = [part for cell in comment for part in re.split("[,;\t|]", cell_text(cell)) if part]
    return _has_number(parts) or (len(parts) == 1 and " " not in parts[0])
