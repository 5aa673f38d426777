"""The tree that a table describes. It has a row for each ONU, and a star is a tree in which no row has a parent."""

from collections import Counter
from collections.abc import Mapping
from math import isclose
from typing import Any

import networkx as nx

from models.common.errors import InputError, nearest, quoted, shorten
from models.common.settings import whole_name
from models.plant.elements import Link, Onu, QosClass
from models.plant.graph import COUPLER, OLT, star
from scenarios.readers.plants.fields import Values, records
from scenarios.readers.sheets.cells import is_blank, is_unknown, row_name
from scenarios.readers.sheets.table import Table
from scenarios.readers.sheets.units import squeezed

_ONLY_FOR_ONUS = frozenset(Onu.model_fields) - {"extra_loss_db"}
_CLASH = "If an ONU and a splitter share a name or a number, rename one of them"


def table_graph(table: Table, classes: Mapping[str, QosClass], feeder_km: float, ports: int | None) -> nx.Graph:
    """A row is a splitter if another names it as its parent, or if its kind says so."""
    rows, lines = _rows(table, classes)
    parents = _parents(table, rows, lines)
    splitters = _splitters(rows, parents, lines)
    nodes: dict[str, Values] = rows | {name: {} for name in dict.fromkeys(parents.values()) if name not in rows}
    for (name, key), said in _claims(table, rows, parents, splitters, lines).items():
        nodes[name][key] = _agreed(name, key, said)
    coupler = nodes.pop(COUPLER, {})
    for name, values in nodes.items():
        _check(name, values, name in splitters, f"row {lines[name]}: " if name in lines else "", classes)
    for key, field, given in (("feeder_km", "length_km", feeder_km), ("ports", "ports", ports)):
        if given and not isclose(given, in_table := coupler.get(field, given)):
            raise InputError(f"network.{key} is {given:g}, but the table gives {in_table:g}; keep one of them")
    graph = star(nodes, feeder_km or coupler.get("length_km", 0.0), ports or coupler.get("ports"))
    for name, parent in parents.items():
        link = graph.edges[COUPLER, name]
        graph.remove_edge(COUPLER, name)
        graph.add_edge(parent, name, **link)
    for name in (*splitters, COUPLER):
        loss_db = (coupler if name == COUPLER else graph.nodes[name]).pop("splitter_loss_db", None)
        graph.nodes[name].update({"kind": "splitter"} | ({} if loss_db is None else {"loss_db": loss_db}))
    return graph


def _rows(table: Table, classes: Mapping[str, QosClass]) -> tuple[dict[str, Values], dict[str, int]]:
    """Each row's fields and its number in the file, by the name of its ONU or splitter."""
    rows: dict[str, Values] = {}
    lines: dict[str, int] = {}
    names = table.texts("onu", row_name if len(table.columns["onu"]) == 1 else _part_of_a_name)
    for name, line, values in zip(names, table.lines, records(table, classes), strict=True):
        if name in rows:
            raise InputError(f"row {line}: row {lines[name]} has the name {name!r} too; rename one of them")
        if name in (OLT, COUPLER, ""):
            raise InputError(
                f"row {line}: {name!r} cannot be a row's name, so remove or rename it. The plant has its own olt and "
                "coupler, which network.feeder_km and network.ports describe"
            )
        rows[name], lines[name] = {key: values[key] for key in values if key not in ("onu", "file_id")}, line
    return rows, lines


def _part_of_a_name(cell: Any) -> str:
    return "" if is_blank(cell) else row_name(cell)


