"""The times of a log or a fade in ms, from numbers in any unit, Unix times, dates or clock times."""

import re
import unicodedata
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from models.common.errors import InputError
from scenarios.readers.sheets.cells import computed_text, is_blank, is_number, split_unit
from scenarios.readers.sheets.table import Column, Table
from scenarios.readers.sheets.titles import IGNORE

TIME, DATE = "time_ms", "date"
TIME_NAMES = {TIME: ("time|at", "timestamp|datetime"), DATE: ("date",)}
DATE_ORDERS = {TIME: ("dmy", "mdy", "ymd")}
"""These stand in place of a time's unit, to say in which order a date has its day, month and year."""
TIME_HINT = r"\b(\w*time\w*|when|polled|zeit\w*|clock)\b", TIME, ""
HOUR_MS = 3.6e6

_DAY_MS = 24 * HOUR_MS
_UNIX_FROM_MS = 1e11
"""A Unix time in 1973. It is also far past the end of any run."""
_CLOCK = re.compile(
    r"(?<!\d)(\d+):([0-5]\d)(?::([0-5]\d))?(?!:?\d)"
    r"([.,]\d+)?(?:\s?([AP])M)?\s?(Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?(?: \(.*\))?",
    re.I,
)
_SPAN = re.compile(r"(?<![\d:])\d+:\d\d-\d+:\d\d")
_NO_PART_OF_A_DATE = re.compile(r"t|at|(mon|tue|wed|thu|fri|sat|sun)")
_FORMATS = {
    "ymd": ("%Y %m %d", "%y %m %d", "%Y %b %d", "%Y%m%d"),
    "dmy": ("%d %m %Y", "%d %m %y", "%d %b %Y", "%d %b %y"),
    "mdy": ("%m %d %Y", "%m %d %y", "%b %d %Y", "%b %d %y"),
}
_ASK = 'set time_format, as for strptime. "%d/%m/%y %H:%M" reads 14/03/26 10:00'


class Times(NamedTuple):
    ms: Floats
    """Dates, clock times, Unix times and times that start below 0 count from the earliest."""
    at_night: Mask | None = None
    """For dates with no time zone: which rows fall in the hours in which clocks are put back."""

    def steps(self, rows: Ints) -> Floats:
        """The time from each of `rows` to the next. It is below 0 where it goes against the order of the whole."""
        ms = self.ms[rows]
        return np.diff(ms) * (1 if not rows.size or ms[-1] >= ms[0] else -1)

    def hour_twice(self, rows: Ints, also_ties: bool) -> Ints:
        """The places among `rows` where times that are otherwise in order step back by under an hour at night."""
        steps = self.steps(rows)
        if self.at_night is None or (steps <= -HOUR_MS).any():
            return rows[:0]
        return 1 + np.flatnonzero(((steps <= 0) if also_ties else (steps < 0)) & self.at_night[rows][1:])


def times_of(table: Table, time_format: str | None) -> Times:
    """A column of dates goes with one of clock times. Beside any other time it is not read."""
    columns = [*table.columns.get(DATE, ()), *table.columns.get(TIME, ())]
    texts = [table.each(column, _filled) for column in columns]
    is_clock = [bool(_CLOCK.fullmatch(each[0])) for each in texts]
    if len(columns) == 2 and sum(is_clock) == 1:
        days, clocks = texts[::-1] if is_clock[0] else texts
        texts = [[f"{day.removesuffix(' 00:00:00')} {clock}" for day, clock in zip(days, clocks, strict=True)]]
    elif len(table.columns.get(TIME, ())) > 1:
        raise InputError("of two columns that give the time, one must hold dates and the other clock times")
    elif len(columns) == 2:
        if len(set(texts[0])) > 1 and is_number(texts[1][0]) and _numbers(columns[1], table).max() <= _DAY_MS:
            cause = f"{columns[1].title!r} could count from each day's midnight, or from the start of the record"
            raise table.titles.error(cause, {columns[0].title: (IGNORE, "if it counts from the start")})
        table.others += table.columns.pop(DATE)
        del columns[0], texts[0]
    if time_format:
        return _formatted(texts[0], time_format, table)
    return Times(_numbers(columns[-1], table)) if is_number(texts[0][0]) else _stamps(texts[0], columns, table)


