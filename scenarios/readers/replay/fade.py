"""A measured fade: the loss that is added from each time on."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, frozen
from models.common.errors import InputError, shorten
from models.common.settings import LossDb, NonNegative, Settings
from scenarios.readers.replay.table import FileOptions, ReplayTable, naming, read_table
from scenarios.readers.sheets.cells import Decimal

_KEYS = ("time_ms", "loss_db")
_TITLES = {"time_ms": "time_ms", "at_ms": "time_ms", "loss_db": "loss_db"}
_NEGATIVE = (
    "If the file writes its losses with a minus sign, remove the signs. "
    "If this is noise around 0, set it to 0, or add the same amount to every row"
)


class Fade(NamedTuple):
    """The arrays have an entry for each time, in rising order."""

    time_ms: Floats
    loss_db: Floats
    rows: Ints
    """Each entry's row in the file, from 1."""
    notices: tuple[str, ...]


class _Sample(Settings):
    time_ms: NonNegative
    loss_db: LossDb


def read_fade(
    path: Path, *, encoding: str | None = None, decimal: Decimal | None = None, sheet: str | None = None
) -> Fade:
    """Read the columns `time_ms` and `loss_db`. Of several rows at one time, the last holds.

    `encoding`, `decimal` and `sheet` are as for a table of ONUs, and so is the limit of 250,000 rows.
    """
    table = read_table(path, _TITLES, _KEYS, _KEYS, FileOptions(encoding, decimal, sheet))
    latest: dict[float, tuple[float, int]] = {}
    replaced = []
    for row, cells in table.records.items():
        with naming(path, row):
            numbers = {key: _number(key, cells[key], table) for key in _KEYS}
            if numbers["loss_db"] < 0:
                raise InputError(f"loss_db: {numbers['loss_db']:g} is below 0. {_NEGATIVE}")
            sample = _Sample(**numbers)
        if (earlier := latest.get(sample.time_ms)) and earlier[0] != sample.loss_db:
            replaced.append(earlier[1])
        latest[sample.time_ms] = sample.loss_db, row
    notices = table.notices
    if replaced:
        notices.append(
            f"{path.name}: these rows have no effect, since a later row has the same time: {shorten(replaced)}"
        )
    times = sorted(latest)
    losses, rows = zip(*(latest[time] for time in times), strict=True)
    return Fade(frozen(np.array(times)), frozen(np.array(losses)), np.array(rows, dtype=np.intp), tuple(notices))


def _number(key: str, cell: Any, table: ReplayTable) -> float:
    try:
        return table.number(key, cell)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
