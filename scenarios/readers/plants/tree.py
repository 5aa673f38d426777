"""A tree from a table in which each row names the splitter above it."""

from collections import Counter
from math import isclose
from typing import Any, NamedTuple

import networkx as nx

from models.common.errors import InputError, quoted, shorten
from models.common.settings import whole_name
from models.plant.elements import Onu
from models.plant.graph import COUPLER, OLT, star
from scenarios.readers.plants.mapping import Ledger
from scenarios.readers.sheets.units import squeezed

_ONU_KINDS = ("onu", "ont")
_ONLY_FOR_ONUS = frozenset(Onu.model_fields) - {"extra_loss_db"}


class PlantRow(NamedTuple):
    line: int
    values: dict[str, Any]


def tree(
    rows: dict[str, PlantRow], feeder_km: float, ports: int | None, ledger: Ledger, *, has_ratios: bool
) -> nx.Graph:
    """The plant's graph. A row is a splitter if another names it as its parent, or if its kind says so.

    With `has_ratios`, the ports in an ONU's row are those of the splitter above it. Otherwise they are its own sockets.
    """
    unplaced = [name for name, row in rows.items() if "parent" not in row.values]
    parents = _parents(rows, ledger)
    splitters = _splitters(rows, parents, ledger)
    if unplaced := [name for name in unplaced if name not in splitters]:
        ledger.note(
            f"these ONUs have no parent, so they hang on the coupler: {quoted(unplaced)}. If they belong to the "
            'splitter of the row above, write it in each row; to confirm the coupler, write "coupler"'
        )
    _refuse_cycle(parents, rows)
    claims = _claims(rows, parents, splitters, ledger, has_ratios)
    nodes = {name: row.values for name, row in rows.items()}
    unlisted = [name for name in dict.fromkeys(parents.values()) if name in splitters and name not in rows]
    nodes |= {name: {} for name in unlisted}
    coupler: dict[str, Any] = {}
    for (name, key), said in claims.items():
        (coupler if name == COUPLER else nodes[name])[key] = _agreed(name, key, said)
    for name, values in nodes.items():
        _check(name, values, name in splitters, rows[name].line if name in rows else None)
    _note_slips(nodes, unlisted, ledger)
    if ports and coupler.get("ports", ports) != ports:
        ledger.note(f"network.ports = {ports} takes the place of the split ratio 1:{coupler['ports']:g}")
    if on_fibres := [rows[name].line for name in rows if name in splitters and "loss_db" in nodes[name]]:
        ledger.note(
            f"in these rows of splitters, loss_db was read as the loss of the fibre above the splitter: "
            f"{shorten(on_fibres)}. A splitter's own measured loss goes in a column splitter_loss_db"
        )
    graph = star(nodes, feeder_km, ports or coupler.get("ports"))
    for name, parent in parents.items():
        link = graph.edges[COUPLER, name]
        graph.remove_edge(COUPLER, name)
        graph.add_edge(parent, name, **link)
    for name in splitters:
        node = graph.nodes[name]
        node |= {"kind": "splitter"} | ({"loss_db": node.pop("splitter_loss_db")} if "splitter_loss_db" in node else {})
    return graph


def _parents(rows: dict[str, PlantRow], ledger: Ledger) -> dict[str, str]:
    """The name of the node above each row."""
    parents, whole = {}, {whole_name(name): name for name in rows}
    for name, row in rows.items():
        if name in (OLT, COUPLER):
            raise InputError(
                f"row {row.line}: the plant has its own {name}, so remove or rename this row; network.feeder_km and "
                "network.ports describe the coupler"
            )
        if (parent := row.values.pop("parent", COUPLER)) not in rows:
            parent = whole.get(whole_name(parent), whole_name(parent))
        if parent not in rows and parent.lower() in (OLT, COUPLER):
            if parent.lower() == OLT:
                ledger.gather("the OLT has one port, so these hang on the coupler in front of it", name)
            parent = COUPLER
        parents[name] = parent
    return parents


