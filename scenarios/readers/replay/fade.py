"""A measured fade: the loss that is added from each time on, on one link or on several ONUs' links."""

from collections.abc import Collection
from functools import cache
from itertools import pairwise
from math import inf, nan
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, run_starts
from models.common.errors import InputError, shorten
from models.common.settings import MOST_ADDED_LOSS_DB, whole_name
from scenarios.readers.replay.times import DATE, DATE_ORDERS, TIME, TIME_HINT, TIME_NAMES, Times, times_of
from scenarios.readers.sheets.cells import cell_text, digits, number, split_unit
from scenarios.readers.sheets.sheet import Options
from scenarios.readers.sheets.table import Column, Table, read_table
from scenarios.readers.sheets.titles import IGNORE, Vocabulary

MOST_SAMPLES = 2_000_000
_LOSS, _POWER = "loss_db", "rx_power_dbm"
FADE = Vocabulary(
    names=TIME_NAMES
    | {_LOSS: ("loss",), _POWER: ("rxpower", "receivedpower"), "onu": ("onu", "ont|on[ut](?:id|name)")},
    required=((TIME, DATE), (_LOSS, _POWER)),
    hints=((r"\btx\b", IGNORE, ""), (r" (db[mw]|[mμun]?w)$", _POWER, ""), (r" db$", _LOSS, ""), TIME_HINT),
    joined=("onu", TIME),
    usual_units={_LOSS: "db"},
    other_units=DATE_ORDERS,
)
_NO_LIGHT = ("los", "-inf", "-infinity", "-∞")
_LEAST_DBM, _MOST_DBM = -70, 30
_LEAST_RECORD = 3
"""Rows in the order of time. Shorter stretches are taken for rows that were shuffled."""


class Series(NamedTuple):
    """One link's loss. The arrays have an entry for each time, in rising order. With no light, the loss is infinite."""

    time_ms: Floats
    loss_db: Floats
    rows: Ints
    """Each entry's row in the file, from 1."""


class Fade(NamedTuple):
    series: dict[str, Series]
    """By the ONU's name. If the file names no ONU, its one series has the name ""."""
    notices: tuple[str, ...]


def read_fade(
    path: Path,
    options: Options,
    time_format: str | None = None,
    missing: Collection[float] | None = None,
    repeats: str | None = None,
) -> Fade:
    """Read times, and losses or received powers. The other arguments are the keys of a `loss` event."""
    table = read_table(path, FADE, options, MOST_SAMPLES)
    first, *others = (column for key in (_LOSS, _POWER) for column in table.columns.get(key, ()))
    if others:
        cause = f"both {first.title!r} and {others[0].title!r} could give the loss"
        raise table.titles.error(cause, {column.title: (IGNORE, "") for column in others})
    times, values, lines = times_of(table, time_format), _readings(table, first, missing), np.array(table.lines)
    by_onu = _rows_by_onu(table, np.flatnonzero(~np.isnan(values)))
    _refuse_further_series(table, times.ms, by_onu)
    series = {}
    for name, own in by_onu.items():
        losses = values[own] if first.key == _LOSS else values[own].max(initial=_LEAST_DBM) - values[own]
        if not repeats:
            _refuse_repeats(times, own, losses, table)
        order = np.lexsort([-losses, times.ms[own]])
        kept = order[run_starts(times.ms[own][order])] if own.size else order
        series[name] = Series(times.ms[own][kept], losses[kept], lines[own][kept])
    notices = table.notices
    if gaps := lines[np.isnan(values)].tolist():
        notices.append(f"these rows have no reading, so the loss before them holds: {shorten(gaps)}")
    return Fade(series, tuple(f"{path.name}: {notice}" for notice in notices))


def _readings(table: Table, column: Column, missing: Collection[float] | None) -> Floats:
    """Each row's loss in dB or its power in dBm. It is NaN where there is no reading."""
    is_power, placeholders = column.key == _POWER, missing or ()

    def read(cell: Any) -> float:
        if isinstance(cell, str) and not cell[-1:].isdigit() and digits(cell_text(cell)).split(" ")[0] in _NO_LIGHT:
            return -inf if is_power else inf
        return nan if (value := table.number(column, cell, placeholders)) is None else value

    read_text = cache(read)  # A long record repeats few texts.
    values = np.array(table.each(column, lambda cell: read_text(cell) if type(cell) is str else read(cell)))
    if np.isnan(values).all():
        raise InputError(f"the column {column.title!r} holds no reading")
    low, high = (_LEAST_DBM, _MOST_DBM) if is_power else (0, MOST_ADDED_LOSS_DB)
    is_odd = np.isfinite(values) & ((values < low) | (values > high))
    is_odd |= (values == 0) & (is_power and missing is None and column.unit in ("dbm", ""))
    if (odd := np.flatnonzero(is_odd)).size:
        typed = {number(split_unit(column.cells[row])[0], table.decimal) for row in odd[:1000]}
        raise InputError(f"{table.place(odd[0])}: {_why_odd(values[odd[0]], is_power, {*typed, *placeholders})}")
    return values


