"""Which rows of an ONU table are ONUs, and which are titles and comments."""

import re

from models.common.errors import shorten
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.sheets.cells import cell_text, is_number
from scenarios.readers.sheets.sheet import Row, Sheet


def body(sheet: Sheet, name_column: int, ledger: Ledger) -> dict[int, Row]:
    """The ONUs' rows by their numbers, from 1."""
    header = sheet.rows[sheet.header]
    below = {line: row for line, row in enumerate(sheet.rows[sheet.header + 1 :], sheet.header + 2) if _cells(row)}
    comments = {line: row for line, row in below.items() if _is_comment(row, name_column)}
    kept = {line: row for line, row in below.items() if line not in comments and row != header}
    marked = [line for line, row in kept.items() if cell_text(row[0]).startswith("#")]
    titles = enumerate(sheet.rows[: sheet.header], 1)
    for remark, lines in {
        "rows above the header hold numbers, but were not read": [line for line, row in titles if _has_number(row)],
        "rows that look like data were skipped as comments": [line for line, row in comments.items() if _is_data(row)],
        "rows that start with # were read as ONUs, not as comments": marked if len(marked) < len(kept) else [],
    }.items():
        if lines:
            ledger.note(f"{remark}: {shorten(lines)}")
    return kept


def _cells(row: Row) -> list[str]:
    return [text for text in map(cell_text, row) if text]


def _is_comment(row: Row, name_column: int) -> bool:
    """Whether a row is a comment. An ONU may be named "#12", so beside other cells "#" needs a space and a word."""
    cells = _cells(row)
    if len(cells) == 1:
        return cells[0].startswith("#")
    return name_column == 0 and re.match(r"#+\s+[^\d\s]", cell_text(row[0])) is not None


def _has_number(row: Row) -> bool:
    return len(cells := _cells(row)) > 1 and any(map(is_number, cells))


def _is_data(row: Row) -> bool:
    """A row that was commented out, or an ONU such as "#12" whose other cells are empty."""
    cells = _cells(row)
    return _has_number([part for cell in cells for part in re.split("[,;\t|]", cell)]) or " " not in cells[0]
