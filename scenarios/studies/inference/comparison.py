"""Each controller against a baseline, seed by seed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, nan
from typing import Literal, NamedTuple

import numpy as np

from models.common.arrays import Floats, Mask
from models.common.errors import InputError, suggest
from scenarios.studies.inference.data import Sample, SweepData
from scenarios.studies.inference.measure import Measure
from scenarios.studies.inference.signed_rank import LEVEL, Shift, pairs_needed, signed_rank
from scenarios.studies.running.store import Design, Point
from sim.measures.declaration import Better, Scale

_NAME_KEY = "controller.name"


class Outcome(NamedTuple):
    """The columns of `SweepResult.compare`, which docs/reference/sweeps.md explains."""

    difference: float
    ci95_low: float
    ci95_high: float
    p_value: float
    verdict: Literal["better", "worse", "unclear"]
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


class Contest(NamedTuple):
    """One controller against the baseline at one point."""

    measure: Measure
    point: Point
    controller: str
    outcome: Outcome
    baseline_point: Point


@dataclass(frozen=True)
class Contests:
    baseline: str
    rows: list[Contest]
    comparisons: int
    """The number that the tests are corrected for. Points that share the runs of both controllers count once."""
    same_for_every_seed: int
    """The comparisons whose verdict may rest on one case, since each controller gave one value in all repetitions."""

    def outcome(self, measure: Measure, point: Point, controller: str) -> Outcome | None:
        """The result of one controller's test. None for the baseline itself, and where the controller has no runs."""
        return self._outcomes.get((measure, id(point), controller))

    @cached_property
    def _outcomes(self) -> dict[tuple[Measure, int, str], Outcome]:
        return {(row.measure, id(row.point), row.controller): row.outcome for row in self.rows}

    @property
    def needed(self) -> int | None:
        """The repetitions that a verdict takes, if no comparison has that many."""
        if not self.comparisons:
            return None
        needed = pairs_needed(self.comparisons)
        return needed if all(row.outcome.pairs < needed for row in self.rows) else None


class Pairing(NamedTuple):
    measure: Measure
    point: Point
    controller: str
    baseline_point: Point

    def runs(self, baseline: str) -> tuple[Measure, str, str]:
        """What is tested. Points that share the runs of both controllers make one test."""
        return self.measure, self.point.runs[self.controller], self.baseline_point.runs[baseline]


def choose_baseline(design: Design, baseline: str | None) -> str:
    """The controller that the others are compared with: the one that the user named, or else the first."""
    if baseline is not None and baseline not in design.controllers:
        raise InputError(
            f"the baseline {baseline!r} is not in this sweep; {suggest(str(baseline), design.controllers)}"
        )
    return baseline or design.controllers[0]


def compare(data: SweepData, asked: Sequence[tuple[Measure, Better]], baseline: str) -> Contests:
    """The chance of any false verdict, over all these measures, points and controllers, is at most LEVEL."""
    better, design = dict(asked), data.design
    pairings = [pairing for measure in better for pairing in pairings_of(design, measure, baseline)]

    def read(each: Pairing) -> tuple[Sample, Sample]:
        own = data.sample(each.measure, each.point, each.controller)
        return own, data.sample(each.measure, each.baseline_point, baseline)

    distinct = {each.runs(baseline): each for each in pairings}
    comparisons = sum(bool(_paired(*read(each)).any()) for each in distinct.values())
    outcomes, same_for_every_seed = {}, 0
    for runs, each in distinct.items():
        own, other = read(each)
        scale, way = each.measure.scale, better[each.measure]
        outcomes[runs] = judge(way, own, other, comparisons)
        constant = scale.all_same(own.ranked(way)) and scale.all_same(other.ranked(way))
        if constant and outcomes[runs].verdict != "unclear" and not _has_random_phase(design, each.point):
            same_for_every_seed += 1
    rows = [
        Contest(each.measure, each.point, each.controller, outcomes[each.runs(baseline)], each.baseline_point)
        for each in pairings
    ]
    return Contests(baseline, rows, comparisons, same_for_every_seed)


def _has_random_phase(design: Design, point: Point) -> bool:
    """Each seed is then a case of its own, even if all give the same result."""
    values = design.scenario | design.changes(point)
    return values.get("epoch_offset_ms") == "random"


def pairings_of(design: Design, measure: Measure, baseline: str) -> Iterator[Pairing]:
    """Where the controller's name is itself varied, the baseline's runs are at the point that differs only in that."""
    points = measure.points(design)
    homes = {design.apart_from(_NAME_KEY, point): point for point in points if baseline in point.runs}
    for point in points:
        home = homes.get(design.apart_from(_NAME_KEY, point))
        for name in point.runs:
            if name != baseline and home is not None:
                yield Pairing(measure, point, name, home)


def judge(better: Better, own: Sample, baseline: Sample, comparisons: int) -> Outcome:
    """Test one controller's runs against the baseline's."""
    paired = _paired(own, baseline)
    tested = paired_test(own.ranked(better)[paired], baseline.ranked(better)[paired], better, own.scale, comparisons)
    lost = (int(mask.sum()) for sample in (own, baseline) for mask in (sample.not_recovered, sample.failed))
    return Outcome(*tested[:8], *lost)


def paired_test(first: Floats, second: Floats, better: Better, scale: Scale, comparisons: int) -> Outcome:
    """Test some values against the baseline's, seed by seed. A run with no value to show is plus or minus infinity."""
    found = scale.differences(first, second)
    gains = -found if better == "less" else found
    wins, ties, losses = int((gains > 0).sum()), int((gains == 0).sum()), int((gains < 0).sum())
    shift = signed_rank(found, comparisons) if found.size else Shift(nan, nan, nan, nan)
    both_last = int((np.isinf(first) & (first == second)).sum())
    if 2 * both_last > ties or np.isposinf(found).sum() * np.isneginf(found).sum() > ties * (ties + 1) // 2:
        shift = _without_zeros(shift)
    verdict: Literal["better", "worse", "unclear"] = "unclear"
    if shift.p_value < LEVEL:
        verdict = "better" if (shift.difference < 0) == (better == "less") else "worse"
    return Outcome(*shift, verdict, wins, ties, losses, 0, 0, 0, 0)


def _paired(own: Sample, baseline: Sample) -> Mask:
    """The seeds at which both have a value or a place at the end."""
    return (own.failed | ~np.isnan(own.values)) & (baseline.failed | ~np.isnan(baseline.values))


def _without_zeros(shift: Shift) -> Shift:
    """The shift, with any 0 made unknown. It is for a test in which most zeros stand for unknown differences.

    Two runs that both rank last count as 0. So does the mean of an infinite win and an infinite loss.
    """
    return Shift(shift.difference or nan, shift.ci95_low or -inf, shift.ci95_high or inf, shift.p_value)
