"""A measured fade: the loss that is added from each time on, on one link or on several ONUs' links."""

from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints
from models.common.errors import InputError, shorten
from models.common.settings import MOST_ADDED_LOSS_DB, whole_name
from scenarios.readers.replay.table import TIME, FileOptions, ReplayTable, read_table
from scenarios.readers.replay.times import times_ms
from scenarios.readers.sheets.cells import cell_text, is_blank, require_computed
from scenarios.readers.sheets.scan import naming

MOST_SAMPLES = 2_000_000
_FAR_ABOVE_DB = 6
_LOSS, _POWER = "loss_db", "rx_power_dbm"
_NAMES = {"time_ms": TIME, "at_ms": TIME, _LOSS: _LOSS, _POWER: _POWER, "onu": "onu"}
_NEGATIVE = (
    'If these are received powers, map the column to "rx_power" in columns. If the file writes its losses with a minus '
    "sign, remove the signs. If this is noise around 0, set it to 0, or add the same amount to every row"
)


class Series(NamedTuple):
    """One link's loss. The arrays have an entry for each time, in rising order."""

    time_ms: Floats
    loss_db: Floats
    rows: Ints
    """Each entry's row in the file, from 1."""


class Fade(NamedTuple):
    series: dict[str, Series]
    """By the ONU's name. If the file names no ONU, its one series has the name ""."""
    notices: tuple[str, ...]


def read_fade(path: Path, options: FileOptions) -> Fade:
    """Read times, and losses or received powers. Of several rows of one ONU at one time, the last holds."""
    table = read_table(path, _NAMES, [(TIME,), (_LOSS, _POWER)], options, most=MOST_SAMPLES)
    key, lines = _LOSS if _LOSS in table.columns else _POWER, np.array(list(table.scan.rows))
    series, replaced, outliers = {}, [], []
    with naming(path.name):
        times, remarks = times_ms(table)
        values = np.array(table.each(key, lambda cell: np.nan if is_blank(cell) else table.number(key, cell)))
        if (missing := np.isnan(values)).all():
            raise InputError(f"the column {table.columns[key].title!r} holds no number")
        for name, own in _rows_by_onu(table, np.flatnonzero(~missing)).items():
            if not own.size:
                series[name] = Series(times[own], values[own], lines[own])
                continue
            if key == _POWER and values[own].max() - np.median(values[own]) > _FAR_ABOVE_DB:
                outliers.append(lines[own][values[own].argmax()])
            remarks += _one_record(times[own], lines[own], table.scan.repeats)
            own = own[np.argsort(times[own], kind="stable")]
            losses = _checked(values[own] if key == _LOSS else values[own].max() - values[own], lines[own])
            last = np.append(np.diff(times[own]) > 0, True)
            replaced += lines[own][:-1][~last[:-1] & (np.diff(losses) != 0)].tolist()
            series[name] = Series(times[own][last], losses[last], lines[own][last])
    for remark, rows in {
        "these rows have no sample, so the loss before them holds": lines[missing].tolist(),
        "these rows have no effect, since a later row has the same time": sorted(replaced),
        f"losses count from the highest reading. In these rows it is over {_FAR_ABOVE_DB} dB above most others, "
        "so check that it is no placeholder": outliers,
    }.items():
        if rows:
            remarks.append(f"{remark}: {shorten(rows)}")
    return Fade(series, (*table.notices, *(f"{path.name}: {remark}" for remark in remarks)))


def _rows_by_onu(table: ReplayTable, samples: Ints) -> dict[str, Ints]:
    """The `samples`, which are positions among the table's rows, sorted into the ONUs that they belong to."""
    names = table.each("onu", _name) if "onu" in table.columns else []
    # "3" and "3.0" are one ONU.
    whole = {name: whole_name(name) for name in dict.fromkeys(names)}
    spelled = {number: name for name, number in whole.items() if name}
    if len(spelled) < 2:
        return {min(spelled.values(), default=""): samples}
    groups: dict[str, list[int]] = {name: [] for name in spelled.values()}
    for at in samples.tolist():
        groups.setdefault(spelled.get(whole[names[at]], ""), []).append(at)
    if "" in groups:
        raise InputError(f"row {list(table.scan.rows)[groups[''][0]]}: it names no ONU; fill that in or remove the row")
    return {name: np.array(rows, dtype=np.intp) for name, rows in groups.items()}


def _name(cell: Any) -> str:
    require_computed(cell)
    return "" if is_blank(cell) else cell_text(cell)


def _one_record(times: Floats, lines: Ints, repeats: list[int]) -> list[str]:
    """Refuse several records with titles of their own that cover the same times. Without titles, they get a notice."""
    mend = 'give each its ONU\'s name in a column that is titled onu, or mapped to "onu" in columns'
    parts = [part for part in np.split(np.arange(times.size), np.searchsorted(lines, repeats)) if part.size]
    for before, after in pairwise(sorted(parts, key=lambda part: times[part].min())):
        if times[after].min() < times[before].max():
            first, second = sorted(lines[[before[0], after[0]]].tolist())
            raise InputError(
                f"it holds two records or more that cover the same times, from row {first} and from row {second}; "
                f"keep one of them, or {mend}"
            )
    falls = lines[1:][np.diff(times) < 0].tolist()
    if not falls or not (np.diff(times) > 0).any():
        return []
    return [
        f"the times start again in these rows, and all were sorted into one record: {shorten(falls)}. "
        f"If the file holds several, {mend}"
    ]


def _checked(losses: Floats, lines: Ints) -> Floats:
    if (bad := np.flatnonzero(~((losses >= 0) & (losses <= MOST_ADDED_LOSS_DB)))).size:
        loss = losses[bad[0]]
        why = f"below 0. {_NEGATIVE}" if loss < 0 else f"past the limit of {MOST_ADDED_LOSS_DB} dB"
        raise InputError(f"row {lines[bad[0]]}: a loss of {loss:g} dB is {why}")
    return losses
