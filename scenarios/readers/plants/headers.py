"""The headers and attribute names that people write for a plant's fields."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from scenarios.readers.sheets.cells import Field

Units = Mapping[str, Field]
LOSSES = frozenset({"loss_db", "loss_db_per_km", "extra_loss_db", "path_loss_db"})


class Heading(NamedTuple):
    """What a column's title says: a field, and the unit of its numbers."""

    stem: str
    """The title without its unit, in the form that `squeezed` gives."""
    unit: str
    """The title's unit. It is empty if there is none, and may be one that is not among `units`."""
    units: Units
    """The field that each readable unit leads to."""
    rank: int
    """If two columns give the same field, the one with the lower rank is read."""
    guessed: bool
    """Whether the field was guessed from a title that is not the field's own name."""

    @property
    def field(self) -> Field | None:
        return self.units.get(self.unit)

    @property
    def key(self) -> str:
        return (self.field or next(iter(self.units.values()))).key

    @property
    def dispensable(self) -> bool:
        """Whether the column may be left unread if its cells do not suit the field. Names and lengths may not."""
        return self.guessed and self.key not in ("onu", "length_km")


_NAME = {"": Field("onu")}
_CLASS = {"": Field("qos_class")}
_PORTS = {"": Field("ports", "")}
_LENGTH = {"km": Field("length_km", "km"), "m": Field("length_km", "m", 1000.0)}
_LOSS = {"db": Field("loss_db", "db"), "dbkm": Field("loss_db_per_km", "db/km")}
_EXTRA = {"db": Field("extra_loss_db", "db")}
_TARGET = {"db": Field("target_db", "db")}
_P_MIN, _P_MAX = ({"dbm": Field(key, "dbm")} for key in ("p_min_dbm", "p_max_dbm"))

_FIBRE, _LOST = "(fib(re|er)|link|cable|span|drop)", "(loss(es)?|att(en(uation)?)?)"
_SNIR, _WANTED = "(snir|sinr)", "(target|required|min(imum)?)"
_POWER = "((tx|transmit|launch|laser|output)?(power|pwr)|tx)"
_SPELLINGS: tuple[tuple[str, Units, int], ...] = (
    *(
        (stem, _NAME, rank)
        for rank, stem in enumerate(("onuname", "onu", "onuid", "ontname", "ont", "name", "label", "ontid", "id"), -2)
    ),
    ("kind", {"": Field("kind")}, 0),
    ("fileid", {"": Field("file_id")}, 0),
    ("class|qos(class)?", _CLASS, 0),
    ("serviceclass|classofservice", _CLASS, 1),
    ("ports", _PORTS, 0),
    ("split(ter|ting)?ratio", _PORTS, 1),
    ("(fib(re|er))?length", _LENGTH, 0),
    (f"{_FIBRE}length", _LENGTH, 1),
    (f"({_FIBRE}|on[ut])?dist(ance)?", _LENGTH, 2),
    ("(measured)?loss", _LOSS, 0),
    (f"(measured)?({_FIBRE}|insertion)?{_LOST}(coefficient)?", _LOSS, 1),
    ("extraloss", _EXTRA, 0),
    (rf"(extra|additional|other|connectors?|splices?|splicing|bend(ing)?|patch(cord|panel)?)\d?{_LOST}\d?", _EXTRA, 1),
    ("pathloss", {"db": Field("path_loss_db", "db")}, 0),
    ("target|targetsnir|snirtarget", _TARGET, 0),
    (f"{_WANTED}({_SNIR}|snr)|({_SNIR}|snr){_WANTED}", _TARGET, 1),
    (_SNIR, _TARGET, 2),
    ("pmin", _P_MIN, 0),
    (f"min(imum)?{_POWER}|{_POWER}min(imum)?", _P_MIN, 1),
    ("pmax", _P_MAX, 0),
    (f"max(imum)?{_POWER}|{_POWER}max(imum)?", _P_MAX, 1),
)
_UNITS = "|km|m|mi|miles|ft|feet|cm|mm|db|dbkm|dbm|w|mw|lin|linear"
_EXACT_NAMES = {"pathlossdb": "path_loss_db", "lossdbkm": "loss_db_per_km"}
"""Budget sheets use these words for other figures too, so any other spelling of them is a guess."""
_WITHOUT_UNIT = 3  # Ranks it below every heading that has one.


def words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", title).casefold())


@lru_cache(maxsize=4096)
def squeezed(title: str) -> str:
    """A header or a unit without its case, spaces, brackets and small words."""
    joined = "".join(word for word in words(title) if word not in ("in", "per"))
    return re.sub(r"(kilo)?met(er|re)s?$", lambda unit: "km" if unit[1] else "m", joined)


@lru_cache(maxsize=4096)
def heading(title: str) -> Heading | None:
    """What a title says, or None if it names no field."""
    word = squeezed(title)
    for stem, units, rank in _SPELLINGS:
        if found := re.fullmatch(f"(?P<stem>{stem})(?P<unit>{'' if '' in units else _UNITS})", word):
            guessed = rank > 0 or _EXACT_NAMES.get(word, title) != title
            rank += 0 if found["unit"] in units else _WITHOUT_UNIT
            return Heading(found["stem"], found["unit"], units, rank, guessed)
    return None
