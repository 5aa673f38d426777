"""The figures of a run, by name."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from models.errors import InputError, suggest
from sim.measures.records import Runs
from sim.report import curves, style
from sim.report.closeups import side_by_side
from sim.report.timeplots import network_wide, per_onu, service
from sim.report.treeplot import topology


class Kind(NamedTuple):
    caption: str
    draw: Callable[[Runs], Figure]
    needs_onu_trace: bool = False


FIGURES = {
    "comparison": Kind("The controllers side by side, close up on each event", side_by_side),
    "overview": Kind(
        "Sum power against the optimum, the worst SNIR margin, and the NMSE of the powers",
        lambda runs: network_wide(runs, curves.SUM_POWER, curves.MARGIN, curves.NMSE),
    ),
    "power": Kind("Each ONU's launch power", lambda runs: per_onu(runs, curves.POWER), True),
    "snir": Kind("Each ONU's SNIR against its target", lambda runs: per_onu(runs, curves.SNIR), True),
    "quality": Kind(
        "Bit error rate, sum rate and energy efficiency",
        lambda runs: network_wide(runs, curves.BER, curves.RATE, curves.EFFICIENCY),
    ),
    "service": Kind("Who was served, degraded, blocked or cut off", service, True),
    "topology": Kind("The plant", topology),
}


def available(runs: Runs) -> list[str]:
    traced = any(result.trace.power_w.size for result in runs.values())
    return [name for name, kind in FIGURES.items() if traced or not kind.needs_onu_trace]


def draw(name: str, runs: Runs) -> Figure:
    if name not in FIGURES:
        raise InputError(f"there is no figure {name!r}; {suggest(name, FIGURES)}")
    if name not in available(runs):
        raise InputError(f"the figure {name!r} needs ONUs and their trace; set trace.per_onu = true")
    with style.styled():
        return FIGURES[name].draw(runs)
