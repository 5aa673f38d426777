"""How many users a plant can serve, with and without power control."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from models.arrays import Floats
from models.plant import Plant


@dataclass(frozen=True)
class Capacity:
    """The most installed ONUs that can meet their targets together."""

    installed: int
    with_control: int
    without_control: int
    """With every laser at its p_max."""
    codewords: int | None
    interference_limit: int | None
    """The most users of this mix of targets at a load below 1, whatever the plant and lasers."""


def capacity(plant: Plant) -> Capacity:
    coupling = plant.code.coupling
    cir = plant.target / plant.code.spreading
    share = cir / (1 + coupling * cir)
    weakest, strongest = plant.gain * plant.p_min, plant.gain * plant.p_max
    most = min(plant.size, plant.code.size or plant.size)
    return Capacity(
        installed=plant.size,
        with_control=min(most, _largest_set(share, weakest, strongest, coupling, plant.optics.noise)),
        without_control=min(most, _largest_set(share, strongest, strongest, coupling, plant.optics.noise)),
        codewords=plant.code.size,
        interference_limit=ceil(1 / (coupling * share.mean())) - 1 if plant.size and coupling > 1e-30 else None,
    )


def _largest_set(share: Floats, weakest: Floats, strongest: Floats, coupling: float, noise: float) -> int:
    """Branch and bound over the level T = χ·Σr + N, where r is received power.

    User i needs r_i ≥ share_i·T, so it can stand any level up to strongest_i/share_i. At a given level the
    cheapest such users fit best, and a best set always works at the highest level that one of them stands.
    """
    stands = strongest / share
    levels = np.unique(stands)

    def bound(low: float, high: float) -> int:
        able = stands >= low
        cost = np.sort(np.maximum(weakest[able], share[able] * high))
        return int(np.searchsorted(coupling * np.cumsum(cost) + noise, high, side="right"))

    best = 0
    spans = [(0, levels.size - 1)] if levels.size else []
    while spans:
        first, last = spans.pop()
        if bound(levels[first], levels[last]) > best:
            middle = (first + last) // 2
            best = max(best, bound(levels[middle], levels[middle]))
            spans += [(a, b) for a, b in ((middle + 1, last), (first, middle - 1)) if a <= b]
    return best
