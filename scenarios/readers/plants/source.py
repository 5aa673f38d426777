"""A plant from a user's table or graph, with the account of how it was read."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from models.common.errors import InputError, quoted, shorten
from models.plant.elements import QosClass
from models.plant.graph import walk
from scenarios.readers.plants.graph import normalised
from scenarios.readers.plants.graphml import read_graphml
from scenarios.readers.plants.headers import heading
from scenarios.readers.plants.mapping import FIELDS, BadGuess, Columns, Ledger, mapped_heading
from scenarios.readers.plants.records import RecordReader
from scenarios.readers.plants.table import header_score, table_graph
from scenarios.readers.sheets.cells import Decimal
from scenarios.readers.sheets.scan import naming
from scenarios.readers.sheets.sheet import is_workbook, read_sheet
from scenarios.readers.sheets.units import title_unit

_ACCOUNT = "ocdma_sim_account"
_REPLACED = frozenset({"loss_db", "loss_db_per_km", "extra_loss_db", "ports"})


class Options(NamedTuple):
    """The keys of [network] that say how to read a file."""

    encoding: str | None
    decimal: Decimal | None
    sheet: str | None
    columns: Mapping[str, str] | None

    def without_effect(self, *useful: str) -> tuple[str, ...]:
        """A notice for each key that was given, but is not among those that are `useful` for this source."""
        given = [key for key, value in self._asdict().items() if value and key not in useful]
        return tuple(f"network.{key} has no effect, since it is only for {_PURPOSES[key]}" for key in given)


_PURPOSES = {
    "encoding": "a CSV, TSV or GraphML file",
    "decimal": "a table or graph with numbers given as text",
    "sheet": "an xlsx workbook",
    "columns": "a table or graph",
}


class ParsedPlant(NamedTuple):
    """A plant's graph with only our own attributes, the notices from reading it, and the field of each title."""

    graph: nx.Graph
    notices: tuple[str, ...]
    columns: Mapping[str, str]

    def packed(self) -> nx.Graph:
        """The graph with the notices and columns stored in it, so that `from_graph` can restore this reading."""
        graph = self.graph.copy()
        graph.graph[_ACCOUNT] = self.notices, self.columns
        return graph


class PlantReader(NamedTuple):
    classes: Mapping[str, QosClass]
    options: Options
    has_target: bool
    """Whether the scenario sets a target or class for the ONUs."""

    def from_table(self, path: Path, feeder_km: float, ports: int | None) -> ParsedPlant:
        columns, opened = Columns(self.options.columns, self.has_target), Ledger(path.name)
        score = partial(header_score, columns=columns)
        sheet = read_sheet(path, score, self.options.encoding, self.options.sheet, opened.notices, "network.")

        def build(reader: RecordReader) -> nx.Graph:
            reader.feeder_km = feeder_km
            with naming(path.name):
                return table_graph(sheet, reader, ports)

        return self._read(build, columns, opened, "sheet" if is_workbook(path) else "encoding", is_table=True)

    def from_graph(self, source: Path | nx.Graph) -> ParsedPlant:
        columns = Columns(self.options.columns, self.has_target)
        if isinstance(source, Path):
            opened = Ledger(source.name)
            graph = read_graphml(source, self.options.encoding, opened)
            return self._read(partial(normalised, graph), columns, opened, "encoding")
        if _ACCOUNT in source.graph:
            graph = source.copy()
            return ParsedPlant(graph, *graph.graph.pop(_ACCOUNT))
        return self._read(partial(normalised, source), columns, Ledger("network.graph"))

    def _read(
        self,
        build: Callable[[RecordReader], nx.Graph],
        columns: Columns,
        opened: Ledger,
        *useful: str,
        is_table: bool = False,
    ) -> ParsedPlant:
        """Build the graph. If a guessed column turns out to be wrong, start again without that column."""
        while True:
            ledger = Ledger(opened.source, list(opened.notices))
            try:
                graph = build(RecordReader(ledger, columns, self.classes, self.options.decimal))
                break
            except BadGuess as guess:
                columns.bad_guesses |= guess.reasons
        _check_mapping(columns, ledger)
        _note_lossless_links(graph, ledger)
        if self.options.decimal is None:
            _note_decimal_mark(ledger)
        notices = ledger.all_notices(note_replaced_losses(graph, ledger), is_table)
        useful += ("columns", "decimal") if ledger.has_typed_numbers else ("columns",)
        return ParsedPlant(graph, (*notices, *self.options.without_effect(*useful)), ledger.columns)


def _check_mapping(columns: Columns, ledger: Ledger) -> None:
    for title, titles in ledger.misplaced.items():
        if columns.mapped(title) not in map(columns.mapped, ledger.columns):
            raise InputError(f"network.columns maps {title!r} to {columns.mapped(title)}, which {titles} cannot give")
    for title in ledger.columns:
        field, unit = columns.mapped(title), title_unit(title)
        if field and title not in FIELDS and (own := heading(field)) and own.unit and unit not in ("", own.unit):
            if mapped_heading(title, field).unit == unit:
                ledger.note(f"{title!r} was converted from the unit in its title to that of {field}")
            else:
                ledger.note(
                    f"{title!r} was read as {field}, though its title names another unit; "
                    "its numbers were not converted"
                )


def _note_decimal_mark(ledger: Ledger) -> None:
    if ledger.doubtful_number:
        title, text, km = ledger.doubtful_number
        ledger.note(
            f"{text!r} in {title!r} was read as {km * 1000:.9g} m, but its mark could be a decimal point or a "
            'thousands separator; set network.decimal to "." or "," to say which is the decimal mark'
        )


def _note_lossless_links(graph: nx.Graph, ledger: Ledger) -> None:
    lossless = [
        f"{str(a)!r} - {str(b)!r}"
        for a, b, link in graph.edges(data=True)
        if link.get("length_km") and link.get("loss_db", link.get("loss_db_per_km")) == 0
    ]
    if lossless:
        mend = "to compute the loss from the length, leave the loss blank and give it no default"
        ledger.note(f"these links have a length but a fibre loss of 0 dB: {shorten(lossless, 20)}; {mend}")


def note_replaced_losses(graph: nx.Graph, ledger: Ledger) -> frozenset[str]:
    """Add those notices, and return the fields that have no effect at all because every ONU has a path loss."""
    if not nx.get_node_attributes(graph, "path_loss_db"):
        return frozenset()
    above: dict[str, frozenset[str]] = {}
    replaced: set[str] = set()
    computed = []
    for branch in walk(graph):
        above[branch.name] = above.get(branch.parent, frozenset()) | _REPLACED.intersection(
            [*branch.node, *branch.link]
        )
        if "path_loss_db" in branch.node:
            replaced |= above[branch.name]
        elif branch.kind == "onu":
            computed.append(branch.name)
    if computed:
        ledger.note(
            "these ONUs have no path_loss_db, so their losses are computed from their links and splitters: "
            f"{quoted(computed, 8)}"
        )
    if titles := [title for title, keys in ledger.columns.items() if replaced.intersection(keys.split(", "))]:
        where = "the ONUs that have one" if computed else "any ONU"
        ledger.note(f"path_loss_db is the whole loss of a path, so these have no effect on {where}: {quoted(titles)}")
    return frozenset() if computed else _REPLACED
