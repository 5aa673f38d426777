"""Numerical tools that do not depend on any one receiver."""

from collections.abc import Callable

import numpy as np

from models.common.arrays import Floats

_DOMINANT = 1e-4  # Total minus own keeps twelve digits while the rest is at least this share of the total.
_LONGEST_STEP = 8.0
_SECANT_STEPS = 12
_MOST_STEPS = 200


def sums_of_others(parts: Floats) -> tuple[Floats, Floats]:
    """For each of some non-negative parts along the first axis, the sum of the other parts and that of their squares.

    Subtracting a part from the total loses the others to round-off if that part dwarfs them, so they are then summed
    directly. The squares lose their digits first, so only they are tested.
    """
    others, squared = np.add.reduce(parts) - parts, parts * parts
    total = np.add.reduce(squared)
    np.subtract(total, squared, out=squared)
    swamped = np.minimum.reduce(squared, initial=np.inf) < _DOMINANT * total
    if swamped.any() if parts.ndim > 1 else swamped:
        dominant = squared < _DOMINANT * total
        rest = np.where(dominant, 0.0, parts)
        np.copyto(others, np.add.reduce(rest), where=dominant)
        np.copyto(squared, np.add.reduce(rest * rest), where=dominant)
    return others, squared


def rising_root(
    ratio: Callable[[Floats], Floats],
    guess: Floats,
    least: Floats | float,
    most: Floats | float,
    tolerance: float = 1e-12,
) -> Floats:
    """Elementwise, the least x from `least` to `most` at which a rising ratio reaches 1, or else `most`.

    Secant steps on log-log axes, kept inside a bracket. SciPy's elementwise solver costs milliseconds for each
    call, and a solver makes thousands.
    """
    guess = np.clip(guess, least, most)
    low, high = np.log(least / guess), np.log(most / guess)
    x = np.zeros(guess.shape)
    below, above, moved, before = (np.full(guess.shape, np.nan) for _ in range(4))
    with np.errstate(all="ignore"):
        for count in range(_MOST_STEPS):
            excess = np.log(ratio(guess * np.exp(x)))
            enough = excess >= 0
            low, below = np.where(enough, low, x), np.where(enough, below, excess)
            high, above = np.where(enough, x, high), np.where(enough, excess, above)
            width = high - low
            searching = width > 2 * tolerance
            if not searching.any():
                break
            slope = (excess - before) / moved if count else np.ones(x.shape)
            length = np.where(slope > 0, np.abs(excess) / slope, 16 * np.abs(moved))
            length = np.maximum(np.fmin(length, _LONGEST_STEP), tolerance)
            # An end that has not been tried yet is tried, so that a root beyond it is not approached by halves.
            bracketed = ~np.isnan(above - below)
            halve = bracketed & ((length >= width) | (count >= _SECANT_STEPS and count % 2 == 0))
            length = np.where(halve, width / 2, np.minimum(length, width)) * searching
            moved, before = np.where(enough, -length, length), excess
            x = x + moved
        between = below / (below - above)
        return guess * np.exp(np.where(np.isfinite(between), low + between * width, high))