def _splitters(rows: dict[str, PlantRow], parents: dict[str, str], ledger: Ledger) -> set[str]:
    splitters = set(parents.values()) - {COUPLER}
    for name, (line, values) in rows.items():
        kind = values.pop("kind", "").lower()
        if kind in _ONU_KINDS and name in splitters:
            raise InputError(f"row {line}: {name!r} is an ONU by its kind, but another row names it as its parent")
        if kind == "splitter":
            splitters.add(name)
        elif kind and kind not in _ONU_KINDS and name not in splitters:
            ledger.gather('these were read as ONUs, since nothing hangs on them and their kind is not "splitter"', name)
    return splitters


def _note_slips(nodes: dict[str, dict[str, Any]], unlisted: list[str], ledger: Ledger) -> None:
    """A slip in a parent's name makes a second splitter, and changes the losses. It shows as two that are much alike.

    `unlisted` are the splitters that have no row of their own.
    """
    names, lengths = Counter(map(squeezed, nodes)), Counter(nodes[name]["length_km"] for name in unlisted)
    if alike := [name for name in unlisted if names[squeezed(name)] > 1 or lengths[nodes[name]["length_km"]] > 1]:
        ledger.note(
            f"these were read as separate splitters, though they have nearly the name, or the very length, of another: "
            f"{quoted(alike)}. If two are one splitter, spell its name alike in all rows"
        )


def _refuse_cycle(parents: dict[str, str], rows: dict[str, PlantRow]) -> None:
    if ring := next(nx.simple_cycles(nx.DiGraph(parents.items())), None):
        steps = (f"row {rows[name].line} hangs {name!r} on {parents[name]!r}" for name in ring)
        raise InputError(f"the parents form a cycle: {shorten(steps)}; a plant must be a tree, so change one of them")


def _claims(
    rows: dict[str, PlantRow], parents: dict[str, str], splitters: set[str], ledger: Ledger, has_ratios: bool
) -> dict[tuple[str, str], dict[int, float]]:
    """What the rows say of each splitter's length and ports: by the splitter and the field, each row's value."""
    claims: dict[tuple[str, str], dict[int, float]] = {}
    for name, (line, values) in rows.items():
        parent = parents[name]
        for key in ("length_km", "ports"):
            if name in splitters and key in values:
                claims.setdefault((name, key), {})[line] = values[key]
        if (length := values.pop("parent_length_km", None)) is not None and parent != COUPLER:
            claims.setdefault((parent, "length_km"), {})[line] = length
        elif length:
            ledger.gather("these have no parent, so their parent_length_km was not read; see network.feeder_km", name)
        if name not in splitters and (ports := values.pop("ports", None)) is not None:
            if has_ratios:
                claims.setdefault((parent, "ports"), {})[line] = ports
            else:
                ledger.gather(
                    "the ports of ONUs were not read. If they are those of the splitter above, map the column to "
                    '"ports". For a splitter with nothing on it, write "splitter" in a column kind',
                    name,
                )
    return claims


def _agreed(name: str, key: str, said: dict[int, float]) -> float:
    (first, value), *others = said.items()
    if differing := [f"{other:g} in row {line}" for line, other in others if not isclose(other, value)]:
        raise InputError(
            f"the rows disagree on {key} of the splitter {name!r}: it is {value:g} in row {first}, but "
            f"{shorten(differing)}; make them agree, or give two splitters two names"
        )
    return value


def _check(name: str, values: dict[str, Any], is_splitter: bool, line: int | None) -> None:
    place = f"row {line}: " if line else ""
    if "length_km" not in values:
        mend = "give it a row of its own, or map a column to parent_length_km" if line is None else "fill it in"
        raise InputError(f"{place}the fibre above {name!r} has no length; {mend}")
    if is_splitter and (misplaced := sorted(_ONLY_FOR_ONUS.intersection(values))):
        raise InputError(f"{place}{name!r} is a splitter, so it cannot have {misplaced[0]}; leave that cell empty")
    if not is_splitter and "splitter_loss_db" in values:
        raise InputError(
            f"{place}{name!r} is an ONU, so it cannot have splitter_loss_db; give that in its splitter's row"
        )
