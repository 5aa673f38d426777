"""The cells of an xlsx workbook, as a spreadsheet shows them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any
from warnings import catch_warnings
from zipfile import ZipFile, is_zipfile

from models.common.errors import InputError
from models.common.files import read_bytes
from scenarios.readers.sheets.cells import Measure, Uncomputed
from scenarios.readers.sheets.units import KNOWN_UNITS, squeezed

MOST_CELLS = 5_000_000
_MOST_BYTES = 150_000_000
"""Unpacked."""
_MERGED = re.compile(rb"mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")
_UNIT_FORMAT = re.compile(r"[#0,.]*[#0] ?([^\W\d_]+(/km)?) ?(;.*)?")


class Workbook:
    def __init__(self, path: Path) -> None:
        self._data = read_bytes(path, _MOST_BYTES)
        if not is_zipfile(BytesIO(self._data)):
            raise InputError(
                "it is no xlsx workbook, or it has a password or is cut short; save it anew, or name a text file .csv"
            )
        with _reading():
            self._is_stale = bool(_AWAITS_CALCULATION.search(_unpacked(ZipFile(BytesIO(self._data)))))
        self._formulas = self._load(data_only=False)
        self._computed: Any = None
        self.titles: list[str] = [sheet.title for sheet in self._formulas.worksheets]

    def _load(self, data_only: bool) -> Any:
        import openpyxl

        with _reading(), catch_warnings(action="ignore"):
            return openpyxl.load_workbook(BytesIO(self._data), data_only=data_only)

    def corner(self, title: str, size: int) -> list[list[Any]]:
        """The first rows and columns of a sheet, with formulas as they were typed."""
        sheet = self._formulas[title]
        rows = sheet.iter_rows(max_row=min(sheet.max_row, size), max_col=min(sheet.max_column, size), values_only=True)
        return list(map(list, rows))

    def hidden_rows(self, title: str) -> list[int]:
        return [line for line, row in self._formulas[title].row_dimensions.items() if row.hidden]

    def rows(self, title: str) -> list[list[Any]]:
        """A merged cell's value stands in each of its rows that is not empty."""
        sheet = self._formulas[title]
        if sheet.max_row * sheet.max_column > MOST_CELLS:
            raise InputError(
                f"the sheet {title!r} uses the range {sheet.dimensions}, which is past the limit of {MOST_CELLS:,} "
                "cells; delete its empty rows and columns, or save the table as .csv"
            )
        rows = [list(map(_value, row)) for row in sheet.iter_rows(min_row=1, min_col=1)]
        self._compute(title, rows)
        for cells in sheet.merged_cells.ranges:
            first, *below = rows[cells.min_row - 1 : cells.max_row]
            for row in (row for row in below if any(cell is not None for cell in row)):
                row[cells.min_col - 1] = first[cells.min_col - 1]
        return rows

    def _compute(self, title: str, rows: list[list[Any]]) -> None:
        """Put in each formula's result. A library that writes a workbook leaves it empty, or 0 with a stale mark."""
        places = [(row, at) for row, cells in enumerate(rows) for at, it in enumerate(cells) if type(it) is Uncomputed]
        if places:
            self._computed = self._computed or self._load(data_only=True)
            results = {(row, at): _value(self._computed[title].cell(row + 1, at + 1)) for row, at in places}
            with_results = {at for (_, at), value in results.items() if value}
            for (row, at), value in results.items():
                if value is not None and not (self._is_stale and value == 0 and at not in with_results):
                    rows[row][at] = value


@contextmanager
def _reading() -> Iterator[None]:
    """Turn whatever a damaged workbook raises into an error that says so."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error!s:.200}"
        raise InputError(f"openpyxl cannot read it ({cause}); if a spreadsheet can, save it as .csv") from error


def _unpacked(archive: ZipFile) -> bytes:
    """All its parts, if they are within the limits. Merged cells count, since openpyxl makes an object for each."""
    from openpyxl.worksheet.cell_range import CellRange

    if sum(part.file_size for part in archive.infolist()) > _MOST_BYTES:
        raise InputError(f"unpacked, it is past the limit of {_MOST_BYTES / 1e6:g} MB; save the table as .csv")
    xml = b"".join(map(archive.read, archive.namelist()))
    sizes = (CellRange(cells.decode()).size for cells in _MERGED.findall(xml))
    if sum(size["rows"] * size["columns"] for size in sizes) > MOST_CELLS // 10:
        raise InputError(f"it has more than {MOST_CELLS // 10:,} merged cells, which is the limit")
    return xml


def _value(cell: Any) -> Any:
    if cell.value is None:
        return "" if cell.data_type == "str" else None
    if cell.data_type == "f":
        return Uncomputed(getattr(cell.value, "text", cell.value))
    shown = _UNIT_FORMAT.fullmatch(re.sub(r'["\\]', "", cell.number_format)) if cell.data_type == "n" else None
    if shown and squeezed(shown[1]) in KNOWN_UNITS:
        measure = Measure(cell.value)
        measure.unit = shown[1]
        return measure
    return cell.value
