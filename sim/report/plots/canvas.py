"""Figures that show in a notebook and save without Type 3 fonts, which publishers refuse."""

from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from models.common.errors import InputError


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter knows how to show a plain figure only once pyplot has been loaded."""
        self.savefig(buffer := BytesIO(), format="png", dpi=100)
        return buffer.getvalue()


def new_figure(size: tuple[float, float]) -> Figure:
    figure = _Figure(figsize=size, dpi=130, layout="constrained")
    FigureCanvasAgg(figure)
    return _for_print(figure)


def given_axes(given: Any, rows: int, columns: int) -> tuple[Figure, Any]:
    """The user's own axes as a 2-D array, and their figure."""
    axes = np.array(given, dtype=object).ravel()
    if axes.size != rows * columns or not all(isinstance(each, Axes) for each in axes):
        raise InputError(
            f"this figure needs {rows} x {columns} matplotlib axes in ax, row by row; got {axes.size} values"
        )
    return _for_print(axes[0].figure.figure), axes.reshape(rows, columns)


def _for_print(figure: Figure) -> Figure:
    figure.savefig = partial(_save, figure)  # type: ignore[method-assign]
    return figure


def _save(figure: Figure, fname: Any, **keywords: Any) -> None:
    if hasattr(fname, "get_pagecount"):
        # PdfPages embeds its fonts later, under settings that are not ours to change. Outlines need no font.
        figure.draw_without_rendering()
        plain = [text for text in figure.findobj(Text) if not text.get_path_effects()]
        for text in plain:
            text.set_path_effects([Normal()])
        type(figure).savefig(figure, fname, **keywords)
        for text in plain:
            text.set_path_effects([])
        return
    with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        type(figure).savefig(figure, fname, **keywords)
