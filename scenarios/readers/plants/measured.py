"""Notices about the losses that an ONU's measured `path_loss_db` replaces."""

import networkx as nx

from models.common.errors import quoted
from models.plant.graph import walk
from scenarios.readers.plants.ledger import Ledger

_REPLACED = frozenset({"loss_db", "loss_db_per_km", "extra_loss_db", "ports"})


def note_replaced_losses(graph: nx.Graph, ledger: Ledger) -> frozenset[str]:
    """Add those notices, and return the fields that have no effect at all because every ONU has a path loss."""
    if not nx.get_node_attributes(graph, "path_loss_db"):
        return frozenset()
    above: dict[str, frozenset[str]] = {}
    replaced: set[str] = set()
    computed = []
    for branch in walk(graph):
        above[branch.name] = above.get(branch.parent, frozenset()) | _REPLACED.intersection(
            [*branch.node, *branch.link]
        )
        if "path_loss_db" in branch.node:
            replaced |= above[branch.name]
        elif branch.kind == "onu":
            computed.append(branch.name)
    if computed:
        ledger.note(
            "these ONUs have no path_loss_db, so their losses are computed from their links and splitters: "
            f"{quoted(computed, 8)}"
        )
    if titles := [title for title, keys in ledger.columns.items() if replaced.intersection(keys.split(", "))]:
        where = "the ONUs that have one" if computed else "any ONU"
        ledger.note(f"path_loss_db is the whole loss of a path, so these have no effect on {where}: {quoted(titles)}")
    return frozenset() if computed else _REPLACED
