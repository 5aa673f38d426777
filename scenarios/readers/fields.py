"""The names and numbers of a plant's attributes, as people type them in headers and cells."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

from models.errors import InputError

Decimal = Literal[".", ","]


class Field(NamedTuple):
    key: str
    unit: str | None = None
    """None for text."""
    divisor: float = 1.0


_NAME, _CLASS = Field("onu"), Field("qos_class")
_LENGTHS = {"km": Field("length_km", "km"), "m": Field("length_km", "m", 1000.0)}
_FIELDS = {
    "onu": _NAME,
    "onuname": _NAME,
    "onuid": _NAME,
    "class": _CLASS,
    "qosclass": _CLASS,
    "qos": _CLASS,
    "kind": Field("kind"),
    "ports": Field("ports", ""),
    "targetdb": Field("target_db", "db"),
    "targetsnirdb": Field("target_db", "db"),
    "snirtargetdb": Field("target_db", "db"),
    "lossdb": Field("loss_db", "db"),
    "measuredlossdb": Field("loss_db", "db"),
    "extralossdb": Field("extra_loss_db", "db"),
    "pmindbm": Field("p_min_dbm", "dbm"),
    "pmaxdbm": Field("p_max_dbm", "dbm"),
} | {stem + unit: field for stem in ("length", "fibrelength", "fiberlength") for unit, field in _LENGTHS.items()}
_STEMS = {
    "length": "length_km or length_m",
    "target": "target_db",
    "loss": "loss_db",
    "extraloss": "extra_loss_db",
}
_STEMS |= {"pmin": "p_min_dbm", "pmax": "p_max_dbm"}
_OTHER_UNITS = "|mi|miles|ft|feet|cm|mm|db|dbm|w|mw|lin|linear|snir"

_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _squeezed(header: str) -> str:
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", header).casefold())
    return re.sub(
        r"kilomet(er|re)s?$|met(er|re)s?$",
        lambda unit: "km" if unit[1] else "m",
        "".join(w for w in words if w != "in"),
    )


def field_for(header: str) -> Field | None:
    return _FIELDS.get(_squeezed(header))


def refuse_near_miss(header: str, present: Iterable[str]) -> None:
    """An unknown header is ignored, unless it looks like one of ours that is missing."""
    word, missing = (
        _squeezed(header),
        {key: field.key for key, field in _FIELDS.items() if field.key not in present},
    )
    for stem, mend in _STEMS.items():
        if mend.split()[0] in missing.values() and re.fullmatch(f"{stem}({_OTHER_UNITS})", word):
            raise InputError(f"{header!r} has no unit that ocdma-sim reads; use {mend}")
    if close := get_close_matches(word, [key for key in missing if len(key) > 5], n=1, cutoff=0.86):
        raise InputError(f"{header!r} is not read; did you mean {missing[close[0]]!r}? If not, rename it")


def digits(cell: str, unit: str = "") -> str:
    """A typed number without its unit, spaces and typographic signs."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-").strip().removesuffix(unit).strip()
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text.removeprefix("'"))


def decimal_mark(numbers: Iterable[str], usual: Decimal | None) -> Decimal | None:
    """The mark that a file's own numbers prove. If none does, the usual one, provided that no other occurs."""
    marked = [text for text in numbers if _NUMBER.fullmatch(text) and re.search("[.,]", text)]
    proofs = {_proof(text): text for text in marked if not _EITHER_WAY.fullmatch(text)}
    if len(proofs) > 1:
        raise InputError(f"the numbers {proofs['.']} and {proofs[',']} use different decimal marks; use one")
    if proofs:
        return next(iter(proofs))
    return usual if usual and all(usual in text for text in marked) else None


def _proof(text: str) -> Decimal:
    last = re.findall("[.,]", text)[-1]
    return "." if (last == ".") == (text.count(last) == 1) else ","


def number(cell: Any, field: Field, decimal: Decimal | None) -> float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell / field.divisor
    text = digits(str(cell), field.unit or "")
    if decimal is None and _EITHER_WAY.fullmatch(text):
        raise InputError(
            f"{cell!r} could hold a decimal mark or a thousands separator; set network.decimal to '.' or ','"
        )
    mark, group = (",", r"\.") if decimal == "," else (r"\.", ",")
    if not re.fullmatch(rf"[+-]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?|{mark}\d+)(e[+-]?\d+)?", text):
        raise InputError(
            f"{cell!r:.40} is not a number" + (f" with the decimal mark {decimal!r}" if _NUMBER.fullmatch(text) else "")
        )
    return float(re.sub(group, "", text).replace(",", ".")) / field.divisor
