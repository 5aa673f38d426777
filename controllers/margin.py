"""Aiming above the targets: the option `margin_db`, which every controller has."""

from typing import ClassVar

from controllers import options
from models.common.units import from_db
from models.problem.optimum import critical_backoff, is_feasible
from models.problem.problem import Problem

_SPARE = from_db(0.01)
"""With all the headroom used, a laser would sit at p_max and have no room to regulate."""


def within_room(margin: float, problem: Problem) -> float:
    """The `margin`, as a ratio, or as much of it as leaves all the targets within reach."""
    if margin == 1 or is_feasible(problem.backed_off(1 / (margin * _SPARE))):
        return margin
    return max(1 / (critical_backoff(problem) * _SPARE), 1.0)


class Margin:
    """One controller's margin. It gives the same raised problem for as long as the problem stays the same object."""

    def __init__(self, margin_db: float) -> None:
        self.db = options.number("margin_db", margin_db, 0, 60, allow_low=True)
        self._given: Problem | None = None
        self._raised: Problem | None = None

    def applied(self, problem: Problem) -> tuple[float, Problem]:
        """The factor by which the targets rise, and the problem with those targets. It is not raised twice."""
        if not self.db or not problem.size or problem is self._raised:
            return 1.0, problem
        if self._raised is None or problem is not self._given:
            self._given, self._factor = problem, within_room(from_db(self.db), problem)
            self._raised = problem.backed_off(1 / self._factor)
        return self._factor, self._raised


class WithMargin:
    """What the controllers at the OLT and in the ONUs share."""

    common_options: ClassVar[tuple[str, ...]] = ("margin_db",)
    """The options that a controller has even if its own constructor does not name them."""
    _aim: Margin | None = None

    def set_common_options(self, *, margin_db: float | None = None) -> None:
        """Make the controller aim `margin_db` above the targets, or as far as there is room. None changes nothing."""
        if margin_db is not None:
            object.__setattr__(self, "_aim", Margin(margin_db))  # A user's class may be a frozen dataclass.


def margin_of(controller: WithMargin) -> Margin:
    return controller._aim or Margin(0.0)
