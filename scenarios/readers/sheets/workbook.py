"""The cells of an xlsx workbook, as a spreadsheet shows them."""

import posixpath
import re
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings, simplefilter
from xml.etree import ElementTree
from zipfile import ZipFile, is_zipfile

from models.common.errors import InputError
from models.common.files import read_bytes
from scenarios.readers.sheets.cells import Uncomputed, in_unit
from scenarios.readers.sheets.units import KNOWN_UNITS, squeezed

SheetRow = list[Any]

_OLE_MARK = bytes.fromhex("d0cf11e0")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\s(?=[^>]*hidden=[\"'](?:1|true))[^>]*?\br=[\"'](\d+)")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")
_UNIT_FORMAT = re.compile(r"[#0,.]*[#0] ?([^\W\d_]+(/km)?) ?(;.*)?")


class Worksheet(NamedTuple):
    rows: list[SheetRow]
    hidden: list[int]
    """Row numbers, from 1."""
    merged: list[str]
    """The ranges, such as C2:C4, whose value was copied to other rows."""


def read_workbook(path: Path, most_rows: int) -> dict[str, Worksheet]:
    import openpyxl

    data = read_bytes(path, 50_000_000)
    if data.startswith(_OLE_MARK):
        raise InputError(f"{path.name} has a password, or is in the old .xls format; save it as a plain .xlsx or .csv")
    if not is_zipfile(BytesIO(data)):
        raise InputError(f"{path.name} is not an xlsx workbook, or is cut short; if it is text, name it .csv")
    try:
        with catch_warnings():
            simplefilter("ignore")
            books = [openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
            return _worksheets(ZipFile(BytesIO(data)), books[0], books[1], most_rows)
    except MemoryError:
        raise
    except Exception as error:
        # A damaged file and a fault in the library raise the same types, so the message blames neither.
        raise InputError(
            f"reading {path.name} with openpyxl {openpyxl.__version__} failed ({type(error).__name__}: {error!s:.200})"
            "; if a spreadsheet program opens the file, save it from there as .csv"
        ) from error


def _worksheets(archive: ZipFile, computed: Any, typed: Any, most_rows: int) -> dict[str, Worksheet]:
    # openpyxl's streaming mode hides merges and hidden rows, and it reports fullCalcOnLoad even where that is absent.
    book = book_part(archive)
    stale, parts = bool(_AWAITS_CALCULATION.search(archive.read(book))), sheet_parts(archive, book)
    sheets = {}
    for sheet in computed.worksheets:
        xml, rows = archive.read(parts[sheet.title]), _rows(sheet, most_rows)
        if _FORMULA.search(xml):
            _mark_uncomputed(rows, _rows(typed[sheet.title], most_rows), stale)
        merged = []
        for cells in map(bytes.decode, _MERGED.findall(xml)):
            if _fill_down(rows, cells):
                merged.append(cells)
        sheets[sheet.title] = Worksheet(rows, [int(row) for row in _HIDDEN_ROW.findall(xml)], merged)
    return sheets


def _rows(sheet: Any, most: int) -> list[SheetRow]:
    sheet.reset_dimensions()
    return [[_value(cell) for cell in row] for row in islice(sheet.rows, most)]


def _value(cell: Any) -> Any:
    if cell.value is None:
        return "" if cell.data_type == "str" else None
    if cell.data_type == "f":
        return Uncomputed(getattr(cell.value, "text", cell.value))
    shown = _UNIT_FORMAT.fullmatch(re.sub(r'["\\]', "", cell.number_format)) if cell.data_type == "n" else None
    if shown and squeezed(shown[1]) in KNOWN_UNITS:
        return in_unit(cell.value, shown[1])
    return cell.value


def _mark_uncomputed(rows: list[SheetRow], typed: list[SheetRow], stale: bool) -> None:
    """Replace each formula that was never computed by its text, as an Uncomputed.

    Libraries that write workbooks leave such a formula without a value, or put 0 and mark the workbook as `stale`.
    """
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


def _fill_down(rows: list[SheetRow], cells: str) -> bool:
    """Copy a merged cell's value to each of its rows that is not empty, and return whether there was any."""
    from openpyxl.utils import range_boundaries

    column, top, _, bottom = range_boundaries(cells)
    if top > len(rows) or column > len(rows[top - 1]):
        return False
    below = [row for row in rows[top:bottom] if any(cell is not None for cell in row)]
    for row in below:
        row.extend([None] * (column - len(row)))
        row[column - 1] = rows[top - 1][column - 1]
    return bool(below)


def book_part(archive: ZipFile) -> str:
    """The file that lists the sheets."""
    types = ElementTree.fromstring(archive.read("[Content_Types].xml"))
    for part in types.iterfind("{*}Override"):
        if part.get("ContentType", "").endswith(".main+xml"):
            return part.get("PartName", "").lstrip("/")
    return "xl/workbook.xml"


def sheet_parts(archive: ZipFile, book: str) -> dict[str, str]:
    """Each sheet's file, by the sheet's title."""
    folder, name = posixpath.split(book)
    relations = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if relation in targets:
            parts[sheet.get("name", "")] = posixpath.normpath(posixpath.join(folder, targets[relation])).lstrip("/")
    return parts