def _filled(cell: Any) -> str:
    if is_blank(text := computed_text(cell)):
        raise InputError("it is empty; fill it in or remove the row")
    return text


def _numbers(column: Column, table: Table) -> Floats:
    if not column.unit and not split_unit(first := computed_text(column.cells[0]))[1] and first.startswith("1"):
        # Only one unit makes a Unix time of these decades.
        column = column._replace(unit={10: "s", 13: "ms", 16: "us", 19: "ns"}.get(len(re.split("[.,]", first)[0]), ""))
    column = column._replace(key=TIME)
    times = np.array(table.each(column, lambda cell: table.number(column, cell)))
    if not np.isfinite(times).all():
        raise InputError(f"{table.place(int(np.isfinite(times).argmin()))}: its time is too large")
    # A Unix time in a float is exact only to a fraction of a microsecond.
    earliest = times.min()
    return times if 0 <= earliest < _UNIX_FROM_MS else np.round(times - earliest, 3 if earliest > 0 else 9)


def _formatted(texts: list[str], time_format: str, table: Table) -> Times:
    import pandas as pd

    # Python is giving up its default year. In 1900, a 29 February is an error, and no day is added by chance.
    year, code = ("", "") if re.search("%[YyGcx]", time_format) else ("1900 ", "%Y ")
    try:
        plain = [year + unicodedata.normalize("NFKC", text) for text in texts]
        dates = pd.to_datetime(plain, format=code + time_format, utc=True, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"time_format = {time_format!r} cannot be used: {error}") from None
    if dates.hasnans:
        row = int(dates.isna().argmax())
        raise InputError(f"{table.place(row)}: {texts[row]!r:.60} does not have the time_format {time_format!r}")
    ms = ((dates - dates.min()) / pd.Timedelta(1, "ms")).to_numpy()
    turns = {"%[Yyc]": np.inf, "%[mbBj]": 365 * _DAY_MS, "%d": 31 * _DAY_MS, "%[HI]": _DAY_MS, "": HOUR_MS}
    _refuse_turning_over(ms, next(turn for code, turn in turns.items() if re.search(code, time_format)), table)
    return Times(ms, None if "%z" in time_format else _is_night(dates.hour.to_numpy() * HOUR_MS))


def _stamps(texts: list[str], columns: list[Column], table: Table) -> Times:
    """Each text is a clock time, a date, or both."""
    is_short = any(re.search("(?<!:)mm:ss", column.title.lower()) or column.unit == "s" for column in columns)
    days, clocks, offsets = zip(*(_parts(text, is_short) for text in texts), strict=True)
    for column, what in ((clocks, "a clock time"), (offsets, "a time zone")):
        if 0 < column.count(None) < len(column) and (what == "a time zone" or not days[0]):
            raise InputError(f"{table.place(column.index(None))}: it lacks {what}, which other rows have; {_ASK}")
    if len(set(offsets)) > 1 and _SPAN.search(texts[0]):
        raise InputError(f"{table.place(0)}: {texts[0]!r:.60} could be a span or a time with its zone; {_ASK}")
    within = np.array([clock or 0.0 for clock in clocks])
    ms = within - np.array([offset or 0.0 for offset in offsets])
    if (
        len(set(days)) == 1
        and "M" not in texts[0][-2:].upper()
        and within.min() >= HOUR_MS
        and within.max() < 13 * HOUR_MS
    ):
        _refuse_turning_over(within, 18 * HOUR_MS, table)  # A step of over nine hours, as from 12:59 to 1:00.
    if not any(days):
        is_minutes = is_short or texts[0].count(":") == 1 < len(re.split("[.,]", texts[0]))
        _refuse_turning_over(ms, HOUR_MS if is_minutes else _DAY_MS, table)
        return Times(np.round(ms - ms.min(), 6))
    ms += _days(days, next((it.unit for it in columns if it.unit in _FORMATS), None), table) * _DAY_MS
    return Times(np.round(ms - ms.min(), 6), _is_night(within) if offsets[0] is None else None)


