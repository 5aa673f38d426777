"""The report's time plots, as Plotly figure descriptions."""

from html import escape
from math import isnan
from typing import Any

import numpy as np

from models.common.arrays import Floats
from sim.measures.records import RunRecord, Runs
from sim.report.common import style
from sim.report.common.words import name_and_unit, run_label
from sim.report.plots import curves
from sim.report.plots.choosing import onu_label, shown_onus
from sim.report.plots.curves import PerOnu, Quantity
from sim.report.plots.timeplots import limits

_POINTS = 8_000
_ONU_POINTS = 1_000
_MOST_ONUS = 12
_MOST_MARKS = 200
_LETTERS = (40, 80, 130)
"""The widths of a plot, in letters, for which the events' captions are laid out. The page takes the one that fits."""
_DASHES = ("solid", "dash", "dashdot", "dot")
_FORMATS = {"worst_margin_db": ".3f", "nmse": ".2e", "worst_ber": ".2e", "active": "d"}

Plot = dict[str, Any]


def time_plots(runs: Runs) -> list[Plot]:
    leading = [_network_wide(runs, each) for each in (curves.SUM_POWER, curves.MARGIN, curves.NMSE)]
    per_onu = [_per_onu(runs, each) for each in (curves.POWER, curves.SNIR)]
    rest = [_network_wide(runs, each) for each in (curves.ACTIVE, curves.BER, curves.RATE, curves.EFFICIENCY)]
    return [plot for plot in leading + per_onu + rest if _says_something(plot)]


def captions(runs: Runs) -> list[dict[str, Any]]:
    """For each width of a plot: the events' captions as Plotly's annotations, and the number of rows that they take."""
    look = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False, "font": {"size": 11}}
    layouts = []
    for letters in _LETTERS:
        placed = list(curves.stacked(_marks(runs), (0, runs.setup.scenario["duration_ms"]), letters))
        annotations = [
            look
            | {
                "x": at_ms,
                "text": escape(f"{text} ▾" if leftwards else f"▾ {text}", quote=False),
                "yshift": 14 * row,
                "xanchor": "right" if leftwards else "left",
            }
            for at_ms, text, row, leftwards in placed
        ]
        rows = 1 + max((row for _, _, row, _ in placed), default=0)
        layouts.append({"letters": letters, "rows": rows, "annotations": annotations})
    return layouts


def _marks(runs: Runs) -> dict[float, str]:
    return dict(list(curves.event_marks(runs).items())[1:_MOST_MARKS])


def _says_something(plot: Plot) -> bool:
    """A plot of one constant value, such as the ONUs served where none comes or goes, is left out."""
    return len({value for line in plot["data"] for value in line["y"]} - {None}) > 1


def _network_wide(runs: Runs, quantity: Quantity) -> Plot:
    points = min(_POINTS // len(runs) + 30, 3000)
    looks: list[tuple[str, RunRecord, Quantity, Plot]] = [
        (run_label(run), run, quantity, {"color": style.colour(index), "dash": _DASHES[index % len(_DASHES)]})
        for index, run in enumerate(runs.values())
    ]
    if quantity is curves.SUM_POWER:
        run, label = curves.optimum_of(runs)
        looks.append((label, run, curves.OPTIMUM, {"color": "black", "width": 1}))
    times_ms = 1e3 * curves.longest(runs).trace.series["time_s"]
    stride = max(-(-times_ms.size // points), 1)
    lines, readings = [], []
    for name, run, shown, look in looks:
        # Each curve is thinned at its own times. So the pointer reads a hidden copy with the same samples for all.
        values = shown.samples(run)[::stride]
        at_ms, (time, curve) = times_ms[::stride][: values.size], shown.curve(run, points)
        order = np.argsort(np.append(at_ms, time), kind="stable")
        through_samples = curves.thin(np.append(at_ms, time)[order], np.append(values, curve)[order], order.size)
        lines.append(_line(name, *curves.up_to_gaps(*through_samples), **look) | {"hoverinfo": "skip"})
        # Rounding keeps -4e-15 from being shown as -0.000.
        readings.append(
            _line(name, at_ms, values.round(3) + 0.0 if quantity is curves.MARGIN else values, **look | {"width": 0})
            | {"showlegend": False, "hovertemplate": f"%{{y:{_FORMATS.get(quantity.key, '.4g')}}}"}
        )
    layout = _layout(runs, quantity.label, log=quantity.floor is not None)
    later, log = curves.after_start_up(runs), quantity.floor is not None
    if later and (span := limits((quantity.curve(run, points) for run in runs.values()), later, log)):
        layout["yaxis"]["range"] = (np.log10(span) if log else np.array(span)).tolist()
    return {"data": lines + readings, "layout": layout | {"hovermode": "x unified", "hoverdistance": -1}}


def _per_onu(runs: Runs, quantity: PerOnu) -> Plot:
    """A plot with a line for each ONU. It starts with one controller shown, since several would hide one another."""
    if not curves.longest(runs).trace.power_w.size:
        return {"data": []}
    lines, onus = [], shown_onus(runs, most=_MOST_ONUS)
    for index, result in enumerate(runs.values()):
        for count, (onu, time, values) in enumerate(quantity.curves(result, onus, _ONU_POINTS // len(runs) + 30)):
            lines.append(
                _line(run_label(result), time, values, color=style.colour(index), width=0.9)
                | {
                    "showlegend": count == 0,
                    "visible": True if index == 0 else "legendonly",
                    "meta": f"{run_label(result)}, {onu_label(runs, onu)}",
                    "hoverinfo": "skip",
                }
            )
    layout = _layout(runs, f"{onus.size} ONUs: {quantity.axis_label(runs, ',<br>')}", log=False)
    # The page reads these lines itself. `meta` has a line's name, and the unit.
    return {"data": lines, "layout": layout | {"meta": name_and_unit(quantity.label)[1].strip()}}


def _line(name: str, time: Floats, values: Floats, **look: Any) -> Plot:
    # A step curve repeats few values many times, so each is rounded once.
    distinct, places = np.unique(values, return_inverse=True)
    short = [None if isnan(value) else float(f"{value:.7g}") for value in distinct.tolist()]
    return {
        "name": escape(name, quote=False),
        "legendgroup": escape(name, quote=False),
        "x": time.round(9).tolist(),
        "y": [short[place] for place in places.tolist()],
        "mode": "lines",
        "line": {"shape": "hv", **look},
    }


def _layout(runs: Runs, label: str, log: bool) -> Plot:
    """What does not depend on the plot's width. The page adds the margins and the captions."""
    dotted = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"dash": "dot", "width": 1, "color": "#555"}}
    return {
        "showlegend": True,
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "tracegroupgap": 0},
        "xaxis": {
            "title": {"text": "Time (ms)"},
            "range": [0, runs.setup.scenario["duration_ms"]],
            "hoverformat": ".3f",
            "ticksuffix": " ms",
            "showticksuffix": "last",
        },
        "yaxis": {"title": {"text": label}, "type": "log" if log else "linear", "exponentformat": "power"},
        "shapes": [dotted | {"x0": at_ms, "x1": at_ms} for at_ms in _marks(runs)],
    }
