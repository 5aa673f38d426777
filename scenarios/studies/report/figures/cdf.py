"""A metric's distribution over the repetitions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from models.common.arrays import Floats
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure, event_words
from scenarios.studies.report.axes import marked
from scenarios.studies.report.figures.panels import MOST_PANELS, footnote, left_out, value_lines, wrapped_panels
from scenarios.studies.running.store import Point
from sim.measures.catalogue import declared
from sim.measures.declaration import Scale
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import counted

_MOST_LINES = 8


class _Line(NamedTuple):
    label: str
    look: int
    point: Point
    controller: str


def cdf_figure(data: StudyData, measures: Sequence[Measure], view: View) -> Figure:
    """A panel for each event and point, with a line for each controller. A lone controller's points share a panel."""
    design = data.design
    panels = [(measure, *panel) for measure in measures for panel in _panels(data, measure)]
    notes = [f"Each line is the distribution of {counted(design.repeat, 'run')}."]
    with style.styled():
        figure, axes = wrapped_panels(min(len(panels), MOST_PANELS), view, width=3.2, height=2.7)
        ranked_last = False
        for panel, (measure, title, lines) in zip(axes, panels, strict=False):
            better = declared(measure.metric).better or "less"
            columns = [data.sample(measure, line.point, line.controller).ranked(better) for line in lines]
            _draw(panel, measure, lines, columns)
            panel.set_title("\n".join([style.literal(event_words(design, measure)), *title]))
            ranked_last |= any(np.isinf(column).any() for column in columns)
        if ranked_last:
            notes.append(f"A line does not span 0 to 1 if some of its runs {left_out(measures[0].metric)}.")
        if len(panels) > MOST_PANELS:
            notes.append(f"These are the first {MOST_PANELS} of {len(panels)} panels; runs.csv holds every run.")
        footnote(figure, view, data, measures, notes)
        style.legend(figure, view)
    return figure


def _panels(data: StudyData, measure: Measure) -> list[tuple[list[str], list[_Line]]]:
    """Each panel's title and lines."""
    design, points = data.design, measure.points(data.design)
    names = design.controllers

    def words(point: Point) -> list[str]:
        return value_lines(design, point) + (["overloaded"] if data.overloaded(point, measure.event) else [])

    if len(names) == 1 and 1 < len(points) <= _MOST_LINES:
        lines = [_Line(", ".join(words(point)), index, point, names[0]) for index, point in enumerate(points)]
        return [([style.literal(marked(names[0], data.choosers))], lines)]
    labels = {name: style.literal(marked(name, data.choosers)) for name in names}
    return [
        (words(point), [_Line(labels[name], names.index(name), point, name) for name in point.runs]) for point in points
    ]


def _draw(panel: Axes, measure: Measure, lines: Sequence[_Line], columns: Sequence[Floats]) -> None:
    everything = np.concatenate(columns)
    finite = everything[np.isfinite(everything)]
    logarithmic = style.spans_decades(finite) and not measure.scale.is_decibels
    left, right = _limits(measure.scale, finite, logarithmic)
    for line, column in zip(lines, columns, strict=True):
        values = np.sort(column[~np.isnan(column)])
        if values.size:
            x = np.concatenate([[left], values[np.isfinite(values)], [right]])
            shares = np.searchsorted(values, x, side="right") / values.size
            panel.step(x, shares, where="post", label=line.label, **style.line(line.look))
    if not finite.size:
        said = "no run has a value" if np.isnan(everything).all() else f"every run {left_out(measure.metric)}"
        panel.text(0.5, 0.5, said, transform=panel.transAxes, ha="center")
        panel.set_xticks([])
    elif logarithmic:
        panel.set_xscale("log")
    else:
        panel.locator_params(axis="x", nbins=5)
    panel.set(xlim=(left, right), ylim=(-0.03, 1.03), xlabel=style.literal(measure.label), ylabel="Share of runs")


def _limits(scale: Scale, finite: Floats, logarithmic: bool) -> tuple[float, float]:
    if not finite.size:
        return 0.0, 1.0
    low, high = float(finite.min()), float(finite.max())
    if logarithmic:
        room = (high / low) ** 0.05
        return low / room, high * room
    # Round-off must not be magnified into a distribution.
    if scale.all_same([low, high]):
        room = 1.0 if scale.all_same([high, 0.0]) else 0.05 * abs(high)
    else:
        room = 0.05 * (high - low)
    return low - room, high + room
