"""How many ONUs interference alone allows, with any fibres and lasers of unlimited power."""

from math import ceil

import numpy as np

from models.capacity.users import kinds
from models.common.arrays import Floats
from models.plant.plant import Plant
from models.receivers.lengths import Lengths
from models.receivers.linear import LinearResponse
from models.receivers.numerics import rising_root
from models.receivers.response import Response

_FAR_ABOVE_NOISE = 1e15
_NO_LIMIT = 1e10


def interference_limit(plant: Plant) -> int | None:
    """The limit for the plant's mix of targets and length factors, or None if the ONUs do not interfere."""
    front_end, response = plant.front_end, plant.front_end.response
    if isinstance(response, LinearResponse):
        lengths = front_end.lengths(plant.length_factor)
        load = response.coupling * lengths.summed(response.share(plant.target, lengths)).mean()
        return _whole_below(1 / load) if response.coupling > 1e-30 else None
    first, kind = kinds(plant.target, plant.length_factor)
    targets, factors = plant.target[first], plant.length_factor[first]
    if not np.isfinite(front_end.ranged(targets, np.empty(0), factors)).all():
        return 0
    room = _room(response, targets, front_end.lengths(factors), np.bincount(kind) / plant.size)
    return max(_whole_below(room), 1) if room < _NO_LIMIT else None


def _whole_below(room: float) -> int:
    """The largest whole number below `room`. A room of n, to round-off, gives n − 1: n ONUs leave none for noise."""
    return ceil(room - min(1e-9 * room, 1e-3)) - 1


def _room(response: Response, targets: Floats, lengths: Lengths, mix: Floats) -> float:
    """The number of ONUs, as a real number, that just meet their targets at powers so high that noise is negligible.

    `mix` holds the share of each kind of ONU. The sum of the squared powers is solved for along with the powers.
    """
    total = _FAR_ABOVE_NOISE * max(response.noise, 1e-9)
    parts = np.full(targets.size, total / 100)

    def surplus(typical: Floats) -> Floats:
        """The assumed value of Σr²/Σr, divided by the value that the resulting powers have. It is 1 at the solution."""
        nonlocal parts
        parts = response.part(targets, (total, total * float(typical)), lengths, parts, total)
        return typical * mix.dot(lengths.summed(parts)) / mix.dot(lengths.squared(parts))

    def shortfall(users: Floats) -> Floats:
        power = np.full(1, total) / users
        others, squared = lengths.summed(power) * (users - 1), lengths.squared(power) * (users - 1)
        return targets / response.snir(lengths.own(power), others, squared)

    with np.errstate(all="ignore"):
        if targets.size == 1:
            return float(rising_root(shortfall, np.full(1, 100.0), 1.0, 2 * _NO_LIMIT)[0])
        most = total * lengths.in_squares.max()
        surplus(rising_root(surplus, np.asarray(total / 100), total * 1e-20, most, tolerance=1e-8))
    return float(total / mix.dot(lengths.summed(parts)))
