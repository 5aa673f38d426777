"""The whole answer, as the terminal, the report and a notebook show it."""

from collections.abc import Iterator
from typing import NamedTuple

from sim.measures.metrics import OUTAGE, RECOVERY
from sim.measures.records import RunRecord, Runs
from sim.report.answer.events import are_many, event_paragraph, missed, type_paragraphs, type_table
from sim.report.answer.steadying import steadying_advice
from sim.report.common.ranking import Values, against, best, texts
from sim.report.common.table import Table
from sim.report.common.words import (
    chose_own_targets,
    has_own_targets,
    label,
    listed,
    metric_text,
    short,
    significant,
    was,
)
from sim.report.notes import decisive_notes
from sim.report.tables import score_table, titled
from sim.report.windows import EventWindow, event_windows, status

_COLUMNS = ("qos_recovery_ms", "settling_ms", "worst_margin_db", "outage_user_ms", "excess_energy_j")
_MUCH_MORE = 1.1
"""A controller that launches this many times another's energy has paid for its lead."""


class Summary(NamedTuple):
    lead: str
    """Who did best."""
    back: str
    """What "back" means."""
    events: list[str]
    """A paragraph for each event, or for each type of event."""
    remarks: list[str]
    table: Table | None
    terms: str
    """What the table's headings mean."""


def summary(runs: Runs) -> Summary:
    choosers = [name for name, run in runs.items() if has_own_targets(run)]
    every_window = event_windows(runs, [name for name in runs if name not in choosers])
    windows = [window for window in every_window if window.outcomes]
    if choosers:
        why = f"{chose_own_targets(choosers)}, so the controllers are judged by the score."
        lead, table = [why, *winner_by_score(runs), *_own_overload(choosers, runs)], score_table(runs)
    else:
        lead, table = list(winner_by_events(windows, runs)), _event_table(windows, runs)
    return Summary(
        lead=" ".join([*lead, *_stopped(runs)]),
        back=_back(runs),
        events=type_paragraphs(windows, runs) if are_many(windows) else _paragraphs(windows, runs),
        remarks=[*steadying_advice(windows, runs), *decisive_notes(runs), _one_seed(runs)],
        table=table,
        terms=_terms(table, runs),
    )


def _own_overload(choosers: list[str], runs: Runs) -> Iterator[str]:
    """These controllers have no part in the paragraphs on the events, which tell of any other overload."""
    if overloaded := [name for name in choosers if any(event.overloaded for event in runs[name].events)]:
        yield f"Under {listed(overloaded)}, the targets could not all be met at some time."


def _stopped(runs: Runs) -> Iterator[str]:
    for name in (name for name in runs if name not in finished(runs)):
        time_ms = 1e3 * (runs[name].final["time_s"] or 0)
        how = "failed" if runs[name].error else "was stopped"
        yield f"{name} {how} after about {significant(time_ms)} ms, so it is not ranked over the whole run."


def _paragraphs(windows: list[EventWindow], runs: Runs) -> list[str]:
    return [event_paragraph(window, runs) for window in windows if not window.is_quiet_start]


def _event_table(windows: list[EventWindow], runs: Runs) -> Table | None:
    if are_many(windows):
        return type_table(titled("Recovery by type of event", runs), windows, finished(runs))
    rows = [row for window in windows if not window.is_quiet for row in _rows(window)]
    header = ["Event", "Controller", *map(label, _COLUMNS)]
    return Table(titled("Recovery after each event", runs), header, rows, 2) if rows else None


def _rows(window: EventWindow) -> Iterator[list[str]]:
    """The recovery and the outage have the digits of the sentences."""
    recovery, outage = texts(window.recovery_ms, RECOVERY), texts(window.outage_user_ms, OUTAGE)
    for name, each in window.outcomes.items():
        settling = metric_text(each, "settling_ms") if each.settling_ms is None else significant(each.settling_ms)
        margin, energy = (short(each[key], key) for key in ("worst_margin_db", "excess_energy_j"))
        yield [window.label, name, recovery.get(name, status(each)), settling, margin, outage[name], energy]


def _one_seed(runs: Runs) -> str:
    what = "whether a difference is more than chance" if len(runs) > 1 else "how much these numbers vary"
    return f"This is one run, with seed {runs.setup.scenario['seed']}. A sweep over seeds shows {what}."


def _back(runs: Runs) -> str:
    band_db = runs.setup.scenario["metrics"]["qos_band_db"]
    return f'"Back" means that every served ONU stays in the QoS band: at most {band_db:g} dB below its SNIR target.'


def _terms(table: Table | None, runs: Runs) -> str:
    percent = runs.setup.scenario["metrics"]["settling_band_percent"]
    meanings = {
        "settling_ms": f"Settling is the time until every power stays within {percent:g} % of the optimum.",
        "outage_user_ms": "Outage is the time below the band, blocked or cut off, summed over the ONUs.",
        "excess_energy_j": "Excess energy is the light launched beyond the optimum's.",
    }
    return " ".join(meaning for key, meaning in meanings.items() if table and label(key) in table.header)


def finished(runs: Runs) -> list[str]:
    return [name for name, run in runs.items() if not run.error and all(event.complete for event in run.events)]


