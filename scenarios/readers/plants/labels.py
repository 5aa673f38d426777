"""Naming a graph's nodes by their labels, where a drawing tool made up the ids."""

import re
from collections import Counter
from typing import Any

import networkx as nx

from models.common.errors import InputError, quoted, shorten
from models.plant.graph import FILE_ID, OLT
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.mapping import Columns, line_to_paste
from scenarios.readers.sheets.cells import cell_text, is_blank

_GENERATED = re.compile(r"n\d+(::n\d+)*")


def named(graph: nx.Graph, columns: Columns, ledger: Ledger) -> nx.Graph:
    """A copy of the graph whose nodes are named by their labels, if the ids are made up or the user asks for it.

    A renamed node keeps its id as an attribute. Labels that became names, or that only repeat them, are removed.
    """
    graph = graph.copy()
    titles = {node: _label_title(values, columns) for node, values in graph.nodes(data=True)}
    titles = {node: title for node, title in titles.items() if title is not None}
    mapped = any(columns.mapped(str(title)) for title in titles.values())
    titles = {node: title for node, title in titles.items() if not mapped or columns.mapped(str(title))}
    labels = {node: " ".join(cell_text(graph.nodes[node][title]).split()) for node, title in titles.items()}
    kinds = {node: _kind(node, values, columns) for node, values in graph.nodes(data=True)}
    olts = [node for node, label in labels.items() if label.lower() == OLT and not kinds[node]]
    only_by_label = bool(olts) and OLT not in kinds.values()
    wanted = mapped or only_by_label or all(_GENERATED.fullmatch(str(node)) for node in graph)
    labels = {node: label for node, label in labels.items() if label != str(node)}
    uses = Counter([*map(str, graph), *labels.values(), *(labels[node] for node in olts if not only_by_label)])
    clashes = [label for label in dict.fromkeys(labels.values()) if uses[label] > 1]
    if mapped and clashes:
        raise InputError(
            f"the names that network.columns chose do not name one node each: {quoted(clashes, 8)}; "
            "give every node a name of its own"
        )
    if only_by_label and clashes:
        nx.set_node_attributes(graph, dict.fromkeys(olts, OLT), "kind")
    if wanted and clashes:
        ledger.note(
            f"the nodes are named by their ids, since these labels do not name one node each: {quoted(clashes, 8)}"
        )
    names = labels if wanted and not clashes else {}
    if names and not mapped:
        _note_renaming(names, str(titles[next(iter(names))]), ledger, can_keep_ids=not only_by_label)
    for node, title in titles.items():
        if node in names:
            ledger.feed(str(title), "name")
            graph.nodes[node][FILE_ID] = str(node)
        if wanted or node not in labels:
            del graph.nodes[node][title]
    return nx.relabel_nodes(graph, names) if names else graph


def _note_renaming(names: dict[Any, str], title: str, ledger: Ledger, can_keep_ids: bool) -> None:
    examples = shorten((f"{str(node)!r} is {name!r:.40}" for node, name in names.items()), 3)
    keep = '; to keep the ids as names, use "ignore"' if can_keep_ids else ""
    ledger.note(
        f"the nodes are named by their {title!r} in place of their ids, so {examples}. Events may use either. "
        f"To confirm these names, {line_to_paste(title, 'onu')}{keep}"
    )


def _label_title(values: dict[Any, Any], columns: Columns) -> Any:
    ranks = {
        title: found.rank
        for title, cell in values.items()
        if (found := columns.heading(str(title))) and found.key == "onu" and not is_blank(cell)
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def _kind(node: Any, values: dict[Any, Any], columns: Columns) -> str:
    cells = (cell for title, cell in values.items() if columns.key(str(title)) == "kind")
    given = (cell_text(cell) for cell in cells if not is_blank(cell))
    return next(given, OLT if str(node).lower() == OLT else "").lower()
