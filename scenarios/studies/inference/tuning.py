"""Each controller's best point. It is chosen on the first half of the seeds, and reported on the second."""

from collections.abc import Sequence
from math import inf, nan
from typing import NamedTuple

import numpy as np

from models.common.arrays import mean_and_deviation
from models.common.errors import InputError
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure
from scenarios.studies.inference.statistics import estimate
from scenarios.studies.running.axis import is_number
from scenarios.studies.running.store import Design, Point
from sim.measures.catalogue import declared
from sim.measures.declaration import Better, Scale
from sim.report.answer.sample import Sample
from sim.report.common.words import listed


class HeldOut(NamedTuple):
    """The columns of `SweepResult.best`, from the seeds that had no part in the choice."""

    mean: float
    ci95_low: float
    ci95_high: float
    runs: int
    not_recovered: int
    failed: int


class Best(NamedTuple):
    controller: str
    point: Point | None
    """None where the controller has no value of this measure at any point that is within the budgets."""
    held_out: HeldOut


class Budget(NamedTuple):
    """The most that a metric's mean may be, or the least if more of it is better."""

    measure: Measure
    bound: float

    def mean(self, data: StudyData, point: Point, name: str) -> float:
        """Over all seeds, as in the summary. It is NaN if a run ranks last."""
        found = estimate(data.sample(self.measure, point, name)).mean if self.measure.happens_at(point) else None
        return nan if found is None else found

    def is_met(self, data: StudyData, point: Point, name: str) -> bool:
        mean = self.mean(data, point, name)
        return mean >= self.bound if declared(self.measure.metric).better == "more" else mean <= self.bound


def best_points(data: StudyData, measure: Measure, better: Better, budgets: Sequence[Budget] = ()) -> list[Best]:
    design, half = data.design, data.design.repeat // 2
    if not half:
        raise InputError(
            "best() needs at least two repetitions: it chooses a point on half of the seeds, and measures it on the "
            "others; set repeat to 2 or more"
        )
    found = []
    for name in design.controllers:
        points = [point for point in measure.points(design) if name in point.runs]
        points = [point for point in points if all(budget.is_met(data, point, name) for budget in budgets)]
        standings = [_standing(data.sample(measure, point, name).part(slice(half)), better) for point in points]
        place = _first_best(measure.scale, standings)
        if place is None:
            found.append(Best(name, None, HeldOut(nan, nan, nan, 0, 0, 0)))
            continue
        others = data.sample(measure, points[place], name).part(slice(half, None))
        found.append(Best(name, points[place], _held_out(others, measure.scale, better)))
    return found


def tuning_notices(data: StudyData, found: Sequence[Best], budgets: Sequence[Budget]) -> list[str]:
    """On best points at the edge of the grid, and on controllers with no point within the budgets.

    Raises:
        InputError: If no controller has one.
    """
    design, notices = data.design, []
    for best in found:
        if at_the_edge := _edges(design, best):
            where = " and ".join(at_the_edge)
            notices.append(f"the best point of {best.controller} has {where}, at the edge of the grid; try beyond it")
    if budgets and (over := [best.controller for best in found if best.point is None]):
        places = [(point, name) for point in design.points for name in over if name in point.runs]
        ranges = []
        for budget in budgets:
            means, text = [budget.mean(data, *place) for place in places], budget.measure.scale.text
            tried = f"its means run from {text(np.fmin.reduce(means))} to {text(np.fmax.reduce(means))}"
            ranges.append(f"{budget.measure.metric} = {budget.bound:g} ({tried})")
        notices.append(f"no point of {listed(over)} is within the budget of {' and '.join(ranges)}")
        if len(over) == len(found):
            raise InputError(f"{notices[-1]}; loosen the budget, or sweep over other values")
    return notices


def _edges(design: Design, best: Best) -> list[str]:
    """The keys whose best value is the lowest or highest that was tried. A lowest value of 0 can go no lower."""
    found = []
    for place, key in enumerate(design.varied) if best.point else ():
        values, value = [point.values[place] for point in design.points], best.point and best.point.values[place]
        is_numeric = all(map(is_number, values))
        if is_numeric and len(set(values)) > 1 and key not in design.unreached[best.controller]:
            found += [f"{key} = {value}"] * (value == max(values) or value == min(values) != 0)
    return found


def _standing(sample: Sample, better: Better) -> tuple[int, float] | None:
    """How good a point is: its number of runs that rank last or have no value, and the mean of the rest. Less wins."""
    values = sample.ranked(better) * (1 if better == "less" else -1)
    if np.isnan(values).all():
        return None
    finite = values[np.isfinite(values)]
    return values.size - finite.size, mean_and_deviation(finite)[0] if finite.size else inf


def _first_best(scale: Scale, standings: list[tuple[int, float] | None]) -> int | None:
    """The place of the best standing. If several tie, it is the first of them."""
    known = {place: standing for place, standing in enumerate(standings) if standing is not None}
    if not known:
        return None
    fewest, least = min(known.values())
    return next(place for place, (lost, mean) in known.items() if lost == fewest and scale.all_same([mean, least]))


def _held_out(sample: Sample, scale: Scale, better: Better) -> HeldOut:
    """The mean and its interval. One run that ranks last makes it infinite, since a mean without it would flatter."""
    values, found = sample.ranked(better), estimate(sample, scale, better)
    last = values[np.isinf(values)]
    numbers = [last[0], None, None] if last.size else [found.mean, found.ci95_low, found.ci95_high]
    mean, low, high = (nan if number is None else float(number) for number in numbers)
    return HeldOut(mean, low, high, found.n + last.size, int(sample.not_recovered.sum()), found.failed)
