"""Which ONUs a figure shows. More than a handful of lines merge into a slab."""

from collections.abc import Iterable

import numpy as np

from models.common.arrays import Ints
from models.common.errors import InputError, suggest
from sim.measures.records import Runs
from sim.measures.trace import State
from sim.report.plots.curves import longest

_FEW = 6


def shown_onus(runs: Runs, names: Iterable[str | int] | None = None, most: int = _FEW) -> Ints:
    """The named ones. Or else, nearest first: one that was cut off or blocked, and an even spread of the rest."""
    trace = longest(runs).trace
    if names is not None:
        places = {str(name): index for index, name in enumerate(trace.onu)}
        for name in (name for name in map(str, names) if name not in places):
            raise InputError(f"there is no ONU named {name!r}; {suggest(name, places)}")
        return np.array([places[str(name)] for name in dict.fromkeys(names)], dtype=np.intp)
    distance = np.array([runs.setup.nodes[str(name)].distance_km for name in trace.onu])
    served = np.flatnonzero(trace.active.any(axis=0)) if trace.state.size else np.arange(distance.size)
    served = served[np.argsort(distance[served], kind="stable")]
    if served.size <= most + 2:
        return served
    chosen = np.linspace(0, served.size - 1, most).round().astype(np.intp)
    troubled = (trace.state[:, served] >= State.BLOCKED).sum(axis=0)
    return served[np.union1d(chosen, troubled.argmax()) if troubled.any() else chosen]


def onu_label(runs: Runs, name: str) -> str:
    return f"ONU {name}, {runs.setup.nodes[name].distance_km:.3g} km"
