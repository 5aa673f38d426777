"""What each point gains on one metric and pays on another, and the front of those that nothing beats on both."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure
from scenarios.studies.inference.statistics import Estimate, estimate
from scenarios.studies.running.store import Point
from sim.measures.declaration import Better
from sim.measures.metrics import RECOVERY


class Objective(NamedTuple):
    measure: Measure
    better: Better


class Deal(NamedTuple):
    """One controller at one point."""

    controller: str
    point: Point
    cost: Estimate
    gain: Estimate
    is_sound: bool
    """False if a run ranks last, or if half its seeds or more never came back after the last event."""


def deals(data: StudyData, points: Sequence[Point], cost: Objective, gain: Objective) -> list[Deal]:
    """Those that have both numbers. Runs that several points share count once."""
    found: dict[str, Deal] = {}
    for point, name, key in ((each, *run) for each in points for run in each.runs.items()):
        if key in found or not all(each.measure.happens_at(point) for each in (cost, gain)):
            continue
        x, y = (estimate(data.sample(it.measure, point, name), it.measure.scale, it.better) for it in (cost, gain))
        last = data.sample(Measure(RECOVERY, point.events[-1][0]), point, name)
        if x.typical is not None and y.typical is not None:
            found[key] = Deal(name, point, x, y, not (x.lost or y.lost or last.is_never_back))
    return list(found.values())


def front(found: Sequence[Deal], cost: Objective, gain: Objective) -> list[Deal]:
    """The sound deals that no other beats on both means, from the cheapest on."""

    def scores(deal: Deal) -> list[float]:
        pairs = (deal.cost, cost), (deal.gain, gain)
        return [(value.mean or 0.0) * (1 if objective.better == "less" else -1) for value, objective in pairs]

    best: list[Deal] = []
    for deal in sorted((deal for deal in found if deal.is_sound), key=scores):
        if not best or scores(deal)[1] < scores(best[-1])[1] or scores(deal) == scores(best[-1]):
            best.append(deal)
    return best
