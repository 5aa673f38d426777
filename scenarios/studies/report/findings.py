"""Sentences on how each controller did on one measure, and on its best point."""

from collections.abc import Iterator, Sequence
from math import isfinite, isnan

import numpy as np

from scenarios.studies.inference.comparison import Contest, Contests, Outcome
from scenarios.studies.inference.data import SweepData
from scenarios.studies.inference.measure import RUN, Measure
from scenarios.studies.inference.tuning import Best, best_points
from scenarios.studies.report.caveats import point_words, where
from scenarios.studies.report.numbers import name_and_unit
from scenarios.studies.running.store import Design
from sim.measures.catalogue import SCORE
from sim.measures.declaration import Better
from sim.measures.metrics import RECOVERY, RECOVERY_METRICS
from sim.report.common.words import counted, listed, short, significant

_BETTER, _WORSE = "is better", "is worse"
_MOSTLY_TIED, _UNCLEAR, _NO_VALUES = "ties in most seeds", "shows no clear difference", "has no values to compare"


_HOPELESS_TIES = 0.5**0.5
"""Above this share of ties, the typical difference is 0 however the other seeds fall."""


def against_baseline(data: SweepData, measure: Measure, contests: Contests) -> Iterator[str]:
    """A line for each rival, and one for the baseline if some of its runs went wrong."""
    rows, baseline = [row for row in contests.rows if row.measure == measure], contests.baseline
    design = data.design
    # The paragraph on an event's recovery time has counted the runs that went wrong already.
    tells_lost = measure.metric == RECOVERY or all(row.measure.metric != RECOVERY for row in contests.rows)
    for name in dict.fromkeys(contest.controller for contest in rows):
        own = [contest for contest in rows if contest.controller == name]
        if design.unreached[name] == design.unreached[baseline] == design.varied:
            own = own[:1]
        said = f"{name} {_clauses(design, own, baseline)}."
        yield f"{said} It {lost}." if tells_lost and (lost := _lost_runs(data, measure, name)) else said
    if tells_lost and (lost := _lost_runs(data, measure, baseline)):
        yield f"{baseline} itself {lost}."


def alone(data: SweepData, measure: Measure, better: Better) -> Iterator[str]:
    """For a sweep of one controller: where it did best."""
    design = data.design
    # Cases are no settings to choose from.
    if len(design.points) > 1 and design.repeat > 1 and not design.cases:
        yield from best_point(data, measure, better)
    if lost := _lost_runs(data, measure, design.controllers[0]):
        yield f"{design.controllers[0]} {lost}."


def no_values(data: SweepData, measure: Measure) -> list[str]:
    """Why a table of this measure is empty, if it is."""
    if any(sample.failed.any() or not np.isnan(sample.values).all() for sample in data.samples(measure)):
        return []
    why = ""
    if measure.metric in SCORE and not data.scored:
        why = ", because this sweep was saved by a version that had no score. Run the sweep again to get one"
    elif "ongoing" in data.statuses(measure.event) and measure.metric in RECOVERY_METRICS:
        why = ", because the disturbance never stopped. Use outage_user_ms or a steady_ metric instead"
    return [f"no run has a value of {measure.metric}{why}"]


def _clauses(design: Design, contests: Sequence[Contest], baseline: str) -> str:
    groups: dict[str, list[Contest]] = {}
    for contest in contests:
        groups.setdefault(_finding(contest.outcome, baseline), []).append(contest)
    clauses = []
    for finding, group in groups.items():
        size = _size(group) if finding in (_BETTER, _WORSE) else ""
        place = where(design, [each.point for each in group], len(contests), finding in (_UNCLEAR, _NO_VALUES))
        more = {_MOSTLY_TIED: _other_seeds(group), _UNCLEAR: " (more seeds could settle it)"}.get(finding, "")
        if finding in (_BETTER, _WORSE) and design.question.metric is None:
            word = verdict_word(design, group[0].measure, group[0].outcome)
            finding = f"is back {word}" if group[0].measure.metric == RECOVERY else f"has {word} outage"
        clauses.append(finding + size + place + more)
    return "; it ".join(clauses)


def verdict_word(design: Design, measure: Measure, outcome: Outcome) -> str:
    """The verdict on one measure. The default verdict weighs several, so there none of them alone is "better"."""
    if design.question.metric is not None or outcome.verdict == "unclear":
        return outcome.word
    return (("later", "sooner") if measure.metric == RECOVERY else ("more", "less"))[outcome.verdict == "better"]


def _finding(outcome: Outcome, baseline: str) -> str:
    if outcome.verdict != "unclear":
        return _BETTER if outcome.verdict == "better" else _WORSE
    if not outcome.pairs:
        return _NO_VALUES
    if outcome.ties == outcome.pairs:
        why = " (mostly because both fail or do not recover)" if isnan(outcome.difference) else ""
        return f"ties with {baseline} in every seed{why}"
    return _MOSTLY_TIED if outcome.ties > _HOPELESS_TIES * outcome.pairs else _UNCLEAR


def _size(contests: Sequence[Contest]) -> str:
    """As " by 1.2 to 3.4 ms". A difference from runs that rank last has no size."""
    sizes = [abs(contest.outcome.difference) for contest in contests]
    if not all(map(isfinite, sizes)):
        return ""
    ends = dict.fromkeys([significant(min(sizes)), significant(max(sizes))])
    return f" by {' to '.join(ends)}{name_and_unit(contests[0].measure)[1]}"


def _other_seeds(contests: Sequence[Contest]) -> str:
    """Words on the seeds that did not tie. The typical difference is 0, which would hide a rare but regular loss."""
    wins, losses = sum(each.outcome.wins for each in contests), sum(each.outcome.losses for each in contests)
    return f" (of the others, it wins {wins} and loses {losses}; more seeds are unlikely to settle it)"


def _lost_runs(data: SweepData, measure: Measure, name: str) -> str:
    """As "did not recover in 3 of 10 runs". Empty if all went well."""
    samples = data.samples(measure, [name])
    not_recovered, failed = (
        sum(each.not_recovered.sum() for each in samples),
        sum(each.failed.sum() for each in samples),
    )
    unrecovered = "did not recover from every event" if measure.event == RUN else "did not recover"
    if measure.metric == "settling_ms":
        unrecovered = "did not settle"
    counts = [f"{what} in {count}" for what, count in ((unrecovered, not_recovered), ("failed", failed)) if count]
    return f"{listed(counts)} of {counted(len(samples) * data.design.repeat, 'run')}" if counts else ""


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
