"""What `solve` returns."""

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, Literal

from controllers.solvers.iteration_log import IterationLog
from models.common.arrays import Floats
from models.common.errors import InputError
from models.problem.optimum import Infeasibility
from models.problem.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 16


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The outcome of one solve. Powers are in the problem's own unit."""

    status: Literal["optimal", "infeasible", "not_converged"]
    power: Floats | None
    """The last iterate, or None for an infeasible problem."""
    history: tuple[Floats, ...]
    """The start, then the powers after each outer iteration."""
    flops: float | None
    """None for a solver that does not count them."""
    problem: Problem
    infeasibility: Infeasibility | None = None
    message: str | None = None
    """For a solve that has not converged: that the iterations ran out, and the solver's advice if it has any."""
    _log: IterationLog | None = None

    @property
    def iterations(self) -> int:
        return max(len(self.history) - 1, 0)

    @property
    def spectral_radius(self) -> float:
        """Only a linear channel has one."""
        return self.problem.load

    @property
    def logs(self) -> dict[str, Floats]:
        """What the solver gave to `self.log`, by name and in order. Logged arrays have a column for each user."""
        return {} if self._log is None else self._log.values()

    def plot(self) -> "Figure":
        """A matplotlib figure of the powers, their error and the logs against the iteration."""
        from controllers.solution_plot import draw

        if self._log is None:
            raise InputError(f"there are no iterations to plot; {self.infeasibility or 'the problem has no users'}")
        return draw(self.problem, self.history, self._log)

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` prints."""
        summary = {
            "status": self.status,
            "power": None if self.power is None else self.power.tolist(),
            "iterations": self.iterations,
            "spectral_radius": self.spectral_radius if self.problem.linear else None,
        }
        if why := self.infeasibility:
            summary |= {"cause": why.cause, "users": list(why.users), "backoff_db": why.backoff_db, "message": str(why)}
        elif self.message:
            summary["message"] = self.message
        return summary

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        hidden = len(lines) - _MOST_LINES
        return "\n".join([*lines[:_MOST_LINES], f"and {hidden} more users, in .power"] if hidden > 0 else lines)

    def _repr_html_(self) -> str:
        rows = ([escape(cell) for cell in line.partition(": ")[::2]] for line in repr(self).splitlines())
        return f"<table>{''.join(f'<tr><th>{key}</th><td>{value}</td></tr>' for key, value in rows)}</table>"

    def __str__(self) -> str:
        if self.power is None:
            return f"infeasible: {self.infeasibility}"
        lines = [f"status: {self.status}", f"iterations: {self.iterations}"]
        if self.message:
            lines.append(f"message: {self.message}")
        if self.problem.linear:
            lines.append(f"spectral radius: {self.spectral_radius:.6g}")
        lines += [
            f"sum power: {self.power.sum():.7g}",
            *(f"user {user}: {power:.7g}" for user, power in enumerate(self.power)),
        ]
        return "\n".join(lines)
