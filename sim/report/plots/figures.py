"""The figures of a run, by name."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from models.common.errors import InputError, suggest
from sim.measures.records import Runs
from sim.report.common import style
from sim.report.common.view import WHOLE, View
from sim.report.plots import curves
from sim.report.plots.closeups import close_ups
from sim.report.plots.onuplots import logs, per_onu
from sim.report.plots.service import service
from sim.report.plots.timeline import timeline
from sim.report.plots.timeplots import network_wide
from sim.report.plots.treeplot import topology


class Kind(NamedTuple):
    caption: str
    draw: Callable[[Runs, View], Figure]
    of_onus: bool = False


def _wide(caption: str, *quantities: curves.Quantity) -> Kind:
    return Kind(caption, lambda runs, view: network_wide(runs, view, *quantities))


def _overview(runs: Runs, view: View) -> Figure:
    """The overview. If ONUs were cut off or blocked, a panel of the number served is added to show that."""
    lost = any(event.cut_off_user_ms or event.blocked_user_ms for run in runs.values() for event in run.events)
    extra = [curves.ACTIVE] * (lost and view.ax is None)
    return network_wide(runs, view, curves.SUM_POWER, curves.MARGIN, curves.NMSE, *extra)


FIGURES = {
    "comparison": Kind("Each event close up. Markers on the top edges show when the network was back", close_ups),
    "overview": Kind("Sum power against the optimum, the worst SNIR margin, and the NMSE of the powers", _overview),
    "power": Kind("Launch powers", lambda runs, view: per_onu(runs, view, curves.POWER), True),
    "snir": Kind("SNIRs, at their lowest in each sample", lambda runs, view: per_onu(runs, view, curves.SNIR), True),
    "quality": _wide("Bit error rate, sum rate and energy efficiency", curves.BER, curves.RATE, curves.EFFICIENCY),
    "logs": Kind("What the controllers logged", logs, True),
    "service": Kind("Who was in the QoS band, below it, degraded, blocked or cut off", service, True),
    "timeline": Kind("Commands and their light, between the OLT and a few ONUs", timeline, True),
    "topology": Kind("The plant", topology),
}
"""The figures of the report, in its order."""
_PANELS = {
    "sum_power": curves.SUM_POWER,
    "margin": curves.MARGIN,
    "nmse": curves.NMSE,
    "ber": curves.BER,
    "rate": curves.RATE,
    "efficiency": curves.EFFICIENCY,
    "served": curves.ACTIVE,
}
_ALL = FIGURES | {name: _wide(quantity.label, quantity) for name, quantity in _PANELS.items()}


def available(runs: Runs) -> list[str]:
    return [name for name in FIGURES if not _lack(name, runs)]


def draw(name: str, runs: Runs, view: View = WHOLE) -> Figure:
    if name not in _ALL:
        raise InputError(f"there is no figure {name!r}; {suggest(name, _ALL)}")
    if lack := _lack(name, runs):
        raise InputError(f"the figure {name!r} needs {lack}")
    if view.onus is not None and not (_ALL[name].of_onus and view.onus):
        raise InputError("onus takes one or more names, for the figures power, snir, logs, service and timeline")
    if view.window_ms and (
        name == "topology" or not view.window_ms[1] > 0 or view.window_ms[0] >= runs.setup.scenario["duration_ms"]
    ):
        duration_ms = runs.setup.scenario["duration_ms"]
        why = "it has no time axis" if name == "topology" else f"the run lasts from 0 to {duration_ms:g} ms"
        raise InputError(f"the figure {name!r} has nothing in window_ms = {view.window_ms}, since {why}")
    with style.styled():
        return _ALL[name].draw(runs, view)


def _lack(name: str, runs: Runs) -> str | None:
    if name == "logs":
        return None if any(run.logs for run in runs.values()) else "a controller that calls obs.log"
    if name == "timeline":
        recorded = all(run.commands is not None for run in runs.values())
        return None if recorded else "the record of commands; run again with trace.commands = true"
    if _ALL[name].of_onus and not any(run.trace.power_w.size for run in runs.values()):
        return "ONUs and their trace; set trace.per_onu = true"
    return None