def _parents(table: Table, rows: dict[str, Values], lines: dict[str, int]) -> dict[str, str]:
    """The name of the node above each row."""
    parents: dict[str, str] = {}
    whole, above = {whole_name(name): name for name in rows}, COUPLER
    named, failed = set(table.texts("parent")), table.texts("parent", lambda cell: "?" * is_unknown(cell))
    for (name, values), is_failed in zip(rows.items(), failed, strict=True):
        # A sheet that names each cabinet only in its first row would otherwise hang the rest on the coupler.
        is_left_out = "parent" not in values and name not in named and above not in rows and above != COUPLER
        if is_failed or is_left_out:
            raise InputError(
                f'row {lines[name]}: {name!r} has no parent; write its splitter\'s name in each row, or "coupler"'
            )
        if (parent := values.pop("parent", COUPLER)) not in rows:
            parent = COUPLER if parent.lower() in (OLT, COUPLER) else whole.get(whole_name(parent), whole_name(parent))
        parents[name] = above = parent
    if ring := next(nx.simple_cycles(nx.DiGraph(parents.items())), None):
        steps = (f"row {lines[name]} hangs {name!r} on {parents[name]!r}" for name in ring)
        raise InputError(f"the parents form a cycle: {shorten(steps)}. {_CLASH}")
    spellings = Counter(map(squeezed, {*rows, *parents.values()}))
    if alike := [it for it in dict.fromkeys(parents.values()) if it not in rows and spellings[squeezed(it)] > 1]:
        raise InputError(f"these parents have nearly the name of another: {quoted(alike)}; spell each name one way")
    return parents


def _splitters(rows: dict[str, Values], parents: dict[str, str], lines: dict[str, int]) -> set[str]:
    splitters = set(parents.values()) - {COUPLER}
    for name, values in rows.items():
        kind = values.pop("kind", "").lower()
        if kind in ("onu", "ont") and name in splitters:
            raise InputError(f"row {lines[name]}: {name!r} is an ONU by its kind, and also a parent. {_CLASH}")
        if kind != "splitter" and name not in splitters and nearest(kind, ["splitter"]):
            raise InputError(f"row {lines[name]}: unknown kind {kind!r}; did you mean 'splitter'?")
        splitters |= {name} if kind == "splitter" else set()
    return splitters


def _claims(
    table: Table, rows: dict[str, Values], parents: dict[str, str], splitters: set[str], lines: dict[str, int]
) -> dict[tuple[str, str], dict[int, float]]:
    """What the rows say of each splitter: by the splitter and the field, each row's value.

    The ports and the splitter's loss in an ONU's row are those of the splitter above it.
    """
    claims: dict[tuple[str, str], dict[int, float]] = {}
    bare = [column.title for column in table.columns.get("ports", ()) if column.rank == 0]
    for name, values in rows.items():
        if bare and "ports" in values and name not in splitters:
            remark = 'of the splitter above; write "ignore" if they are the ONU\'s own sockets'
            raise table.titles.error(f"row {lines[name]}: an ONU has ports", {bare[0]: ("ports", remark)})
        owner = name if name in splitters else parents[name]
        about = {"ports": owner, "splitter_loss_db": owner, "parent_length_km": parents[name]}
        for key, splitter in (about | ({"length_km": name} if name in splitters else {})).items():
            if key in values:
                claims.setdefault((splitter, key.removeprefix("parent_")), {})[lines[name]] = values.pop(key)
    return claims


def _agreed(name: str, key: str, said: dict[int, float]) -> float:
    (first, value), *others = said.items()
    if differing := [f"{other:g} in row {line}" for line, other in others if not isclose(other, value)]:
        mend = 'For several splitters, map a column to "parent"' if name == COUPLER else _CLASH
        raise InputError(
            f"the rows disagree on {key} of the splitter {name!r}: it is {value:g} in row {first}, but "
            f"{shorten(differing)}. {mend}"
        )
    return value


def _check(name: str, values: dict[str, Any], is_splitter: bool, place: str, classes: Mapping[str, QosClass]) -> None:
    if "length_km" not in values:
        mend = "fill it in" if place else "give it a row of its own, or map a column to parent_length_km"
        raise InputError(f"{place}the fibre above {name!r} has no length; {mend}")
    if is_splitter and (misplaced := sorted(_ONLY_FOR_ONUS.intersection(values))):
        raise InputError(f"{place}{name!r} is a splitter, so it cannot have {misplaced[0]}. {_CLASH}")
    try:
        Link(**{key: values[key] for key in values if key in Link.model_fields})
        Onu(**{key: values[key] for key in values if key in Onu.model_fields}).service(classes)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
