"""A networkx graph's attributes, turned into our fields however they were spelled."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np

from models.common.errors import InputError
from models.plant.elements import Link, Onu, Splitter
from models.plant.graph import FILE_ID, kind_of
from scenarios.readers.plants.graphml import GROUPS
from scenarios.readers.plants.headers import heading, key_of, squeezed
from scenarios.readers.plants.labels import named
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.records import Cells, Part, RecordReader, find_decimal
from scenarios.readers.sheets.cells import Decimal, is_number

_ANY_NODE = frozenset({"kind", FILE_ID})
_LINK = Part("link attributes", frozenset(Link.model_fields))
_NODES = {
    "olt": Part("attributes of the OLT", _ANY_NODE),
    "splitter": Part("splitter attributes", _ANY_NODE.union(Splitter.model_fields)),
    "onu": Part("ONU attributes", _ANY_NODE.union(Onu.model_fields)),
}
_OF_PARTS = _LINK.keys.union(Splitter.model_fields, Onu.model_fields)
_SERVICE = frozenset(Onu.model_fields)
_ZERO_DEFAULT = "took the default 0 for {!r}, which yEd gives to every new number"


def normalised(source: nx.Graph, classes: Collection[str], decimal: Decimal | None, ledger: Ledger) -> nx.Graph:
    """A copy that has only our attributes, in our units, with the defaults filled in."""
    graph = named(source, ledger)
    for_nodes, for_links = (_cells(graph.graph.pop(f"{tag}_default", {})) for tag in ("node", "edge"))
    given = [_cells(values) for *_, values in (*graph.nodes(data=True), *graph.edges(data=True))]
    # Where the numbers use both marks, each has to prove its own.
    with suppress(InputError):
        decimal = decimal or find_decimal((cell for cells in (for_nodes, for_links, *given) for cell in cells), ".")
    reader = RecordReader(ledger, classes, decimal)
    for_nodes, for_links = reader.filled(for_nodes), reader.filled(for_links)
    for name, kind in _kinds(graph, for_nodes, reader).items():
        _rewrite(graph.nodes[name], for_nodes, _NODES[kind], [str(name)], reader)
    for a, b, values in graph.edges(data=True):
        _rewrite(values, for_links, _LINK, [str(a), str(b)], reader)
    for title, _ in (*for_nodes, *for_links):
        if key_of(title) is not None and title not in ledger.columns:
            ledger.gather("defaults that no node or link took", title)
    _pass_over(graph.graph.pop(GROUPS, []), "attributes of groups and ports", reader)
    _pass_over(_cells(graph.graph), "attributes of the whole graph", reader)
    graph.graph.clear()
    ledger.columns.pop(FILE_ID, None)
    return graph


def _cells(values: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    return [(str(title), cell.item() if isinstance(cell, np.generic) else cell) for title, cell in values.items()]


def _kinds(graph: nx.Graph, defaults: Cells, reader: RecordReader) -> dict[Any, str]:
    outline = nx.Graph()
    for node, values in graph.nodes(data=True):
        cells = [(title, cell) for title, cell in defaults if key_of(title) == "kind" and title not in values]
        cells += reader.filled(_cells(values))
        outline.add_nodes_from([(node, {squeezed(title): cell for title, cell in cells})])
    outline.add_edges_from(graph.edges())
    return {node: kind_of(outline, node) for node in graph}


def _rewrite(values: dict[Any, Any], defaults: Cells, part: Part, ends: list[str], reader: RecordReader) -> None:
    """`ends` holds a node's name, or those of a link's two nodes."""
    noun, own = "link" if part is _LINK else "node", reader.filled(_cells(values))
    taken = [(title, cell) for title, cell in defaults if title not in values and _takes(part, own, title, cell)]
    try:
        for title, _ in own if part is not _NODES["olt"] else ():
            if (found := heading(title)) and found.rank <= 0 and found.key in _OF_PARTS - part.keys:
                raise InputError(f"{title!r} cannot be one of the {part.titles}; move or remove it")
        read = reader.read([*own, *taken], part)
    except InputError as error:
        raise InputError(f"{noun} {' - '.join(map(repr, ends))}: {error}") from None
    # An extra loss of 0 is no surprise, and a lossless link has a notice of its own.
    usual = ("extra_loss_db", "loss_db", "loss_db_per_km") if part is _LINK else ("extra_loss_db",)
    for title, _ in taken:
        if (key := key_of(title)) not in usual and read.get(key or "") == 0:
            reader.ledger.gather(f"{noun}s that {_ZERO_DEFAULT.format(title)}", " - ".join(ends))
    values.clear()
    values.update(read)


def _takes(part: Part, own: Cells, title: str, cell: Any) -> bool:
    """A default goes to the parts that can have its field and do not give it under another name."""
    key = key_of(title)
    if key is None:
        return part is not _NODES["olt"]
    if key not in part.keys or (key == "ports" and cell == 0):
        return False
    rivals = {key, "loss_db_per_km"} if key == "loss_db" else {key}
    return key == "extra_loss_db" or not any(
        (found := heading(it)) and found.field and found.key in rivals for it, _ in own
    )


def _pass_over(cells: Cells, titles: str, reader: RecordReader) -> None:
    """Nothing is inherited from a graph or a group, so a loss or a service given there would be lost."""
    cells = reader.filled(cells)
    for title, cell in cells:
        if key_of(title) in _SERVICE - {"qos_class", "extra_loss_db"} and is_number(cell) and cell != 0:
            raise InputError(f"{title!r} cannot be one of the {titles}; give it on each ONU, or in the scenario")
    reader.read(cells, Part(titles, frozenset()))
