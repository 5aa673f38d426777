"""The report's time plots, as Plotly figure descriptions."""

from html import escape
from typing import Any

import numpy as np

from models.arrays import Floats
from sim.measures.records import Runs
from sim.report import curves, style
from sim.report.curves import PerOnu, Quantity

_POINTS = 8_000
_ONU_POINTS = 45_000
_DASHES = ("solid", "dash", "dashdot", "dot")

Plot = dict[str, Any]


def time_plots(runs: Runs) -> list[Plot]:
    leading = [_network_wide(runs, each) for each in (curves.SUM_POWER, curves.MARGIN, curves.NMSE)]
    per_onu = [_per_onu(runs, each) for each in (curves.POWER, curves.SNIR)]
    rest = [_network_wide(runs, each) for each in (curves.ACTIVE, curves.BER, curves.RATE, curves.EFFICIENCY)]
    return [plot for plot in leading + per_onu + rest if plot["data"]]


def _network_wide(runs: Runs, quantity: Quantity) -> Plot:
    points = min(_POINTS // len(runs) + 30, 3000)
    lines = [
        _line(
            name,
            *quantity.curve(result, points, fill=True),
            color=style.colour(index),
            dash=_DASHES[index % len(_DASHES)],
        )
        for index, (name, result) in enumerate(runs.items())
    ]
    if quantity is curves.SUM_POWER:
        lines.append(
            _line("optimum", *curves.OPTIMUM.curve(curves.longest(runs), points, fill=True), color="black", width=1)
        )
    layout = _layout(runs, quantity.label, log=quantity.floor is not None)
    return {"data": lines, "layout": layout | {"hovermode": "x unified"}}


def _per_onu(runs: Runs, quantity: PerOnu) -> Plot:
    """One controller is shown at first, since several would hide one another."""
    lines = []
    for index, (name, result) in enumerate(runs.items()):
        for count, (onu, time, values) in enumerate(quantity.curves(result, _ONU_POINTS // len(runs), fill=True)):
            lines.append(
                _line(name, time, values, color=style.colour(index), width=0.7)
                | {
                    "legendgroup": escape(name, quote=False),
                    "showlegend": count == 0,
                    "visible": True if index == 0 else "legendonly",
                    "text": escape(f"ONU {onu}", quote=False),
                    "hoverinfo": "x+y+text+name",
                }
            )
    return {"data": lines, "layout": _layout(runs, f"Each ONU: {quantity.label}", log=False)}


def _line(name: str, time: Floats, values: Floats, **look: Any) -> Plot:
    return {
        "name": escape(name, quote=False),
        "x": time.round(9).tolist(),
        "y": [None if np.isnan(value) else float(f"{value:.7g}") for value in values.tolist()],
        "mode": "lines",
        "line": {"shape": "hv", **look},
    }


def _layout(runs: Runs, label: str, log: bool) -> Plot:
    marks = curves.event_marks(runs)
    dotted = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"dash": "dot", "width": 1, "color": "#555"},
    }
    caption = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    return {
        "height": 320,
        "margin": {"l": 75, "r": 140, "t": 34, "b": 45},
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
            caption | {"x": at_ms, "text": escape(text, quote=False)} for at_ms, text in marks.items() if text
        ],
    }
