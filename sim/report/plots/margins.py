"""A quick layout for the report's figures, whose sizes and fonts are known.

matplotlib's constrained layout measures every label twice, which takes as long as drawing the figure.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_GAP, _TEXT_LINE, _RIGHT = 0.07, 0.2, 0.16
"""In inches. The room to the right of each panel holds half of its last tick label."""


def set_margins(figure: Figure) -> None:
    """Give a grid of panels equal sizes, with room for their labels, the legend above and a footnote below."""
    figure.set_layout_engine(None)
    rows, columns = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    room = np.reshape([_room_around(panel) for panel in figure.axes], (rows, columns, 3)) + _GAP
    left, above, below = room[..., 0].max(axis=0), room[..., 1].max(axis=1), room[..., 2].max(axis=1)
    above[0] += sum(legend.get_window_extent().height / figure.dpi + _GAP for legend in figure.legends)
    below[-1] += _TEXT_LINE * len(figure.texts)
    full_width, full_height = figure.get_size_inches()
    width = (full_width - left.sum()) / columns - _RIGHT
    height = max((full_height - above.sum() - below.sum()) / rows, _TEXT_LINE)
    for index, panel in enumerate(figure.axes):
        row, column = divmod(index, columns)
        x = left[: column + 1].sum() + column * (width + _RIGHT)
        y = below[row:].sum() + above[row + 1 :].sum() + (rows - 1 - row) * height
        panel.set_position((x / full_width, y / full_height, width / full_width, height / full_height))


def _room_around(panel: Axes) -> tuple[float, float, float]:
    """The inches that a panel's labels take to its left, above it and below it."""
    labels = panel.yaxis.get_tightbbox() if panel.axison else None
    if labels is None:
        return 0, 0, 0
    headings = [text for text in (panel.title, *panel.texts) if text.get_text() and text.get_in_layout()]
    top = max([panel.bbox.y1, *(text.get_window_extent().y1 for text in headings)])
    lines_below = [panel.xaxis.majorTicks[0].label1.get_visible(), panel.get_xlabel() != ""]
    dpi = panel.figure.dpi
    return (panel.bbox.x0 - labels.x0) / dpi, (top - panel.bbox.y1) / dpi, _TEXT_LINE * sum(lines_below)
