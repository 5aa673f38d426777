"""The look of all figures, and saving them. pyplot is never loaded, so no display is needed."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from io import BytesIO
from math import log10
from typing import Any
from warnings import catch_warnings, filterwarnings

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.style import context
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from models.errors import InputError

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F3C8D", "#666666")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^Dv<>P"
_FORMATS = ("png", "pdf", "svg")
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    # A fixed height for titles saves measuring every tick label to find one.
    "axes.titley": 1.0,
    "svg.hashsalt": "ocdma-sim",
}


def styled() -> AbstractContextManager[None]:
    return rc_context(_STYLE)


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)]}


def marked(index: int) -> dict[str, Any]:
    return line(index) | {"marker": _MARKERS[index % len(_MARKERS)]}


def literal(text: str) -> str:
    """A user's text, safe from matplotlib's mathematics and its rule that hides labels that start with _."""
    text = text if len(text) <= 60 else text[:59] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def grid(rows: int, columns: int = 1, width: float = 8.0, height: float = 2.2, **sharing: Any) -> tuple[Figure, Any]:
    """A figure with a 2-D array of axes, each row `height` inches high."""
    figure = Figure(figsize=(width, rows * height + 0.7), dpi=130, layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def log_scale(panel: Axes) -> None:
    """A logarithmic y axis for what has been drawn. Plain labels and no minor ticks make it quick to draw."""
    panel.set_yscale("log")
    low, high = panel.get_ylim()
    panel.yaxis.set_minor_locator(NullLocator())
    if high < 300 * low:
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 8 * low else MaxNLocator(5))
    wide = low < 1e-4 and high >= 300 * low
    panel.yaxis.set_major_formatter(lambda value, _: _power_of_ten(value) if wide else f"{value:g}")


def _power_of_ten(value: float) -> str:
    return "10" + f"{log10(value):.0f}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def legend(figure: Figure) -> None:
    """One legend above the figure, for the labels of all its axes."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=min(len(entries), 5))


def suffixes(formats: Iterable[str]) -> tuple[str, ...]:
    """PNG, which the pages need, and the other formats asked for."""
    wanted = ("png", *([formats] if isinstance(formats, str) else formats))
    if unknown := set(wanted) - set(_FORMATS):
        raise InputError(f"figures cannot be saved as {min(unknown)!r}; choose from {', '.join(_FORMATS)}")
    return tuple(dict.fromkeys(wanted))


def render(figures: Mapping[str, Callable[[], Figure]], formats: Iterable[str]) -> dict[str, bytes]:
    """Draw each figure, whatever the user's matplotlib settings are. Returns file names and their contents."""
    files = {}
    with context("default"), styled(), catch_warnings():
        # The caller gives one notice in place of these.
        filterwarnings("ignore", "Glyph .* missing from font")
        for name, draw in figures.items():
            figure = draw()
            # Laid out once and then fixed, or each savefig would draw the figure twice.
            if engine := figure.get_layout_engine():
                engine.execute(figure)
                figure.set_layout_engine(None)
            for suffix in suffixes(formats):
                figure.savefig(buffer := BytesIO(), format=suffix)
                files[f"{name}.{suffix}"] = buffer.getvalue()
    return files
