"""A code table with a row for each pulse: a codeword, a wavelength and a chip."""

import re
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from models.common.errors import InputError, nearest
from scenarios.readers.sheets.cells import computed_text, digits, is_blank, mark_shown, number, row_name
from scenarios.readers.sheets.table import Table
from scenarios.readers.sheets.titles import Vocabulary

_ENDING = "s?(?:id|name|index|idx|number|num|no|nr|pos|position|slot)?"
_STEMS = {
    "codeword": ("codeword", "code|word|cw|sequence|signature", "user|onu"),
    "wavelength": ("wavelength|lambda|λ|wl", "frequency", "channel|carrier|colou?r"),
    "chip": ("chip|timechip|chiptime", "timeslot|slot", "time|position"),
}
_UNITS = {"codeword": "", "wavelength": "(?:nm|um|μm|thz|ghz)?", "chip": "(?:chips)?"}
CODE = Vocabulary(
    names={
        key: tuple(f"(?:{stem}){_ENDING}{_UNITS[key]}(?:from[01]|[01]based)?" for stem in _STEMS[key]) for key in _STEMS
    },
    required=(("codeword",), ("chip",)),
)
_WHOLE = re.compile(r"\+?\d{1,9}([.,]0{1,2}|\.0*)?|\d(\.\d+)?e\+0+\d")


class Pulse(NamedTuple):
    row: int
    codeword: str
    wavelength: float | str
    """A number in any unit, or a name. All that matters is which pulses share one."""
    chip: int


def read_pulses(table: Table) -> list[Pulse]:
    for column in table.others if "wavelength" not in table.columns else ():
        if nearest(column.title, ["wavelength"]) and column.title.lower() != "length":
            raise table.titles.error(f"{column.title!r} is not read", {column.title: ("wavelength", "")})
    # A long table repeats few texts, and parsing them is most of the work.
    names = table.texts("codeword", lambda cell: " ".join(row_name(cell).split()))
    chips = table.each(table.columns["chip"][0], cache(whole_number))
    colours = [table.each(column, cache(wavelength_of)) for column in table.columns.get("wavelength", ())]
    return list(map(Pulse, table.lines, names, colours[0] if colours else [0.0] * len(names), chips))


def wavelength_of(cell: Any) -> float | str:
    if is_blank(text := computed_text(cell)) or text.startswith("="):
        raise InputError(f"{text!r:.40} is no wavelength; fill it in or remove the row")
    with suppress(InputError):
        bare = re.sub(r"(?i) ?(nm|um|μm|thz|ghz)$", "", text)
        return float(f"{number(bare, mark_shown(bare, has_thousands=False) or '.'):.9g}")
    return "".join(text.casefold().split())


def whole_number(cell: Any) -> int:
    """The number in a cell such as 4, 4.0, 4.000000e+00 or TRUE, which is 1."""
    text = digits(typed := computed_text(cell))
    text = {"true": "1", "false": "0"}.get(text, text)
    # 4.000 may be four thousand. 1.000 is how a matrix is written.
    is_plain = _WHOLE.fullmatch(text) and not re.fullmatch(r"[2-9]\.000|\d{2,3}\.000", text)
    if not (is_plain and float(text.replace(",", ".")).is_integer()):
        raise InputError(f"{typed!r:.40} should be a plain whole number, 0 or more" if typed else "a cell is empty")
    return int(float(text.replace(",", ".")))
