"""The header of an ONU table: where it is, and which of its columns are read."""

from collections.abc import Mapping

from models.common.errors import InputError, shorten
from scenarios.readers.plants.advice import misspelt
from scenarios.readers.plants.mapping import IGNORE, Columns, line_to_paste
from scenarios.readers.plants.records import RecordReader
from scenarios.readers.sheets.cells import cell_text, is_blank
from scenarios.readers.sheets.sheet import Row, cell_at

REQUIRED = ("onu", "length_km")


def header_score(row: Row, columns: Columns) -> int:
    """How much a row looks like the header.

    It gets a point for each required field and each mapped title, and one more if both fields have their own names.
    """
    titles = [cell_text(cell) for cell in row if cell is not None]
    found = [each for each in map(columns.heading, titles) if each and each.key in REQUIRED]
    own_names = len({each.key for each in found if each.rank <= 0}) == len(REQUIRED)
    return len({each.key for each in found}) + own_names + len(set(filter(columns.mapped, titles)))


def column_titles(header: list[str], below: list[Row]) -> list[str]:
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


def used_columns(titles: list[str], rows: Mapping[int, Row], name_at: int, reader: RecordReader) -> dict[int, str]:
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
            spare = not columns.mapped(title) and (found.key in {"onu", *mapped} or found.stem == "ports")
        if spare:
            reader.ledger.gather("columns not read", title)
        else:
            used[at] = title
    return used
