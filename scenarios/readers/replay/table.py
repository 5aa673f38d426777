"""The columns of a log or a fade: which key each one holds, and its numbers in that key's unit."""

import json
import re
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted, shorten, suggest
from scenarios.readers.sheets.cells import Decimal, Measure, cell_text, decimal_mark, number, split_unit
from scenarios.readers.sheets.scan import Scan, naming, scan
from scenarios.readers.sheets.sheet import MOST_ROWS, SheetRow, cell_at, is_workbook, read_sheet
from scenarios.readers.sheets.titles import IGNORE, Mapped
from scenarios.readers.sheets.units import convert, refuse_unknown_unit, squeezed, title_unit, units_of, words

TIME = "time_ms"
DATE_ORDERS = ("dmy", "mdy", "ymd")
"""These stand in place of a time's unit, to say in which order a date has its day, month and year."""
_MAPPED, _OWN_NAME, _OTHER_UNIT = range(3)
"""How a column came to its key. Of several columns for one key, the lowest is read."""
_WITHOUT_UNIT = {"time": "", "loss": "db", "rxpower": ""}
"""The names that are read without a unit too, each with the unit that it then has."""
_COMMENTED_OUT = re.compile("# ")


class FileOptions(NamedTuple):
    """The settings that say how to read a file. Each is None if it is to be detected."""

    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None
    columns: Mapping[str, str] | None = None


class Column(NamedTuple):
    key: str
    unit: str
    """The unit of its numbers, unless a cell has its own. It is empty if nothing gives one."""
    rank: int
    title: str = ""
    place: int = 0

    @property
    def is_mapped(self) -> bool:
        return self.rank == _MAPPED

    @property
    def is_certain(self) -> bool:
        """Whether the user mapped it, or its title is the key's very name."""
        return self.rank <= _OWN_NAME

    def mend(self, field: str) -> str:
        return f'set columns = {{ {json.dumps(self.title, ensure_ascii=False)} = "{field}" }}'


class ReplayTable(NamedTuple):
    scan: Scan
    columns: dict[str, Column]
    dates: Column | None
    """A second column that was mapped to the time. One of the two has the dates, and the other the clock times."""
    decimal: Decimal | None
    is_decimal_certain: bool
    """Whether the decimal mark was given or shown by a number, and is not just the usual one for the delimiter."""
    unread: list[int]
    """The positions of the columns that hold something, and were neither read nor mapped to "ignore"."""
    notices: list[str]

    def each(self, key: str, read: Callable[[Any], Any]) -> list[Any]:
        """What `read` makes of each cell of a key's column. An error gets the row's number."""
        column, values = self.columns[key], []
        for line, row in self.scan.rows.items():
            try:
                values.append(read(cell_at(row, column.place)))
            except InputError as error:
                raise InputError(f"row {line}: {column.title}: {error}") from None
        return values

    def number(self, key: str, cell: Any) -> float:
        """A cell's number in the unit of its key. A unit in the cell, as in "3 dB", wins over the column's."""
        bare, unit = split_unit(cell)
        units, column, unit = units_of(key), self.columns[key], unit and squeezed(unit)
        # A workbook's format for decibels often covers other columns too.
        if unit not in units and isinstance(cell, Measure):
            unit = ""
        if unit and unit not in units:
            raise InputError(f"{cell!r:.40} is not a number" + (f" in a unit of {key}" if units else ""))
        value = number(bare, self.decimal, "decimal")
        if units and (unit := unit or column.unit) not in units:
            stem = key.rpartition("_")[0]
            raise InputError(f"it has no unit; {column.mend(key)}, or another unit after {stem}_")
        return convert(value, unit, key) if units else value


