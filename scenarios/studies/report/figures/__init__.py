"""The figures of a sweep."""

from typing import Literal

FigureKind = Literal["mean", "cdf", "heatmap", "tradeoff"]
