"""The titles that people write for a plant's fields, and advice on a title that is not one of them."""

import re
from collections.abc import Mapping, Set
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from scenarios.readers.sheets.units import squeezed, words


class Field(NamedTuple):
    """What a column is read as."""

    key: str
    unit: str | None = None
    """The unit of the cells. It is empty for a plain number, and None for text."""


Units = Mapping[str, Field]
LOSSES = frozenset({"loss_db", "loss_db_per_km", "extra_loss_db", "path_loss_db", "splitter_loss_db"})
TREE_FIELDS = frozenset({"parent", "parent_length_km", "splitter_loss_db"})
"""These are read only in a table that has a column mapped to `parent`."""
_OWN_NAMES = {
    "onuname": "onu",
    "qosclass": "qos_class",
    **dict.fromkeys(("lengthkm", "fibrelengthkm", "fiberlengthkm"), "length_km"),
    "lengthm": "length_km",
    **dict.fromkeys(("targetdb", "targetsnirdb", "snirtargetdb"), "target_db"),
    **dict.fromkeys(("lossdb", "measuredlossdb"), "loss_db"),
    "extralossdb": "extra_loss_db",
    "pmindbm": "p_min_dbm",
    "pmaxdbm": "p_max_dbm",
}
_LOSS_WORDS = (
    r"\w*loss(es)?|att|att?[eé]n\w*|il|alpha|α|connectors?|splices?|\w*d(ä|ae)mpfung|pertes?|p[ée]rd(id|it)?as?"
)
_OTHER_LOSS = "return|packets?|max|maximum|limit|allowed|threshold|margin|downstream|down|ds"
_WHOLE = r"total\w*|sum|overall|path|cumulative|odn|end|e2e|gesamt\w*"
_OBSERVED = "measured|actual|current|achieved|rx|received?r?|downstream|margin"
_CABINET = "parent|cabinet|splitter|fdh|fat|fdt|hub|closure"
_BOUNDS = {"min": "p?min|minimum|lower|lowest|floor", "max": "p?max|maximum|upper|highest|peak|limit|cap"}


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
_LENGTH = {"km": Field("length_km", "km"), "m": Field("length_km", "m")}
_LOSS = {"db": Field("loss_db", "db"), "dbkm": Field("loss_db_per_km", "dbkm")}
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
    ("parent", {"": Field("parent")}, 0),
    ("parentlength", {unit: Field("parent_length_km", unit) for unit in _LENGTH}, 0),
    ("splitterloss", {"db": Field("splitter_loss_db", "db")}, 0),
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


class Advice(NamedTuple):
    field: str
    """The field that the column looks like."""
    obstacle: str = ""
    """Why a mapping to that field would not help, if it would not."""


def _has(title: str, pattern: str) -> bool:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=dB)", " ", title)
    return any(re.fullmatch(pattern, word) for word in (*words(title), *words(parted)))


def power_bound(title: str) -> str | None:
    """Which limit of the launch power a title names: "min", "max", or None for neither."""
    if _has(title, _OBSERVED) or not _has(title, "p|pmin|pmax|powers?|pwr|tx|ptx|laser|launch"):
        return None
    return next((bound for bound, pattern in _BOUNDS.items() if _has(title, pattern)), None)


@lru_cache(maxsize=4096)
def misspelt(title: str, missing: frozenset[str]) -> str | None:
    """The missing field whose own name is a letter or two away from a title."""
    names = [name for name, key in _OWN_NAMES.items() if key in missing]
    close = get_close_matches(squeezed(title), names, n=1, cutoff=0.86)
    return _OWN_NAMES[close[0]] if close else None


@lru_cache(maxsize=4096)
def advice_for(title: str, cell_unit: str, keys: frozenset[str]) -> Advice | None:
    """The field that an unread column seems to hold, or None if the column looks unimportant.

    `keys` are the fields that its row, node or link can take.
    """
    text, found = f"{title} {cell_unit}", heading(title)
    if found and found.key in keys - {"onu", "ports"} and (found.key != "extra_loss_db" or found.unit or cell_unit):
        return Advice(found.key)
    if _has(text, _LOSS_WORDS) and not _has(text, _OTHER_LOSS):
        return _for_loss(text, keys)
    if _has(text, "length|distance|dist|feeder|trunk") and _has(text, "k?m|ft|feet|mi|miles") and "length_km" in keys:
        return _for_length(text, keys)
    if _has(text, _CABINET) and not _has(text, "ports?|ratio|type|size|k?m") and {"ports", "length_km"} <= keys:
        return Advice("parent")
    if bound := power_bound(text):
        return _where_it_fits(f"p_{bound}_dbm", keys)
    if _has(text, "snir|sinr|snr|sir|cir|target") and _has(text, "db|lin|linear") and not _has(text, _OBSERVED):
        return _where_it_fits("target_db", keys)
    return None


def _where_it_fits(field: str, keys: Set[str]) -> Advice:
    return Advice(
        field,
        ""
        if field in keys
        else "it has no effect there. Give it on each link or node that it applies to, or in the scenario",
    )


def _for_loss(text: str, keys: Set[str]) -> Advice | None:
    if _has(text, "splitter|split|coupler") and not _has(text, _WHOLE):
        on_a_splitter = "ports" in keys and "length_km" not in keys
        obstacle = "a splitter's loss follows from its ports. To use measured losses, give each ONU's path_loss_db"
        return Advice("loss_db", "" if on_a_splitter else obstacle)
    if squeezed(text).endswith("km"):
        return _where_it_fits("loss_db_per_km", keys)
    if _has(text, _WHOLE):
        return _where_it_fits("path_loss_db" if "path_loss_db" in keys else "loss_db", keys)
    # With no unit, "Splices" is as likely a count as a loss.
    return _where_it_fits("extra_loss_db", keys) if _has(text, "db") else None


def _for_length(text: str, keys: Set[str]) -> Advice:
    if _has(text, "feeder|trunk") and "ports" in keys:
        return Advice("parent_length_km")
    if _has(text, "extra|additional|distribution|slack"):
        return Advice("length_km", "lengths are not added up. If this fibre is on the path, add it to the length")
    return Advice("length_km")
