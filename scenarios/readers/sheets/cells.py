"""The text and numbers in cells, as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from models.common.errors import InputError

Decimal = Literal[".", ","]


class Field(NamedTuple):
    """What a column is read as: a key, and how its numbers are converted to that key's unit."""

    key: str
    unit: str | None = None
    """The unit of the cells. It is empty for a plain number, and None for text."""
    divisor: float = 1.0
    linear: bool = False
    """Whether the number, once divided, has still to be turned into dB."""


class Uncomputed(str):
    """The text of a workbook's formula that has no value yet."""


class Measure(float):
    """A workbook's number whose format shows a unit."""

    unit: str


_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?")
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


def require_computed(cell: Any) -> None:
    if isinstance(cell, Uncomputed):
        raise InputError(f"the formula {cell:.40} was never computed; open and save the workbook in Excel")


def split_unit(cell: Any) -> tuple[Any, str]:
    """A cell's number, still as it was given, and the unit that follows it, if any."""
    if not isinstance(cell, str) or isinstance(cell, Uncomputed):
        return cell, cell.unit if isinstance(cell, Measure) else ""
    found = _WITH_UNIT.fullmatch(digits(cell))
    return (found[1], found[2]) if found and _NUMBER.fullmatch(found[1]) else (cell, "")


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    return _NUMBER.fullmatch(digits(str(split_unit(cell)[0]))) is not None


def reads_either_way(text: str) -> bool:
    """Whether the mark in it could be a decimal mark or a thousands separator."""
    return _EITHER_WAY.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def digits(cell: str, unit: str = "") -> str:
    """A typed number without its unit, spaces and typographic signs."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-").strip().removesuffix(unit).strip()
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.removeprefix("'"))


def decimal_mark(numbers: Iterable[str], usual: Decimal | None) -> Decimal | None:
    """The decimal mark of a file's numbers, or None if it is in doubt.

    A number such as 1,5 settles it, but 1,500 does not. If none settles it, it is `usual`, unless the other mark
    occurs.
    """
    marked = [text for text in numbers if _NUMBER.fullmatch(text) and re.search("[.,]", text)]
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


def number(cell: Any, field: Field, decimal: Decimal | None, key: str = "network.decimal") -> float:
    """A cell's number, divided by the field's divisor. `key` names the setting for the decimal mark, for messages."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell / field.divisor
    require_computed(cell)
    text = digits(str(cell), field.unit or "")
    if decimal is None and _EITHER_WAY.fullmatch(text):
        raise InputError(f"{cell!r} could hold a decimal mark or a thousands separator; set {key} to '.' or ','")
    mark, group = (",", r"\.") if decimal == "," else (r"\.", ",")
    if not re.fullmatch(rf"[+-]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?|{mark}\d+)(e[+-]?\d+)?", text):
        raise InputError(
            f"{cell!r:.40} is not a number" + (f" with the decimal mark {decimal!r}" if _NUMBER.fullmatch(text) else "")
        )
    return float(re.sub(group, "", text).replace(",", ".")) / field.divisor
