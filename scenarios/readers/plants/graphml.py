"""A GraphML file as a networkx graph, with its attributes and defaults as they were written.

networkx's own reader drops defaults that are for all elements, nested graphs, and every graph but the first.
"""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import networkx as nx

from models.common.errors import InputError
from models.common.files import read_bytes

GROUPS = "yed_groups"
"""The graph attribute that holds the attributes of nested graphs, ports, and boxes drawn around nodes."""
DEFAULTS = "node_default", "edge_default"
"""The graph attributes in which networkx keeps the defaults."""

_NUMERIC = ("int", "long", "float", "double")
_XML_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

Keys = Mapping[str | None, Element]


def read_graphml(path: Path, encoding: str | None) -> nx.Graph:
    data = read_bytes(path, 50_000_000).lstrip()
    try:
        root = ElementTree.fromstring(data, ElementTree.XMLParser(encoding=encoding))
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        mend = "if it is not in the encoding that it declares, set network.encoding"
        raise InputError(f"it is not valid GraphML ({error}); {mend}") from None
    graphs = root.findall("{*}graph")
    if not graphs:
        raise InputError("it is not valid GraphML (it has no <graph>)")
    if len(graphs) > 1:
        raise InputError(f"it holds {len(graphs)} graphs; keep the one that is the plant")
    for tag in ("hyperedge", "locator"):
        if graphs[0].find(f".//{{*}}{tag}") is not None:
            raise InputError(f"a <{tag}> cannot be read; give each fibre as an <edge> in this file")
    return _graph(root, graphs[0], {key.get("id"): key for key in root.iterfind("{*}key")})


def _graph(root: Element, top: Element, keys: Keys) -> nx.Graph:
    nodes, edges = top.findall(".//{*}node"), top.findall(".//{*}edge")
    graph = nx.DiGraph() if top.get("edgedefault") == "directed" else nx.Graph()
    _check_names(nodes, edges)
    linked = {edge.get(end) for edge in edges for end in ("source", "target")}
    aside = [*top.iterfind(".//{*}graph"), *top.iterfind(".//{*}port")]
    for node in nodes:
        if node.get("id") not in linked and (node.find("{*}graph") is not None or node.get("yfiles.foldertype")):
            aside.append(node)
        else:
            graph.add_nodes_from([(node.get("id"), _label(node, "NodeLabel") | _data(node, keys))])
    for edge in edges:
        a, b = edge.get("source"), edge.get("target")
        if graph.has_edge(a, b):
            raise InputError(f"two links join {a!r} and {b!r}, which makes a cycle; remove one")
        graph.add_edges_from([(a, b, _label(edge, "EdgeLabel") | _data(edge, keys))])
    graph.graph.update(_defaults(keys, "graph", "graphml") | _data(root, keys) | _data(top, keys))
    graph.graph.update({f"{tag}_default": _defaults(keys, tag, "all") for tag in ("node", "edge")})
    graph.graph[GROUPS] = dict(pair for element in aside for pair in _data(element, keys).items())
    return graph


def _check_names(nodes: list[Element], edges: list[Element]) -> None:
    names = Counter(node.get("id") for node in nodes)
    if None in names:
        raise InputError("it is not valid GraphML (a node has no id)")
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"duplicate name: two nodes are called {twice[0]!r}; give each a name of its own")
    for ends in ((edge.get("source"), edge.get("target")) for edge in edges):
        for end in ends:
            if end not in names:
                raise InputError(f"the link {ends[0]!r} - {ends[1]!r} ends at {end!r}, which is not a node")


def _title(key: Element) -> str:
    return key.get("attr.name") or key.get("id", "")


def _value(element: Element, key: Element) -> Any:
    """The value of a <data> or <default>.

    A bad number stays text, so that its later error can name the node or link.
    """
    text = "".join(element.itertext()).strip()
    return float(text) if key.get("attr.type") in _NUMERIC and _XML_NUMBER.fullmatch(text) else text


def _defaults(keys: Keys, *domains: str) -> dict[str, Any]:
    """The default of each key that is for one of these domains, such as "node". An earlier domain wins."""
    return {
        _title(key): _value(default, key)
        for domain in reversed(domains)
        for key in keys.values()
        if key.get("for", "all") == domain and not key.get("yfiles.type")
        for default in key.iterfind("{*}default")
    }


def _data(element: Element, keys: Keys) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for data in element.iterfind("{*}data"):
        if (key := keys.get(data.get("key"))) is None:
            raise InputError(f"it is not valid GraphML (no <key> declares {data.get('key')!r})")
        title, value = _title(key), _value(data, key)
        if not (key.get("yfiles.type") or _is_drawing(data)) and values.setdefault(title, value) != value:
            owner = element.get("id") or f"{element.get('source')} - {element.get('target')}"
            raise InputError(f"{owner!r} gives {title!r} twice; keep one")
    return values


def _is_drawing(data: Element) -> bool:
    return any("yworks.com" in child.tag for child in data)


def _label(element: Element, tag: str) -> dict[str, str]:
    """The text that yEd or yEd Live shows on a node or link."""
    texts = [label.text for label in element.iterfind(f"{{*}}data//{{*}}{tag}")]
    texts += [label.get("Text") or label.findtext("{*}Label.Text") for label in element.iterfind("{*}data//{*}Label")]
    return next(({"label": text} for text in texts if text and text.strip()), {})
