"""A graph's attributes, read as a table with a row for each node and each link."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from models.common.errors import InputError, quoted
from models.plant.elements import Link, Onu, QosClass, Splitter
from models.plant.graph import FILE_ID, OLT, kind_of
from scenarios.readers.plants.fields import PLANT, Values, records
from scenarios.readers.plants.graphml import DEFAULTS, GROUPS
from scenarios.readers.sheets.body import Body
from scenarios.readers.sheets.sheet import Options
from scenarios.readers.sheets.table import Table
from scenarios.readers.sheets.titles import MAPPED, Titles

_GENERATED = re.compile(r"n\d+(::n\d+)*")
_ANY_NODE = frozenset({"kind", FILE_ID})
_FIELDS = {
    "link": frozenset(Link.model_fields),
    "olt": _ANY_NODE,
    "splitter": _ANY_NODE.union(Splitter.model_fields),
    "onu": _ANY_NODE.union(Onu.model_fields),
    "graph or group": frozenset[str](),
}
_MOST_ATTRIBUTES = 200


def normalised(source: nx.Graph, classes: Mapping[str, QosClass], options: Options) -> tuple[nx.Graph, Table]:
    """A copy that has only our attributes, in our units, with the defaults filled in. And the table of them."""
    graph = source.copy()
    defaults = {f"the default for {key[:4]}s": dict(graph.graph.pop(key, {})) for key in DEFAULTS}
    aside = {"a group": dict(graph.graph.pop(GROUPS, {})), "the graph": graph.graph}
    nodes = {f"node {str(node)!r}": values for node, values in graph.nodes(data=True)}
    links = [(f"link {str(a)!r} - {str(b)!r}", values) for a, b, values in graph.edges(data=True)]
    parts = [*defaults.items(), *aside.items(), *nodes.items(), *links]
    table = _table(parts, options)
    for (_, values), read in zip(parts, records(table, classes), strict=True):
        values.clear()
        values.update(read)
    for_nodes, for_links = defaults.values()
    on_nodes = _FIELDS["splitter"] | _FIELDS["onu"] | {"onu"}
    if idle := {*for_nodes, *for_links} - (for_nodes.keys() & on_nodes) - (for_links.keys() & _FIELDS["link"]):
        raise InputError(f"no node or link can take the default for {min(idle)}; move it or remove it")
    labels = {node: " ".join(label.split()) for node in graph if (label := graph.nodes[node].pop("onu", ""))}
    graph = _named(graph, labels, table)
    has_ratios = any(column.rank > 0 for column in table.columns.get("ports", ()))
    for node, values in graph.nodes(data=True):
        values |= {"kind": for_nodes["kind"]} if "kind" in for_nodes and "kind" not in values else {}
        # Ports make a leaf an empty splitter. A split ratio there may well be that of the splitter above an ONU.
        is_onu = has_ratios and graph.degree(node) <= 1 and "ports" in values and "kind" not in values
        _complete(f"node {str(node)!r}", values, "onu" if is_onu else kind_of(graph, node), for_nodes, table)
    for a, b, values in graph.edges(data=True):
        _complete(f"link {str(a)!r} - {str(b)!r}", values, "link", for_links, table)
    for place, values in aside.items():
        _complete(place, values, "graph or group", {}, table)
    graph.graph.clear()
    return graph, table


def _table(parts: list[tuple[str, dict[Any, Any]]], options: Options) -> Table:
    titles = list(dict.fromkeys(title for _, values in parts for title in values))
    if len(titles) > _MOST_ATTRIBUTES:
        raise InputError(f"it has more than {_MOST_ATTRIBUTES} kinds of attribute, which is the limit")
    rows = {line: [_plain(values.get(title)) for title in titles] for line, (_, values) in enumerate(parts)}
    vocabulary = replace(PLANT, required=(("length_km",),) * any(place.startswith("link") for place, _ in parts))
    body = Body(list(map(str, titles)), rows, [], [], [])
    return Table(body, Titles(vocabulary, options), options.decimal, [place for place, _ in parts])


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _named(graph: nx.Graph, labels: dict[Any, str], table: Table) -> nx.Graph:
    """The labels become the names if the user mapped them, if the ids are made up, or if only a label marks the OLT.

    A renamed node keeps its id as an attribute, so that events may use either.
    """
    is_mapped = any(column.rank == MAPPED for column in table.columns.get("onu", ()))
    kinds = {node: str(graph.nodes[node].get("kind", node)).lower() for node in graph}
    olts = [] if OLT in kinds.values() else [node for node, label in labels.items() if label.lower() == OLT]
    nx.set_node_attributes(graph, dict.fromkeys(olts, OLT), "kind")
    names = {node: label for node, label in labels.items() if label != str(node)}
    uses = Counter([*map(str, graph), *names.values()])
    clashes = [label for label in dict.fromkeys(names.values()) if uses[label] > 1]
    if is_mapped and clashes:
        raise InputError(f"the mapped names do not name one node each: {quoted(clashes, 8)}; give each its own")
    if clashes or not (is_mapped or olts or all(_GENERATED.fullmatch(str(node)) for node in graph)):
        table.others += table.columns.pop("onu", []) if names else []
        return graph
    nx.set_node_attributes(graph, {node: str(node) for node in names}, FILE_ID)
    return nx.relabel_nodes(graph, names)


def _complete(place: str, values: Values, kind: str, defaults: Values, table: Table) -> None:
    """Refuse the fields that this part cannot have, and fill in the defaults of those that it lacks."""
    values.pop("onu", None)
    if misplaced := sorted(values.keys() - _FIELDS[kind]):
        ignored = {column.title: ("ignore", "") for column in table.columns[misplaced[0]]}
        raise table.titles.error(f"{place}: no {kind} can have {misplaced[0]}; move it, or leave it out", ignored)
    given = values.keys() | ({"loss_db"} if "loss_db_per_km" in values else set())
    for key in sorted(defaults.keys() & _FIELDS[kind] - given):
        if defaults[key] == 0 and key not in ("extra_loss_db", "ports", "path_loss_db"):
            raise InputError(
                f"{place} would take the default 0 for {key}, which yEd gives to every new number; "
                "give it a value of its own, or remove that default"
            )
        values |= {key: defaults[key]} if defaults[key] else {}
