"""The answer that a sweep opens with, in the terminal, the report and a notebook."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from scenarios.studies.inference.comparison import Contests, choose_baseline, compare, pairings_of
from scenarios.studies.inference.data import SweepData
from scenarios.studies.inference.measure import RUN, START, Measure, event_words
from scenarios.studies.inference.question import MOST_EVENTS, asked, planned
from scenarios.studies.inference.rulings import duels
from scenarios.studies.inference.signed_rank import LEVEL, pairs_needed
from scenarios.studies.report.axes import keys_explained
from scenarios.studies.report.caveats import overload, own_targets, shared_runs, where
from scenarios.studies.report.conclusions import overall, where_it_holds
from scenarios.studies.report.findings import against_baseline, alone
from scenarios.studies.report.numbers import name_and_unit
from scenarios.studies.report.standings import standings
from scenarios.studies.running.cases import LEFT_OUT
from scenarios.studies.running.store import Design
from sim.measures.catalogue import SCORE
from sim.measures.declaration import Better
from sim.measures.metrics import HELD_POWER, RECOVERY, RECOVERY_METRICS
from sim.report.common.conditions import free_computing
from sim.report.common.table import Table
from sim.report.common.text import as_lines, as_paragraph, line_width
from sim.report.common.words import chose_own_targets, counted, listed, short, significant

MOST_ROWS_SHOWN = 30


class Paragraph(NamedTuple):
    text: str
    items: Sequence[str] = ()

    def as_lines(self, width: int) -> str:
        lines = [as_paragraph(self.text, width), *(as_paragraph(item, width, "- ") for item in self.items)]
        return "".join(f"{line}\n" for line in lines)


class Verdict:
    """All its comparisons are corrected together, so the chance that it holds any false one is at most LEVEL."""

    def __init__(self, data: SweepData) -> None:
        self._data, self._design = data, data.design
        everything = asked(data)
        events = list(dict.fromkeys(measure.event for measure, _ in everything if measure.event != RUN))
        self._asked = [(measure, better) for measure, better in everything if measure.event not in events[MOST_EVENTS:]]
        self._left_out, self._is_default = len(events[MOST_EVENTS:]), self._design.question.metric is None
        self.measures = [measure for measure, _ in self._asked]
        baseline = choose_baseline(self._design, self._design.question.baseline)
        self._contests = compare(data, self._asked, baseline)
        self.duels = duels(data, self._contests, weighs_all=self._is_default)
        """The rulings, which the sentences only put into words."""
        rulings = self._design, [] if self._contests.needed else self.duels, baseline
        summed_up = list(overall(*rulings)) if self._is_default and not self._design.cases else []
        self.paragraphs = [
            *map(Paragraph, self._opening()),
            *([Paragraph(f"{self._weighed()}:", summed_up)] if summed_up else []),
            *(found for each in self._asked if (found := self._findings(*each)).items),
            *map(Paragraph, self._cautions()),
        ]
        by_case = list(where_it_holds(*rulings)) if self._design.cases else []
        by_case += [f"T{said[1:]}." for said in self._design.notices if by_case and said.startswith(LEFT_OUT)]
        self.closing = [Paragraph(f"{self._weighed()}, where the lead holds:", by_case)] if by_case else []

    def as_text(self, cautions: Sequence[str] = ()) -> str:
        """For a terminal. The commands give no `cautions`, since they have printed those as notices already."""
        width = line_width()
        opening = [*self.paragraphs, *(Paragraph(f"Notice: {caution}") for caution in cautions)]
        return "\n".join(
            [
                *(paragraph.as_lines(width) for paragraph in opening),
                *(as_lines(table, width) for table in self.tables(in_full=False)),
                *(Paragraph(note).as_lines(width) for note in self.method),
                *(paragraph.as_lines(width) for paragraph in self.closing),
            ]
        )

    def tables(self, in_full: bool, most_rows: int = MOST_ROWS_SHOWN) -> list[Table]:
        return [standings(self._data, measure, self._contests, most_rows, in_full) for measure in self.measures]

    @property
    def method(self) -> list[str]:
        """The small print under the tables."""
        notes = [*keys_explained(self._design), *shared_runs(self._design)]
        if len(self._design.controllers) == 1 and any(each.metric == "qos_recovery_ms" for each in self.measures):
            notes.append("The controller's share is the recovery time minus the time that the disturbance itself took.")
        if self._contests.comparisons:
            notes.append(
                "A difference is a controller's value minus the baseline's, in a typical seed. "
                f"{method_in_words(self._contests.comparisons)}{self._ranked_last()}"
            )
        return notes

    def _ranked_last(self) -> str:
        """The rule for runs that have no value, if it applies to these measures."""
        failed = " A run that failed ranks last." * bool(self._data.failures)
        has_times = any(measure.metric in RECOVERY_METRICS for measure in self.measures)
        return failed + " In recovery time, a run that has none ranks last." * has_times

    def _weighed(self) -> str:
        """What the rulings rest on."""
        if not self._is_default:
            return f"Judged by {self._design.question.metric}"
        has_times = any(measure.metric == RECOVERY for measure in self.measures)
        events = {key for point in self._design.points for key, _, _ in point.events}
        if not any(self._data.greatest(Measure(HELD_POWER, key)) for key in events):
            weighed = "recovery time and outage" if has_times else "outage"
            return f"Weighing {weighed}, but not the power that is held, which these runs do not give"
        return f"Weighing {'recovery time, ' * has_times}outage and the power that is held"

    def _opening(self) -> Iterator[str]:
        if len(self._design.controllers) == 1:
            yield f"{self._design.controllers[0]} is the only controller, so there is no baseline to compare it with."
        yield from (f"{sentence}." for sentence in too_few(self._contests))
        if self._data.choosers and all(measure.metric in SCORE for measure in self.measures):
            yield (
                f"{chose_own_targets(list(self._data.choosers))}, so the verdict is on the score, "
                "which holds every controller to the scenario's targets."
            )

    def _findings(self, measure: Measure, better: Better) -> Paragraph:
        event = event_words(self._design, measure)
        when = {RUN: "", START: " at the start"}.get(measure.event, f" after the {event}")
        subject, baseline = name_and_unit(measure)[0] + when, self._contests.baseline
        if len(self._design.controllers) == 1:
            items = list(alone(self._data, measure, better))
        else:
            subject += f", against the baseline {baseline}"
            items = list(against_baseline(self._data, measure, self._contests))
        return Paragraph(f"{subject}:", [*items, *self._played_out(measure), *self._unserved(measure)])

    def _unserved(self, measure: Measure) -> Iterator[str]:
        if measure.metric not in RECOVERY_METRICS:
            return
        if most := sum(
            self._data.greatest(Measure(key, measure.event)) for key in ("cut_off_user_ms", "blocked_user_ms")
        ):
            yield (
                f"ONUs were cut off or blocked for up to {significant(most)} user·ms in a run. That delays no "
                "recovery, but counts as outage."
            )

    def _played_out(self, measure: Measure) -> Iterator[str]:
        """Sentences on recovery times that are mostly the length of the disturbance."""
        if measure.metric != RECOVERY:
            return
        data, share = self._data, Measure("recovery_after_ms", measure.event)
        if not any((sample.values != 0).any() for sample in data.samples(share)):
            longest = data.greatest(measure)
            ended = (
                f"Every run was back by the time that the disturbance itself ended, within {significant(longest)} ms."
            )
            yield ended if longest else "No served ONU spent any time below the QoS band, in any run."
        lasted_ms = self._typical(Measure("disturbance_ms", measure.event))
        if len(self._design.points) > 1 or min(lasted_ms.values(), default=0) <= self._design.scenario.get(
            "epoch_ms", inf
        ):
            return
        if any((later := self._typical(share)).values()):
            times = listed([f"{short(time, RECOVERY)} ms for {name}" for name, time in later.items()])
            last_ms = short(min(lasted_ms.values()))
            yield f"The event's last change came after {last_ms} ms. The recovery then took {times}."
        back, first = self._typical(measure), self._typical(Measure("first_return_ms", measure.event))
        early = [f"{short(first[name])} ms for {name}" for name in back if first.get(name, inf) < back[name] / 2]
        if early and event_words(self._design, measure).startswith(("loss", "replay")):
            yield f"The first return took only {listed(early)}. The network then left the band again."

    def _typical(self, measure: Measure) -> dict[str, float]:
        """Each controller's median at the first point, if it has one."""
        point = measure.points(self._design)[0]
        medians = {name: self._data.sample(measure, point, name).estimate().median for name in point.runs}
        return {name: median for name, median in medians.items() if median is not None}

    def _cautions(self) -> Iterator[str]:
        design = self._design
        if self._is_default and not self._data.choosers and all(each.metric != RECOVERY for each in self.measures):
            yield "Recovery times cannot rank these runs, so the verdict is on the outage. --metric chooses another."
        speed = design.scenario.get("control", {}).get("processor_mflops")
        timed = [point for point in design.points if design.changes(point).get("control.processor_mflops", speed)]
        if len(timed) < len(design.points):
            is_varied = any("iterations_per_epoch" in key for point in design.points for key in design.changes(point))
            exception = f" That is not so{where(design, timed, len(design.points))}." if timed else ""
            yield from (said + exception for said in free_computing(self._data.options, give_count=not is_varied))
        yield from overload(self._data)
        yield from (f"{said}." for said in own_targets(self._data, (measure.metric for measure in self.measures)))
        yield from (f"{said}." for said in seed_has_no_effect(self._contests))
        if self._left_out:
            yield f"This leaves out {counted(self._left_out, 'later event')}; --event picks one."


