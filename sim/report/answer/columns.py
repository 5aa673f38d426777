"""The columns of an answer's table, and the words for a lead in each."""

from collections.abc import Sequence
from typing import NamedTuple

from sim.measures.catalogue import declared
from sim.measures.declaration import Better, Scale
from sim.measures.metrics import FLOOR, OUTAGE, RECOVERY
from sim.report.common.words import name_and_unit

RUN_OUTAGE, RUN_FRAMES, RUN_ENERGY = "score_outage_user_ms", "score_lost_frames", "score_energy_j"
MOST_EVENTS = 3
"""With more, the table has the slowest recovery."""


class Window(NamedTuple):
    """The events of one instant."""

    keys: tuple[str, ...]
    words: str
    """Such as "join", or "loss at 50 ms" if there are several losses."""


class Column(NamedTuple):
    metric: str
    events: tuple[str, ...]
    """The keys of its events, of which the slowest counts. It is empty for the whole run."""
    heading: str
    better: Better | None
    lead: str
    """What the leader does, as in "has the least outage"."""
    is_main: bool = False
    """Whether the first sentence is about it."""
    source: str = ""
    """The metric from which this one is found, as a limit is from the metric that must meet the bound."""

    @property
    def follows_targets(self) -> bool:
        return declared(self.source or self.metric).follows_targets

    @property
    def scale(self) -> Scale:
        return declared(self.metric).scale


_USUAL = {
    RUN_OUTAGE: ("Outage (user·ms)", "has the least outage"),
    RUN_FRAMES: ("Frames lost", "loses the fewest frames"),
    RUN_ENERGY: ("Energy (J)", "uses the least energy"),
    OUTAGE: ("Outage (user·ms)", "has the least outage"),
    "lost_frames": ("Frames lost", "loses the fewest frames"),
    "excess_energy_j": ("Excess energy (J)", "wastes the least energy"),
}


def usual_columns(windows: Sequence[Window], whole_run: bool, floored: Sequence[Window] = ()) -> list[Column]:
    """The recovery times, the outage, the frames and the energy: of the whole run, or else of each window.

    The windows `floored` have their own outage too, with its floor beside it.
    """
    if len(windows) > MOST_EVENTS:
        keys = tuple(key for window in windows for key in window.keys)
        times = [Column(RECOVERY, keys, "Slowest recovery (ms)", "less", "has the shortest of the slowest recoveries")]
    else:
        times = [column(RECOVERY, window) for window in windows]
    shown = (floored if whole_run else windows)[:MOST_EVENTS]
    outages = []
    for window in shown:
        outages.append(column(OUTAGE, window)._replace(is_main=not whole_run))
        if window in floored:
            outages.append(Column(FLOOR, window.keys, "Its floor (user·ms)", None, ""))
    if whole_run:
        outage = column(RUN_OUTAGE)._replace(is_main=True)
        outage = outage._replace(heading="Whole outage (user·ms)") if outages else outage
        return [*times, *outages, outage, column(RUN_FRAMES), column(RUN_ENERGY)]
    return [*times, *outages, *(column(key, window) for key in ("lost_frames", "excess_energy_j") for window in shown)]


def column(metric: str, window: Window | None = None, better: Better | None = None, label: str = "") -> Column:
    """The column of one metric, in one window or in the whole run."""
    declaration = declared(metric)
    better, label = better or declaration.better, label or declaration.label
    name = name_and_unit(label)[0]
    name = name[0].lower() + name[1:] if name[1:2].islower() and name[2:3].islower() and label != metric else name
    heading, lead = label, f"has the {'highest' if better == 'more' else 'lowest'} {name}"
    if better == "less":
        heading, lead = ("Back (ms)", "is back first") if metric == RECOVERY else _USUAL.get(metric, (heading, lead))
    if window is None:
        return Column(metric, (), heading, better, lead)
    name, unit = name_and_unit(heading)
    heading = f"{name} after {window.words}" + (f" ({unit.strip()})" if unit else "")
    return Column(metric, window.keys, heading, better, f"{lead} after the {window.words}")


def windows_of(events: Sequence[tuple[str, str, float | None]]) -> list[Window]:
    """The windows of some events, each given by its key, its type and its time, which is None if it varies."""
    groups: dict[float | str, list[tuple[str, str]]] = {}
    for key, kind, at_ms in events:
        groups.setdefault(key if at_ms is None else at_ms, []).append((key, kind))
    kinds = [" + ".join(dict.fromkeys(kind for _, kind in group)) for group in groups.values()]
    places = [f"({when})" if isinstance(when, str) else f"at {when:.10g} ms" for when in groups]
    return [
        Window(tuple(key for key, _ in group), kind if kinds.count(kind) == 1 else f"{kind} {place}")
        for group, kind, place in zip(groups.values(), kinds, places, strict=True)
    ]
