"""A metric's mean over two varied keys."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from models.common.errors import InputError
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure, event_words
from scenarios.studies.inference.statistics import Estimate, estimate
from scenarios.studies.report.axes import axis_label, cell, marked
from scenarios.studies.report.figures.panels import MOST_PANELS, footnote, left_out, wrapped_panels
from scenarios.studies.running.store import Design
from sim.measures.catalogue import declared
from sim.measures.declaration import Scale
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import counted, rounded

_MOST_TICKS = 7
_MOST_WRITTEN = 6, 10
"""The columns and rows up to which the cells have room for their numbers."""


class _Cell(NamedTuple):
    column: int
    row: int
    estimate: Estimate
    overloaded: bool

    @property
    def mean(self) -> float | None:
        return self.estimate.typical


def heatmap_figure(data: StudyData, measures: Sequence[Measure], view: View) -> Figure:
    """A panel for each event and controller. The panels of one event have the same colour scale."""
    design = data.design
    if len(design.varied) != 2:
        raise InputError(f"a heat map needs two varied keys, and this sweep has {len(design.varied)}")
    wanted = [(measure, name) for measure in measures for name in design.controllers]
    cells = {panel: _cells(data, *panel) for panel in wanted[:MOST_PANELS]}
    with style.styled():
        figure, axes = wrapped_panels(len(cells), view, width=4.0, height=3.0)
        for panel, (measure, name) in zip(axes, cells, strict=True):
            of_event = [each for (other, _), listed in cells.items() if other == measure for each in listed]
            mesh = _draw(panel, design, cells[measure, name], _colours(measure.scale, of_event), measure.metric)
            panel.set_title(style.literal(f"{marked(name, data.choosers)}, {event_words(design, measure)}"))
            if any(each.mean is not None for each in of_event):
                # Inside the panel's own area, so that no other axes of a user's figure are moved.
                figure.colorbar(mesh, cax=panel.inset_axes((1.03, 0, 0.05, 1)), label=style.literal(measure.label))
        drawn = [each for listed in cells.values() for each in listed]
        footnote(figure, view, data, measures, _notes(design, measures[0], drawn, len(wanted)))
    return figure


def _ticks(design: Design, axis: int) -> list[Any]:
    """The values of one varied key: numbers in rising order, and others as they were given."""
    values = list(dict.fromkeys(cell(point.values[axis]) for point in design.points))
    return sorted(values) if all(isinstance(value, int | float) for value in values) else values


def _cells(data: StudyData, measure: Measure, name: str) -> list[_Cell]:
    across, up = _ticks(data.design, 0), _ticks(data.design, 1)
    return [
        _Cell(
            across.index(cell(point.values[0])),
            up.index(cell(point.values[1])),
            estimate(data.sample(measure, point, name), measure.scale, declared(measure.metric).better),
            data.overloaded(point, measure.event),
        )
        for point in measure.points(data.design)
        if name in point.runs
    ]


def _colours(scale: Scale, cells: Sequence[_Cell]) -> Normalize:
    means = [each.mean for each in cells if each.mean is not None] or [0.0]
    low, high = min(means), max(means)
    if scale.all_same(means):
        room = 1.0 if scale.all_same([high, 0.0]) else 0.05 * abs(high)
        return Normalize(low - room, high + room)
    return LogNorm(low, high) if style.spans_decades(means) and not scale.is_decibels else Normalize(low, high)


def _draw(panel: Axes, design: Design, cells: Sequence[_Cell], scale: Normalize, metric: str) -> QuadMesh:
    across, up = _ticks(design, 0), _ticks(design, 1)
    means = np.full((len(up), len(across)), np.nan)
    written = len(across) <= _MOST_WRITTEN[0] and len(up) <= _MOST_WRITTEN[1]
    for each in cells:
        means[each.row, each.column] = np.nan if each.mean is None else each.mean
        _mark(panel, each)
        if written:
            dark = each.mean is not None and scale(each.mean) < 0.55
            count = f"{each.estimate.lost}/{design.repeat}" * bool(each.estimate.lost)
            text = "\n".join(filter(None, [rounded(each.mean, metric) * (each.mean is not None or not count), count]))
            colour = "white" if dark else "black"
            panel.text(each.column, each.row, text, color=colour, ha="center", va="center", fontsize="small")
    edges = np.arange(len(across) + 1) - 0.5, np.arange(len(up) + 1) - 0.5
    mesh = panel.pcolormesh(*edges, np.ma.masked_invalid(means), norm=scale, cmap="viridis", zorder=0)
    for axis, key, ticks in zip((panel.xaxis, panel.yaxis), design.varied, (across, up), strict=True):
        places = range(0, len(ticks), -(-len(ticks) // _MOST_TICKS))
        axis.set_ticks(places, [style.literal(str(ticks[place]), 14) for place in places])
        axis.set_label_text(style.literal(axis_label(design, key)))
    panel.grid(False)
    return mesh


def _mark(panel: Axes, each: _Cell) -> None:
    if each.estimate.lost:
        corner = each.column - 0.5, each.row - 0.5
        panel.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor="#CCCCCC", hatch="///", linewidth=0))
    if each.overloaded:
        corner = each.column - 0.46, each.row - 0.46
        panel.add_patch(Rectangle(corner, 0.92, 0.92, fill=False, edgecolor=style.colour(1), linewidth=1.5, zorder=2))


def _notes(design: Design, measure: Measure, cells: Sequence[_Cell], panels: int) -> list[str]:
    notes = [f"{style.literal(measure.label)}: means of {counted(design.repeat, 'run')}."]
    if any(each.estimate.lost for each in cells):
        notes.append(f"Hatched: the median, and the count of runs that {left_out(measure.metric)}.")
    if any(each.overloaded for each in cells):
        notes.append("Framed: overloaded, so the targets could not all be met.")
    if panels > MOST_PANELS:
        notes.append(f"These are the first {MOST_PANELS} of {panels} panels; summary.csv holds every mean.")
    return notes
