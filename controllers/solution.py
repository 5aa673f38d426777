"""What `solve` returns."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, Literal

from controllers.solvers.iteration_log import IterationLog
from models.common.arrays import Floats
from models.common.documenting import fields_in_help
from models.common.errors import InputError
from models.problem.optimum import Infeasibility
from models.problem.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 16


@fields_in_help
@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` returns: the powers, how they were reached, and whether they are the optimum.

    Powers are launch powers in the problem's unit, which is W for a scenario's problem. Printing a solution gives its
    status and every user's power.
    """

    status: Literal["optimal", "infeasible", "not_converged"]
    """One of "optimal", "infeasible" and "not_converged".

    A solution is optimal if every power is proven to be within the tolerance of the optimum. A problem is infeasible if
    no powers meet every target. A solve has not converged if its iterations ran out.
    """
    power: Floats | None
    """Each user's power after the last iteration. None if the problem is infeasible."""
    history: tuple[Floats, ...]
    """The powers at the start, and after each outer iteration. It is empty if the problem is infeasible."""
    flops: float | None
    """The floating-point operations that the solver counted, or None if it does not count them."""
    problem: Problem
    """The problem that was solved."""
    infeasibility: Infeasibility | None = None
    """Why the problem is infeasible, and how far its targets must fall. None if it is feasible."""
    message: str | None = None
    """If the status is "not_converged", the limit that was reached and advice on what to change. Otherwise None."""
    _log: IterationLog | None = None

    @property
    def iterations(self) -> int:
        """The number of outer iterations, which are the calls of the solver's `iterate`."""
        return max(len(self.history) - 1, 0)

    @property
    def spectral_radius(self) -> float:
        """The problem's load, which must be below 1 for any powers to meet the targets.

        Only a linear channel has it; on another this raises an InputError.
        """
        return self.problem.load

    @property
    def logs(self) -> dict[str, Floats]:
        """The values that the solver passed to `self.log`, by name, with a row for each call.

        If it logged arrays, there is a column for each user.
        """
        return {} if self._log is None else self._log.values()

    def plot(self) -> Figure:
        """A matplotlib figure of the powers, their error and the logs against the iteration.

        Raises:
            InputError: If there were no iterations, because the problem is infeasible or has no users.
        """
        from controllers.solution_plot import draw

        if self._log is None:
            raise InputError(f"there are no iterations to plot; {self.infeasibility or 'the problem has no users'}")
        return draw(self.problem, self.history, self._log)

    def to_dict(self) -> dict[str, Any]:
        """The summary that `ocdma-sim solve --json` prints: `status`, `power`, `iterations` and `spectral_radius`.

        An infeasible problem adds `cause`, `users`, `backoff_db` and `message`. One that has not converged adds
        `message`.
        """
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
