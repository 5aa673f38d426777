"""The score of a run: one yardstick for all controllers, whatever targets they chose for themselves."""

from math import inf, log10

from sim.clock import TICKS_PER_SECOND
from sim.measures.judging import BatchMetrics
from sim.measures.reference import Reference


class Score:
    """Running sums over the whole run, against the scenario's targets and their optimum. Times are in ticks."""

    def __init__(self) -> None:
        self._margin = inf
        self._outage = self._energy = self._excess_energy = 0.0

    def add(self, judged: BatchMetrics, reference: Reference, unseen_energy: float) -> None:
        """`unseen_energy` is what lasers launched into fibres that were cut, in watt-ticks."""
        self._margin = min(self._margin, judged.scenario_shortfall.worst)
        self._outage += judged.scenario_shortfall.outage + reference.unserved * judged.span
        self._energy += judged.energy + unseen_energy
        self._excess_energy += judged.scenario_excess_energy

    def values(self) -> dict[str, float | None]:
        """The contents of `result.score`."""
        return {
            "outage_user_ms": float(self._outage) / TICKS_PER_SECOND * 1e3,
            "worst_margin_db": 10 * log10(self._margin) if self._margin < inf else None,
            "energy_j": float(self._energy) / TICKS_PER_SECOND,
            "excess_energy_j": self._excess_energy / TICKS_PER_SECOND,
        }
