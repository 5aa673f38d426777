"""A chip-level BER with no random numbers, for equal users whose codewords have one pulse on each wavelength.

Each interferer then hits one tap or none, and all taps alike, so the taps' powers can be convolved on a grid. It
shares no code with models.chips. Powers are in units of one pulse, and the only noise is ASE.
"""

from math import factorial, perm

import numpy as np
from scipy.stats import ncx2

from models.common.arrays import Floats

_STEP = 0.02
_MOST_HITS = 24
_ANGLES = (np.arange(64) + 0.5) * np.pi / 64
# The angle between a new pulse and a tap's field is uniform in a plane, and goes as sin² in four dimensions.
_ANGLE_WEIGHTS = {"aligned": np.full(64, 1 / 64), "random": np.sin(_ANGLES) ** 2 / 32}


def convolved_ber(weight: int, hit: float, interferers: int, beat: str, ase: float, threshold: float) -> float:
    """`hit` is one interferer's probability of a hit, and `ase` the power of one of the 2w modes."""
    grid = np.arange(0, max(threshold, weight) + 4, _STEP)
    hits = range(min(interferers, _MOST_HITS) + 1)
    chances = np.array([perm(interferers, n) * (hit / weight) ** n * (1 - hit) ** (interferers - n) for n in hits])
    zeros, ones = (chances @ _all_taps(_one_tap(grid, bit, len(hits), beat), weight) for bit in (0, 1))
    level = ncx2(4 * weight, 2 * grid / ase)
    return float(zeros @ level.sf(2 * threshold / ase) + ones[:-1] @ level.cdf(2 * threshold / ase)[:-1]) / 2


def _one_tap(grid: Floats, bit: int, rows: int, beat: str) -> Floats:
    """Row n is the distribution of a tap's power after n hits, over n!. The last bin holds all beyond it."""
    after = (grid[:, None] + 1 + 2 * np.sqrt(grid[:, None]) * np.cos(_ANGLES)) / _STEP
    below, part = after.astype(int), after % 1
    tap = np.zeros((rows, grid.size))
    tap[0, round(bit / _STEP)] = 1
    for n in range(1, rows):
        for bins, share in ((below, 1 - part), (below + 1, part)):
            np.add.at(tap[n], bins.clip(0, grid.size - 1), tap[n - 1][:, None] * share * _ANGLE_WEIGHTS[beat])
    return tap / np.array([float(factorial(n)) for n in range(rows)])[:, None]


def _all_taps(tap: Floats, count: int) -> Floats:
    if count == 1:
        return tap
    half = _all_taps(tap, count // 2)
    return _joined(_joined(half, half), tap) if count % 2 else _joined(half, half)


def _joined(first: Floats, second: Floats) -> Floats:
    """Convolved directly, since an FFT's round-off would swamp the tails."""
    sums = np.array([sum(np.convolve(first[k], second[n - k]) for k in range(n + 1)) for n in range(len(first))])
    last = first.shape[1] - 1
    return np.column_stack([sums[:, :last], sums[:, last:].sum(axis=1)])
