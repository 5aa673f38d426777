"""Fewer points for a step plot, without losing its dips and peaks."""

import numpy as np

from models.common.arrays import Floats


def thin(time: Floats, values: Floats, most: int, fill: bool = False) -> tuple[Floats, Floats]:
    """Drop repeats. If more than `most` points remain, keep each stretch's lowest, highest and last.

    `fill` spends what is left of `most` on evenly spaced points, which a pointer can hover over.
    """
    if not time.size:
        return time, values
    changes = (values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
    kept = np.union1d(np.flatnonzero(changes) + 1, [0, time.size - 1])
    if kept.size > most:
        width = -(-kept.size // max(most // 3 - 1, 1))
        blocks = np.pad(kept, (0, -kept.size % width), mode="edge").reshape(-1, width)
        rows, seen = np.arange(len(blocks)), values[blocks]
        lowest = np.where(np.isnan(seen), np.inf, seen).argmin(axis=1)
        highest = np.where(np.isnan(seen), -np.inf, seen).argmax(axis=1)
        kept = np.unique(np.concatenate([[0], blocks[rows, lowest], blocks[rows, highest], blocks[:, -1]]))
    if fill:
        kept = np.union1d(kept, np.linspace(0, time.size - 1, min(most - kept.size, time.size)).round().astype(np.intp))
    return time[kept], values[kept]
