"""The whole answer, as the terminal, the report and a notebook show it."""

from collections.abc import Iterator
from typing import NamedTuple

from sim.measures.metrics import OUTAGE, RECOVERY
from sim.measures.records import Runs
from sim.report.answer.events import are_many, event_paragraph, limit_remark, type_paragraphs, type_table
from sim.report.answer.steadying import steadying_advice
from sim.report.answer.winner import finished, who_suffered, winner_sentences
from sim.report.common.conditions import free_computing
from sim.report.common.ranking import texts
from sim.report.common.table import Table
from sim.report.common.words import (
    has_own_targets,
    label,
    listed,
    metric_text,
    short,
    significant,
)
from sim.report.notes import decisive_notes
from sim.report.tables import score_table, titled
from sim.report.windows import EventWindow, event_windows, status

_COLUMNS = ("qos_recovery_ms", "settling_ms", "worst_margin_db", "outage_user_ms", "excess_energy_j")


class Summary(NamedTuple):
    lead: str
    """Who did best."""
    context: str
    """What the times count, and which ONUs suffered."""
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
    lead = winner_sentences(runs)
    is_timed = runs.setup.scenario["control"].get("processor_mflops")
    computing = () if is_timed else free_computing({name: run.controller for name, run in runs.items()})
    table = score_table(runs) if choosers else _event_table(windows, runs)
    return Summary(
        lead=" ".join([*lead, *_own_overload(choosers, runs), *_stopped(runs)]),
        context=" ".join([*computing, *who_suffered(runs)]),
        back=_back(runs),
        events=type_paragraphs(windows, runs) if are_many(windows) else _paragraphs(windows, runs),
        remarks=[
            *limit_remark(windows, runs),
            *steadying_advice(windows, runs),
            *decisive_notes(runs),
            _one_seed(runs),
        ],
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
