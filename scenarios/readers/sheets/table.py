"""The one reader of tables: plants, graphs' attributes, codes, logs and fades. It never guesses what a column is."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from models.common.errors import InputError, quoted
from scenarios.readers.sheets import cells as cell
from scenarios.readers.sheets.body import Body, body_of, has_numbers
from scenarios.readers.sheets.cells import Decimal, Measure
from scenarios.readers.sheets.sheet import MOST_ROWS, Options, Sheet, read_sheet
from scenarios.readers.sheets.titles import IGNORE, MAPPED, Meaning, Titles, Vocabulary
from scenarios.readers.sheets.units import (
    BELOW_A_THOUSAND,
    KNOWN_UNITS,
    TIME_UNITS,
    convert,
    has_unknown_unit,
    refuse_unknown_unit,
    squeezed,
    title_unit,
    units_of,
)

_MOST_COLUMNS = 1000
_Value = TypeVar("_Value")


class Column(NamedTuple):
    title: str
    cells: list[Any]
    unit: str
    """The unit of its numbers, unless a cell has its own. It is empty if nothing gives one."""
    key: str = ""
    rank: int = 0

    @property
    def has_numbers(self) -> bool:
        return any(cell.is_number(each) or isinstance(each, cell.Uncomputed) for each in self.cells)


def read_table(path: Path, vocabulary: Vocabulary, options: Options, most_rows: int = MOST_ROWS) -> "Table":
    titles = Titles(vocabulary, options)
    return table_of(read_sheet(path, titles.score, options, most_rows), titles, options.decimal)


def table_of(sheet: Sheet, titles: Titles, decimal: Decimal | None) -> "Table":
    above = sheet.rows[: sheet.header]
    for line, row in enumerate(above, 1):
        if titles.score(row) >= 2 and not has_numbers(row) and any(map(has_numbers, above[line:])):
            raise InputError(f"rows {line} and {sheet.header + 1} each begin a table; put all rows under one header")
    first = titles.meaning(cell.cell_text(next(iter(sheet.rows[sheet.header]), ""))) if sheet.rows else None
    return Table(body_of(sheet, starts_with_names=bool(first and not units_of(first.key))), titles, decimal)


class Table:
    """`columns` holds the columns that are read for each key, and `others` the rest that hold anything."""

    def __init__(self, body: Body, titles: Titles, decimal: Decimal | None, places: Sequence[str] = ()) -> None:
        """`places` name the rows for messages, if they are not a file's rows."""
        self.lines, self.repeats, self._places = list(body.rows), body.repeats, places
        self.titles, self._decimal = titles, decimal
        self.columns: dict[str, list[Column]] = {}
        self.others: list[Column] = []
        titles.require_among(body.titles)
        for column in sorted(self._all_columns(body), key=lambda column: column.rank):
            self._enter(column)
        self._refuse_what_is_unclear()
        if not body.rows:
            raise InputError("there are no rows below the titles")
        self._notices = body.notices

    def _all_columns(self, body: Body) -> list[Column]:
        if len(body.titles) > _MOST_COLUMNS and any(body.titles[_MOST_COLUMNS:]):
            raise InputError(f"it has more than {_MOST_COLUMNS:,} columns, which is the limit")
        found = []
        for at, title in enumerate(body.titles):
            if self.titles.mapped(title := title or f"column {at + 1}") != IGNORE:
                cells = [row[at] if at < len(row) else None for row in body.rows.values()]
                below = body.units[at].strip("()[]") if at < len(body.units) else ""
                found.append(self._column(title, cells, "" if cell.is_blank(below) else below))
        return found

    def _column(self, title: str, cells: list[Any], below: str) -> Column:
        """A cell's unit wins over the row of units, that over the title's, and that over the field's."""
        first = next((each for each in cells if not cell.is_blank(each)), None)
        own = squeezed(cell.split_unit(first)[1])
        shown = title_unit(f"{title} ({below})" if below else title) or (own if own in KNOWN_UNITS else "")
        column, meaning = Column(title, cells, shown), self.titles.meaning(title, shown)
        if meaning is None:
            return column
        if not units_of(meaning.key):
            return column._replace(key=meaning.key, rank=meaning.rank)
        # A bare word such as "Target" may head a column of remarks.
        is_needed = any(meaning.key in group for group in self.titles.vocabulary.required)
        if not (meaning.unit or meaning.rank == MAPPED or is_needed or column.has_numbers):
            return column
        return Column(title, cells, self._unit(title, below, meaning), meaning.key, meaning.rank)

    def _unit(self, title: str, below: str, meaning: Meaning) -> str:
        key, vocabulary = meaning.key, self.titles.vocabulary
        # A title such as time_ms that is mapped to time_s is a mistake in the file, which the mapping corrects.
        is_settled = meaning.unit and (meaning.rank != MAPPED or (title.isidentifier() and vocabulary.meaning(title)))
        if meaning.unit in vocabulary.other_units.get(key, ()):
            return meaning.unit
        for text in [f"{title} ({below})"] * bool(below) + [title] * (not is_settled):
            refuse_unknown_unit(text, key)
            if (unit := title_unit(text, of_time=key.endswith("_ms"))) in units_of(key):
                return unit
            if unit:
                raise InputError(f"{text!r} cannot be read as {key}, since it has another unit")
        return meaning.unit or vocabulary.usual_units.get(key, "")

    def _enter(self, column: Column) -> None:
        """Columns come from the best rank on. Several may give one field, if no row fills more than one of them."""
        rivals = self.columns.get(column.key, [])
        vocabulary = self.titles.vocabulary
        is_joined = column.key in vocabulary.added or (column.key in vocabulary.joined and column.rank == MAPPED)
        pairs = (pair for rival in rivals for pair in zip(rival.cells, column.cells, strict=True))
        if column.key and (is_joined or all(any(map(cell.is_blank, pair)) for pair in pairs)):
            self.columns.setdefault(column.key, []).append(column)
        elif column.key and rivals[0].rank == column.rank:
            cause = f"the columns {rivals[0].title!r} and {column.title!r} both give {column.key}"
            if self.titles.mapped(column.title) or squeezed(rivals[0].title) == squeezed(column.title):
                raise InputError(f"{cause}; remove or rename one of them")
            raise self.titles.error(cause, {column.title: (IGNORE, f"or ignore {rivals[0].title!r} in its place")})
        elif not all(map(cell.is_blank, column.cells)):
            self.others.append(column)

    def _refuse_what_is_unclear(self) -> None:
        """A needed column is missing, or an unknown one has a unit that matters, or looks like a field."""
        vocabulary = self.titles.vocabulary
        free = [key for key in vocabulary.names if key not in self.columns or key in vocabulary.added]
        missing = [group for group in vocabulary.required if not self.columns.keys() & set(group)]
        needed = [" or ".join(group) for group in missing]
        unclear: dict[str, tuple[str, str]] = {}
        for column in self.others:
            has_unit = column.unit not in ("", *TIME_UNITS) or has_unknown_unit(column.title)
            found = self.titles.suggestion(column.title, column.unit, free)
            key = found and (meaning := vocabulary.meaning(found[0])) and meaning.key
            is_wanted = any(key in group for group in missing)
            if is_wanted or ((has_unit or (key and units_of(key))) and column.has_numbers):
                unclear[column.title] = found or (IGNORE, "")
                missing = [group for group in missing if key not in group]
                free = [each for each in free if each != key or each in vocabulary.added]
        if needed:
            spare = (column.title for column in self.others if column.title not in unclear)
            unclear |= {next(spare, f"THE TITLE OF {group[0]}"): (group[0], "") for group in missing}
            found_titles = quoted((it.title for its in (*self.columns.values(), self.others) for it in its), 12)
            cause = f"it needs a column {' and a column '.join(needed)} (found {found_titles or 'none'})"
            raise self.titles.error(cause, unclear)
        if unclear:
            raise self.titles.error(f"it is not clear what {quoted(unclear)} should be read as", unclear)

    @property
    def notices(self) -> list[str]:
        unread = [f"not read: {quoted(column.title for column in self.others)}"] if self.others else []
        return [*self._notices, *unread]

    @property
    def fields(self) -> dict[str, str]:
        """The field that each title was read as."""
        return {column.title: key for key, columns in self.columns.items() for column in columns}

    def place(self, row: int) -> str:
        """A row for a message, by its position among the rows of data."""
        return self._places[row] if self._places else f"row {self.lines[row]}"

    def each(self, column: Column, read: Callable[[Any], _Value]) -> list[_Value]:
        """What `read` makes of each cell. An error gets the row and the title."""
        values: list[_Value] = []
        try:
            for each in column.cells:
                values.append(read(each))
        except ValueError as error:
            mend = ""
            if column.rank > 0 and column.key != "onu" and "\n" not in str(error):  # A synonym may have misled us.
                mend = f'. If this column is no {column.key}, map it to "ignore" in {self.titles.prefix}columns'
            raise InputError(f"{self.place(len(values))}: {column.title}: {error}{mend}") from None
        return values

    def texts(self, key: str, read: Callable[[Any], str] | None = None) -> list[str]:
        """Each row's text for a field, or "" for a blank. Several mapped columns are joined with /."""
        parts = [self.each(column, read or _text) for column in self.columns.get(key, ())]
        if len(parts) == 1:
            return parts[0]
        return ["/".join(filter(None, row)) for row in zip(*parts, strict=True)] or [""] * len(self.lines)

    def number(self, column: Column, given: Any, missing: Collection[float] = ()) -> float | None:
        """A cell's number in the unit of its key. None if it is blank, or one of the numbers in `missing`."""
        if cell.is_blank(given):
            return None
        bare, unit = cell.split_unit(given)
        units, unit = units_of(column.key), unit and squeezed(unit)
        # A workbook's format for decibels often covers other columns too.
        if unit and unit not in units and not isinstance(given, Measure):
            raise InputError(f"{given!r:.40} is not a number" + f" in a unit of {column.key}" * bool(units))
        value, unit = cell.number(bare, self.decimal, f"{self.titles.prefix}decimal"), unit * (unit in units)
        if units and (unit or column.unit) not in units:
            raise self.titles.error("it has no unit", {column.title: (column.key, "or the same with another unit")})
        return None if value in missing else convert(value, unit or column.unit, column.key) if units else value

    @cached_property
    def decimal(self) -> Decimal | None:
        """The decimal mark that the user gave, or that the numbers show. None if they show none."""
        shown: dict[Decimal | None, str] = {}
        for column in () if self._decimal else (it for its in self.columns.values() for it in its if units_of(it.key)):
            for typed in cell.samples(column.cells):
                unit = squeezed(cell.split_unit(typed)[1]) or column.unit
                shown[cell.mark_shown(typed, has_thousands=unit not in BELOW_A_THOUSAND)] = typed
        if "." in shown and "," in shown:
            raise InputError(f"the numbers {shown['.']} and {shown[',']} use different decimal marks; use one")
        return self._decimal or next(filter(None, shown), None)


def _text(given: Any) -> str:
    return "" if cell.is_blank(given) else cell.computed_text(given)
