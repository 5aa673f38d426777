"""A networkx graph's attributes, turned into the plant's fields however they were spelled."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from models.common.errors import InputError, quoted, shorten
from models.plant.elements import Link, Onu, Splitter
from models.plant.graph import FILE_ID, OLT, kind_of
from scenarios.readers.plants.graphml import GROUPS
from scenarios.readers.plants.mapping import MAPPED, BadGuess, Columns, Ledger, line_to_paste
from scenarios.readers.plants.records import Cells, Part, RecordReader, find_decimal
from scenarios.readers.sheets.cells import cell_text, is_blank

_GENERATED = re.compile(r"n\d+(::n\d+)*")
_ANY_NODE = frozenset({"kind", FILE_ID})
_LINK = Part("link attributes", frozenset(Link.model_fields))
_NODES = {
    "olt": Part("attributes of the OLT", _ANY_NODE),
    "splitter": Part("splitter attributes", _ANY_NODE.union(Splitter.model_fields)),
    "onu": Part("ONU attributes", _ANY_NODE.union(Onu.model_fields)),
}
_PLACED = frozenset({"length_km", "loss_db", "ports", "target_db", "qos_class", "p_min_dbm", "p_max_dbm"})
"""These names are an error on a node or link that cannot take them. Any other misplaced name gets a notice."""
_DEFAULTS = ("node_default", "edge_default")
_ZERO_DEFAULT = "took the default 0 for {!r}, which yEd gives to every new number"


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


def normalised(source: nx.Graph, reader: RecordReader) -> nx.Graph:
    """A copy that has only our attributes, in our units, with the defaults filled in."""
    ledger, columns = reader.ledger, reader.columns
    titles = _titles(source)
    columns.require_among(titles, "attribute")
    columns.guess_no_path_loss(titles, "links and splitters give the losses")
    graph = named(source, columns, ledger)
    for_nodes, for_links = (reader.filled(_cells(graph.graph.pop(key, {}))) for key in _DEFAULTS)
    given = [_cells(values) for *_, values in (*graph.nodes(data=True), *graph.edges(data=True))]
    # If the graph mixes decimal points and commas, each number must show by itself which it uses.
    with suppress(InputError):
        reader.decimal = reader.decimal or find_decimal(chain(for_nodes, for_links, *given), columns, ".")
    for name, (kind, branches) in _outline(graph, for_nodes, reader).items():
        guesses = [title for title in map(str, graph.nodes[name]) if _is_split_ratio(title, columns)]
        _rewrite(graph.nodes[name], for_nodes, _NODES[kind], [str(name)], reader)
        if guesses and graph.nodes[name].get("ports", branches) < branches:
            raise BadGuess(guesses, f"{branches} links leave {str(name)!r}, which is more than it allows")
    for a, b, values in graph.edges(data=True):
        _rewrite(values, for_links, _LINK, [str(a), str(b)], reader)
    for title, _ in (*for_nodes, *for_links):
        if columns.heading(title) and title not in ledger.columns:
            ledger.gather("defaults that no node or link took", title)
    reader.read(graph.graph.pop(GROUPS, []), Part("attributes of groups and ports", frozenset()), "a group")
    reader.read(_cells(graph.graph), Part("attributes of the whole graph", frozenset()), "the graph")
    graph.graph.clear()
    ledger.columns.pop(FILE_ID, None)
    return graph


def _cells(values: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    return [(str(title), cell.item() if isinstance(cell, np.generic) else cell) for title, cell in values.items()]


def _titles(graph: nx.Graph) -> list[str]:
    holders = [values for *_, values in (*graph.nodes(data=True), *graph.edges(data=True))]
    holders += [*(graph.graph.get(key, {}) for key in _DEFAULTS), dict(graph.graph.get(GROUPS, []))]
    holders.append(sorted(map(str, graph.graph.keys() - {GROUPS, *_DEFAULTS})))
    return list(dict.fromkeys(str(title) for values in holders for title in values))


def _is_split_ratio(title: str, columns: Columns) -> bool:
    found = columns.heading(title)
    return found is not None and found.key == "ports" and found.guessed


def _outline(graph: nx.Graph, defaults: Cells, reader: RecordReader) -> dict[Any, tuple[str, int]]:
    """Each node's kind, and the number of links that lead on from it."""
    outline, columns = nx.Graph(), reader.columns
    for node, values in graph.nodes(data=True):
        cells = [(title, cell) for title, cell in defaults if columns.key(title) == "kind" and title not in values]
        cells += reader.filled(_cells(values))
        fields = {columns.key(title): cell for title, cell in cells if not _is_split_ratio(title, columns)}
        outline.add_nodes_from([(node, fields)])
    outline.add_edges_from(graph.edges())
    return {node: (kind_of(outline, node), len(outline.adj[node]) - 1) for node in graph}


def _rewrite(values: dict[Any, Any], defaults: Cells, part: Part, ends: list[str], reader: RecordReader) -> None:
    """Replace the attributes of one node or link by its fields, with the defaults that apply to it.

    `ends` holds the node's name, or the names of the link's two nodes.
    """
    noun, own, columns = "link" if part is _LINK else "node", reader.filled(_cells(values)), reader.columns
    place = f"{noun} {' - '.join(map(repr, ends))}"
    taken = [it for it in defaults if it[0] not in values and _takes(part, own, *it, columns)]
    try:
        for title, _ in own if part is not _NODES["olt"] else ():
            if (found := columns.heading(title)) and MAPPED < found.rank <= 0 and found.key in _PLACED - part.keys:
                raise InputError(f"{title!r} cannot be one of the {part.titles}; move or remove it")
        read = reader.read([*own, *taken], part, place)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    # An extra loss of 0 is no surprise, and a lossless link has a notice of its own.
    usual = ("extra_loss_db", "loss_db", "loss_db_per_km") if part is _LINK else ("extra_loss_db",)
    for title, _ in taken:
        if (key := columns.key(title)) not in usual and read.get(key or "") == 0:
            reader.ledger.gather(f"{noun}s that {_ZERO_DEFAULT.format(title)}", " - ".join(ends))
    values.clear()
    values.update(read)


def _takes(part: Part, own: Cells, title: str, cell: Any, columns: Columns) -> bool:
    """Whether a default applies to a node or link: it must be able to take the field, and not give it already."""
    key = columns.key(title)
    if key is None:
        return part is not _NODES["olt"]
    if key not in part.keys or (key in ("ports", "path_loss_db") and cell == 0):
        return False
    rivals = {key, "loss_db_per_km"} if key == "loss_db" else {key}
    return key == "extra_loss_db" or not any(
        (found := columns.heading(it)) and found.field and found.key in rivals for it, _ in own
    )
