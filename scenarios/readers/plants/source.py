"""A plant from a user's table or graph, with the account of how it was read."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from models.common.errors import shorten
from models.plant.elements import QosClass
from scenarios.readers.plants.graph import normalised
from scenarios.readers.plants.graphml import read_graphml
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.star import table_star
from scenarios.readers.plants.table import header_score, read_table
from scenarios.readers.sheets.cells import Decimal
from scenarios.readers.sheets.sheet import is_workbook, read_sheet

_ACCOUNT = "ocdma_sim_account"


class Options(NamedTuple):
    """The network's keys that settle what a file leaves open."""

    encoding: str | None
    decimal: Decimal | None
    sheet: str | None

    def idle(self, *useful: str) -> tuple[str, ...]:
        given = [key for key, value in self._asdict().items() if value is not None and key not in useful]
        return tuple(f"network.{key} has no effect, since it is only for {_PURPOSES[key]}" for key in given)


_PURPOSES = {
    "encoding": "a CSV, TSV or GraphML file",
    "decimal": "a table or graph with numbers given as text",
    "sheet": "an xlsx workbook",
}


class Reading(NamedTuple):
    graph: nx.Graph
    notices: tuple[str, ...]
    columns: Mapping[str, str]

    def packed(self) -> nx.Graph:
        """A graph that `from_graph` turns back into this. Its nodes and edges say nothing of the spelling."""
        graph = self.graph.copy()
        graph.graph[_ACCOUNT] = self.notices, self.columns
        return graph


def from_table(
    path: Path, classes: Mapping[str, QosClass], options: Options, feeder_km: float, ports: int | None
) -> Reading:
    ledger = Ledger(path.name)
    sheet = read_sheet(path, header_score, options.encoding, options.sheet, ledger.notices)
    graph = table_star(read_table(sheet, classes, options.decimal, ledger), feeder_km, ports, ledger)
    return _closed(graph, ledger, options, "sheet" if is_workbook(path) else "encoding")


def from_graph(source: Path | nx.Graph, classes: Mapping[str, QosClass], options: Options) -> Reading:
    if isinstance(source, Path):
        ledger = Ledger(source.name)
        graph = normalised(read_graphml(source, options.encoding, ledger), classes, options.decimal, ledger)
        return _closed(graph, ledger, options, "encoding")
    if _ACCOUNT in source.graph:
        graph = source.copy()
        return Reading(graph, *graph.graph.pop(_ACCOUNT))
    ledger = Ledger("network.graph")
    return _closed(normalised(source, classes, options.decimal, ledger), ledger, options)


def _closed(graph: nx.Graph, ledger: Ledger, options: Options, *useful: str) -> Reading:
    lossless = [
        f"{str(a)!r} - {str(b)!r}"
        for a, b, link in graph.edges(data=True)
        if link.get("length_km") and link.get("loss_db", link.get("loss_db_per_km")) == 0
    ]
    if lossless:
        mend = "to compute a loss from the length, leave it blank and give it no default"
        ledger.note(f"these links have a length but a fibre loss of 0 dB: {shorten(lossless, 20)}; {mend}")
    idle = options.idle(*useful, "decimal") if ledger.has_typed_numbers else options.idle(*useful)
    return Reading(graph, (*ledger.all_notices(), *idle), ledger.columns)
