"""How many users a plant can serve, with and without power control."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from models.capacity.best_subset import largest_set
from models.capacity.evenly_spaced import largest_spread
from models.common.arrays import Floats
from models.plant.plant import Plant
from models.receivers.linear import LinearResponse
from models.receivers.numerics import rising_root
from models.receivers.response import Response

_FAR_ABOVE_NOISE = 1e15
_NO_LIMIT = 1e10


@dataclass(frozen=True)
class Capacity:
    """The most installed ONUs that can meet their targets together."""

    installed: int
    with_control: int
    without_control: int
    """The best subset, with every laser at its p_max."""
    codewords: int | None
    interference_limit: int | None
    """The most users of this mix of targets that some powers can serve, whatever the plant and lasers."""
    spread_without_control: int | None = None
    """The most ONUs that work at p_max when picked evenly from the weakest path to the strongest."""
    lower_bounds: tuple[str, ...] = ()
    """The names of the figures above that can be reached, but are not proven to be the most."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower_bounds", tuple(self.lower_bounds))


def capacity(plant: Plant) -> Capacity:
    if not plant.size:
        return Capacity(0, 0, 0, plant.code.size, None, 0)
    most = min(plant.size, plant.code.size or plant.size)
    weakest, strongest = plant.gain * plant.p_min, plant.gain * plant.p_max
    controlled = largest_set(plant.front_end, plant.target, weakest, strongest, most)
    fixed = largest_set(plant.front_end, plant.target, strongest, strongest, most)
    spread = largest_spread(plant, fixed.users if fixed.proven else most)
    # An even spread is one of the subsets, and a controller may leave every laser at p_max.
    fixed = fixed._replace(users=max(fixed.users, spread.users))
    controlled = controlled._replace(users=max(controlled.users, fixed.users))
    counts = {"with_control": controlled, "without_control": fixed, "spread_without_control": spread}
    return Capacity(
        installed=plant.size,
        with_control=controlled.users,
        without_control=fixed.users,
        codewords=plant.code.size,
        interference_limit=_interference_limit(plant.front_end.response, plant.target),
        spread_without_control=spread.users,
        lower_bounds=tuple(name for name, count in counts.items() if not count.proven and count.users < most),
    )


def _interference_limit(response: Response, target: Floats) -> int | None:
    if isinstance(response, LinearResponse):
        return ceil(1 / (response.coupling * response.share(target).mean())) - 1 if response.coupling > 1e-30 else None
    targets, counts = np.unique(target, return_counts=True)
    if not np.isfinite(response.ranged(targets, np.empty(0))).all():
        return 0
    room = _room(response, targets, counts / target.size)
    return max(ceil(room * (1 - 1e-9)) - 1, 1) if room < _NO_LIMIT else None


def _room(response: Response, targets: Floats, mix: Floats) -> float:
    """The real number of users whose powers make up a total that leaves noise no part.

    The total's sum of squares is the one that those same powers give.
    """
    total = _FAR_ABOVE_NOISE * max(response.noise, 1e-9)
    parts = np.full(targets.size, total / 100)

    def surplus(typical: Floats) -> Floats:
        """The power that the sum of squares stands for, Σr²/Σr, over the one that results."""
        nonlocal parts
        parts = response.part(targets, total, total * float(typical), parts, total)
        return typical * mix.dot(parts) / mix.dot(parts * parts)

    def shortfall(users: Floats) -> Floats:
        own = np.full(1, total) / users
        return targets / response.snir(own, own * (users - 1), own * own * (users - 1))

    with np.errstate(all="ignore"):
        if targets.size == 1:
            return float(rising_root(shortfall, np.full(1, 100.0), 1.0, 2 * _NO_LIMIT)[0])
        surplus(rising_root(surplus, np.asarray(total / 100), total * 1e-20, total, tolerance=1e-8))
    return float(total / mix.dot(parts))