def method_in_words(comparisons: int) -> str:
    """The test, as a paper's methods section should give it."""
    return (
        f"Wilcoxon's signed-rank test at {100 * LEVEL:g} % gives the verdicts and intervals, corrected for "
        f"{counted(comparisons, 'comparison')}. A tie is kept and counts against a verdict. SciPy drops ties by "
        "default, so its p is lower where there are any."
    )


def too_few_planned(design: Design) -> list[str]:
    """A notice before the runs, if there will be too few repetitions for any verdict."""
    baseline = choose_baseline(design, design.question.baseline)
    tests = {each.runs(baseline) for measure in planned(design) for each in pairings_of(design, measure, baseline)}
    if not tests or design.repeat >= (needed := pairs_needed(len(tests))):
        return []
    return [
        f"too few repetitions for any verdict: it takes at least {needed} for {counted(len(tests), 'comparison')}, "
        f"and repeat is {design.repeat}. The same command with a higher repeat reuses these runs"
    ]


def too_few(contests: Contests) -> list[str]:
    if contests.needed is None:
        return []
    pairs, comparisons = max(row.outcome.pairs for row in contests.rows), counted(contests.comparisons, "comparison")
    return [
        f"There are too few repetitions for any verdict: it takes at least {contests.needed} for {comparisons}, "
        f"and this sweep has {pairs}"
    ]


def seed_has_no_effect(contests: Contests) -> list[str]:
    """Identical repetitions are one observation, however small they make the p-value."""
    if not contests.same_for_every_seed:
        return []
    share = f"In {contests.same_for_every_seed} of the {contests.comparisons} comparisons, every"
    return [
        f"{share if contests.comparisons > 1 else 'Every'} seed gave the same result, so the verdict holds for that "
        'one case only. For more cases, let the seed change something, as with epoch_offset_ms = "random"'
    ]
