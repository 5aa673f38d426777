"""The rows of CSV or TSV text."""

import csv
import re
from collections.abc import Iterator
from io import StringIO

from models.common.errors import InputError
from scenarios.readers.sheets.cells import is_number


def split(text: str, delimiter: str, *, checked: bool = False) -> Iterator[list[str]]:
    """The rows of the text. If `checked`, a stray quote that would swallow the rows below it is an error."""
    lines = StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for row in reader:
            if checked and reader.line_num > start + 1 and _swallows(lines[start : reader.line_num], row, delimiter):
                raise csv.Error("a quotation mark there would make the rows below part of one cell")
            yield row
            start = reader.line_num
    except csv.Error as error:
        if checked:
            raise InputError(f'line {start + 1} cannot be read: {error}; close or remove any stray "') from None


def _swallows(lines: list[str], row: list[str], delimiter: str) -> bool:
    """Whether a row that spans several lines comes from a stray quote.

    A cell may rightly span lines, if its quotes pair up and those lines do not look like rows themselves.
    """
    below = [line.split(delimiter) for line in lines[1:] if line.strip()]
    numeric = [column for column, cell in enumerate(row) if is_number(cell)]
    if numeric and any(len(cells) == len(row) and all(is_number(cells[at]) for at in numeric) for cells in below[:-1]):
        return True
    # The last line holds the rest of the row, so only numbers ahead of the closing quote count.
    inside = below[-1][: lines[-1].partition('"')[0].count(delimiter)] if below else []
    if numeric and numeric[0] < len(inside) and len(below[-1]) == len(row) and is_number(inside[numeric[0]]):
        return True
    try:
        list(
            csv.reader(
                (re.sub('" +', '"', line) for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
            )
        )
    except csv.Error:
        return bool(below)
    return False
