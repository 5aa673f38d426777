"""How many users a plant can serve, with and without power control."""

from dataclasses import dataclass

from models.capacity.best_subset import largest_set
from models.capacity.evenly_spaced import largest_spread
from models.capacity.interference_limit import interference_limit
from models.capacity.users import Users
from models.common.errors import InputError
from models.common.units import to_db
from models.plant.plant import Plant
from models.problem.optimum import critical_backoff


@dataclass(frozen=True)
class Capacity:
    """The most installed ONUs that can meet their targets together."""

    installed: int
    """The number of ONUs in the plant, active or not."""
    with_control: int
    """The best subset, with each laser anywhere in its range."""
    without_control: int
    """The best subset, with every laser at its p_max."""
    codewords: int | None
    """The size of the code, or None where no limit is known."""
    interference_limit: int | None
    """The most users of this mix of targets and lengths that some powers can serve, whatever the plant and lasers."""
    spread_without_control: int | None = None
    """The most ONUs that work at p_max when picked evenly from the weakest path to the strongest."""
    lower_bounds: tuple[str, ...] = ()
    """The names of the figures above that can be reached, but are not proven to be the most."""
    headroom_db: float | None = None
    """The decibels by which the targets of all installed ONUs could rise together. Negative when they must fall.

    None where the ONUs outnumber the codewords, and in results that were saved without it.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower_bounds", tuple(self.lower_bounds))


def capacity(plant: Plant) -> Capacity:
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
        # A user's receiver may fail at powers that only this search asks for. That must not stop a run.
        return None
