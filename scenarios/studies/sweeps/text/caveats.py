"""What a reader must know before trusting a sweep's numbers: overload, own targets and shared runs."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scenarios.studies.sweeps.axes import cell
from scenarios.studies.sweeps.inference.measure import RUN, Measure
from scenarios.studies.sweeps.store import Design, Point
from scenarios.studies.sweeps.survey import Survey
from sim.measures.metrics import RECOVERY_METRICS
from sim.report.common.words import chose_own_targets, listed

_MOST_NAMED = 4
_AGAINST_OWN_TARGETS = {
    *RECOVERY_METRICS,
    *("worst_margin_db", "outage_user_ms", "excess_energy_j", "excursions", "backoff_db", "steady_error_db"),
    *("steady_outage", "below_band", "nmse", "worst_power_error", "optimum_power_w"),
}


class Caveats(NamedTuple):
    design: Design
    survey: Survey

    def overloaded(self, point: Point, event: str) -> bool:
        """Whether the targets could not all be met at some time in this event's window, in any run."""
        events = {each for key in point.runs.values() for each in self.survey.overloaded_events[key]}
        return bool(events) if event == RUN else event in events

    @property
    def choosers(self) -> list[str]:
        """The controllers that chose their own targets."""
        return list(self.survey.own_targets)

    def marked(self, name: str) -> str:
        """A controller's name for a legend or a table."""
        return f"{name} (own targets)" if name in self.choosers else name

    def own_targets(self, metrics: Iterable[str]) -> list[str]:
        """A warning, if any of these metrics holds controllers to different targets."""
        unfair = [metric for metric in dict.fromkeys(metrics) if metric in _AGAINST_OWN_TARGETS]
        if not unfair or not self.choosers:
            return []
        fair = "score_outage_user_ms or another score_ metric" if self.survey.scored else "degraded_user_ms or the BER"
        return [
            f"{chose_own_targets(self.choosers)}, and {listed(unfair)} is judged against those. "
            f"For a fair comparison, use {fair}"
        ]

    def unrecovered_but_counted(self, measures: Sequence[Measure]) -> list[str]:
        """A line for a figure of a metric such as energy, which a run has even if it never recovered."""
        if measures[0].metric in RECOVERY_METRICS:
            return []
        counts, events = [], [None if each.event == RUN else each.event for each in measures]
        for name in self.design.controllers:
            keys = {point.runs[name] for point in self.design.points if name in point.runs}
            most = max(sum(self.survey.not_recovered[key, event] for key in keys) for event in events)
            if most:
                counts.append(f"{most} of {len(keys) * self.design.repeat} for {name}")
        return [f"Runs that did not recover are included: {listed(counts)}."] if counts else []

    def overload(self) -> list[str]:
        points = [point for point in self.design.points if self.overloaded(point, RUN)]
        if not points:
            return []
        runs, backoff_db = sum(self.survey.overloaded.values()), self.survey.deepest_backoff_db
        said = (
            f"The network was overloaded{where(self.design, points, len(self.design.points))}: "
            f"in {runs} of the sweep's {self.design.size} runs, the targets could not all be met."
        )
        if backoff_db:
            said += f" They were lowered by up to {backoff_db:.3g} dB."
        return [f"{said} A run that counts as recovered there may leave ONUs blocked or below their targets."]

    def shared_runs(self) -> list[str]:
        names: dict[str, list[str]] = {}
        for name, keys in self.design.unreached.items():
            if keys:
                names.setdefault(listed(keys), []).append(name)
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
    if len(points) == among and negated:
        return {1: "", 2: " at either point"}.get(among, f" at any of the {among} points")
    if len(points) == among:
        return {1: "", 2: " at both points"}.get(among, f" at all {among} points")
    for index, key in enumerate(design.varied):
        values = list(dict.fromkeys(str(cell(point.values[index])) for point in points))
        with_them = [point for point in design.points if str(cell(point.values[index])) in values]
        if len(with_them) == len(points) and len(values) <= _MOST_NAMED:
            return f" at {key} = {listed(values)}"
    if len(points) == 1:
        return f" at {point_words(design, points[0])}"
    return f" at {len(points)} of {among} points (such as {point_words(design, points[0])})"


def point_words(design: Design, point: Point, without: Sequence[str] = ()) -> str:
    pairs = zip(design.varied, point.values, strict=True)
    return ", ".join(f"{key} = {cell(value)}" for key, value in pairs if key not in without)
