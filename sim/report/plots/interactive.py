"""The report's time plots, as Plotly figure descriptions."""

from html import escape
from math import isnan
from typing import Any

import numpy as np

from models.common.arrays import Floats
from sim.measures.records import Runs
from sim.report.common import style
from sim.report.common.words import run_label
from sim.report.plots import curves
from sim.report.plots.choosing import onu_label, shown_onus
from sim.report.plots.curves import PerOnu, Quantity
from sim.report.plots.timeplots import limits

_POINTS = 8_000
_ONU_POINTS = 1_000
_MOST_ONUS = 12
_MOST_MARKS = 200
_LETTERS = 130
_DASHES = ("solid", "dash", "dashdot", "dot")

Plot = dict[str, Any]


def time_plots(runs: Runs) -> list[Plot]:
    leading = [_network_wide(runs, each) for each in (curves.SUM_POWER, curves.MARGIN, curves.NMSE)]
    per_onu = [_per_onu(runs, each) for each in (curves.POWER, curves.SNIR)]
    rest = [_network_wide(runs, each) for each in (curves.ACTIVE, curves.BER, curves.RATE, curves.EFFICIENCY)]
    return [plot for plot in leading + per_onu + rest if _says_something(plot)]


def _says_something(plot: Plot) -> bool:
    """A plot of one constant value, such as the ONUs served where none comes or goes, is left out."""
    return len({value for line in plot["data"] for value in line["y"]} - {None}) > 1


def _network_wide(runs: Runs, quantity: Quantity) -> Plot:
    points = min(_POINTS // len(runs) + 30, 3000)
    lines = [
        _line(
            run_label(result),
            *quantity.curve(result, points, fill=True),
            color=style.colour(index),
            dash=_DASHES[index % len(_DASHES)],
        )
        for index, result in enumerate(runs.values())
    ]
    if quantity is curves.SUM_POWER:
        run, label = curves.optimum_of(runs)
        lines.append(_line(label, *curves.OPTIMUM.curve(run, points, fill=True), color="black", width=1))
    layout = _layout(runs, quantity.axis_label(runs), log=quantity.floor is not None)
    later, log = curves.after_start_up(runs), quantity.floor is not None
    if later and (span := limits((quantity.curve(run, points) for run in runs.values()), later, log)):
        layout["yaxis"]["range"] = (np.log10(span) if log else np.array(span)).tolist()
    return {"data": lines, "layout": layout | {"hovermode": "x unified"}}


def _per_onu(runs: Runs, quantity: PerOnu) -> Plot:
    """A plot with a line for each ONU. It starts with one controller shown, since several would hide one another."""
    if not curves.longest(runs).trace.power_w.size:
        return {"data": []}
    lines, onus = [], shown_onus(runs, most=_MOST_ONUS)
    for index, (name, result) in enumerate(runs.items()):
        for count, (onu, time, values) in enumerate(
            quantity.curves(result, onus, _ONU_POINTS // len(runs) + 30, fill=True)
        ):
            lines.append(
                _line(run_label(result), time, values, color=style.colour(index), width=0.9)
                | {
                    "legendgroup": escape(name, quote=False),
                    "showlegend": count == 0,
                    "visible": True if index == 0 else "legendonly",
                    "text": escape(onu_label(runs, onu), quote=False),
                    "hoverinfo": "x+y+text+name",
                }
            )
    return {"data": lines, "layout": _layout(runs, f"{onus.size} ONUs: {quantity.label}", log=False)}


def _line(name: str, time: Floats, values: Floats, **look: Any) -> Plot:
    # A step curve repeats few values many times, so each is rounded once.
    distinct, places = np.unique(values, return_inverse=True)
    short = [None if isnan(value) else float(f"{value:.7g}") for value in distinct.tolist()]
    return {
        "name": escape(name, quote=False),
        "x": time.round(9).tolist(),
        "y": [short[place] for place in places.tolist()],
        "mode": "lines",
        "line": {"shape": "hv", **look},
    }


def _layout(runs: Runs, label: str, log: bool) -> Plot:
    marks = dict(list(curves.event_marks(runs).items())[1:_MOST_MARKS])
    captions = list(curves.stacked(marks, (0, runs.setup.scenario["duration_ms"]), _LETTERS))
    dotted = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"dash": "dot", "width": 1, "color": "#555"},
    }
    caption = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    return {
        "height": 320,
        "margin": {"l": 75, "r": 140, "t": 34 + 14 * max((row for _, _, row, _ in captions), default=0), "b": 45},
        "showlegend": True,
        "legend": {"tracegroupgap": 0},
        "xaxis": {"title": {"text": "Time (ms)"}, "range": [0, runs.setup.scenario["duration_ms"]]},
        "yaxis": {
            "title": {"text": label},
            "type": "log" if log else "linear",
            "exponentformat": "power",
            "hoverformat": ".7~g",
        },
        "shapes": [dotted | {"x0": at_ms, "x1": at_ms} for at_ms in marks],
        "annotations": [
            caption
            | {
                "x": at_ms,
                "text": escape(text, quote=False),
                "yshift": 14 * row,
                "xanchor": "right" if leftwards else "left",
            }
            for at_ms, text, row, leftwards in captions
        ],
    }
