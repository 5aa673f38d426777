"""Each controller's best point. It is chosen on the first half of the seeds, and reported on the second."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from models.common.arrays import mean_and_deviation
from models.common.errors import InputError
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure
from scenarios.studies.inference.statistics import estimate
from scenarios.studies.running.store import Point
from sim.measures.declaration import Better, Scale
from sim.report.answer.sample import Sample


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
    """None where the controller has no value of this measure at any point."""
    held_out: HeldOut


def best_points(data: StudyData, measure: Measure, better: Better) -> list[Best]:
    design, half = data.design, data.design.repeat // 2
    if not half:
        raise InputError(
            "best() needs at least two repetitions: it chooses a point on half of the seeds, and measures it on the "
            "others; set repeat to 2 or more"
        )
    found = []
    for name in design.controllers:
        points = [point for point in measure.points(design) if name in point.runs]
        standings = [_standing(data.sample(measure, point, name).part(slice(half)), better) for point in points]
        place = _first_best(measure.scale, standings)
        if place is None:
            found.append(Best(name, None, HeldOut(nan, nan, nan, 0, 0, 0)))
            continue
        others = data.sample(measure, points[place], name).part(slice(half, None))
        found.append(Best(name, points[place], _held_out(others, measure.scale, better)))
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
