"""The figure of a solve: powers, error and logs against the iteration."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from controllers.solvers.iteration_log import IterationLog
from models.common.arrays import Floats
from models.common.figure import new_figure
from models.problem.optimum import optimum
from models.problem.problem import Problem

_MOST_USERS = 128
_MOST_MARKERS = 60
_ROUND_OFF = 1e-16


def draw(problem: Problem, history: Sequence[Floats], log: IterationLog) -> Figure:
    powers, iterations = np.array(history), np.arange(len(history), dtype=float)
    panels = [("Power of each user", iterations, powers)]
    if (best := optimum(problem)) is not None:
        error = np.maximum(np.abs(powers / best - 1).max(axis=1), _ROUND_OFF)
        panels.append(("Largest relative error of a power", iterations, error))
    panels += [(name, _positions(log.iterations(name)), values) for name, values in log.values().items()]
    rows = ceil(len(panels) / 2)
    figure = new_figure((8.0, 2.5 * rows + 0.3))
    for number, (title, x, values) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, 2, number)
        _draw_lines(axes, title, x, values)
        axes.set_xlim(-0.03 * iterations[-1], 1.03 * iterations[-1])
    return figure


def _positions(iteration: Floats) -> Floats:
    """Values that were logged in iteration n are spread evenly between n − 1 and n, with the last one at n."""
    first, after = np.searchsorted(iteration, iteration), np.searchsorted(iteration, iteration, side="right")
    return iteration - 1 + (np.arange(iteration.size) - first + 1) / (after - first)


def _draw_lines(axes: Axes, title: str, x: Floats, values: Floats) -> None:
    if values.ndim == 2:
        users = values.shape[1]
        values = values[:, np.linspace(0, users - 1, min(users, _MOST_USERS)).round().astype(int)]
        title += f" ({_MOST_USERS} of {users:,} users)" if users > _MOST_USERS else ""
        axes.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 0.9, values.shape[1])))
    finite = values[np.isfinite(values)]
    positive = finite[finite > 0]
    if positive.size and finite.min() >= 0 and positive.max() / 100 >= positive.min():
        axes.set_yscale("log")
    elif positive.size and finite.min() >= 0:
        axes.set_ylim(0, 1.05 * positive.max())
    axes.plot(x, values, linewidth=1.0, marker="o" if x.size <= _MOST_MARKERS else None, markersize=3)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.set_title(title, fontsize="medium", parse_math=False)
    axes.set_xlabel("Iteration")
    axes.grid(alpha=0.25)
