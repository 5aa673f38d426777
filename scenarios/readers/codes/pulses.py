"""The rows of a code table, as people type them: a codeword, a wavelength and a chip for each pulse."""

import re
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from models.common.errors import InputError, nearest, shorten
from scenarios.readers.sheets.cells import Decimal, cell_text, decimal_mark, digits, is_blank, number, require_computed
from scenarios.readers.sheets.scan import scan
from scenarios.readers.sheets.sheet import Sheet, SheetRow, cell_at

# Where two columns could give a key, the plainer title comes first and wins.
_TITLES = {
    "codeword": ("codeword", "code", "word", "cw", "sequence", "signature", "user", "onu"),
    "wavelength": ("wavelength", "lambda", "λ", "wl", "frequency", "channel", "carrier", "colour", "color"),
    "chip": ("chip", "timechip", "chiptime", "timeslot", "slot", "time", "position"),
}
_ENDINGS = "s?(id|name|index|idx|number|num|no|nr|pos|position|slot)?"
_UNITS = {"wavelength": "(in)?(nm|um|μm|thz|ghz)?", "codeword": "", "chip": "(inchips|chips)?"}
_ORIGIN = "(from[01]|[01]based)?"


class Pulse(NamedTuple):
    row: int
    codeword: str
    wavelength: float | str
    """A number in any unit, or a name. All that matters is which pulses share one."""
    chip: int


def header_score(row: SheetRow) -> int:
    return len({key for cell in row if (key := title_key(cell_text(cell)))})


def read_pulses(sheet: Sheet) -> tuple[list[Pulse], list[str]]:
    """The pulses, and notices."""
    columns, table = _columns(sheet.titles), scan(sheet)
    body = {line: list(map(cell_text, row)) for line, row in table.rows.items()}
    numeric = [column for key, column in columns.items() if key != "codeword"]
    typed = {cells[column] for cells in body.values() for column in numeric if column < len(cells)}
    decimal = decimal_mark(map(_digits, sorted(typed)), sheet.usual_mark)
    # A long table repeats few texts, and parsing them is most of the work.
    value = cache(partial(_value, decimal=decimal))
    pulses = []
    for line, cells in body.items():
        try:
            given = {key: value(key, cells[column] if column < len(cells) else "") for key, column in columns.items()}
            pulses.append(Pulse(line, given["codeword"], given.get("wavelength", 0.0), given["chip"]))
        except InputError as error:
            raise InputError(f"row {line}: {error}") from None
    unused = [repr(cell_at(table.titles, at) or at + 1) for at in table.unread(columns.values())]
    alone = "" if "wavelength" in columns else "; with no column wavelength, all pulses share one wavelength"
    return pulses, [f"columns that were not used: {shorten(unused)}{alone}"] * bool(unused) + table.notices


def title_key(text: str) -> str | None:
    """Which of codeword, wavelength and chip a title names, if any."""
    return title[0] if (title := _title(text)) else None


@lru_cache(maxsize=4096)
def _title(text: str) -> tuple[str, int] | None:
    """The key that a title gives, and its rank among that key's titles."""
    word = "".join(re.findall(r"[^\W_]+", text.casefold()))
    for key, stems in _TITLES.items():
        for rank, stem in enumerate(stems):
            if word.startswith(stem) and re.fullmatch(stem + _ENDINGS + _UNITS[key] + _ORIGIN, word):
                return key, rank
    return None


def _columns(header: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    titles = sorted((title, column) for column, text in enumerate(header) if (title := _title(text)))
    for (key, rank), column in titles:
        first = columns.setdefault(key, column)
        if first != column and _title(header[first]) == (key, rank):
            raise InputError(f"the columns {header[first]!r} and {header[column]!r} both give the {key}; keep one")
    for text in header:
        if not _title(text) and (close := nearest(text, _TITLES.keys() - columns.keys())) and text.lower() != "length":
            raise InputError(f"the column {text!r} is not read; did you mean {close!r}? If not, rename it")
    if missing := [key for key in ("codeword", "chip") if key not in columns]:
        found = shorten(repr(text[:30]) for text in header if text) or "nothing"
        raise InputError(
            f"the header needs a column {' and a column '.join(missing)} (found {found}); "
            "write a row for each pulse, with codeword, wavelength and chip"
        )
    return columns


def _value(key: str, text: str, decimal: Decimal | None) -> Any:
    if is_blank(text):
        raise InputError(f"the {key} is empty; fill it in or remove the row")
    require_computed(text)
    if text.startswith("="):
        raise InputError(f"the {key} {text!r:.40} is a formula with no value; correct it and save the file in Excel")
    return (
        " ".join(text.split())
        if key == "codeword"
        else {"wavelength": wavelength_of, "chip": _chip}[key](text, decimal)
    )


def _digits(text: str) -> str:
    return digits(re.sub(r"(?i)(nm|um|μm|thz|ghz)$", "", text))


def wavelength_of(text: str, decimal: Decimal | None) -> float | str:
    try:
        decimal = decimal or decimal_mark([_digits(text)], None) or "."
        return float(f"{number(_digits(text), decimal):.9g}")
    except InputError:
        return "".join(text.casefold().split())


def _chip(text: str, decimal: Decimal | None) -> int:
    with suppress(InputError):
        if (chip := number(text, decimal)) >= 0 and chip.is_integer():
            return int(chip)
    raise InputError(f"the chip {text!r:.40} should be a plain whole number, counted from 0 or 1")
