"""A table with a row for each ONU: its header, its rows, and the star or tree that it describes."""

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx

from models.common.errors import InputError, shorten
from models.plant.elements import Link, Onu, QosClass
from models.plant.graph import star
from scenarios.readers.plants.headers import TREE_FIELDS, Advice, heading, misspelt
from scenarios.readers.plants.mapping import BadGuess, Columns, Ledger, line_to_paste
from scenarios.readers.plants.records import Cells, Part, RecordReader, find_decimal
from scenarios.readers.plants.tree import PlantRow, tree
from scenarios.readers.sheets.cells import cell_text, in_unit, is_blank, names_a_summary, require_computed
from scenarios.readers.sheets.scan import BEFORE_A_WORD, scan
from scenarios.readers.sheets.sheet import Sheet, SheetRow, cell_at
from scenarios.readers.sheets.titles import IGNORE

REQUIRED = ("onu", "length_km")
_STAR_ROW = Part("columns", frozenset({"ports", *Link.model_fields, *Onu.model_fields}))
_TREE_ROW = Part("columns", _STAR_ROW.keys | TREE_FIELDS | {"kind"})


def header_score(row: SheetRow, columns: Columns) -> int:
    """How much a row looks like the header.

    It gets a point for each required field and each mapped title, and one more if both fields have their own names.
    """
    titles = [cell_text(cell) for cell in row if cell is not None]
    found = [each for each in map(columns.heading, titles) if each and each.key in REQUIRED]
    own_names = len({each.key for each in found if each.rank <= 0}) == len(REQUIRED)
    return len({each.key for each in found}) + own_names + len(set(filter(columns.mapped, titles)))


def column_titles(header: list[str], below: list[SheetRow]) -> list[str]:
    """Each column's title. A column that has cells but no header is named by its number."""
    titles = header + [""] * (max(map(len, below), default=0) - len(header))
    for at, title in enumerate(titles):
        if not title and not all(is_blank(cell_at(row, at)) for row in below):
            titles[at] = f"column {at + 1}, which has no header"
    return titles


def required_column(titles: list[str], key: str, columns: Columns) -> int:
    ranks = {at: found.rank for at, found in enumerate(map(columns.heading, titles)) if found and found.key == key}
    best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        both = " and ".join(repr(titles[at]) for at in best)
        mend = line_to_paste(titles[best[-1]], IGNORE)
        raise InputError(f"the columns {both} both give {key}; to leave one out, {mend}")
    if not best:
        missing = [each for each in REQUIRED if each not in map(columns.key, titles)]
        seen = shorten(repr(title) for title in titles if title) or "nothing"
        close = [title for title in titles if not columns.mapped(title) and misspelt(title, frozenset({key}))]
        mend = f"did you mean {key!r} by {close[0]!r}? If so, " if close else "if it has another title, "
        mend += line_to_paste(close[0] if close else "ITS TITLE", key)
        raise InputError(f"the header needs a column {' and a column '.join(missing)} (found {seen}); {mend}")
    return best[0]


def prefer_fibre_loss(titles: list[str], columns: Columns) -> None:
    """Beside a fibre's own loss, a column such as "Path loss (dB)" is not read unless the user maps it."""
    fibre = [title for title in titles if columns.key(title) in ("loss_db", "loss_db_per_km")]
    if fibre:
        columns.guess_no_path_loss(titles, f"{fibre[0]!r} is given")


def used_columns(titles: list[str], rows: Mapping[int, SheetRow], name_at: int, reader: RecordReader) -> dict[int, str]:
    """The titles of the columns to read, by position. The names and the columns that no row could use are left out."""
    columns, used = reader.columns, {}
    mapped = {columns.key(title) for title in titles if columns.mapped(title)} - {"extra_loss_db"}
    for at, title in enumerate(titles):
        if not title or at == name_at or columns.mapped(title) == IGNORE:
            continue
        if (found := columns.heading(title)) is None:
            spare = all(is_blank(cell_at(row, at)) for row in rows.values())
        else:
            # In a row of an ONU, "ports" would be the ONU's own sockets.
            spare = not columns.mapped(title) and (
                found.key in {"onu", *mapped} or (found.stem == "ports" and not columns.is_tree)
            )
        if spare:
            reader.ledger.gather("columns not read", title)
        else:
            used[at] = title
    return used


def _rows(sheet: Sheet, name_at: int, ledger: Ledger) -> dict[int, SheetRow]:
    """The rows of data by their numbers. If there is a row of units, each cell gets its column's unit."""
    table = scan(sheet, BEFORE_A_WORD if name_at == 0 else None)
    marked = [line for line, row in table.rows.items() if cell_text(row[0]).startswith("#")]
    for notice in table.notices:
        ledger.note(notice)
    if 0 < len(marked) < len(table.rows):
        ledger.note(f"rows that start with # were read as ONUs, not as comments: {shorten(marked)}")
    units = {at: unit.strip("()[]") for at, unit in enumerate(table.units) if at != name_at and not is_blank(unit)}
    return {line: [in_unit(cell, units.get(at)) for at, cell in enumerate(row)] for line, row in table.rows.items()}


