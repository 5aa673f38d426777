"""The whole answer, as the terminal, the report and a notebook show it."""

from collections.abc import Iterator
from typing import NamedTuple

from sim.measures.records import Runs
from sim.report.answer.by_type import are_many, type_paragraphs, type_table
from sim.report.answer.recovery import event_paragraph
from sim.report.answer.steadying import steadying_advice
from sim.report.answer.winner import finished, winner_by_events, winner_by_score
from sim.report.common.ranking import texts
from sim.report.common.table import Table
from sim.report.common.words import (
    chose_own_targets,
    has_own_targets,
    label,
    listed,
    margin_text,
    metric_text,
    significant,
)
from sim.report.notes import decisive_notes
from sim.report.tables import score_table, titled
from sim.report.windows import EventWindow, event_windows, status

_COLUMNS = ("qos_recovery_ms", "settling_ms", "worst_margin_db", "outage_user_ms", "excess_energy_j")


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
    recovery, outage = texts(window.recovery_ms), texts(window.outage_user_ms)
    for name, each in window.outcomes.items():
        settling = metric_text(each, "settling_ms") if each.settling_ms is None else significant(each.settling_ms)
        margin, energy = margin_text(each.worst_margin_db), significant(each.excess_energy_j)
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
