"""The plant, drawn to scale along the fibre."""

from collections.abc import Mapping

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from models.plant.plant import Node
from sim.measures.records import Runs
from sim.report.common import style
from sim.report.common.view import View

_MOST_LABELS = 40


def topology(runs: Runs, view: View) -> Figure:
    nodes = runs.setup.nodes
    height = _heights(nodes)
    figure, axes = style.grid(1, height=5.0, view=view)
    panel = axes[0, 0]
    links = [
        [
            (nodes[node.parent].distance_km, height[node.parent]),
            (nodes[node.parent].distance_km, height[name]),
            (node.distance_km, height[name]),
        ]
        for name, node in nodes.items()
        if node.parent is not None
    ]
    panel.add_collection(
        LineCollection(links, colors="#999999", linewidths=0.5, zorder=1, rasterized=len(links) > 2000)
    )
    for kind, label, marker, size in (
        ("olt", "OLT", "s", 130),
        ("splitter", "splitter", "D", 30),
        ("onu", "ONU", "o", 14),
    ):
        names = [name for name, node in nodes.items() if node.kind == kind]
        x, y = [nodes[name].distance_km for name in names], [height[name] for name in names]
        paint = [nodes[name].loss_db for name in names] if kind == "onu" else style.colour(kind == "splitter")
        dots = panel.scatter(x, y, s=size, c=paint, marker=marker, label=f"{label} ({len(names)})")
        if kind == "onu" and names:
            figure.colorbar(dots, ax=panel, label="Fibre and splitter loss to the OLT (dB)", aspect=30, pad=0.02)
        if kind != "olt" and len(names) <= _MOST_LABELS:
            for name, place in zip(names, zip(x, y, strict=True), strict=True):
                offset, side = ((5, 0), "left") if kind == "onu" else ((-4, 10), "right")
                panel.annotate(
                    style.literal(name),
                    place,
                    xytext=offset,
                    textcoords="offset points",
                    ha=side,
                    va="center",
                    fontsize="x-small",
                )
    panel.set(xlabel="Fibre distance from the OLT (km)", yticks=[])
    panel.margins(x=0.1, y=0.03)
    panel.spines["left"].set_visible(False)
    style.legend(figure, view)
    return figure


def _heights(nodes: Mapping[str, Node]) -> dict[str, float]:
    """Each node's height in the figure. A leaf has a row of its own, and any other node sits amid its children."""
    children: dict[str | None, list[str]] = {}
    for name, node in nodes.items():
        children.setdefault(node.parent, []).append(name)
    height: dict[str, float] = {}
    waiting = list(children.get(None, []))
    while waiting:
        name = waiting.pop()
        if name in children:
            waiting += reversed(children[name])
        else:
            height[name] = -len(height)
    for name in reversed(list(nodes)):
        if name in children:
            height[name] = float(np.mean([height[child] for child in children[name]]))
    return height
