"""The cells of an xlsx workbook, as a spreadsheet shows them."""

import re
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings, simplefilter
from zipfile import ZipFile

from models.common.errors import InputError
from models.common.files import read_bytes
from scenarios.readers.sheets.cells import Measure, Uncomputed

Row = list[Any]

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\s(?=[^>]*hidden=[\"'](?:1|true))[^>]*?\br=[\"'](\d+)")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")
_UNIT_FORMAT = re.compile(r"[#0,.]*[#0] ?(km|m|db|dbm|db/km|ft|mi|mw|w) ?(;.*)?", re.IGNORECASE)


class Worksheet(NamedTuple):
    rows: list[Row]
    hidden: list[int]
    """Row numbers, from 1."""


def read_workbook(path: Path, most_rows: int) -> dict[str, Worksheet]:
    data = read_bytes(path, 50_000_000)
    try:
        with catch_warnings():
            simplefilter("ignore")
            return _worksheets(data, most_rows)
    except Exception as error:
        raise InputError(f"{path.name} is not a readable xlsx workbook ({type(error).__name__})") from None


def _worksheets(data: bytes, most_rows: int) -> dict[str, Worksheet]:
    from openpyxl import load_workbook

    # openpyxl's streaming mode hides merges and hidden rows, and it reports fullCalcOnLoad even where that is absent.
    archive = ZipFile(BytesIO(data))
    books = [name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)]
    stale = any(_AWAITS_CALCULATION.search(archive.read(name)) for name in books)
    computed, typed = (load_workbook(BytesIO(data), read_only=True, data_only=only) for only in (True, False))
    sheets = {}
    for sheet in computed.worksheets:
        xml, rows = archive.read(sheet._worksheet_path), _rows(sheet, most_rows)
        if _FORMULA.search(xml):
            _mark_uncomputed(rows, _rows(typed[sheet.title], most_rows), stale)
        for cells in _MERGED.findall(xml):
            _fill_down(rows, cells.decode())
        sheets[sheet.title] = Worksheet(rows, [int(row) for row in _HIDDEN_ROW.findall(xml)])
    return sheets


def _rows(sheet: Any, most: int) -> list[Row]:
    sheet.reset_dimensions()
    return [[_value(cell) for cell in row] for row in islice(sheet.rows, most)]


def _value(cell: Any) -> Any:
    if cell.value is None:
        return "" if cell.data_type == "str" else None
    if cell.data_type == "f":
        return Uncomputed(getattr(cell.value, "text", cell.value))
    if cell.data_type == "n" and (shown := _UNIT_FORMAT.fullmatch(re.sub(r'["\\]', "", cell.number_format))):
        measure = Measure(cell.value)
        measure.unit = shown[1]
        return measure
    return cell.value


def _mark_uncomputed(rows: list[Row], typed: list[Row], stale: bool) -> None:
    """Libraries leave a formula without a value, or put 0 and ask the spreadsheet to compute it on opening."""
    formulas = [
        (row, column, cell)
        for row, cells in zip(rows, typed, strict=True)
        for column, cell in enumerate(cells)
        if isinstance(cell, Uncomputed)
    ]
    with_results = {column for row, column, _ in formulas if row[column]}
    for row, column, formula in formulas:
        if row[column] is None or (stale and row[column] == 0 and column not in with_results):
            row[column] = formula


def _fill_down(rows: list[Row], cells: str) -> None:
    """A merged cell holds for each of its rows. A row with nothing of its own only makes the one above taller."""
    from openpyxl.utils import range_boundaries

    column, top, _, bottom = range_boundaries(cells)
    if top <= len(rows) and column <= len(rows[top - 1]):
        for row in rows[top:bottom]:
            if any(cell is not None for cell in row):
                row.extend([None] * (column - len(row)))
                row[column - 1] = rows[top - 1][column - 1]
