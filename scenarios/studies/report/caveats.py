"""What a reader must know before trusting a sweep's numbers: overload, own targets and shared runs."""

from collections.abc import Iterable, Sequence

from models.common.errors import shorten
from scenarios.studies.inference.data import EVENT_COLUMNS, Remarks, SweepData
from scenarios.studies.inference.measure import RUN, Measure
from scenarios.studies.report.axes import cell, key_words
from scenarios.studies.running.store import CASE, Design, Point
from sim.measures.catalogue import declared
from sim.measures.metrics import RECOVERY_METRICS
from sim.report.common.words import chose_own_targets, listed

_MOST_NAMED, _MOST_CASES = 4, 8


def marked(data: SweepData, name: str) -> str:
    """A controller's name for a legend or a table, with a mark if it chose its own targets."""
    return f"{name} (own targets)" if name in data.choosers else name


def own_targets(data: Remarks, metrics: Iterable[str]) -> list[str]:
    """A warning, if any of these metrics holds controllers to different targets."""
    unfair = [metric for metric in dict.fromkeys(metrics) if declared(metric).follows_targets]
    if not unfair or not data.choosers:
        return []
    fair = "score_outage_user_ms or another score_ metric" if data.scored else "degraded_user_ms or the BER"
    return [
        f"{chose_own_targets(list(data.choosers))}, and {listed(unfair)} is judged against those. "
        f"For a fair comparison, use {fair}"
    ]


def unrecovered_but_counted(data: SweepData, measures: Sequence[Measure]) -> list[str]:
    """A line for a figure of a metric such as energy, which a run has even if it never recovered."""
    if measures[0].metric in RECOVERY_METRICS:
        return []
    counts = []
    for name in data.design.controllers:
        by_event = [data.samples(measure, [name]) for measure in measures]
        if most := max(sum(int(each.not_recovered.sum()) for each in samples) for samples in by_event):
            counts.append(f"{most} of {max(map(len, by_event)) * data.design.repeat} for {name}")
    return [f"Runs that did not recover are included: {listed(counts)}."] if counts else []


def overload(data: SweepData) -> list[str]:
    """A paragraph on the points at which the targets could not all be met, if there are any."""
    design = data.design
    if not (points := [point for point in design.points if data.overloaded(point, RUN)]):
        return []
    column = EVENT_COLUMNS.index("overloaded")
    runs = sum(int((each.events[..., column] == 1).any(axis=1).sum()) for each in data.runs.values())
    said = (
        f"The network was overloaded{where(design, points, len(design.points))}: "
        f"in {runs} of the sweep's {design.size} runs, the targets could not all be met."
    )
    events = {key for point in points for key, _, _ in point.events}
    obeying = [name for name in design.controllers if name not in data.choosers]
    if backoff_db := max(data.greatest(Measure("backoff_db", event), obeying) for event in events):
        said += f" They were lowered by up to {backoff_db:.3g} dB."
    return [f"{said} A run that counts as recovered there may leave ONUs blocked or below their targets."]


def shared_runs(design: Design) -> list[str]:
    """A sentence for each group of controllers that a varied key does not affect."""
    names: dict[str, list[str]] = {}
    for name, keys in design.unreached.items():
        if keys:
            names.setdefault(listed([key_words(design, key) for key in keys]), []).append(name)
    return [
        f"Varying {keys} has no effect on {listed(group)}, so the same runs stand for all values."
        for keys, group in names.items()
    ]


def left_out(metric: str) -> str:
    """What happened to the runs that a mean of this metric leaves out."""
    return "failed or did not recover" if metric in RECOVERY_METRICS else "failed"


def where(design: Design, points: Sequence[Point], among: int, negated: bool = False) -> str:
    """As " at epoch_ms = 1 and 2", " at all 6 points" or " at 9 of 20 points". Empty if there is only one.

    `negated` is for a sentence that says "no", which needs "any" in place of "all".
    """
    if design.varied == [CASE]:
        names = [repr(point.values[0]) for point in points]
        if len(points) == among > 1:
            every = "both" if among == 2 else f"all {among}"
            return f" in any of the {among} cases" if negated else f" in {every} cases"
        return f" in the case{'s' * (len(names) > 1)} {listed(names) if len(names) <= _MOST_CASES else shorten(names)}"
    if len(points) == among and negated:
        return {1: "", 2: " at either point"}.get(among, f" at any of the {among} points")
    if len(points) == among:
        return {1: "", 2: " at both points"}.get(among, f" at all {among} points")
    for index, key in enumerate(design.varied):
        values = list(dict.fromkeys(str(cell(point.values[index])) for point in points))
        with_them = [point for point in design.points if str(cell(point.values[index])) in values]
        if len(with_them) == len(points) and len(values) <= (_MOST_CASES if key == CASE else _MOST_NAMED):
            return f" at {key_words(design, key)} = {listed(values)}"
    if len(points) == 1:
        return f" at {point_words(design, points[0])}"
    return f" at {len(points)} of {among} points (such as {point_words(design, points[0])})"


def point_words(design: Design, point: Point) -> str:
    pairs = zip(design.varied, point.values, strict=True)
    return ", ".join(f"{key_words(design, key)} = {cell(value)}" for key, value in pairs)
