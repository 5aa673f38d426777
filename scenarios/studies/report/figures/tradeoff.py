"""One metric against another: a curve for each controller through its points, and the front."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from models.common.errors import InputError
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.statistics import Estimate
from scenarios.studies.inference.summary import MOST_POINTS_DRAWN
from scenarios.studies.inference.tradeoff import Deal, Objective, deals, front
from scenarios.studies.report.axes import axis_label, cell, marked
from scenarios.studies.report.figures.panels import HOLLOW, MOST_PANELS, footnote, means_line, wrapped_panels
from scenarios.studies.running.store import CASE, Design, Point
from sim.report import MOST_DRAWN
from sim.report.common import style
from sim.report.common.view import WHOLE, View

_MOST_LABELS = 8
"""On one controller's points."""
_LABEL_ROOM = 0.045
"""The least distance between two labelled points, as a share of the panel."""


def tradeoff_figure(data: StudyData, cost: Objective, gain: Objective, view: View = WHOLE) -> Figure:
    """Cases are conditions and no settings to choose from, so each has its own panel and its own front."""
    design = data.design
    by_case: dict[str, list[Point]] = {}
    for point in design.points[:MOST_POINTS_DRAWN]:
        by_case.setdefault(point.values[-1] if design.cases else "", []).append(point)
    shown = {case: deals(data, points, cost, gain) for case, points in list(by_case.items())[:MOST_PANELS]}
    everything = [deal for found in shown.values() for deal in found]
    if any(abs(each.typical or 0) > MOST_DRAWN for deal in everything for each in (deal.cost, deal.gain)):
        raise InputError(f"there are values beyond {MOST_DRAWN:g}, which cannot be drawn; read them in summary")
    with style.styled():
        figure, panels = wrapped_panels(len(shown), view, *((5.4, 3.8) if len(shown) == 1 else (3.2, 2.7)))
        for panel, (case, found) in zip(panels, shown.items(), strict=True):
            _panel(panel, data, found, front(found, cost, gain))
            panel.set_title(style.literal(case))
            panel.set_xlabel(style.literal(cost.measure.label))
            panel.set_ylabel(style.literal(gain.measure.label), wrap=True)
        is_cropped = len(by_case) > MOST_PANELS or len(design.points) > MOST_POINTS_DRAWN
        footnote(figure, view, data, [], _notes(design, everything, is_cropped))
        style.legend(figure, view)
    return figure


def _panel(panel: Axes, data: StudyData, found: list[Deal], best: list[Deal]) -> None:
    design = data.design
    for index, name in enumerate(design.controllers):
        look: dict[str, Any] = style.marked(index) | {"label": style.literal(marked(name, data.choosers))}
        own = [deal for deal in found if deal.controller == name]
        for curve in _curves(design, name, own):
            (x, *x_bars), (y, *y_bars) = _bars([it.cost for it in curve]), _bars([it.gain for it in curve])
            panel.errorbar(x, y, y_bars, x_bars, elinewidth=0.8, **look)
        panel.plot(*_places([deal for deal in own if not deal.is_sound]), **style.marked(index) | HOLLOW)
    ring: dict[str, Any] = {"color": "black", "markerfacecolor": "none", "markersize": 10, "markeredgewidth": 0.8}
    panel.plot(*_places(best), "o", label="front" if best else None, zorder=4, **ring)
    x, y = _places(found)
    if found and 0 < 5 * min(x) < max(x):
        panel.set_xscale("log")
        style.log_ticks(panel, "x")
    else:
        panel.locator_params(axis="x", nbins=4)
    if style.spans_decades(y):
        style.log_scale(panel)
    _label(panel, design, found)


def _key(design: Design, name: str) -> str | None:
    """The key along which a controller's points are joined: the first that has an effect on it."""
    return next((key for key in design.varied if key != CASE and key not in design.unreached[name]), None)


def _curves(design: Design, name: str, own: list[Deal]) -> list[list[Deal]]:
    if (key := _key(design, name)) is None:
        return [[deal] for deal in own]

    def rest(deal: Deal) -> str:
        return design.apart_from(key, deal.point)

    place = design.varied.index(key)
    if all(isinstance(deal.point.values[place], int | float) for deal in own):
        own = sorted(own, key=lambda deal: deal.point.values[place])
    return [list(curve) for _, curve in groupby(sorted(own, key=rest), key=rest)]


def _places(found: list[Deal]) -> tuple[list[float], list[float]]:
    return [deal.cost.typical or 0.0 for deal in found], [deal.gain.typical or 0.0 for deal in found]


def _bars(estimates: list[Estimate]) -> Any:
    """The values, and how far their intervals reach below and above them."""
    value, low, high = np.array([(each.typical, each.ci95_low, each.ci95_high) for each in estimates], dtype=float).T
    return value, *np.nan_to_num([value - low, high - value]).clip(0)


def _label(panel: Axes, design: Design, found: list[Deal]) -> None:
    """Write the varied key's value beside each point that has room for it."""
    panel.autoscale_view()
    taken: list[Any] = []
    for name in design.controllers:
        own, key = [deal for deal in found if deal.controller == name], _key(design, name)
        for deal, *place in zip(own, *_places(own), strict=True) if key and len(own) <= _MOST_LABELS else ():
            spot = panel.transLimits.transform(panel.transScale.transform(place))
            if all(np.hypot(*(spot - other)) > _LABEL_ROOM for other in taken):
                text = style.literal(str(cell(deal.point.values[design.varied.index(str(key))])), 20)
                look: dict[str, Any] = {"fontsize": "x-small", "color": style.colour(design.controllers.index(name))}
                look["path_effects"] = [withStroke(linewidth=2.5, foreground="white")]
                panel.annotate(text, (place[0], place[1]), (7, 7), textcoords="offset points", zorder=5, **look)
                taken.append(spot)


def _notes(design: Design, found: list[Deal], is_cropped: bool) -> list[str]:
    keys = dict.fromkeys(axis_label(design, key) for name in design.controllers if (key := _key(design, name)))
    notes = {
        means_line(design): True,
        style.literal(f"The small numbers give: {'; '.join(keys)}.", 400): bool(keys),
        "A ring marks the front: no other point has a better mean on both axes.": bool(found),
        "A hollow point failed or did not come back, and is no part of it.": not all(it.is_sound for it in found),
        "summary.csv holds the points that do not fit.": is_cropped,
    }
    return [note for note, applies in notes.items() if applies]
