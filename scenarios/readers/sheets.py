"""The raw cells of a CSV, TSV or xlsx file."""

import csv
from collections.abc import Callable
from io import BytesIO, StringIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from warnings import catch_warnings, simplefilter

from models.errors import InputError, shorten, suggest
from models.files import read_bytes
from scenarios.readers.fields import Decimal
from scenarios.readers.text import read_text

MOST_ROWS = 250_000
_HEADER_WITHIN = 100
_USUAL_MARKS: dict[str, Decimal] = {",": ".", ";": ",", "\t": ".", "|": "."}

Row = list[Any]
HeaderScore = Callable[[Row], int]


class Sheet(NamedTuple):
    rows: list[Row]
    header: int
    """The index of the header among the rows."""
    usual_mark: Decimal | None


def read_sheet(path: Path, score: HeaderScore, encoding: str | None, name: str | None) -> Sheet:
    """The table whose header scores best: a file's delimiter and sheet are found by its header."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path.name}: save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        sheet = _workbook(path, score, name)
    else:
        text = read_text(path, encoding)
        delimiter = max(_USUAL_MARKS, key=lambda each: _header(_split(text, each, _HEADER_WITHIN), score)[0])
        rows = _split(text, delimiter, MOST_ROWS + 1)
        sheet = Sheet(rows, _header(rows, score)[1], _USUAL_MARKS[delimiter])
    if len(sheet.rows) > MOST_ROWS:
        raise InputError(f"{path.name} has more than {MOST_ROWS:,} rows")
    return sheet


def _header(rows: list[Row], score: HeaderScore) -> tuple[int, int]:
    scores = [score(row) for row in rows[:_HEADER_WITHIN]] or [0]
    return max(scores), scores.index(max(scores))


def _split(text: str, delimiter: str, most: int) -> list[Row]:
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, most))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} of the table cannot be read: {error}") from None


def _workbook(path: Path, score: HeaderScore, name: str | None) -> Sheet:
    data = read_bytes(path, 50_000_000)
    try:
        values, formulas = _cells(data, computed=True), _cells(data, computed=False)
    except Exception as error:
        raise InputError(f"{path.name} is not a readable xlsx workbook ({type(error).__name__})") from None
    if name is None:
        fitting = [title for title, rows in values.items() if _header(rows, score)[0] >= 2]
        if len(fitting) > 1:
            raise InputError(f"{path.name} has ONU tables on the sheets {shorten(fitting)}; set network.sheet")
        name = next(iter(fitting or values), "")
    if name not in values:
        raise InputError(f"{path.name} has no sheet {name!r}; {suggest(name, values)}")
    # A formula that was never computed has no value. Its text is kept, so that it cannot pass for a blank.
    rows = [
        [formula if value is None else value for value, formula in zip(*pair, strict=True)]
        for pair in zip(values[name], formulas[name], strict=True)
    ]
    return Sheet(rows, _header(rows, score)[1], None)


def _cells(data: bytes, computed: bool) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    def value(cell: Any) -> Any:
        return "" if cell.value is None and cell.data_type == "str" else cell.value

    with catch_warnings():
        simplefilter("ignore")
        sheets = {}
        for sheet in load_workbook(BytesIO(data), read_only=True, data_only=computed).worksheets:
            sheet.reset_dimensions()
            sheets[sheet.title] = [[value(cell) for cell in row] for row in islice(sheet.rows, MOST_ROWS + 1)]
        return sheets
