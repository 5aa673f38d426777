"""The gains, delays and service levels that follow from a plant's graph."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from models.codes.families import Code
from models.common.arrays import Floats, Ints, frozen
from models.common.documenting import fields_in_help
from models.common.errors import InputError, quoted, suggest
from models.common.settings import whole_name
from models.common.units import from_db, from_dbm
from models.optics import Optics
from models.plant.elements import Link, Onu, QosClass, Splitter, find_class, read_part
from models.plant.front_end import FrontEnd
from models.plant.graph import FILE_ID, Branch, walk
from models.problem.problem import Problem

MOST_LOSS_DB = 250.0
"""A path that loses more than this carries no light."""


class Node(NamedTuple):
    """A node's place in the tree. Distance and loss are summed from the OLT, whose parent is None."""

    kind: str
    parent: str | None
    distance_km: float
    loss_db: float


def way_up(nodes: Mapping[str, Node], name: str) -> list[str]:
    """The names of the nodes from this one to the OLT, both included."""
    way = [name]
    while (parent := nodes[way[-1]].parent) is not None:
        way.append(parent)
    return way


def path_gain(onus: Iterable[Node], optics: Optics) -> Floats:
    """Each ONU's received power over its launch power, with the preamplifier's gain and the losses on both sides."""
    loss_db = np.array([onu.loss_db for onu in onus]) + optics.coder_loss_db + optics.decoder_loss_db
    return from_db(optics.amplifier_gain_db - loss_db)


@fields_in_help
@dataclass(frozen=True, eq=False)
class Plant:
    """The installed network, as gains, delays and targets.

    Arrays have an entry for each ONU, in the order of `names`.
    """

    front_end: FrontEnd
    """The OLT's receiver, with the code and the optics."""
    classes: Mapping[str, QosClass]
    """The QoS classes, by name."""
    nodes: Mapping[str, Node]
    """The OLT, the splitters and the ONUs, by name. Parents come before their children."""
    names: tuple[str, ...]
    """The names of the ONUs."""
    gain: Floats
    """Received power over launch power, as a ratio. It includes the preamplifier and the losses on both sides."""
    delay: Floats
    """The time that light takes from the ONU to the OLT, in seconds."""
    target: Floats
    """The target SNIR, as a ratio and not in dB."""
    priority: Floats
    """The priority of the ONU's class. A higher number is admitted first."""
    length_factor: Ints
    """The length of the ONU's codewords, divided by the code's length."""
    p_min: Floats
    """The laser's lowest launch power, in W."""
    p_max: Floats
    """The laser's highest launch power, in W."""
    notices: tuple[str, ...] = ()
    """Notices from reading the plant: input that was not used, or that needs care."""
    columns: Mapping[str, Any] = field(default_factory=dict)
    """Which column or attribute of the plant's file was read for which field."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The name of each node that has another id in its file, by that id. A node can be looked up by either."""

    @classmethod
    def from_graph(cls, graph: nx.Graph, front_end: FrontEnd, classes: Mapping[str, QosClass], default: Onu) -> "Plant":
        """Check that a graph is a tree with one OLT, and add up the loss and delay of each ONU's path.

        Args:
            graph: Nodes and links, with the attributes of `Onu`, `Splitter` and `Link`.
            front_end: The receiver, the code and the optics.
            classes: The QoS classes that the ONUs may name.
            default: The target and laser range of every ONU that gives none.
        """
        optics = front_end.optics
        nodes: dict[str, Node] = {}
        services: dict[str, tuple[float, ...]] = {}
        usual = _service(default, default, classes)
        for branch in walk(graph):
            above = nodes.setdefault(branch.parent, Node("olt", None, 0.0, 0.0))
            nodes[branch.name], onu = _descend(branch, above, optics)
            if onu is not None:
                try:
                    services[branch.name] = _service(onu, default, classes) if onu.model_fields_set else usual
                except InputError as error:
                    raise InputError(f"ONU {branch.name!r}: {error}") from None
        names = tuple(name for name in map(str, graph) if name in services)
        target_db, priority, factor, low, high = np.array([services[name] for name in names]).reshape(-1, 5).T
        gain = path_gain([nodes[name] for name in names], optics)
        delay = np.array([optics.delay(nodes[name].distance_km) for name in names])
        arrays = {"gain": gain, "delay": delay, "target": from_db(target_db), "priority": priority.copy()}
        arrays |= {"p_min": from_dbm(low), "p_max": from_dbm(high), "length_factor": factor.astype(np.intp)}
        if factor.max(initial=1) > 1:
            with _naming_length(classes, int(factor.max())):
                front_end = front_end.serving(factor.astype(np.intp))
        fixed: dict[str, Any] = {key: frozen(array) for key, array in arrays.items()}
        aliases = {str(old): str(name) for name, old in graph.nodes(data=FILE_ID) if old and str(old) not in nodes}
        return cls(front_end, classes, nodes, names, aliases=aliases, **fixed)

    @property
    def optics(self) -> Optics:
        """The physical constants."""
        return self.front_end.optics

    @property
    def code(self) -> Code:
        """The optical code."""
        return self.front_end.code

    @property
    def size(self) -> int:
        """The number of installed ONUs."""
        return len(self.names)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def _name(self, name: str) -> str:
        if name in self.nodes or name in self.aliases:
            return self.aliases.get(name, name)
        return next((node for node in (whole_name(name), f"{name}.0", f"{name},0") if node in self.nodes), name)

    def ids(self, names: Iterable[str]) -> Ints:
        """The indices of the ONUs with these `names`, sorted and without repeats."""
        try:
            return np.unique(np.array([self._positions[self._name(name)] for name in names], dtype=np.intp))
        except KeyError as error:
            name = str(error.args[0])
            raise InputError(f"there is no ONU named {name!r}; {suggest(name, self.names)}") from None

    def node(self, name: str) -> Node:
        """The node with this `name`, or with this id in its file."""
        if (name := self._name(name)) not in self.nodes:
            raise InputError(f"there is no node named {name!r}; {suggest(name, self.nodes)}")
        return self.nodes[name]

    def link(self, ends: str | Sequence[str]) -> str:
        """The name of the node at a link's far end from the OLT. `ends` names that node, or both ends of the link."""
        both = [self._name(end) for end in ([ends] if isinstance(ends, str) else ends)]
        pairs = [(both[0], self.node(ends).parent)] if isinstance(ends, str) else [both, both[::-1]]
        for lower, upper in pairs:
            if lower is not None and upper is not None and self.node(lower).parent == upper:
                return lower
        raise InputError(f"there is no link {ends!r}; name the node at its far end from the OLT, or both its ends")

    def locate(self, link: str | Sequence[str] | None, splitter: str | None) -> tuple[str, str]:
        """For a fault in a `link` or a `splitter`: the node that all affected light passes, and the fault's end nearer
        the OLT.
        """
        if link is not None and splitter is None:
            below = self.link(link)
            return below, str(self.nodes[below].parent)
        if splitter is None or link is not None:
            raise InputError("give either a link or a splitter")
        if self.node(splitter).kind != "splitter":
            raise InputError(f"{splitter!r} is not a splitter; for the fibre that leads to it, use link = {splitter!r}")
        return self._name(splitter), self._name(splitter)

    def behind(self, name: str) -> Ints:
        """The indices of the ONUs whose light passes through the node with this `name`."""
        if self.node(name).kind == "onu":
            return self.ids([name])
        reached = {self._name(name)}
        for other, node in self.nodes.items():
            if node.parent in reached:
                reached.add(other)
        return self.ids(reached & self._positions.keys())

    def problem(self) -> Problem:
        """The minimum-power problem with all installed ONUs active."""
        return self.front_end.problem(self.gain, self.target, self.p_min, self.p_max, np.empty(0), self.length_factor)

    def qos_class(self, name: str) -> QosClass:
        """The class with this `name`. An InputError says if the code or the receiver rules out its length factor."""
        found = find_class(name, self.classes)
        with _naming_length({name: found}, found.length_factor):
            self.front_end.lengths(np.array([found.length_factor]))
        return found

    def check_codewords(self, active: int) -> None:
        """Raise an InputError if the code has too few codewords for this number of `active` ONUs."""
        if self.code.size is not None and active > self.code.size:
            raise InputError(
                f"{active} ONUs would be active, but the {self.code.family} code has only {self.code.size} "
                "codewords; choose a larger code or fewer active ONUs"
            )


