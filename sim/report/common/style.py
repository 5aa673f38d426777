"""The look of all figures, and saving them. pyplot is never loaded, so no display is needed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from io import BytesIO
from math import log10
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import imsave
from matplotlib.style import context
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from models.common.errors import InputError
from models.common.figure import SETTINGS_LOCK, new_figure, temporary_settings
from sim.report import FORMATS
from sim.report.common.view import WHOLE, View

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F3C8D", "#666666")
_DASHES = ("-", "--", "-.", ":", (0, (1, 1.5, 1, 1.5, 5, 3)))
_MARKERS = "os^Dv<>P"
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": "medium",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    # A fixed height for titles saves measuring every tick label to find one.
    "axes.titley": 1.0,
    "svg.hashsalt": "ocdma-sim",
}

BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}


@contextmanager
def styled() -> Iterator[None]:
    """Use our look wherever the user has not chosen another. One thread draws at a time."""
    with SETTINGS_LOCK:
        ours = {key: value for key, value in _STYLE.items() if rcParams[key] == rcParamsDefault[key]}
        with temporary_settings(ours):
            yield


def points(size: str) -> float:
    """A relative font size, such as "small", under the present settings."""
    return FontProperties(size=size).get_size_in_points()


def shade(index: int, count: int) -> Any:
    """A colour for one of `count` lines that have an order, such as ONUs by distance."""
    return colormaps["viridis"](0.9 * index / max(count - 1, 1))


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)]}


def marked(index: int) -> dict[str, Any]:
    return line(index) | {"marker": _MARKERS[index % len(_MARKERS)]}


def literal(text: str, most: int = 60) -> str:
    """A user's text, safe from matplotlib's mathematics and its rule that hides labels that start with _."""
    text = text if len(text) <= most else text[: most - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def grid(
    rows: int, columns: int = 1, width: float = 8.0, height: float = 2.2, view: View = WHOLE, **sharing: Any
) -> tuple[Figure, Any]:
    """A figure with a 2-D array of axes, each row `height` inches high, unless the view says otherwise."""
    if view.ax is not None:
        return _given_axes(view.ax, rows, columns)
    figure = new_figure(view.figsize or (width, rows * height + 0.7))
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def _given_axes(given: Any, rows: int, columns: int) -> tuple[Figure, Any]:
    """The user's own axes as a 2-D array, and their figure."""
    axes = np.array(given, dtype=object).ravel()
    if axes.size != rows * columns or not all(isinstance(each, Axes) for each in axes):
        raise InputError(
            f"this figure needs {rows} x {columns} matplotlib axes in ax, row by row; got {axes.size} values"
        )
    return axes[0].figure.figure, axes.reshape(rows, columns)


def spans_decades(values: Iterable[float]) -> bool:
    listed = list(values)
    return bool(listed) and min(listed) > 0 and max(listed) >= 100 * min(listed)


def log_scale(panel: Axes) -> None:
    """A logarithmic y axis for what has been drawn."""
    panel.set_yscale("log")
    log_ticks(panel)


def log_ticks(panel: Axes, which: Literal["x", "y"] = "y") -> None:
    """Give a logarithmic axis plain labels and no minor ticks, which are quick to draw."""
    axis, (low, high) = (panel.xaxis, panel.get_xlim()) if which == "x" else (panel.yaxis, panel.get_ylim())
    axis.set_minor_locator(NullLocator())
    if high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 8 * low else MaxNLocator(5))
    wide = low < 1e-4 and high >= 300 * low
    axis.set_major_formatter(_power_of_ten if wide else _plain_number)


def _plain_number(value: float, _position: float) -> str:
    return f"{value:g}"


def _power_of_ten(value: float, _position: float) -> str:
    return "10" + f"{log10(value):.0f}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def legend(figure: Figure, view: View = WHOLE, entries: Mapping[str, Any] | None = None, columns: int = 5) -> None:
    """One legend above the figure for the labels of all its axes, or in the user's own axes inside the first."""
    panels = figure.axes if view.ax is None else np.ravel(view.ax)
    pairs = (zip(*panel.get_legend_handles_labels(), strict=True) for panel in panels)
    entries = entries or {label: handle for pair in pairs for handle, label in pair}
    if not entries:
        return
    if view.ax is None:
        fitting = int(figure.get_figwidth() * 72 / (points("medium") * (0.55 * max(map(len, entries)) + 4)))
        across = max(min(len(entries), columns, fitting), 1)
        figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=across, columnspacing=1.2)
    elif panels[0].get_legend() is None:
        panels[0].legend(entries.values(), entries.keys(), fontsize="small")


def suffixes(formats: Iterable[str]) -> tuple[str, ...]:
    """The formats to save: PNG, which the pages need, and then the others that were asked for."""
    wanted = ("png", *([formats] if isinstance(formats, str) else formats))
    if unknown := set(wanted) - set(FORMATS):
        raise InputError(f"figures cannot be saved as {min(unknown)!r}; choose from {', '.join(FORMATS)}")
    return tuple(dict.fromkeys(wanted))


def render(figures: Mapping[str, Callable[[], Figure]], formats: Iterable[str]) -> dict[str, bytes]:
    """Draw each figure, whatever the user's matplotlib settings are. Returns file names and their contents."""
    files: dict[str, bytes] = {}
    encoding: dict[str, Future[bytes]] = {}
    with SETTINGS_LOCK, context("default"), styled(), ThreadPoolExecutor(1) as encoder:
        for name, draw in figures.items():
            figure: Any = draw()
            figure.canvas.draw()
            # A PNG is compressed while the next figure is drawn.
            encoding[f"{name}.png"] = encoder.submit(_png, np.array(figure.canvas.buffer_rgba()), figure.dpi)
            figure.set_layout_engine(None)  # It has been laid out, and each savefig would do that again.
            for suffix in suffixes(formats)[1:]:
                figure.savefig(buffer := BytesIO(), format=suffix)
                files[f"{name}.{suffix}"] = buffer.getvalue()
    return files | {name: png.result() for name, png in encoding.items()}


def _png(pixels: Any, dpi: float) -> bytes:
    imsave(buffer := BytesIO(), pixels, format="png", dpi=dpi, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()
