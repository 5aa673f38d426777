"""A matplotlib figure that needs neither pyplot nor a display.

Importing this file loads matplotlib, which is slow, so import it inside the function that draws.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from threading import RLock
from typing import Any

from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text

SETTINGS_LOCK = RLock()
"""All threads share matplotlib's rcParams. Hold this lock while they are changed."""


@contextmanager
def temporary_settings(settings: Mapping[Any, Any]) -> Iterator[None]:
    """Change some rcParams for one thread at a time, and put only those back afterwards."""
    with SETTINGS_LOCK:
        before = {key: rcParams[key] for key in settings}
        try:
            rcParams.update(settings)
            yield
        finally:
            rcParams.update(before)


class PortableFigure(Figure):
    """A figure that shows in a notebook, and saves without the Type 3 fonts that publishers refuse."""

    def savefig(self, fname: Any, **keywords: Any) -> None:
        """As matplotlib's `Figure.savefig`."""
        if hasattr(fname, "get_pagecount"):
            # PdfPages embeds its fonts later, under settings that are not ours to change. Outlines need no font.
            with self._text_as_outlines():
                super().savefig(fname, **keywords)
        else:
            with temporary_settings({"pdf.fonttype": 42, "ps.fonttype": 42}):
                super().savefig(fname, **keywords)

    @contextmanager
    def _text_as_outlines(self) -> Iterator[None]:
        self.draw_without_rendering()  # This makes the tick labels.
        plain = [text for text in self.findobj(Text) if not text.get_path_effects()]
        for text in plain:
            text.set_path_effects([Normal()])
        try:
            yield
        finally:
            for text in plain:
                text.set_path_effects([])

    def _repr_png_(self) -> bytes:
        """Jupyter knows how to show a plain figure only once pyplot has been loaded."""
        self.savefig(buffer := BytesIO(), format="png", dpi=100)
        return buffer.getvalue()


def new_figure(size: tuple[float, float]) -> Figure:
    """An empty figure of (width, height) in inches, which lays itself out."""
    figure = PortableFigure(figsize=size, dpi=130, layout="constrained")
    FigureCanvasAgg(figure)
    return figure
