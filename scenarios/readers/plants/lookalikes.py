"""Names that are not read, but so like a field's that passing over them would give a wrong number."""

import re
from collections.abc import Set
from difflib import get_close_matches
from functools import lru_cache

from models.common.errors import InputError
from scenarios.readers.plants.headers import squeezed, words

LOSSES = frozenset({"loss_db", "loss_db_per_km", "extra_loss_db"})
_MISSPELT = {
    "onuname": "onu",
    "qosclass": "qos_class",
    **dict.fromkeys(("lengthkm", "lengthm", "fibrelengthkm", "fiberlengthkm"), "length_km"),
    **dict.fromkeys(("targetdb", "targetsnirdb", "snirtargetdb"), "target_db"),
    **dict.fromkeys(("lossdb", "measuredlossdb"), "loss_db"),
    "extralossdb": "extra_loss_db",
    "pmindbm": "p_min_dbm",
    "pmaxdbm": "p_max_dbm",
}
_LOSS = r"\w*loss(es)?|att|att?[eé]n\w*|il|alpha|α|connectors?|splices?|\w*d(ä|ae)mpfung|pertes?|p[ée]rd(id|it)?as?"
_OTHER_LOSS = "return|budget|max|maximum|limit|allowed|threshold|downstream|down|ds"
_SAME_LOSS_AGAIN = r"total|sum|overall|path|cumulative|expected|calculated|planned|design|old|previous|\d{4}(nm)?"
_OBSERVED = "measured|actual|current|achieved|rx|received?r?|downstream"
_BOUNDS = {"min": "p?min|minimum|lower|lowest|floor", "max": "p?max|maximum|upper|highest|peak|limit|cap"}


def _has(title: str, pattern: str) -> bool:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=dB)", " ", title)
    return any(re.fullmatch(pattern, word) for word in (*words(title), *words(parted)))


def power_bound(title: str) -> str | None:
    """Which of a transmitter's limits a name speaks of: "min", "max" or neither."""
    if _has(title, _OBSERVED) or not _has(title, "p|pmin|pmax|powers?|pwr|tx|ptx|laser|launch"):
        return None
    return next((bound for bound, pattern in _BOUNDS.items() if _has(title, pattern)), None)


@lru_cache(maxsize=4096)
def refuse_look_alike(title: str, cell_unit: str, missing: frozenset[str]) -> None:
    """`missing` holds the fields that could be given here and are not."""
    typos = [word for word, key in _MISSPELT.items() if key in missing]
    if close := get_close_matches(squeezed(title), typos, n=1, cutoff=0.86):
        raise InputError(f"{title!r} is not read; did you mean {_MISSPELT[close[0]]!r}? If not, rename it")
    if mend := _mend(f"{title} {cell_unit}", missing):
        raise InputError(f"{title!r} is not read, but looks as if it should be; {mend}, or else remove it")


def _mend(title: str, missing: Set[str]) -> str | None:
    if _has(title, _LOSS) and _has(title, "db|dbkm") and not _has(title, _OTHER_LOSS):
        if _has(title, "splitter|split|coupler"):
            return "a splitter's loss follows from its ports, so give it as a splitter's loss_db in a graph"
        if not _has(title, _SAME_LOSS_AGAIN) or "loss_db" in missing:
            return "name it loss_db if it is the whole loss of this fibre or splitter, or extra_loss_db if it is added"
    if (key := f"p_{power_bound(title)}_dbm") in missing and _has(title, "dbm|mw|w"):
        return f"give it as {key}"
    ratio = _has(title, "snir|sinr|snr|sir|cir|target") and not _has(title, f"{_OBSERVED}|margin|{_LOSS}")
    if "target_db" in missing and ratio and _has(title, "db|lin|linear"):
        return "give it as target_db"
    return None
