"""The text and numbers in cells, as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Literal

from models.common.errors import InputError

Decimal = Literal[".", ","]


class Uncomputed(str):
    """The text of a workbook's formula that has no value yet."""


class Measure(float):
    """A workbook's number whose format shows a unit."""

    unit: str


_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?")
_WITH_MARK = {
    mark: re.compile(rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(.{0,40}\d[.,]?) ?([^\W\d_][a-z/ ]{0,24})\.?")
_ALL_DIGITS_ALIKE = str.maketrans("23456789", "11111111")
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR)!|#NAME\?")
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|average|mean|summe|gesamt|totale|totaal):?", re.IGNORECASE)
# How spreadsheets, pandas, R, igraph and databases write a missing value.
_BLANKS = {"", "-", "--", "–", "—", "n/a", "na", "#n/a", "<na>", "nan", "-nan", "nat", "none", "null", "\\n"}


def cell_text(cell: Any) -> str:
    if isinstance(cell, str) and cell.isascii():
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip().strip("\u200b\ufeff")


def is_blank(cell: Any) -> bool:
    return cell_text(cell).casefold() in _BLANKS


def is_unknown(cell: Any) -> bool:
    """Whether a blank cell says that its value could not be found, as a failed lookup in a spreadsheet does."""
    return cell_text(cell).casefold() in ("n/a", "#n/a")


def computed_text(cell: Any) -> str:
    """A cell's text. A spreadsheet's formula that has no value, or whose value is an error, is refused."""
    if isinstance(cell, Uncomputed):
        raise InputError(f"the formula {cell:.40} was never computed; open and save the workbook in Excel")
    if (text := cell_text(cell)).startswith("#") and _SPREADSHEET_ERROR.fullmatch(text):
        raise InputError(f"{text!r} is the error of a spreadsheet's formula; correct it and save the file again")
    return text


def row_name(cell: Any) -> str:
    """The name of an ONU or a codeword."""
    if not (name := computed_text(cell)):
        raise InputError("it is empty; fill it in or remove the row")
    if _SUMMARY.fullmatch(name):
        raise InputError(f"{name!r} looks like a summary of the other rows; remove that row, or rename it")
    return name


def digits(text: str) -> str:
    """A typed number without its spaces and typographic signs."""
    if text.isascii() and " " not in text and "'" not in text:
        return text.lower()
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").strip()
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.removeprefix("'"))


def split_unit(cell: Any) -> tuple[Any, str]:
    """A cell's number, still as it was given, and the unit that follows it, if any."""
    if not isinstance(cell, str) or isinstance(cell, Uncomputed) or cell[-1:].isdigit():
        return cell, cell.unit if isinstance(cell, Measure) else ""
    found = _WITH_UNIT.fullmatch(digits(cell.strip()))
    return (found[1], found[2]) if found and _NUMBER.fullmatch(found[1]) else (cell, "")


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    text = digits(cell_text(split_unit(cell)[0]))
    return any(pattern.fullmatch(text) for pattern in _WITH_MARK.values())


def samples(cells: Iterable[Any]) -> list[str]:
    """One of the typed numbers of each pattern of digits and marks."""
    typed = {cell.translate(_ALL_DIGITS_ALIKE): cell for cell in cells if isinstance(cell, str)}
    return [cell for cell in typed.values() if is_number(cell)]


def mark_shown(typed: str, has_thousands: bool) -> Decimal | None:
    """The decimal mark that a typed number shows. 12,500 shows none, unless it cannot be as large as a thousand."""
    text = digits(cell_text(split_unit(typed)[0]))
    if not (marks := re.findall("[.,]", text)) or (has_thousands and _EITHER_WAY.fullmatch(text)):
        return None
    return "." if (marks[-1] == ".") == (text.count(marks[-1]) == 1) else ","


def number(cell: Any, decimal: Decimal | None, key: str = "decimal") -> float:
    """A cell's number. `key` names the setting for the decimal mark, for messages."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    text = digits(computed_text(cell))
    if decimal is None and _EITHER_WAY.fullmatch(text):
        raise InputError(
            f'the mark in {cell!r} could be a decimal mark or could part thousands; set {key} = "." or {key} = "," to '
            "say which is this file's decimal mark"
        )
    if not _WITH_MARK[decimal or "."].fullmatch(text):
        marked = f" with the decimal mark {decimal!r}" if _NUMBER.fullmatch(text) else ""
        raise InputError(f"{cell!r:.40} is not a number{marked}")
    return float(text.replace(".", "").replace(",", ".") if decimal == "," else text.replace(",", ""))