def _parts(text: str, is_short: bool) -> tuple[str, float | None, float | None]:
    """A text's date as it stands, and its clock time and its offset from UTC in ms."""
    if (clock := _CLOCK.search(text)) is None:
        return text, None, None
    hours, minutes, seconds, fraction, half, zone, sign, zone_hours, zone_minutes = clock.groups()
    if seconds is None and (fraction or is_short):  # Two numbers are hours and minutes, but Excel also saves mm:ss.0.
        hours, minutes, seconds = "0", hours, minutes
    hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
    whole = (hour * 60 + int(minutes)) * 60 + int(seconds or 0)
    offset = int(f"{sign}1") * (int(zone_hours) * 60 + int(zone_minutes or 0)) * 6e4 if sign else 0.0 if zone else None
    return text[: clock.start()] + text[clock.end() :], 1e3 * (whole + float(f"0.{(fraction or ' ')[1:]}")), offset


def _days(dates: tuple[str, ...], order: str | None, table: Table) -> Floats:
    """Each date's number of days after the earliest. One format must read them all, and all that do must agree."""
    spelled = {date: _words(date) for date in dict.fromkeys(dates)}
    if all(re.fullmatch(r"(\d+ day)?", words) for words in spelled.values()):  # The times are spans.
        return np.array([int(spelled[date].removesuffix("day") or 0) for date in dates], dtype=float)
    # A year of four digits at the front settles the order. With dots, the month never comes first.
    usual = [each for each in _FORMATS if each != "mdy" or not re.match(r"\d+\.\d", dates[0])]
    orders = [order] if order and not re.match(r"\d{4}", dates[0]) else usual
    readings = [[_day(words, form) for words in spelled.values()] for each in orders for form in _FORMATS[each]]
    whole = {tuple(np.array(days) - min(days)) for days in readings if all(days)}
    if not whole:
        bad = list(spelled)[max(days.index(0) for days in readings)]
        raise InputError(
            f"{table.place(dates.index(bad))}: no usual format reads {bad.strip()!r:.60} as a date; {_ASK}"
        )
    if len(whole) > 1:
        raise InputError(
            f"dates such as {dates[-1].strip()!r} could have their day and month in several orders; {_ASK}"
        )
    by_date = dict(zip(spelled, whole.pop(), strict=True))
    return np.array([by_date[date] for date in dates], dtype=float)


def _words(date: str) -> str:
    """A date's numbers and the first letters of its month, with a space between them."""
    parts = (part if part.isdigit() else part[:3] for part in re.findall(r"\d+|[^\W\d_]+", date.lower()))
    return " ".join(part for part in parts if not _NO_PART_OF_A_DATE.fullmatch(part))


def _day(words: str, form: str) -> int:
    """The date's place in the calendar, or 0 if it does not have this format."""
    try:
        return datetime.strptime(words, form).toordinal()
    except ValueError:
        return 0


def _is_night(clock_ms: Floats) -> Mask:
    return (clock_ms < 4 * HOUR_MS) | (clock_ms >= 23 * HOUR_MS)


def _refuse_turning_over(ms: Floats, turn: float, table: Table) -> None:
    """Times that start again after a `turn`, as a clock does at midnight, cannot be put in order."""
    if ((steps := np.diff(ms)) < 0).any() and (jumps := np.flatnonzero(np.abs(steps) > turn / 2)).size:
        raise InputError(
            f"{table.place(jumps[0] + 1)}: the times seem to start again here, as at midnight, so they need their "
            'whole dates and a clock of 24 hours; if the dates have a column of their own, map both columns to "time"'
        )
