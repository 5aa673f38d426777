"""A plant as a GraphML file or a networkx graph."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from warnings import catch_warnings, simplefilter
from xml.etree import ElementTree

import networkx as nx
import numpy as np

from models.errors import InputError
from models.files import read_bytes
from scenarios.readers.fields import Decimal, decimal_mark, digits, field_for, number, refuse_near_miss
from scenarios.readers.text import read_text

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


def read_graphml(path: Path, encoding: str | None) -> nx.Graph:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", read_bytes(path)[:200])
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = encoding or declared[1].decode()
    text = re.sub(r"\A\s*<\?xml[^>]*\?>", "", read_text(path, encoding))
    try:
        root = ElementTree.fromstring(text)
        _check_names(root)
        with catch_warnings():
            simplefilter("ignore")
            graph = nx.parse_graphml(_with_text_values(root))
    except (ElementTree.ParseError, nx.NetworkXError, ValueError, KeyError) as error:
        cause = error if isinstance(error, InputError) else f"it is not valid GraphML ({error})"
        raise InputError(f"{path.name}: {cause}") from None
    for defaults, items in (
        ("node_default", graph.nodes(data=True)),
        ("edge_default", graph.edges(data=True)),
    ):
        for *_, values in items:
            values.update(graph.graph.get(defaults, {}) | values)
    return graph


def _check_names(root: ElementTree.Element) -> None:
    """networkx would merge nodes of one name, and invent those that a link misspells."""
    names = Counter(node.get("id") for node in root.iterfind(".//{*}node"))
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"duplicate name: two nodes are called {twice[0]!r}")
    pairs: Counter[tuple[str | None, ...]] = Counter()
    for edge in root.iterfind(".//{*}edge"):
        ends = edge.get("source"), edge.get("target")
        pairs[ends] += 1
        if pairs[ends] > 1:
            raise InputError(f"two links join {ends[0]!r} and {ends[1]!r}, which makes a cycle; remove one")
        for end in ends:
            if end not in names:
                raise InputError(f"the link {ends[0]!r} - {ends[1]!r} ends at {end!r}, which is not a node")


def _with_text_values(root: ElementTree.Element) -> str:
    """Numbers are read later, where a bad one can be traced to its node or link."""
    for key in root.iterfind(".//{*}key"):
        key.set("attr.type", "string")
    if not root.tag.startswith("{"):
        root.set("xmlns", _NAMESPACE)
    return ElementTree.tostring(root, encoding="unicode")


def normalised(graph: nx.Graph, decimal: Decimal | None) -> nx.Graph:
    """A copy whose attributes have our names and units, however they were spelled."""
    copy = graph.copy()
    for name, values in copy.nodes(data=True):
        _normalise(values, f"node {str(name)!r}", decimal)
    for a, b, values in copy.edges(data=True):
        _normalise(values, f"link {str(a)!r} - {str(b)!r}", decimal)
    return copy


def _normalise(values: dict[Any, Any], place: str, decimal: Decimal | None) -> None:
    try:
        read = _read(values, decimal)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    values.clear()
    values.update(read)


def _read(values: Mapping[Any, Any], decimal: Decimal | None) -> dict[str, Any]:
    read: dict[str, Any] = {}
    for key, value in values.items():
        field = field_for(str(key))
        if field is None or field.key == "onu" or value is None or not str(value).strip():
            continue
        if field.key in read:
            raise InputError(f"two attributes give {field.key}; keep one")
        if field.unit is None:
            read[field.key] = str(value).strip()
            continue
        try:
            plain = value.item() if isinstance(value, np.generic) else value
            read[field.key] = number(plain, field, decimal or decimal_mark([digits(str(plain), field.unit)], "."))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    for key in values:
        if field_for(str(key)) is None:
            refuse_near_miss(str(key), read)
    return read
