"""The units that a table may use, and finding a column's unit in its title."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from math import inf, log10
from typing import NamedTuple

from models.common.errors import InputError


class Unit(NamedTuple):
    """The steps that turn a number in this unit into one in our own unit, in their order."""

    divisor: float = 1.0
    linear: bool = False
    """Whether the number has to be turned into dB."""
    offset_db: float = 0.0


_SPELLED: dict[str, dict[str, Unit]] = {
    "km": {"km": Unit(), "m": Unit(1000), "ft feet foot": Unit(1000 / 0.3048), "mi miles mile": Unit(1 / 1.609344)},
    "db": {"db": Unit()},
    "dbkm": {"dbkm": Unit()},
    "dbm": {
        "dbm": Unit(),
        "dbw": Unit(offset_db=30),
        "w watt watts": Unit(1e-3, linear=True),
        "mw milliwatt milliwatts": Unit(linear=True),
        "μw uw microwatt microwatts": Unit(1e3, linear=True),
        "nw": Unit(1e6, linear=True),
    },
    "w": {"w": Unit(), "mw": Unit(1e3), "μw uw": Unit(1e6)},
    "ms": {
        "ms msec millisecond milliseconds": Unit(),
        "ns nanosecond nanoseconds": Unit(1e6),
        "μs us usec microsecond microseconds": Unit(1e3),
        "s sec secs second seconds": Unit(1e-3),
        "min mins minute minutes": Unit(1 / 60e3),
        "h hr hour hours": Unit(1 / 3600e3),
        "d day days": Unit(1 / 86400e3),
    },
}
"""For each of our own units: the units that are converted to it, with spaces between their spellings."""
_RATIO = {"linear lin": Unit(linear=True)}
"""Only for a target. A loss that is not in dB could be the share that is lost, or the share that is left."""
TIME_UNITS = frozenset(" ".join(_SPELLED["ms"]).split())
KNOWN_UNITS = frozenset(" ".join(names for units in (*_SPELLED.values(), _RATIO) for names in units).split())
BELOW_A_THOUSAND = frozenset(["km", "mi", "mile", "miles", "db", "dbkm", "dbm", "dbw", "w", "watt", "watts", "mw"])
"""In these units, 1,250 cannot mean more than a thousand."""
_ALSO_WORDS = TIME_UNITS | {"nw", "mile", "foot"}
"""These count as units only at a title's end, since they are also words, as in "Power min" or "Last mile"."""
_AT_THE_END = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$|[_ ](nW|kft|yd|cm|x10+)$")
_NOT_CONVERTED = re.compile(
    r"[kMGpf]W|ps|[mµμu]?V|[mµμu]A|[cmµμu]m|Np|%|x10+"
    r"|(?i:\w+watts?|db[µμum]?[av]|dbu|yd|yards?|inch(es)?|kft|nmi|nepers?|hp)"
)
"""Units that are refused. Other words in brackets are taken for remarks."""
_SCALED = re.compile(r"(?:.*[:x×] ?)?(?:0\.\d+|1/\d+|10+) ?([^\W\d]+)|([^\W\d]+) ?[x×*/] ?10+")


def words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", title).casefold())


@lru_cache(maxsize=4096)
def squeezed(title: str) -> str:
    """A title or a unit without its case, spaces, brackets and small words."""
    joined = "".join(word for word in words(title) if word not in ("in", "per"))
    return re.sub(r"(kilo)?met(er|re)s?$", lambda unit: "km" if unit[1] else "m", joined)


@cache
def units_of(key: str) -> Mapping[str, Unit]:
    """The units that can be read for a key such as `length_km`. Its own comes first. A key with no unit has none."""
    spelled = _SPELLED.get("dbkm" if key.endswith("_db_per_km") else key.rpartition("_")[2], {})
    spelled = spelled | _RATIO if key == "target_db" else spelled
    return {name: unit for names, unit in spelled.items() for name in names.split()}


def convert(value: float, unit: str, key: str) -> float:
    """A number in `unit`, converted to the unit of `key`. No light at all is minus infinity in dBm."""
    divisor, linear, offset_db = units_of(key)[unit]
    if not linear:
        return value / divisor + offset_db
    return 10 * log10(value / divisor) if value > 0 else -inf


def _ending(title: str) -> str:
    found = _AT_THE_END.search(title)
    return (found[1] or found[2] or "").strip() if found else ""


def title_unit(title: str, of_time: bool = False) -> str:
    """The unit that a title names, or nothing. A unit of time counts only in a column `of_time`."""
    ending, parts = squeezed(_ending(title)), list(map(squeezed, words(title)))
    if of_time:
        last = parts[-1] if parts and parts[-2:-1] != ["of"] else ""
        return next((unit for unit in (ending, last) if unit in TIME_UNITS), "")
    if squeezed(title).endswith("dbkm"):
        return "dbkm"
    if ending in KNOWN_UNITS - TIME_UNITS:
        return ending
    return next((unit for unit in reversed(parts) if unit in KNOWN_UNITS - _ALSO_WORDS), "")


def has_unknown_unit(title: str) -> bool:
    """Whether a title ends in a unit such as "kW" or "cm"."""
    return _NOT_CONVERTED.fullmatch(ending := _ending(title)) is not None and ending not in ("%", "V", "mV", "mA")


def refuse_unknown_unit(title: str, key: str) -> None:
    """Refuse a column that is to be read as `key`, if its title ends in a unit such as "kW" or "0.01 dBm"."""
    units, ending = units_of(key), _ending(title)
    is_scaled = (scale := _SCALED.fullmatch(ending)) and squeezed(scale[1] or scale[2]) in units
    if units and squeezed(ending) not in units and (is_scaled or _NOT_CONVERTED.fullmatch(ending)):
        known = ", ".join(names.split()[0] for names in _SPELLED[next(iter(units))])
        raise InputError(f"the unit of {title!r} is not known; convert that column to one of these: {known}")
