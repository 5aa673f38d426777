"""Sentences on a controller's best point, and on why it may be less good than it looks."""

from collections.abc import Iterator, Sequence
from math import isfinite

import numpy as np

from scenarios.studies.sweeps.data import SweepData
from scenarios.studies.sweeps.inference.tuning import Best, best_points
from scenarios.studies.sweeps.measure import RUN, Measure
from scenarios.studies.sweeps.text.caveats import point_words
from scenarios.studies.sweeps.text.numbers import name_and_unit
from sim.measures.declaration import Better
from sim.report.common.words import counted, short


def best_point(data: SweepData, measure: Measure, better: Better) -> Iterator[str]:
    """For the verdict of a sweep with one controller."""
    design, found = data.design, best_points(data, measure, better)
    ((name, point, held_out),) = found
    if point is not None and isfinite(held_out.mean):
        half, mean = design.repeat // 2, short(held_out.mean, measure.metric) + name_and_unit(measure)[1]
        yield (
            f"The best point is {point_words(design, point)}, chosen on {half} of the {design.repeat} seeds. "
            f"On the other {design.repeat - half}, {name} has a mean of {mean} there. "
            "The table is of all seeds, so its best mean may be elsewhere."
        )
    yield from (f"{said}." for said in never_settled(data, measure, found))


def lost_at_best(data: SweepData, measure: Measure, found: Sequence[Best]) -> Iterator[str]:
    for name, point, _ in found:
        sample = None if point is None else data.sample(measure, point, name)
        if sample is not None and (lost := int((sample.failed | sample.not_recovered).sum())):
            runs = counted(data.design.repeat, "run")
            yield f"at its best point for {measure.metric}, {name} failed or did not recover in {lost} of its {runs}"


def never_settled(data: SweepData, measure: Measure, found: Sequence[Best]) -> Iterator[str]:
    """A controller that hardly acts can have the best recovery time, since powers that start high stay in the band."""
    if measure.event == RUN or measure.metric == "settling_ms":
        return
    settling = Measure("settling_ms", measure.event)
    for name, best, _ in found:
        points = [point for point in measure.points(data.design) if name in point.runs]
        settles = {point.runs[name]: np.isfinite(data.sample(settling, point, name).values).any() for point in points}
        if best is not None and not settles[best.runs[name]] and any(settles.values()):
            yield (
                f"At its best point for {measure.metric}, {name} never brought the powers to the optimum, although it "
                "did at other points. It may hardly act there, so look at settling_ms and excess_energy_j too"
            )
