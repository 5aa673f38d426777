"""A plant from a user's table or graph, with the account of how it was read."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from models.common.errors import quoted
from models.plant.elements import QosClass
from scenarios.readers.plants.fields import PLANT
from scenarios.readers.plants.graph import normalised
from scenarios.readers.plants.graphml import read_graphml
from scenarios.readers.plants.table import table_graph
from scenarios.readers.sheets.sheet import Options
from scenarios.readers.sheets.table import Table, read_table

_ACCOUNT = "ocdma_sim_account"
_REPLACED = ("loss_db", "loss_db_per_km", "extra_loss_db", "splitter_loss_db", "ports")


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


def from_table(
    path: Path, classes: Mapping[str, QosClass], options: Options, feeder_km: float, ports: int | None
) -> ParsedPlant:
    table = read_table(path, PLANT, options)
    return _parsed(path.name, table_graph(table, classes, feeder_km, ports), table)


def from_graph(source: Path | nx.Graph, classes: Mapping[str, QosClass], options: Options) -> ParsedPlant:
    if isinstance(source, Path):
        return _parsed(source.name, *normalised(read_graphml(source, options.encoding), classes, options))
    if _ACCOUNT in source.graph:
        graph = source.copy()
        return ParsedPlant(graph, *graph.graph.pop(_ACCOUNT))
    return _parsed("network.graph", *normalised(source, classes, options))


def _parsed(source: str, graph: nx.Graph, table: Table) -> ParsedPlant:
    notices, fields = table.notices, {title: key for title, key in table.fields.items() if key != "file_id"}
    replaced = [title for title, key in fields.items() if key in _REPLACED]
    if replaced and nx.get_node_attributes(graph, "path_loss_db"):
        notices.append(f"these have no effect on an ONU that has a path_loss_db: {quoted(replaced)}")
    return ParsedPlant(graph, tuple(f"{source}: {notice}" for notice in notices), fields)