@contextmanager
def _naming_length(classes: Mapping[str, QosClass], factor: int) -> Iterator[None]:
    """Add to an InputError the names of the classes that have this length factor."""
    try:
        yield
    except InputError as error:
        names = quoted(name for name, each in classes.items() if each.length_factor == factor)
        raise InputError(f"class {names} has length_factor = {factor}, but {error}") from None


def _descend(branch: Branch, above: Node, optics: Optics) -> tuple[Node, Onu | None]:
    """The branch's node, with its distance and loss added to its parent's, and its attributes if it is an ONU."""
    place = f"link {branch.parent!r} - {branch.name!r}"
    try:
        link = read_part(Link, branch.link)
        place = f"{'ONU' if branch.kind == 'onu' else 'splitter'} {branch.name!r}"
        onu = read_part(Onu, branch.node) if branch.kind == "onu" else None
        own = onu.extra_loss_db if onu else read_part(Splitter, branch.node).loss(optics, branch.children)
        measured = onu.path_loss_db if onu else None
        loss_db = above.loss_db + link.loss(optics) + own if measured is None else measured
        if loss_db > MOST_LOSS_DB:
            raise InputError(
                f"its path loses {loss_db:.0f} dB, so no light arrives; check the units of its lengths and losses"
            )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return Node(branch.kind, branch.parent, above.distance_km + link.length_km, loss_db), onu


def _service(onu: Onu, default: Onu, classes: Mapping[str, QosClass]) -> tuple[float, ...]:
    """Target in dB, priority, length factor, and the laser's range in dBm."""
    service = onu.service(classes) or default.service(classes)
    laser = Onu(
        p_min_dbm=default.p_min_dbm if onu.p_min_dbm is None else onu.p_min_dbm,
        p_max_dbm=default.p_max_dbm if onu.p_max_dbm is None else onu.p_max_dbm,
    )
    if service is None or laser.p_min_dbm is None or laser.p_max_dbm is None:
        raise InputError("a target, p_min_dbm and p_max_dbm are required")
    return service.target_db, service.priority, service.length_factor, laser.p_min_dbm, laser.p_max_dbm
