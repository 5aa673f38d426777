"""The far tails of the optical power on the taps, by splitting and Russian roulette.

Interferers are added one at a time. Each weighted bit splits into one that the interferer misses and one that it hits,
and the bits are then thinned so that every decade of the tail keeps as many. A survivor's weight is divided by its
chance of survival, which leaves every probability unbiased.
"""

from typing import NamedTuple

import numpy as np

from models.chips.decoder import Decoder, add_pulses
from models.common.arrays import Floats, Ints

_BULK = 4.0
"""The bulk of the distribution gets as many bits as this many e-folds of the tail."""
_FAR_SIDE = 1e-3
"""How deep the tail that causes no errors is followed."""


class Weighted(NamedTuple):
    power: Floats
    weight: Floats


def follow_tail(decoder: Decoder, bit: int, count: int, depth: float, rng: np.random.Generator) -> Weighted:
    """About `count` weighted bits that cover a zero's upper tail, or a one's lower tail, to the probability `depth`."""
    fields, power = decoder.alone(bit)
    weight = np.ones(1)
    for pulse_w, overlaps in decoder.interferers:
        tries = 1 + (count * _share(weight, depth)).astype(np.intp)
        parent = np.repeat(np.arange(power.size), tries)
        chosen, chance = overlaps.draw_by_size(parent.size, rng)
        place, tap, level = overlaps.spread(chosen)
        struck, gained = add_pulses(fields[parent[place], tap], pulse_w * level, rng)

        missed = power.size
        power = np.concatenate([power, power[parent] + np.bincount(place, gained)])
        weight = np.concatenate([weight * (1 - overlaps.chance), (weight / tries)[parent] * chance])
        kept, weight = _thin(power, weight, bit, count, depth, rng)

        power, fields = power[kept], fields.take(np.concatenate([np.arange(missed), parent])[kept], axis=0)
        row = np.full(missed + parent.size, -1)
        row[kept] = np.arange(kept.size)
        hit = row[missed + place]
        fields[hit[hit >= 0], tap[hit >= 0]] = struck[hit >= 0]
    return Weighted(power.clip(0), weight)


def _share(weight: Floats, depth: float) -> Floats:
    """Each bit's share of the effort. The bits are in order, from the far end of the tail that causes errors."""
    beyond, before = weight.cumsum(), weight[::-1].cumsum()[::-1]
    worth = weight * (1 / (beyond + depth) + _BULK + 0.2 / (before + _FAR_SIDE))
    return worth / worth.sum()


def _thin(
    power: Floats, weight: Floats, bit: int, count: int, depth: float, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The survivors, in order, and their new weights. Systematic sampling keeps them evenly spread."""
    order = np.argsort(power if bit else -power, kind="stable")
    weight = weight[order]
    survival = np.minimum(count * _share(weight, depth), 1.0)
    lives = np.diff(np.floor(survival.cumsum() + rng.random()), prepend=0.0) > 0
    return order[lives], weight[lives] / survival[lives]