def _read_rows(sheet: Sheet, reader: RecordReader) -> dict[str, PlantRow]:
    """Each row by the name of its ONU or splitter. A split ratio is among its values as `ports`."""
    read: dict[str, PlantRow] = {}
    ledger, columns = reader.ledger, reader.columns
    titles = column_titles(sheet.titles, sheet.rows[sheet.header + 1 :])
    columns.require_among(titles, "column")
    name_at, length_at = (required_column(titles, key, columns) for key in REQUIRED)
    name_heading = columns.heading(titles[name_at])
    ledger.feed(titles[name_at], "onu", guessed=name_heading is not None and name_heading.guessed)
    rows = _rows(sheet, name_at, ledger)
    prefer_fibre_loss(titles, columns)
    used = used_columns(titles, rows, name_at, reader)
    records = {line: [(title, cell_at(row, at)) for at, title in used.items()] for line, row in rows.items()}
    cells = (cell for record in records.values() for cell in record)
    reader.decimal = reader.decimal or find_decimal(cells, columns, sheet.usual_mark)
    headings = [*map(columns.heading, titles), *map(heading, titles)]
    present = {found.key for found in headings if found and found.field}
    for line, row in rows.items():
        place = f"row {line}"
        try:
            # In a tree, a splitter's length may stand in the rows below it.
            name = _name(row, titles, name_at, name_at if columns.is_tree else length_at)
            values = reader.read(records[line], _TREE_ROW if columns.is_tree else _STAR_ROW, place, present)
            place += f" ({'' if columns.is_tree else 'ONU '}{name!r})"
            if name in read:
                raise InputError(f"duplicate name; row {read[name].line} has it too, so rename one of them")
            _check(name, values, reader.classes)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        read[name] = PlantRow(line, values)
    _withdraw_partial_lengths(records.values(), ledger)
    return read


def _withdraw_partial_lengths(records: Iterable[Cells], ledger: Ledger) -> None:
    """Do not suggest reading a column with gaps as the length, since every ONU needs a length."""
    for title in {title for record in records for title, cell in record if title in ledger.unread and is_blank(cell)}:
        if ledger.unread[title] == Advice("length_km"):
            ledger.unread[title] = Advice("length_km", "it does not give a length for every ONU")


def _name(row: SheetRow, titles: list[str], name_at: int, length_at: int) -> str:
    require_computed(cell := cell_at(row, name_at))
    length = cell_text(cell_at(row, length_at))
    if not cell_text(cell) or not length:
        raise InputError(f"{titles[length_at if cell_text(cell) else name_at]} is empty; fill it in or remove the row")
    if is_blank(length):
        raise InputError(f"{titles[length_at]} is empty ({length!r} is not a number); fill it in or remove the row")
    return cell_text(cell)


def _check(name: str, values: Mapping[str, Any], classes: Mapping[str, QosClass]) -> None:
    if names_a_summary(name):
        raise InputError("this looks like a summary of the other rows; remove it, or rename the ONU")
    if (length := values.get("parent_length_km", 0)) < 0:
        raise InputError(f"parent_length_km is {length:g}, but a length cannot be negative")
    Link(**{"length_km": 0} | {key: values[key] for key in values if key in Link.model_fields})
    Onu(**{key: values[key] for key in values if key in Onu.model_fields}).service(classes)


def table_graph(sheet: Sheet, reader: RecordReader, ports: int | None) -> nx.Graph:
    rows, ledger, columns, feeder_km = _read_rows(sheet, reader), reader.ledger, reader.columns, reader.feeder_km
    onus = {name: row.values for name, row in rows.items()}
    for title in ledger.guesses:
        if (feeder_km or columns.is_tree) and (found := heading(title)) and "dist" in found.stem:
            added = "the length above each row's parent" if columns.is_tree else "network.feeder_km"
            mend = "give each row's own fibre in their place" if columns.is_tree else "remove network.feeder_km"
            ledger.note(f"{added} is added to {title!r}; if those distances are measured from the OLT, {mend}")
    _note_keys_without_effect(onus, feeder_km, ports, ledger)
    if columns.is_tree:
        titles = [title for title, key in ledger.columns.items() if key == "ports"]
        has_ratios = any(columns.mapped(title) or title in ledger.guesses for title in titles)
        return tree(rows, feeder_km, ports, ledger, has_ratios=has_ratios)
    ratios = sorted({values.pop("ports") for values in onus.values() if "ports" in values})
    shown = shorten(f"1:{ratio:g}" for ratio in ratios)
    guessed = [title for title, key in ledger.guesses.items() if key == "ports"]
    if len(ratios) > 1:
        reason = f'the split ratios {shown} differ, but a star has one coupler; for a tree, map a column to "parent"'
        raise BadGuess(guessed, reason) if guessed else InputError(reason)
    if ports and ratios and ratios != [ports]:
        ledger.note(f"network.ports = {ports} takes the place of the split ratio {shown}")
        for title in guessed:
            del ledger.guesses[title]
    elif guessed and ratios[0] < len(onus):
        raise BadGuess(guessed, f"a star has one coupler, and {shown} is too small for {len(onus)} ONUs")
    return star(onus, feeder_km, ports or next(iter(ratios), None))


def _note_keys_without_effect(
    onus: dict[str, dict[str, Any]], feeder_km: float, ports: int | None, ledger: Ledger
) -> None:
    measured = ["path_loss_db" in values for values in onus.values()]
    if feeder_km and any(measured):
        ledger.note("path_loss_db includes the feeder's loss, so network.feeder_km adds only delay to such a path")
    if ports and all(measured):
        ledger.note("path_loss_db includes the splitter's loss, so network.ports has no effect on the losses")
