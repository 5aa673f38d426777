"""Each controller against a baseline, seed by seed."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Mask
from models.common.errors import InputError, suggest
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure
from scenarios.studies.inference.signed_rank import LEVEL, Shift, pairs_needed, sided_test, signed_rank
from scenarios.studies.running.store import Design, Point
from sim.measures.declaration import Better, Scale
from sim.report.answer.decision import Verdict
from sim.report.answer.sample import Sample

NAME_KEY = "controller.name"


class Outcome(NamedTuple):
    """The columns of `SweepResult.compare`, which docs/reference/sweeps.md explains."""

    difference: float
    ci95_low: float
    ci95_high: float
    p_value: float
    verdict: Verdict
    wins: int
    ties: int
    losses: int
    not_recovered: int
    failed: int
    baseline_not_recovered: int
    baseline_failed: int

    @property
    def pairs(self) -> int:
        return self.wins + self.ties + self.losses

    @property
    def word(self) -> str:
        """The verdict for a table. Where all seeds tie, there is nothing unclear about it."""
        return "tie" if self.ties == self.pairs > 0 else self.verdict


def choose_baseline(design: Design, baseline: str | None) -> str:
    """The controller that the others are compared with: the one that the user named, or else the first."""
    if baseline is not None and baseline not in design.controllers:
        raise InputError(
            f"the baseline {baseline!r} is not among these controllers; {suggest(str(baseline), design.controllers)}"
        )
    return baseline or design.controllers[0]


class Contests:
    """Each controller against the baseline at each point, on one measure.

    The tests are corrected together, so the chance of any false verdict among them is at most LEVEL.
    """

    def __init__(self, data: StudyData, measure: Measure, better: Better, baseline: str) -> None:
        self.measure, self.better, self.baseline, self._data = measure, better, baseline, data
        design, points = data.design, measure.points(data.design)
        # Where the controller's name is itself varied, the baseline is at the point that differs only in that.
        self._homes = {design.apart_from(NAME_KEY, point): point for point in points if baseline in point.runs}
        self.rivals = [(point, name) for point in points for name in point.runs if self._is_rival(point, name)]
        distinct = {(point.runs[name], self._home(point).runs[baseline]): (point, name) for point, name in self.rivals}
        pairs = [int(_paired(*self._samples(*rival)).sum()) for rival in distinct.values()]
        self.comparisons = sum(map(bool, pairs))
        """The number that the tests are corrected for. Points that share the runs of both controllers count once."""
        self.pairs = max(pairs, default=0)
        """The most seeds that one comparison has."""
        needed = pairs_needed(self.comparisons) if self.comparisons else 0
        self.needed = needed if self.pairs < needed else None
        """The repetitions that a verdict takes, if no comparison has that many."""

    def _is_rival(self, point: Point, name: str) -> bool:
        return name != self.baseline and self._data.design.apart_from(NAME_KEY, point) in self._homes

    def _home(self, point: Point) -> Point:
        """The point that has the baseline's runs for a rival at this one."""
        return self._homes[self._data.design.apart_from(NAME_KEY, point)]

    def _samples(self, point: Point, name: str) -> tuple[Sample, Sample]:
        home = self._home(point)
        return self._data.sample(self.measure, point, name), self._data.sample(self.measure, home, self.baseline)

    def outcome(self, point: Point, name: str) -> Outcome | None:
        """The result of one controller's test. None for the baseline itself, and where the baseline has no runs."""
        if not self._is_rival(point, name):
            return None
        return judge(self.better, *self._samples(point, name), self.measure.scale, self.comparisons)

    def is_marked(self, point: Point, name: str) -> bool:
        """Whether the controller's outcome has a verdict."""
        return self._is_rival(point, name) and self.verdict(*self._samples(point, name)) != "unclear"

    def verdict(self, one: Sample, other: Sample) -> Verdict:
        """Any controller against any other, under the same correction. It is far quicker than an Outcome."""
        paired = _paired(one, other)
        found = self.measure.scale.differences(one.ranked(self.better)[paired], other.ranked(self.better)[paired])
        return _verdict(found, self.better, self.comparisons)


def judge(better: Better, own: Sample, baseline: Sample, scale: Scale, comparisons: int) -> Outcome:
    """Test one controller's runs against the baseline's, seed by seed."""
    paired = _paired(own, baseline)
    first, second = own.ranked(better)[paired], baseline.ranked(better)[paired]
    found = scale.differences(first, second)
    gains = -found if better == "less" else found
    wins, ties, losses = int((gains > 0).sum()), int((gains == 0).sum()), int((gains < 0).sum())
    shift = signed_rank(found, comparisons) if found.size else Shift(nan, nan, nan, nan)
    both_last = int((np.isinf(first) & (first == second)).sum())
    if 2 * both_last > ties or np.isposinf(found).sum() * np.isneginf(found).sum() > ties * (ties + 1) // 2:
        shift = _without_zeros(shift)
    lost = (int(mask.sum()) for sample in (own, baseline) for mask in (sample.not_recovered, sample.failed))
    return Outcome(*shift, _verdict(found, better, comparisons), wins, ties, losses, *lost)


def _verdict(differences: Floats, better: Better, comparisons: int) -> Verdict:
    p_value, is_lower = sided_test(differences, max(comparisons, 1))
    if p_value >= LEVEL:
        return "unclear"
    return "better" if is_lower == (better == "less") else "worse"


def _paired(own: Sample, baseline: Sample) -> Mask:
    """The seeds at which both have a value or a place at the end."""
    return (own.failed | ~np.isnan(own.values)) & (baseline.failed | ~np.isnan(baseline.values))


def _without_zeros(shift: Shift) -> Shift:
    """The shift, with any 0 made unknown. It is for a test in which most zeros stand for unknown differences.

    Two runs that both rank last count as 0. So does the mean of an infinite win and an infinite loss.
    """
    return Shift(shift.difference or nan, shift.ci95_low or -inf, shift.ci95_high or inf, shift.p_value)
