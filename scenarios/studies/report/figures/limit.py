"""The metric against the key, with the bound and each controller's limit."""

from math import isnan

import numpy as np
from matplotlib.figure import Figure

from scenarios.studies.inference.limits import interval_rank, median
from scenarios.studies.report.limits import LimitContest, bound_words
from sim.report.common import style
from sim.report.common.view import WHOLE, View

_SMALL_PRINT = (
    "Each line joins one seed's runs. An upright line is a median limit, and its band the 95 % interval.\n"
    "A cross at the top is a run that failed or has no value, such as one that never recovered."
)


def limit_figure(contest: LimitContest, view: View = WHOLE) -> Figure:
    found = contest.search
    with style.styled():
        figure, ((panel,),) = style.grid(1, width=7.0, height=3.6, view=view)
        ends, drawn = sorted([found.span.easy, found.span.hard]), [found.bound]
        for index, (name, repetitions) in enumerate(found.trials.items()):
            colour, look = style.colour(index), style.marked(index) | {"markersize": 3.5, "linewidth": 0.8}
            panel.plot([], [], label=style.literal(name), **look)
            for trials in repetitions:
                values, metrics = np.array([trial[:2] for trial in trials], dtype=float).T
                panel.plot(values, metrics, alpha=max(len(repetitions) ** -0.5, 0.2), **look)
                lost = values[np.isnan(metrics)]
                height = np.full(lost.size, 0.98 - 0.03 * (index % 5))
                panel.plot(lost, height, "x", color=colour, transform=panel.get_xaxis_transform())
                drawn += metrics[~np.isnan(metrics)].tolist()
            middle, *interval = median(found.limits[name], found.span.whole)
            if not isnan(middle):
                panel.axvline(middle, **style.line(index))
                if interval_rank(len(repetitions)):
                    panel.axvspan(*np.clip(interval, ends[0], ends[1]), color=colour, alpha=0.15, linewidth=0)
        panel.axhline(found.bound, color="black", linewidth=1, label=style.literal(f"bound: {bound_words(found)}"))
        if found.span.is_wide and ends[0] > 0:
            panel.set_xscale("log")
        panel.margins(y=0.15)
        if style.spans_decades(drawn) and not found.measure.scale.is_decibels:
            style.log_scale(panel)
        panel.set(xlabel=style.literal(contest.key_label), ylabel=style.literal(found.measure.label))
        panel.set_title(style.literal(", ".join(filter(None, [found.event, contest.design.receiver])), 90))
        style.legend(figure, view)
        if view.ax is None:
            figure.supxlabel(_SMALL_PRINT, fontsize="small")
    return figure
