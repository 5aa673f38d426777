"""The networkx graph of a plant: building a star, and checking that a user's graph is one tree."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import networkx as nx

from models.common.errors import InputError, shorten, suggest

OLT, COUPLER = "olt", "coupler"
FILE_ID = "file_id"
"""The attribute that keeps a node's id from its file, when the node is named by its label instead."""
_KINDS = {"olt": "olt", "splitter": "splitter", "coupler": "splitter", "onu": "onu"}
_LINK_KEYS = ("length_km", "loss_db", "loss_db_per_km", "extra_loss_db")


class Branch(NamedTuple):
    """A node with the link that leads from it towards the OLT."""

    name: str
    kind: str
    parent: str
    children: int
    node: Mapping[str, Any]
    link: Mapping[str, Any]


def star(onus: Mapping[str, Mapping[str, Any]], feeder_km: float = 0.0, ports: int | None = None) -> nx.Graph:
    """ONUs on their own fibres, one star coupler, and a feeder to the OLT.

    Each ONU maps to its attributes. Lengths and losses among them go to its link.
    """
    graph = nx.Graph()
    graph.add_node(OLT, kind="olt")
    graph.add_node(COUPLER, kind="splitter", **({} if ports is None else {"ports": ports}))
    graph.add_edge(OLT, COUPLER, length_km=feeder_km)
    for name, values in onus.items():
        if name in graph:
            raise InputError(
                f"an ONU is named {name!r}, but a star keeps the names {OLT!r} and {COUPLER!r} for its own nodes; "
                "rename the ONU"
            )
        graph.add_node(name, kind="onu", **{key: values[key] for key in values if key not in _LINK_KEYS})
        graph.add_edge(COUPLER, name, **{key: values[key] for key in values if key in _LINK_KEYS})
    return graph


def walk(graph: nx.Graph) -> Iterator[Branch]:
    """Every node but the OLT, parents before children. The graph must be a tree with ONUs as leaves."""
    if twice := [name for name, count in Counter(map(str, graph)).items() if count > 1]:
        raise InputError(f"two nodes are named {twice[0]!r}; give each a name of its own")
    if graph.is_directed() or graph.is_multigraph():
        graph = _undirected(graph)
    kinds = {node: kind_of(graph, node) for node in graph}
    root = _root(graph, kinds)
    for parent, node in nx.bfs_edges(graph, root):
        children = len(graph.adj[node]) - 1
        if kinds[node] == "onu" and children:
            raise InputError(
                f"ONU {str(node)!r} has {children + 1} links, but an ONU may have only one; "
                "remove the others, or make this node a splitter"
            )
        yield Branch(str(node), kinds[node], str(parent), children, graph.nodes[node], graph.adj[parent][node])


def _undirected(graph: nx.Graph) -> nx.Graph:
    simple = nx.Graph()
    simple.add_nodes_from(graph.nodes(data=True))
    for a, b, link in graph.edges(data=True):
        # A directed graph may hold the same fibre once in each direction.
        if graph.number_of_edges(a, b) > 1 or simple.get_edge_data(a, b, link) != link:
            raise InputError(f"two links join {str(a)!r} and {str(b)!r}, which makes a cycle; remove one")
        simple.add_edges_from([(a, b, link)])
    return simple


def kind_of(graph: nx.Graph, node: Any) -> str:
    """The node's kind: "olt", "splitter" or "onu". If it gives none, its name and its links decide."""
    values = graph.nodes[node]
    if "kind" not in values:
        if str(node).lower() == OLT:
            return "olt"
        return "splitter" if len(graph.adj[node]) > 1 or "ports" in values else "onu"
    kind = str(values["kind"]).strip().lower()
    if kind not in _KINDS:
        raise InputError(f"node {str(node)!r} has the unknown kind {kind!r}; {suggest(kind, _KINDS)}")
    return _KINDS[kind]


def _root(graph: nx.Graph, kinds: Mapping[Any, str]) -> Any:
    olts = [node for node, kind in kinds.items() if kind == "olt"]
    if len(olts) != 1:
        found = shorten(map(repr, olts)) or "none"
        raise InputError(f"the plant needs exactly one node with kind = 'olt' (found: {found})")
    reached = nx.node_connected_component(graph, olts[0])
    if stranded := [node for node in graph if node not in reached]:
        names = shorten(repr(str(node)) for node in sorted(stranded, key=lambda node: kinds[node] != "onu"))
        raise InputError(f"no path to the OLT from {names}; add the missing link")
    if graph.number_of_edges() >= len(graph):
        ring = [str(edge[0]) for edge in nx.find_cycle(graph)]
        raise InputError(
            f"the links {' - '.join([*ring, ring[0]])} form a cycle; a plant must be a tree, so remove one of them"
        )
    if len(graph.adj[olts[0]]) > 1:
        raise InputError(f"the OLT {str(olts[0])!r} has one port but several links; join them with a splitter")
    return olts[0]
