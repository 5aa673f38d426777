"""The times of a log or a fade in ms, from numbers in any unit, Unix times, dates or clock times."""

import re
import warnings
from typing import Any

import numpy as np

from models.common.arrays import Floats
from models.common.errors import InputError
from scenarios.readers.replay.table import DATE_ORDERS, TIME, ReplayTable
from scenarios.readers.sheets.cells import cell_text, is_blank, reads_either_way, split_unit
from scenarios.readers.sheets.sheet import cell_at

_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|\d[- ][A-Za-z]{3,9}[- ]\d|[A-Za-z]{3} \d\d?, \d{4}")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_UNIX_FROM_MS = 1e11
"""A Unix time in 1973. It is also far past the end of any run."""
_HALF_A_DAY_MS = 43_200e3


def times_ms(table: ReplayTable) -> tuple[Floats, list[str]]:
    """Each row's time, and notices."""
    texts = table.each(TIME, _filled)
    if table.dates:
        days = (
            cell_text(cell_at(row, table.dates.place)).removesuffix(" 00:00:00") for row in table.scan.rows.values()
        )
        texts = [f"{day} {text}" for day, text in zip(days, texts, strict=True)]
    if _DATE_OR_CLOCK.search(texts[0]):
        times, kind = _dates([re.sub(r"(?<=:\d\d),", ".", text) for text in texts], table), "dates or clock times"
    else:
        times, kind = _numbers(texts, table)
    if not kind:
        return times, []
    first = int(times.argmin())
    # A Unix time in a float is exact only to a fraction of a microsecond.
    times = np.round(times - times[first], 3 if times[first] >= _UNIX_FROM_MS else 9)
    return times, [
        f"its times are {kind}, so they count from the earliest, which is {texts[first]} in row "
        f"{list(table.scan.rows)[first]}. The last comes {times.max():,.10g} ms later"
    ]


def _filled(cell: Any) -> str:
    if is_blank(cell):
        raise InputError("it is empty; fill it in or remove the row")
    return cell_text(cell)


def _numbers(texts: list[str], table: ReplayTable) -> tuple[Floats, str]:
    """The times, and the kind of times that they are if they are to count from the earliest."""
    column = table.columns[TIME]
    if not column.unit and not split_unit(texts[0])[1]:
        # Only one unit makes a Unix time of this century.
        unit = {10: "s", 13: "ms", 16: "us", 19: "ns"}.get(len(re.split("[.,]", texts[0])[0]), "")
        table = table._replace(columns={TIME: column._replace(unit=unit)})
    times = np.array(table.each(TIME, lambda cell: table.number(TIME, cell)))
    if not np.isfinite(times).all():
        raise InputError(f"row {list(table.scan.rows)[np.isfinite(times).argmin()]}: its time is too large")
    if not table.is_decimal_certain and (doubtful := next(filter(reads_either_way, texts), None)):
        other = table._replace(decimal="." if table.decimal == "," else ",")
        if _disorder(np.array(other.each(TIME, lambda cell: other.number(TIME, cell)))) < _disorder(times):
            raise InputError(
                f"the times are in order only if {doubtful!r} has a thousands separator, but its mark is usually the "
                f"decimal mark in such a file; set decimal = {other.decimal!r} if it separates thousands, and "
                f"{table.decimal!r} if not"
            )
    earliest = times.min()
    return times, "Unix times" if earliest >= _UNIX_FROM_MS else "partly below 0" if earliest < 0 else ""


def _disorder(times: Floats) -> int:
    """How many steps go against the direction of most."""
    steps = np.diff(times)
    return int(min((steps < 0).sum(), (steps > 0).sum()))


def _dates(texts: list[str], table: ReplayTable) -> Floats:
    import pandas as pd

    lines, column = list(table.scan.rows), table.columns[TIME]
    if _CLOCK.fullmatch(texts[0]):
        if None in (clocks := [_CLOCK.fullmatch(text) for text in texts]):
            raise InputError(
                f"row {lines[clocks.index(None)]}: its time is not a clock time, as that of the first row is"
            )
        parts = np.array([[float(part or 0) for part in clock.groups()] for clock in clocks if clock])
        return _within_a_day(parts @ [86_400e3, 3_600e3, 60e3, 1e3], lines)
    stated = [DATE_ORDERS[it.unit] for it in (column, table.dates) if it and it.unit in DATE_ORDERS]
    year_first = re.match(r"\d{4}\D", texts[0])
    forms: list[dict[str, Any]] = (
        [{"format": "ISO8601"}, {}] if year_first else [{"dayfirst": day} for day in stated or (True, False)]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        readings = [pd.to_datetime(texts, utc=True, errors="coerce", **form) for form in forms]
    whole = [((dates - dates.min()) / pd.Timedelta(1, "ms")).to_numpy() for dates in readings if not dates.hasnans]
    if not whole:
        bad = max(int(dates.isna().argmax()) for dates in readings)
        raise InputError(f"row {lines[bad]}: {texts[bad]!r:.40} is not a date and time in the form of the first row")
    if not np.array_equal(whole[0], whole[-1]):
        mend = (table.dates or column).mend("time_dmy")
        raise InputError(
            f'dates such as {texts[-1]!r} could begin with the day or with the month; {mend}, or "time_mdy"'
        )
    return whole[0]


def _within_a_day(times: Floats, lines: list[int]) -> Floats:
    """Refuse clock times that seem to pass midnight, since they would be replayed in the wrong order."""
    steps = np.diff(times)
    if (steps < 0).any() and (jumps := np.flatnonzero(np.abs(steps) > _HALF_A_DAY_MS)).size:
        raise InputError(
            f"row {lines[jumps[0] + 1]}: the clock seems to pass midnight here, so the times need dates; if those are "
            'in a column of their own, map both columns to "time" in columns'
        )
    return times