def _why_odd(value: float, is_power: bool, typed: set[float]) -> str:
    listed = f"set missing = [{', '.join(f'{each:g}' for each in sorted(typed)[:8])}]"
    if is_power and value == 0:
        return f'0 dBm often stands for "no reading". If so, {listed}; if it is a real reading, set missing = []'
    if is_power:
        return (
            f'{value:g} dBm is outside {_LEAST_DBM} to {_MOST_DBM} dBm. If it stands for "no reading", {listed}. If '
            "the column is in another unit, such as hundredths of a dBm, convert it"
        )
    if value > 0:
        return f'a loss of {value:g} dB is above {MOST_ADDED_LOSS_DB} dB. If it means "no reading", {listed}'
    return (
        f'a loss of {value:g} dB is below 0. If these are received powers, map the column to "rx_power" in columns. If '
        "the file writes its losses with a minus sign, remove the signs"
    )


def _rows_by_onu(table: Table, samples: Ints) -> dict[str, Ints]:
    """The `samples`, which are positions among the table's rows, sorted into the ONUs that they belong to."""
    names = table.texts("onu")
    # "3" and "3.0" are one ONU.
    whole = {name: whole_name(name) for name in dict.fromkeys(names)}
    spelled = {plain: name for name, plain in whole.items() if name}
    if len(spelled) < 2:
        return {min(spelled.values(), default=""): samples}
    groups: dict[str, list[int]] = {name: [] for name in spelled.values()}
    for row in samples.tolist():
        if not names[row]:
            raise InputError(f"{table.place(row)}: it names no ONU; fill that in or remove the row")
        groups[spelled[whole[names[row]]]].append(row)
    return {name: np.array(rows, dtype=np.intp) for name, rows in groups.items()}


def _refuse_further_series(table: Table, ms: Floats, by_onu: dict[str, Ints]) -> None:
    """An unread column, such as a port, may split one ONU's rows into series that run side by side."""
    for column in table.others:
        for own in by_onu.values():
            groups: dict[Any, list[int]] = {}
            for row in own.tolist():
                groups.setdefault(column.cells[row], []).append(row)
            if not 2 <= len(groups) <= own.size / 2:
                continue
            if np.median([np.ptp(ms[rows]) for rows in groups.values()]) >= np.ptp(ms[own]) / 2:
                names = {each.title: ("onu", "") for each in table.columns.get("onu", ())}
                remark = 'a part of the ONU\'s name; write "ignore" if the rows are one series'
                cause = f"the column {column.title!r} splits the rows into series that run side by side"
                raise table.titles.error(cause, {column.title: ("onu", remark)} | names)


def _refuse_repeats(times: Times, own: Ints, losses: Floats, table: Table) -> None:
    """One series cannot have two readings at one time, pass an hour twice, or hold several records of one span."""
    ms, order = times.ms[own], np.argsort(times.ms[own], kind="stable")
    twice = order[1:][(np.diff(ms[order]) == 0) & (losses[order][1:] != losses[order][:-1])]
    twice = twice if twice.size else times.hour_twice(own, also_ties=True)
    starts = [*(1 + np.flatnonzero(times.steps(own) < 0)), *np.searchsorted(np.array(table.lines)[own], table.repeats)]
    records = [part for part in np.split(np.arange(own.size), sorted(set(starts))) if part.size]
    if not twice.size and (table.repeats or all(part.size >= _LEAST_RECORD for part in records)):
        twice = np.array([after[0] for before, after in pairwise(records) if _overlap(ms[before], ms[after])])
    if twice.size:
        raise InputError(
            f"{table.place(own[twice.min()])}: an earlier row covers this time too. If the file holds several ONUs, "
            'map their names to "onu" in columns. If it spans a change of the clocks, give the times in UTC. If its '
            'times are too coarse, repeats = "worst" keeps the deepest loss at each time'
        )


def _overlap(one: Floats, other: Floats) -> bool:
    """Whether two records share most of the shorter one's span."""
    return bool(min(one.max(), other.max()) - max(one.min(), other.min()) > min(np.ptp(one), np.ptp(other)) / 2)
