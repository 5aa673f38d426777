"""Who won. Runs, sweeps and tables of cases are all decided here, and only then put into words.

Controllers are compared on three counts: the recovery time after each event, the outage, and the power that they hold
once an event is over. A winner is a controller that is behind on none of them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sim.measures.metrics import HELD_POWER
from sim.report.common.ranking import best

CLEARLY_MORE = 1.1
"""A controller that holds this many times the power of a rival, and of the optimum, is behind on power."""


@dataclass(frozen=True)
class Lead:
    """Some controllers are ahead of some others on one count."""

    ahead: tuple[str, ...]
    """It is empty for an event from which nobody recovered. All are then behind, so there is no winner."""
    behind: tuple[str, ...]
    metric: str
    event: str = ""
    """The event in words, such as "join at 40 ms". It is empty for the whole run."""


@dataclass(frozen=True)
class Ruling:
    """The decision on some controllers, with all the leads that it rests on."""

    contenders: tuple[str, ...]
    leads: tuple[Lead, ...]

    @property
    def winners(self) -> list[str]:
        """The contenders that are behind on no count. There are none if the counts disagree."""
        return [name for name in self.contenders if not self.against(name)]

    def against(self, name: str, metric: str | None = None) -> list[Lead]:
        """The leads that others have over a controller: on one metric, or on any."""
        return [lead for lead in self.leads if name in lead.behind and metric in (None, lead.metric)]


def lead_in_a_run(names: Iterable[str], values: Mapping[str, float], metric: str, event: str = "") -> list[Lead]:
    """The lead of those with the least value, if they have one. A controller with no value is behind them."""
    ahead = best(values, metric)
    behind = tuple(name for name in names if name not in ahead)
    return [Lead(tuple(ahead), behind, metric, event)] if ahead and behind else []


def lead_in_power(ratios: Mapping[str, float], event: str = "") -> list[Lead]:
    """The lead over those that hold clearly more power than a rival. `ratios` are sum powers over the optimum's.

    A rival below the optimum cannot be serving everyone, so it counts as holding the optimum's power.
    """
    most = CLEARLY_MORE * max(min(ratios.values(), default=1.0), 1.0)
    behind = tuple(name for name, ratio in ratios.items() if ratio > most)
    return [Lead(tuple(name for name in ratios if name not in behind), behind, HELD_POWER, event)] if behind else []
