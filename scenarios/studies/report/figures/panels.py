"""What the figures of a sweep share: their panels, titles and small print."""

from collections.abc import Iterable, Sequence
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure
from scenarios.studies.report.axes import axis_label, cell
from scenarios.studies.running.store import Design, Point
from sim.measures.metrics import RECOVERY_METRICS
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import capitalised, listed

MOST_PANELS = 12
HOLLOW: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "markersize": 6, "zorder": 3}
"""The look of a point at which some runs failed or did not come back."""
_LETTERS_PER_INCH = 16
_LEAST_INCHES = 1.5, 1.5
"""The width and height below which a panel has no room for its labels."""


def wrapped_panels(count: int, view: View, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """Panels of this size in inches, in rows of up to three."""
    columns = count if view.ax is not None else 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure, axes = style.grid(rows, columns, width=max(1 + width * columns, 5.5), height=height, view=view)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def value_lines(design: Design, point: Point, first_key: int = 0) -> list[str]:
    """A line such as "Epoch (ms): 2" for each varied key from this one on."""
    pairs = zip(design.varied[first_key:], point.values[first_key:], strict=True)
    return [style.literal(f"{axis_label(design, key)}: {cell(value)}") for key, value in pairs]


def cramped(figure: Figure, view: View) -> list[str]:
    """A notice, if the size that the user chose leaves no room for the panels."""
    if view.figsize is None or (place := figure.axes[0].get_subplotspec()) is None:
        return []
    rows, columns = place.get_geometry()[:2]
    least = columns * _LEAST_INCHES[0], rows * _LEAST_INCHES[1]
    if rows * columns == 1 or (view.figsize[0] >= least[0] and view.figsize[1] >= least[1]):
        return []
    return [
        f"figsize is too small for this figure's {rows} x {columns} panels, so their labels may overlap. They need "
        f'{least[0]:g} x {least[1]:g} inches. For fewer panels, set event, or kind="heatmap" for two varied keys'
    ]


def footnote(figure: Figure, view: View, data: StudyData, measures: Sequence[Measure], lines: Iterable[str]) -> None:
    """The first line gets the receiver's name. A figure of the user's own gets no small print."""
    if view.ax is not None:
        return
    first, *others = *lines, *_unrecovered_but_counted(data, measures)
    if receiver := data.design.receiver:
        first += f" {capitalised(receiver)}."
    width = int(figure.get_figwidth() * _LETTERS_PER_INCH * 7.5 / style.points("small"))
    figure.supxlabel("\n".join(fill(line, max(width, 20)) for line in [first, *others]), fontsize="small")


def _unrecovered_but_counted(data: StudyData, measures: Sequence[Measure]) -> list[str]:
    """A line for a figure of a metric such as energy, which a run has even if it never recovered."""
    places = ((each, point, name) for each in measures for point in each.points(data.design) for name in point.runs)
    names = list(dict.fromkeys(place[2] for place in places if data.sample(*place).not_recovered.any()))
    is_counted = names and measures[0].metric not in RECOVERY_METRICS
    return [style.literal(f"Some runs of {listed(names)} did not recover.", 400)] if is_counted else []


def left_out(metric: str) -> str:
    """What happened to the runs that have no value of this metric."""
    return "failed or did not recover" if metric in RECOVERY_METRICS else "failed"


def means_line(design: Design) -> str:
    return f"Means of {design.repeat} runs with 95 % intervals." if design.repeat > 1 else "One run at each point."
