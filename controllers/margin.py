"""How far above its targets a controller can aim."""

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
