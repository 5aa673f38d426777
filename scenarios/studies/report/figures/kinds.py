"""The figures of a sweep, by kind."""

from collections.abc import Sequence
from typing import get_args

from matplotlib.figure import Figure

from models.common.errors import InputError, suggest
from models.common.notices import notify
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import measures, require_metric
from scenarios.studies.inference.summary import PointRows, drawn_rows
from scenarios.studies.report.figures import FigureKind
from scenarios.studies.report.figures.cdf import cdf_figure
from scenarios.studies.report.figures.curves import metric_figure
from scenarios.studies.report.figures.heatmap import heatmap_figure
from scenarios.studies.report.figures.panels import cramped
from sim.report import MOST_DRAWN
from sim.report.common.view import WHOLE, View


def sweep_figure(data: StudyData, metric: str, kind: FigureKind, events: Sequence[str], view: View = WHOLE) -> Figure:
    """`events` are keys or types. With none, the figure takes all that it has room for."""
    if kind not in get_args(FigureKind):
        raise InputError(f"there is no kind of figure {kind!r}; {suggest(str(kind), get_args(FigureKind))}")
    require_metric(metric, data.run_metrics)
    if is_too_large(rows := drawn_rows(data, metric)):
        raise InputError(f"{metric} has values beyond {MOST_DRAWN:g}, which cannot be drawn; read them in summary")
    if kind == "mean":
        figure = metric_figure(data, rows, metric, events, view)
    else:
        draw = cdf_figure if kind == "cdf" else heatmap_figure
        asked: list[str | None] = [*events] if events else [None]
        chosen = (measures(data.design, data.run_metrics, metric, event) for event in asked)
        figure = draw(data, [measure for found in chosen for measure in found], view)
    notify(cramped(figure, view))
    return figure


def is_too_large(rows: PointRows) -> bool:
    """Whether these rows hold a value that no figure can show."""
    ends = ((row.estimate.typical, row.estimate.ci95_low, row.estimate.ci95_high) for _, row in rows)
    return any(abs(value or 0) > MOST_DRAWN for values in ends for value in values)
