"""The times of a log or a fade in ms, from numbers in any unit, Unix times, dates or clock times."""

import re
from typing import Any

import numpy as np

from models.common.arrays import Floats
from models.common.errors import InputError
from scenarios.readers.replay.table import DATE_ORDERS, TIME, ReplayTable
from scenarios.readers.sheets.cells import cell_text, is_blank, reads_either_way, split_unit
from scenarios.readers.sheets.sheet import cell_at

_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|\d[- ][A-Za-z]{3,9}[- ]\d|[A-Za-z]{3} \d\d?, \d{4}")
_DATE = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[T,]? *(.*)")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?(\.\d+)?(?: ?([AP])M)?", re.IGNORECASE)
_UNIX_FROM_MS = 1e11
"""A Unix time in 1973. It is also far past the end of any run."""


def times_ms(table: ReplayTable) -> tuple[Floats, list[str]]:
    """Each row's time, and notices."""
    texts = table.each(TIME, _filled)
    if table.dates:
        others = [cell_text(cell_at(row, table.dates.place)) for row in table.scan.rows.values()]
        days, clocks = (others, texts) if _DATE.match(others[0]) else (texts, others)
        if not (_DATE.match(days[0]) and ":" in clocks[0]):
            raise InputError(
                "of two columns that are mapped to the time, one must hold dates and the other clock times"
            )
        texts = [f"{day.removesuffix(' 00:00:00')} {clock}" for day, clock in zip(days, clocks, strict=True)]
    if _DATE_OR_CLOCK.search(texts[0]):
        plain = [re.sub(r"(?<=:\d\d),", ".", text) for text in texts]
        times, kind = (_clock_times if _CLOCK.fullmatch(plain[0]) else _dates)(plain, table), "dates or clock times"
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
    """Every row must fit one order of day, month and year. If several orders fit, they must agree on the spans."""
    import pandas as pd

    if (first := _DATE.match(texts[0])) is None:
        readings = [pd.to_datetime(texts, utc=True, errors="coerce", format="mixed")]  # The months are words.
    else:
        stated = [it.unit for it in (table.columns[TIME], table.dates) if it and it.unit in DATE_ORDERS]
        usual = DATE_ORDERS if len(first[3]) == 2 and "-" in texts[0][:3] else DATE_ORDERS[:2]
        readings = [
            pd.to_datetime([_iso(text, order) for text in texts], utc=True, errors="coerce", format="ISO8601")
            for order in (["ymd"] if len(first[1]) == 4 else stated or usual)
        ]
    whole = [((dates - dates.min()) / pd.Timedelta(1, "ms")).to_numpy() for dates in readings if not dates.hasnans]
    if not whole:
        bad = max(int(dates.isna().argmax()) for dates in readings)
        raise InputError(
            f"row {list(table.scan.rows)[bad]}: {texts[bad]!r:.40} is not a date that can be read. All rows need one "
            "form, such as 2026-03-14 10:00:00, with any time zone as Z or +01:00"
        )
    if not all(np.array_equal(whole[0], other) for other in whole):
        mend = (table.dates or table.columns[TIME]).mend("time_dmy")
        raise InputError(
            f'dates such as {texts[-1]!r} could begin with the day or with the month; {mend}, "time_mdy" or "time_ymd"'
        )
    return whole[0]


def _iso(text: str, order: str) -> str:
    """A date and any time after it, in the form of ISO 8601."""
    if (found := _DATE.match(text)) is None:
        return "?"
    year, month, day = (found[order.index(letter) + 1] for letter in "ymd")
    time = found[4]
    if time[-1:] in ("M", "m") and (clock := _CLOCK.fullmatch(time)):
        time = f"{_hours(clock)}:{clock[3]}:{clock[4] or '00'}{clock[5] or ''}"
    return f"{'20' * (len(year) == 2)}{year}-{month:0>2}-{day:0>2} {time.removesuffix(' UTC')}".strip()


def _hours(clock: re.Match[str]) -> int:
    return int(clock[2]) % 12 + 12 * (clock[6].upper() == "P") if clock[6] else int(clock[2])


def _clock_times(texts: list[str], table: ReplayTable) -> Floats:
    """Times with no date. They are refused if the clock seems to start again, since their order is then unknown."""
    lines, column, times = list(table.scan.rows), table.columns[TIME], []
    is_short = re.search(r"(?<!:)mm:ss", column.title.lower()) or column.unit.startswith("s")
    for line, text in zip(lines, texts, strict=True):
        if (clock := _CLOCK.fullmatch(text)) is None:
            raise InputError(f"row {line}: its time is not a clock time, as that of the first row is")
        # Two numbers are hours and minutes. But Excel saves fractions of a second as mm:ss.0.
        in_minutes = clock[4] is None and bool(clock[5] or is_short)
        parts = (0, clock[2], clock[3]) if in_minutes else (_hours(clock), clock[3], clock[4] or 0)
        hours, minutes, seconds = map(int, parts)
        times.append(((int(clock[1] or 0) * 24 + hours) * 60 + minutes) * 60 + seconds + float(clock[5] or 0))
    steps, (turn_s, turn) = np.diff(times), (3600, "the hour") if in_minutes else (86_400, "midnight")
    if (steps < 0).any() and (jumps := np.flatnonzero(np.abs(steps) > turn_s / 2)).size:
        raise InputError(
            f"row {lines[jumps[0] + 1]}: the clock seems to pass {turn} here, so the times need dates; if those are "
            'in a column of their own, map both columns to "time" in columns'
        )
    return 1e3 * np.array(times)