def read_table(
    path: Path,
    names: Mapping[str, str],
    required: Collection[tuple[str, ...]],
    options: FileOptions,
    numeric: Collection[str] = (),
    most: int = MOST_ROWS,
) -> ReplayTable:
    """Find the columns of a table. `names` maps each field's name to its key.

    One column is needed for each group in `required`. A group lists keys that can stand in for one another. The
    decimal mark is found from the keys that have a unit, and from those in `numeric`.
    """
    spellings = _spellings(names, stand_ins={key for keys in required for key in keys[1:]})
    for title, field in (options.columns or {}).items():
        if field != IGNORE and squeezed(field) not in spellings:
            raise InputError(f"columns.{title}: unknown field {field!r}; {suggest(field, (*names, 'time', IGNORE))}")
    mapped = Mapped(options.columns, "columns")

    def column(title: str) -> Column | None:
        if (field := mapped.field(title)) is None:
            named = spellings.get(squeezed(title))
            # The last letter of "Times" is no unit.
            return None if named and named.unit in ("s", "h", "d") and named.unit not in words(title) else named
        return None if field == IGNORE else spellings[squeezed(field)]._replace(rank=_MAPPED)

    def score(row: SheetRow) -> int:
        found = [each for cell in row if (each := column(cell_text(cell)))]
        return sum(max((1 + it.is_certain for it in found if it.key in keys), default=0) for keys in required)

    notices: list[str] = []
    sheet = read_sheet(path, score, options.encoding, options.sheet, notices, "", most)
    with naming(path.name):
        mapped.require_among(sheet.titles, "column")
        found = [it._replace(title=title, place=at) for at, title in enumerate(sheet.titles) if (it := column(title))]
        times = [it for it in found if it.key == TIME and it.is_mapped]
        dates = times[0] if len(times) == 2 else None
        chosen = _chosen([it for it in found if it is not dates], required, sheet.titles)
        table = scan(sheet, _COMMENTED_OUT)
        columns = {it.key: _with_unit(it, cell_at(table.units, it.place), spellings) for it in chosen}
        places = [it.place for key, it in columns.items() if units_of(key) or key in numeric]
        typed = {cell for row in table.rows.values() for at in places if isinstance(cell := cell_at(row, at), str)}
        shown = options.decimal or decimal_mark(sorted(typed), None)
    ignored = (at for at, title in enumerate(table.titles) if mapped.field(title))
    unread = table.unread({*(it.place for it in chosen), *ignored})
    remarks = table.notices + _not_read(
        table.titles, unread, [key for key in dict.fromkeys(names.values()) if key not in columns]
    )
    without_effect = ["encoding" if is_workbook(path) else "sheet", *([] if typed else ["decimal"])]
    remarks += [f"{key} has no effect on this file" for key in without_effect if getattr(options, key) is not None]
    decimal = shown or decimal_mark(typed, sheet.usual_mark)
    notices += (f"{path.name}: {remark}" for remark in remarks)
    return ReplayTable(table, columns, dates, decimal, shown is not None, unread, notices)


def _spellings(names: Mapping[str, str], stand_ins: Collection[str]) -> dict[str, Column]:
    """Each title that needs no mapping, as `squeezed` gives it: a field's name, in any unit that can be converted.

    The `stand_ins` never rank as own names, so a received power gives way to a column `loss_db`.
    """
    spellings = {f"time{order}": Column(TIME, order, _OTHER_UNIT) for order in DATE_ORDERS}
    for name, key in names.items():
        stem = squeezed(name.rpartition("_")[0])
        spellings |= {stem + unit: Column(key, unit, _OTHER_UNIT) for unit in units_of(key)}
        if stem in _WITHOUT_UNIT and units_of(key):
            spellings[stem] = Column(key, _WITHOUT_UNIT[stem], _OTHER_UNIT)
    own = {name: key for name, key in names.items() if key not in stand_ins}
    return spellings | {
        squeezed(name): Column(key, next(iter(units_of(key)), ""), _OWN_NAME) for name, key in own.items()
    }


def _chosen(found: list[Column], required: Collection[tuple[str, ...]], titles: list[str]) -> list[Column]:
    """The best column for each key, and for each group of `required` keys."""
    groups = {key: keys for keys in required for key in keys}
    best: dict[tuple[str, ...], Column] = {}
    for column in sorted(found, key=lambda it: it.rank):
        first = best.setdefault(keys := groups.get(column.key, (column.key,)), column)
        if first is not column and first.rank == column.rank:
            both = f"the columns {first.title!r} and {column.title!r} both give {keys[0]}"
            raise InputError(f"{both}; to leave one out, {column.mend(IGNORE)}")
    if missing := [keys for keys in required if keys not in best]:
        fields = [" or ".join(keys).replace(TIME, "time").replace("_dbm", "") for keys in missing]
        mend = Column("", "", _MAPPED, "ITS TITLE").mend(fields[0].split()[0])
        if ("type",) in missing:
            mend += '. If the file is a record of losses or received powers, give it to an event of type "loss"'
        seen = quoted(filter(None, titles), 12) or "nothing"
        raise InputError(
            f"the header needs a column {' and a column '.join(fields)} (found {seen}); "
            f"if the file has it under another title, {mend}"
        )
    return list(best.values())


def _with_unit(column: Column, below: str | None, spellings: Collection[str]) -> Column:
    """The column with the unit from the row of units, or else from its title, or else from its field's name."""
    units = units_of(column.key)
    if not units or column.unit in DATE_ORDERS:
        return column
    # A title such as time_ms that is mapped to time_s is a mistake in the file, which the mapping corrects.
    is_corrected = column.unit and column.title.isidentifier() and squeezed(column.title) in spellings
    for text in (f"{column.title} ({below.strip('()[]')})" if below else "", "" if is_corrected else column.title):
        refuse_unknown_unit(text, column.key)
        if (unit := title_unit(text, of_time=column.key == TIME)) in units:
            return column._replace(unit=unit)
        if unit:
            raise InputError(f"{text!r} cannot be read as {column.key}, since it has another unit")
    return column


def _not_read(titles: list[str], unread: list[int], fields: list[str]) -> list[str]:
    names = []
    for at in unread:
        title = cell_at(titles, at) or ""
        close = get_close_matches(title.lower(), fields, n=1, cutoff=0.7)
        name = quoted([title]) if title else f"column {at + 1}"
        names.append(f"{name} (did you mean {close[0]!r}?)" if close else name)
    return [f"columns not read: {shorten(names, 200)}"] if names else []
