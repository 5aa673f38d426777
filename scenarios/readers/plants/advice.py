"""Guesses at what an unread column may hold, from its title.

They only choose the wording of a notice. The exception is a misspelt field name, which is an error.
"""

import re
from collections.abc import Set
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from scenarios.readers.plants.headers import heading, squeezed, words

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
_LOSS = r"\w*loss(es)?|att|att?[eé]n\w*|il|alpha|α|connectors?|splices?|\w*d(ä|ae)mpfung|pertes?|p[ée]rd(id|it)?as?"
_OTHER_LOSS = "return|packets?|max|maximum|limit|allowed|threshold|margin|downstream|down|ds"
_WHOLE = r"total\w*|sum|overall|path|cumulative|odn|end|e2e|gesamt\w*"
_OBSERVED = "measured|actual|current|achieved|rx|received?r?|downstream|margin"
_BOUNDS = {"min": "p?min|minimum|lower|lowest|floor", "max": "p?max|maximum|upper|highest|peak|limit|cap"}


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
    if found and found.key in keys - {"onu", "ports"}:
        return Advice(found.key)
    if _has(text, _LOSS) and not _has(text, _OTHER_LOSS):
        return _for_loss(text, keys)
    if _has(text, "length|distance|dist|feeder|trunk") and _has(text, "k?m|ft|feet|mi|miles") and "length_km" in keys:
        return _for_length(text, keys)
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


def _for_loss(text: str, keys: Set[str]) -> Advice:
    if _has(text, "splitter|split|coupler") and not _has(text, _WHOLE):
        on_a_splitter = "ports" in keys and "length_km" not in keys
        obstacle = "a splitter's loss follows from its ports. To use measured losses, give each ONU's path_loss_db"
        return Advice("loss_db", "" if on_a_splitter else obstacle)
    if squeezed(text).endswith("km"):
        return _where_it_fits("loss_db_per_km", keys)
    if _has(text, _WHOLE):
        return _where_it_fits("path_loss_db" if "path_loss_db" in keys else "loss_db", keys)
    return _where_it_fits("extra_loss_db", keys)


def _for_length(text: str, keys: Set[str]) -> Advice:
    if _has(text, "feeder|trunk") and "ports" in keys:
        return Advice("length_km", "a table's feeder is set by network.feeder_km")
    if _has(text, "extra|additional|distribution|slack"):
        return Advice("length_km", "lengths are not added up. If this fibre is on the path, add it to the length")
    return Advice("length_km")
