"""The text and numbers in cells, as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal

from models.common.errors import InputError

Decimal = Literal[".", ","]


class Uncomputed(str):
    """The text of a workbook's formula that has no value yet."""


class Measure(float):
    """A workbook's number whose format shows a unit."""

    unit: str


_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]*)?(e[+-]?[0-9]+)?")
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR)!|#NAME\?")
_ALL_DIGITS_ALIKE = str.maketrans("23456789", "11111111")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(.{0,40}\d[.,]?) ?([^\W\d_][a-z/ ]{0,24})\.?")
_SUMMARY_ROW = re.compile(r"((grand |sub-?)?totals?|sum|average|mean|summe|gesamt|totale|totaal):?", re.IGNORECASE)
# How spreadsheets, pandas, R, igraph and databases write a missing value.
_BLANKS = {"", "-", "--", "–", "—", "n/a", "na", "#n/a", "<na>", "nan", "-nan", "nat", "none", "null", "\\n"}


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip().strip("\u200b\ufeff")


def is_blank(cell: Any) -> bool:
    return cell_text(cell).casefold() in _BLANKS


def names_a_summary(name: str) -> bool:
    """Whether a name, such as "Total" or "Mean", marks a row that sums up the others."""
    return _SUMMARY_ROW.fullmatch(name) is not None


def is_unknown(cell: Any) -> bool:
    """Whether a blank cell says that its value could not be found, as a failed lookup in a spreadsheet does."""
    return cell_text(cell).casefold() in ("n/a", "#n/a")


def require_computed(cell: Any) -> None:
    """Refuse a spreadsheet's formula that has no value, or whose value is an error."""
    if isinstance(cell, Uncomputed):
        raise InputError(f"the formula {cell:.40} was never computed; open and save the workbook in Excel")
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise InputError(f"{cell!r} is the error of a spreadsheet's formula; correct it and save the file again")


def split_unit(cell: Any) -> tuple[Any, str]:
    """A cell's number, still as it was given, and the unit that follows it, if any."""
    if not isinstance(cell, str) or isinstance(cell, Uncomputed) or cell[-1:].isdigit():
        return cell, cell.unit if isinstance(cell, Measure) else ""
    found = _WITH_UNIT.fullmatch(digits(cell))
    return (found[1], found[2]) if found and _NUMBER.fullmatch(found[1]) else (cell, "")


def in_unit(cell: Any, unit: str | None) -> Any:
    """A cell that holds a bare number, with a unit added. Any other cell is returned as it is."""
    if not unit or not is_number(cell) or split_unit(cell)[1]:
        return cell
    if isinstance(cell, str):
        return f"{cell} {unit}"
    measure = Measure(cell)
    measure.unit = unit
    return measure


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    return _NUMBER.fullmatch(digits(str(split_unit(cell)[0]))) is not None


def reads_either_way(text: str) -> bool:
    """Whether the mark in it could be a decimal mark or a thousands separator."""
    return _EITHER_WAY.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def digits(cell: str) -> str:
    """A typed number without its spaces and typographic signs."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-").strip()
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.removeprefix("'"))


def decimal_mark(numbers: Iterable[str], usual: Decimal | None) -> Decimal | None:
    """The decimal mark of a file's numbers, or None if it is in doubt.

    A number such as 1,5 settles it, but 1,500 does not. If none settles it, it is `usual`, unless the other mark
    occurs.
    """
    # Of the numbers with one pattern of digits and marks, one is enough.
    patterns = {text.translate(_ALL_DIGITS_ALIKE): text for text in numbers}.values()
    typed = (digits(split_unit(text)[0]) for text in patterns)
    marked = [text for text in typed if _NUMBER.fullmatch(text) and re.search("[.,]", text)]
    proofs = {_proof(text): text for text in marked if not _EITHER_WAY.fullmatch(text)}
    if len(proofs) > 1:
        raise InputError(f"the numbers {proofs['.']} and {proofs[',']} use different decimal marks; use one")
    if proofs:
        return next(iter(proofs))
    return usual if usual and all(usual in text for text in marked) else None


def _proof(text: str) -> Decimal:
    """The decimal mark that a number shows: its last mark, unless that is repeated and so separates thousands."""
    last = re.findall("[.,]", text)[-1]
    return "." if (last == ".") == (text.count(last) == 1) else ","


def number(cell: Any, decimal: Decimal | None, key: str = "network.decimal") -> float:
    """A cell's number. `key` names the setting for the decimal mark, for messages."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    if decimal == "." and _PLAIN_NUMBER.fullmatch(str(cell)):
        return float(cell)
    require_computed(cell)
    text = digits(str(cell))
    if decimal is None and _EITHER_WAY.fullmatch(text):
        raise InputError(f"{cell!r} could hold a decimal mark or a thousands separator; set {key} to '.' or ','")
    mark, group = (",", r"\.") if decimal == "," else (r"\.", ",")
    if not re.fullmatch(rf"[+-]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?|{mark}\d+)(e[+-]?\d+)?", text):
        raise InputError(
            f"{cell!r:.40} is not a number" + (f" with the decimal mark {decimal!r}" if _NUMBER.fullmatch(text) else "")
        )
    return float(re.sub(group, "", text).replace(",", "."))
