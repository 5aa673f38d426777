"""The answer of a search for limits, in words and as a small table."""

from collections import Counter
from collections.abc import Iterator
from math import isfinite, isnan
from typing import get_args

from scenarios.studies.inference.limit_statistics import FEWEST_SEEDS, against, median
from scenarios.studies.inference.limits import Findings
from scenarios.studies.inference.measure import RUN, START
from scenarios.studies.inference.signed_rank import pairs_needed
from scenarios.studies.report.axes import key_words, keys_explained
from scenarios.studies.report.numbers import name_and_unit
from scenarios.studies.report.verdict import method_in_words
from scenarios.studies.running.search import Limit, Status
from sim.report.common.table import Table
from sim.report.common.text import as_lines, as_paragraph, line_width
from sim.report.common.words import counted, listed, significant

_STATUSES = get_args(Status)


def bound_words(found: Findings) -> str:
    """The bound in words, such as "at most 5 ms"."""
    return f"at {'most' if found.is_upper else 'least'} {found.bound:g}{name_and_unit(found.measure)[1]}"


def searched(found: Findings) -> str:
    """The key in the words of its axis."""
    return key_words(found.design, found.key)


def question(found: Findings) -> str:
    when = {RUN: "", START: " at the start"}.get(found.measure.event, f" after the {found.event}")
    return (
        f"The bound: {name_and_unit(found.measure)[0]}{when} is {bound_words(found)}. "
        f"The search took {searched(found)} from {found.span.easy:g} to {found.span.hard:g}."
    )


def answers(found: Findings) -> Iterator[str]:
    """A sentence for each controller, and then one for each comparison with the first."""
    only_failed = set()
    for name, limits in found.limits.items():
        if all(errors := [trial.error for trial in found.runs_of(name)]):
            only_failed.add(name)
            yield f"{name} has no limit, since all its runs failed: {errors[0]}"
        else:
            failed = sum(map(bool, errors))
            yield _own(found, name, limits) + f" It failed in {failed} of its {len(errors)} runs." * bool(failed)
    baseline = next(iter(found.limits))
    for name, outcome in against(found, baseline).items():
        if only_failed & {name, baseline}:
            continue
        seeds = f"of {counted(outcome.pairs, 'seed')}"
        if outcome.verdict != "unclear":
            ahead, behind = (name, baseline) if outcome.verdict == "better" else (baseline, name)
            yield f"{ahead} can take more than {behind}, in {max(outcome.wins, outcome.losses)} {seeds}."
        elif outcome.word == "tie":
            yield f"{name} ties with {baseline} in every seed, as far as this search can tell."
        else:
            sides = f"{name} takes more in {outcome.wins} {seeds}, and less in {outcome.losses}"
            yield f"No clear difference shows between {name} and {baseline}: {sides}."


def _own(found: Findings, name: str, limits: list[Limit]) -> str:
    middle, statuses = median(limits, found.span.whole), Counter(each.status for each in limits)

    def seeds(count: int) -> str:
        return "every seed" if count == len(limits) else f"{count} of {len(limits)} seeds"

    beyond: dict[Status, str] = {
        "fails throughout": f"misses the bound already at {found.span.easy:g}",
        "holds throughout": f"still meets the bound at {found.span.hard:g}",
    }
    unbounded = [f"{words} in {seeds(statuses[status])}" for status, words in beyond.items() if statuses[status]]
    if isnan(middle.limit):
        return f"{name} has no typical limit between these ends: it {listed(unbounded)}."
    way = "up" if found.span.hard > found.span.easy else "down"
    within = f" (95 % interval: {_interval(found, limits)})" if len(limits) >= FEWEST_SEEDS else ""
    said = f"{name} meets the bound {way} to {_value(found, middle.limit)}{within}."
    return said + (f" It {listed(unbounded)}." if unbounded else "")


def _value(found: Findings, value: float) -> str:
    if isfinite(value):
        return f"{value:g}" if found.span.whole else significant(value, 4)
    low, high = sorted([found.span.easy, found.span.hard])
    return f"below {low:g}" if value < 0 else f"above {high:g}"


def _interval(found: Findings, limits: list[Limit]) -> str:
    _, low, high = median(limits, found.span.whole)
    return "-" if isnan(low) or len(limits) < FEWEST_SEEDS else f"{_value(found, low)} to {_value(found, high)}"


def limit_table(found: Findings) -> Table:
    rows = []
    for name, limits in found.limits.items():
        middle, statuses = median(limits, found.span.whole).limit, Counter(each.status for each in limits)
        shown = "-" if isnan(middle) else _value(found, middle)
        rows.append([name, shown, _interval(found, limits), *(str(statuses[status]) for status in _STATUSES)])
    header = ["Controller", "Median limit", "95 % interval", *(f"Seeds: {status}" for status in _STATUSES)]
    return Table(f"The limit of {searched(found)}", header, rows)


def method(found: Findings) -> list[str]:
    repeat = len(next(iter(found.trials.values())))
    runs = [len(trials) for repetitions in found.trials.values() for trials in repetitions]
    notes = [
        f"A seed's limit is the hardest value that met the bound before the first miss. It took at most {max(runs)} "
        f"runs. The table gives the median of {counted(repeat, 'seed')}, from seed {found.scenario['seed']} on.",
        *keys_explained(found.design),
    ]
    return notes + [method_in_words(len(found.trials) - 1)] * (len(found.trials) > 1)


def failures(found: Findings) -> dict[str, int]:
    trials = (trial for name in found.trials for trial in found.runs_of(name))
    return dict(Counter(trial.error for trial in trials if trial.error).most_common())


def failure_notes(found: Findings) -> list[str]:
    causes = list(failures(found).items())[:5]
    return [f"{counted(count, 'run')} failed, and so missed the bound: {cause}" for cause, count in causes]


def too_few_seeds(repeat: int, controllers: int) -> list[str]:
    needed = max(FEWEST_SEEDS, pairs_needed(controllers - 1) if controllers > 1 else 0)
    what = "an interval" if controllers == 1 else "a verdict" if repeat >= FEWEST_SEEDS else "intervals and a verdict"
    return [f"too few repetitions for {what}: it takes at least {needed}, and repeat is {repeat}"] * (repeat < needed)


def search_notices(found: Findings) -> Iterator[str]:
    for name in found.limits:
        if all(trial.metric is None and not trial.error for trial in found.runs_of(name)):
            yield f"no run of {name} has a value of {found.measure.metric}, so every run misses the bound"
    repeats = [limits for limits in found.limits.values() if len(limits) > 1 and limits[0].status == "found"]
    if repeats and all(_same_runs(found, name) for name in found.trials):
        yield (
            "every seed gave the same runs, so these limits hold for that one case only. "
            'For more cases, let the seed change something, as with epoch_offset_ms = "random"'
        )


def _same_runs(found: Findings, name: str) -> bool:
    first, *others = found.trials[name]
    return all(trials == first for trials in others)


def answer_text(found: Findings, cautions: list[str]) -> str:
    """For a terminal. The command gives no `cautions`, since it has printed them already."""
    width = line_width()
    parts = [
        "\n".join(
            [as_paragraph(question(found), width), *(as_paragraph(each, width, "- ") for each in answers(found))]
        ),
        *(as_paragraph(text, width) for text in [*found.remarks, *(f"Notice: {each}" for each in cautions)]),
        as_lines(limit_table(found), width).rstrip(),
        *(as_paragraph(note, width) for note in method(found)),
    ]
    return "\n\n".join(parts) + "\n"
