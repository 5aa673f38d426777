"""One number in each seed of one controller, and the cell of a table that stands for them all."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.common.arrays import Floats, Mask, mean_and_deviation
from sim.measures.declaration import Better, Scale
from sim.report.common.words import STATUS_WORDS

_FROM_BEST = ["ongoing", "recovered", "unsteady", "not recovered", "stopped", "not run", "failed"]


class Sample(NamedTuple):
    values: Floats
    """NaN for a run that has no value, and infinity for a recovery that never came."""
    statuses: NDArray[np.str_]
    """How each run's recovery ended, or "failed" or "not run"."""
    is_time: bool
    """Whether the values are times of recovery, so that a run which did not recover has none."""

    @classmethod
    def of(cls, values: Sequence[float | None] | Floats, statuses: Iterable[str], is_time: bool) -> "Sample":
        numbers, sample = np.array(values, dtype=float), cls(np.empty(0), np.array(list(statuses), dtype=str), is_time)
        # Where a disturbance ends in some seeds and outlasts the window in others, those others are the slowest.
        outlasting = (sample.statuses == "ongoing") & np.isfinite(numbers).any()
        return sample._replace(values=np.where((sample.not_recovered | outlasting) & is_time, inf, numbers))

    @property
    def failed(self) -> Mask:
        return (self.statuses == "failed") | (self.statuses == "stopped")

    @property
    def not_recovered(self) -> Mask:
        return (self.statuses == "not recovered") | (self.statuses == "unsteady")

    @property
    def is_never_back(self) -> bool:
        """Whether that is so in half the seeds or more."""
        return bool(2 * (self.statuses == "not recovered").sum() >= self.statuses.size)

    @property
    def lost(self) -> Mask:
        """The runs that rank last."""
        return self.failed | (np.isinf(self.values) & self.is_time)

    def ranked(self, better: Better | None) -> Floats:
        """The values, with the worst infinity for a run that ranks last."""
        return np.where(self.lost, -inf if better == "more" else inf, self.values)

    def part(self, seeds: slice) -> "Sample":
        return Sample(self.values[seeds], self.statuses[seeds], self.is_time)


def worst_statuses(statuses: Iterable[Iterable[str]]) -> list[str]:
    """Each run's worst status over several events."""
    return [max(of_run, key=_FROM_BEST.index) for of_run in zip(*statuses, strict=True)]


def slowest(samples: Sequence[Sample]) -> Sample:
    """Each run's greatest value over several events."""
    if len(samples) == 1:
        return samples[0]
    values = np.fmax.reduce([each.values for each in samples])
    return Sample.of(values, worst_statuses([each.statuses for each in samples]), samples[0].is_time)


class Cell(NamedTuple):
    value: float | None
    """The mean, or the median if a run has no value. None if there is no such number."""
    text: str


def cell(sample: Sample, scale: Scale, better: Better | None) -> Cell:
    """A mean without the runs that have no value could flatter. So the median stands in for it, beside their count."""
    ranked = sample.ranked(better)
    known = np.sort(ranked[~np.isnan(ranked)])
    if not known.size:
        return Cell(None, "ongoing" if sample.is_time and "ongoing" in sample.statuses else "-")
    # Of several events, a run has the status of one that recovered if another was still going on.
    counts = Counter(
        "ongoing" if it == "recovered" else STATUS_WORDS[it] for it in sample.statuses[sample.lost].tolist()
    )
    counts += Counter(none=int((np.isnan(ranked) & (sample.statuses != "not run")).sum()))
    if not counts:
        return Cell(mean := mean_and_deviation(known)[0], scale.text(mean))
    count = ", ".join(f"{number} {word}" for word, number in counts.most_common())
    if isfinite(median := median_of(known.tolist())):
        return Cell(median, f"{scale.text(median)} ({count})")
    return Cell(
        None, next(iter(counts)) if counts.most_common(1)[0][1] == known.size and len(counts) == 1 else f"({count})"
    )


def median_of(ordered: Sequence[float]) -> float:
    """The values may be infinite or huge."""
    return ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2
