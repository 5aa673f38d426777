"""How many ONUs a plant can serve, with and without power control."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from models.capacity.searches import Users, kinds, largest_set, largest_spread
from models.common.arrays import Floats
from models.common.documenting import fields_in_help
from models.common.errors import InputError
from models.common.units import to_db
from models.plant.plant import Plant
from models.problem.optimum import critical_backoff
from models.receivers.lengths import Lengths
from models.receivers.linear import LinearResponse
from models.receivers.numerics import rising_root
from models.receivers.response import Response

_FAR_ABOVE_NOISE = 1e15
_NO_LIMIT = 1e10


@fields_in_help
@dataclass(frozen=True)
class Capacity:
    """How many of a plant's ONUs can meet their targets at the same time, with and without power control."""

    installed: int
    """The number of ONUs in the plant, active or not."""
    with_control: int
    """The most ONUs that can meet their targets together, with each laser set anywhere in its range."""
    without_control: int
    """The most ONUs that can meet their targets with every laser at its p_max, if the best ones are picked."""
    codewords: int | None
    """The number of codewords in the code, or None if it is not known. Each active ONU needs one."""
    interference_limit: int | None
    """The most ONUs that interference alone allows, with this mix of targets and length factors.

    It holds for any fibres and for lasers of unlimited power. None if the ONUs do not interfere, or the plant has none.
    """
    spread_without_control: int | None = None
    """The most ONUs that can meet their targets with every laser at its p_max, if they are picked evenly.

    The picks run from the weakest path to the strongest. None in results that were saved without it.
    """
    lower_bounds: tuple[str, ...] = ()
    """The names of the counts that mean "at least".

    That many ONUs can be served, but the search did not prove that more cannot.
    """
    headroom_db: float | None = None
    """By how many dB the targets of all installed ONUs could rise together. It is negative if they must fall.

    None if there are no ONUs or more ONUs than codewords, if a custom receiver fails during the search, and in results
    that were saved without it.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower_bounds", tuple(self.lower_bounds))


def capacity(plant: Plant) -> Capacity:
    """Search for the largest sets of ONUs that the plant can serve."""
    if not plant.size:
        return Capacity(0, 0, 0, plant.code.size, None, 0)
    most = min(plant.size, plant.code.size or plant.size)
    users = Users.of(plant)
    controlled = largest_set(plant.front_end, users, most)
    fixed = largest_set(plant.front_end, users._replace(weakest=users.strongest), most)
    spread = largest_spread(plant.front_end, users, fixed.users if fixed.proven else most)
    # An even spread is one of the subsets, and a controller may leave every laser at p_max.
    fixed = fixed._replace(users=max(fixed.users, spread.users))
    controlled = controlled._replace(users=max(controlled.users, fixed.users))
    counts = {"with_control": controlled, "without_control": fixed, "spread_without_control": spread}
    return Capacity(
        installed=plant.size,
        with_control=controlled.users,
        without_control=fixed.users,
        codewords=plant.code.size,
        interference_limit=interference_limit(plant),
        spread_without_control=spread.users,
        lower_bounds=tuple(name for name, count in counts.items() if not count.proven and count.users < most),
        headroom_db=_headroom_db(plant) if most == plant.size else None,
    )


def _headroom_db(plant: Plant) -> float | None:
    try:
        return -float(to_db(critical_backoff(plant.problem())))
    except InputError:
        # A custom receiver may fail at powers that only this search asks for. That must not stop a run.
        return None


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
