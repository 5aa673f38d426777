"""The answer that a sweep opens with, in the terminal, the report and a notebook."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scenarios.studies.sweeps.data import SweepData
from scenarios.studies.sweeps.inference.comparison import Contests, choose_baseline, compare
from scenarios.studies.sweeps.inference.question import MOST_EVENTS, asked
from scenarios.studies.sweeps.inference.signed_rank import LEVEL
from scenarios.studies.sweeps.measure import RUN, START, Measure, event_words
from scenarios.studies.sweeps.text.caveats import overload, own_targets, shared_runs
from scenarios.studies.sweeps.text.findings import against_baseline, alone
from scenarios.studies.sweeps.text.numbers import name_and_unit
from scenarios.studies.sweeps.text.standings import standings
from sim.measures.catalogue import SCORE
from sim.measures.declaration import Better
from sim.measures.metrics import RECOVERY_METRICS
from sim.report.common.table import Table
from sim.report.common.text import as_lines, as_paragraph, line_width
from sim.report.common.words import chose_own_targets, counted, significant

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
        self._asked, self._left_out = everything[:MOST_EVENTS], len(everything[MOST_EVENTS:])
        self.measures = [measure for measure, _ in self._asked]
        baseline = choose_baseline(self._design, self._design.question.baseline)
        self._contests = compare(data, self._asked, baseline)
        self.paragraphs = [
            *map(Paragraph, self._opening()),
            *(found for each in self._asked if (found := self._findings(*each)).items),
            *map(Paragraph, self._cautions()),
        ]

    def as_text(self, cautions: Sequence[str] = ()) -> str:
        """For a terminal. The commands give no `cautions`, since they have printed those as notices already."""
        width = line_width()
        opening = [*self.paragraphs, *(Paragraph(f"Notice: {caution}") for caution in cautions)]
        return "\n".join(
            [
                *(paragraph.as_lines(width) for paragraph in opening),
                *(as_lines(table, width) for table in self.tables(in_full=False)),
                *(Paragraph(note).as_lines(width) for note in self.method),
            ]
        )

    def tables(self, in_full: bool, most_rows: int = MOST_ROWS_SHOWN) -> list[Table]:
        return [standings(self._data, measure, self._contests, most_rows, in_full) for measure in self.measures]

    @property
    def method(self) -> list[str]:
        """The small print under the tables."""
        notes = shared_runs(self._design)
        if len(self._design.controllers) == 1 and any(each.metric == "qos_recovery_ms" for each in self.measures):
            notes.append("The controller's share is the recovery time minus the time that the disturbance itself took.")
        if self._contests.comparisons:
            notes.append(
                "A difference is a controller's value minus the baseline's, in a typical seed. Wilcoxon's signed-rank "
                f"test at {100 * LEVEL:g} % gives the verdicts and intervals, corrected for "
                f"{counted(self._contests.comparisons, 'comparison')}. A run that failed or has no recovery time "
                "ranks last."
            )
        return notes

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
            return Paragraph(f"{subject}:", [*alone(self._data, measure, better), *self._unserved(measure)])
        contests = [row for row in self._contests.rows if row.measure == measure]
        items = [*against_baseline(self._data, measure, contests, baseline), *self._ended_by_itself(measure)]
        return Paragraph(f"{subject}, against the baseline {baseline}:", [*items, *self._unserved(measure)])

    def _unserved(self, measure: Measure) -> Iterator[str]:
        if measure.metric not in RECOVERY_METRICS:
            return
        if most := sum(
            self._data.greatest(Measure(key, measure.event)) for key in ("cut_off_user_ms", "blocked_user_ms")
        ):
            yield (
                f"ONUs were cut off or blocked for up to {significant(most)} user·ms in a run. That delays no "
                "recovery, so see --metric outage_user_ms too."
            )

    def _ended_by_itself(self, measure: Measure) -> Iterator[str]:
        """Explains recovery times that are only the length of the disturbance."""
        if measure.metric != "qos_recovery_ms":
            return
        longest, share = 0.0, Measure("recovery_after_ms", measure.event)
        for point in measure.points(self._design):
            for name in point.runs:
                if (self._data.sample(share, point, name).values != 0).any():
                    return
                longest = max(longest, self._data.sample(measure, point, name).values.max())
        if longest:
            yield f"Every run was back by the time that the disturbance itself ended, within {significant(longest)} ms."
        else:
            yield "No served ONU spent any time below the QoS band, in any run."

    def _cautions(self) -> Iterator[str]:
        if self._design.question.metric is None and any(each.metric == "outage_user_ms" for each in self.measures):
            yield "Some runs have no recovery time, so the verdict is on the outage. --metric chooses another metric."
        yield from overload(self._data)
        yield from (f"{said}." for said in own_targets(self._data, (measure.metric for measure in self.measures)))
        yield from (f"{said}." for said in seed_has_no_effect(self._contests))
        if self._left_out:
            yield f"This leaves out {counted(self._left_out, 'later event')}; --event picks one."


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