def winner_by_events(windows: list[EventWindow], runs: Runs) -> Iterator[str]:
    """A winner is beaten by nobody: not after any event, not in outage, and not by much in energy."""
    # A start at the optimum is a tie that nobody earned, and the answer does not show it.
    names, windows = finished(runs), [window for window in windows if not window.is_quiet_start] or windows
    outage = {name: sum(window.outage_user_ms[name] for window in windows) for name in names}
    if len(names) < 2:
        yield from (_alone(name, windows, outage, runs) for name in names)
        return
    times = {window.label: {name: ms for name, ms in window.recovery_ms.items() if name in names} for window in windows}
    firsts = {label: best(each, RECOVERY) for label, each in times.items() if each}
    unbeaten = [name for name in best(outage, OUTAGE) if all(name in first for first in firsts.values())]
    lost = [window for window in windows if all(missed(name, window, runs) for name in names)]
    nobody = f"No controller recovered {_after(lost, windows)}." if lost else ""
    if not firsts:
        yield f"{nobody or 'Recovery times give no ranking in this run.'} {_least_outage(outage)}"
        return
    if nobody:
        yield nobody
    if not unbeaten:
        leader = best(outage, OUTAGE)[0]
        label, sooner = next((label, first) for label, first in firsts.items() if leader not in first)
        yield f"No controller did best on every count. {_least_outage(outage)}"
        yield f"But after the {label}, {listed(sooner)} {was(sooner)} back before {leader}."
        yield from filter(None, [_spent_more(leader, {name: _energy(runs[name]) for name in (leader, *sooner)})])
    else:
        always_back = [name for name in names if all(name in times[label] for label in firsts)]
        rival = "other controller" if len(names) == len(runs) else "other controller that finished"
        yield from _unbeaten(unbeaten, rival, outage, {name: _energy(runs[name]) for name in always_back})


def _after(some: list[EventWindow], windows: list[EventWindow]) -> str:
    return f"after the {some[0].label}" if len(some) == 1 else f"after {len(some)} of the {len(windows)} events"


def _alone(name: str, windows: list[EventWindow], outage: Values, runs: Runs) -> str:
    if lost := [window for window in windows if missed(name, window, runs)]:
        back = f"{name} did not recover {_after(lost, windows)}. "
    elif any(window.outcomes[name].cut_off_user_ms or window.outcomes[name].blocked_user_ms for window in windows):
        back = "Some ONUs were cut off or blocked. "
    elif all(name in window.recovery_ms for window in windows):
        back = f"{name} was back after every event. "
    else:
        back = ""
    return f"{back}The outage under {name} was {against(outage)} in all."


def _unbeaten(unbeaten: list[str], rival: str, outage: Values, energy: Values) -> Iterator[str]:
    """`energy` is that of the controllers which were back whenever any was."""
    winners = [name for name in unbeaten if not _spent_more(name, energy)]
    if len(winners) == len(outage):
        yield f"{listed(winners)} tie in this run, with the same recovery after every event."
    elif not winners:
        yield f"No controller did best on every count. After every event, {listed(unbeaten)} came back first or tied."
    else:
        verdict = "did best" if len(winners) == 1 else "tie for first place"
        yield f"{listed(winners)} {verdict} in this run: no {rival} was back sooner after any event."
    yield _least_outage(outage)
    yield from filter(None, (_spent_more(name, energy) for name in unbeaten))


def winner_by_score(runs: Runs) -> Iterator[str]:
    """For runs whose targets differ, so that their recovery times cannot be compared."""
    scores = {name: runs[name].score or {} for name in finished(runs)}
    if not all(scores.values()):
        yield "These results were saved without a score, so they cannot be ranked. Run the scenario again to get one."
        return
    if not scores:
        return
    yield "The score measures the whole run against the scenario's targets."
    outage = {name: score["outage_user_ms"] or 0.0 for name, score in scores.items()}
    if len(scores) == 1:
        yield f"By that score, the outage under {listed(list(scores))} was {against(outage)}."
        return
    yield f"By that score, {_least_outage(outage)}"
    energy = {name: _energy(runs[name]) for name in scores}
    yield from filter(None, (_spent_more(name, energy) for name in best(outage, OUTAGE)))
    reference = min(best(outage, OUTAGE), key=energy.__getitem__)
    for name in (name for name in scores if name not in best(outage, OUTAGE)):
        yield from filter(None, [_spent_more(name, {each: energy[each] for each in (name, reference)})])


def _least_outage(outage: Values) -> str:
    least = best(outage, OUTAGE)
    if len(least) == len(outage):
        return f"{listed(least)} each had an outage of {against(outage)} in all."
    return f"{listed(least)} had the least outage in all: {against(outage)}."


def _spent_more(name: str, energy: Values) -> str | None:
    thriftiest = min(energy, key=energy.__getitem__)
    if not energy[name] > _MUCH_MORE * energy[thriftiest] > 0:
        return None
    return f"{name} launched {significant(energy[name] / energy[thriftiest])} times as much energy as {thriftiest}."


def _energy(run: RunRecord) -> float:
    """All the launched light, in joules. Results that were saved without a score have only its samples."""
    if run.score is not None:
        return run.score["energy_j"] or 0.0
    time_s, power_w = run.trace.series["time_s"], run.trace.series["sum_power_w"]
    return float((time_s[1:] - time_s[:-1]).dot(power_w[:-1]))
