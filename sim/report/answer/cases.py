"""One small table of how some controllers fare in several cases, and what follows from it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from sim.measures.metrics import OUTAGE, RECOVERY
from sim.measures.records import Runs
from sim.report.answer.winner import judge_runs, total_outage
from sim.report.common.judge import Ruling
from sim.report.common.ranking import best
from sim.report.common.table import Table
from sim.report.common.text import as_lines, as_paragraph, line_width
from sim.report.common.words import counted, listed


@dataclass(frozen=True)
class CaseOutcome:
    """The ruling on one case, at one seed."""

    case: str
    changes: dict[str, object]
    outage_user_ms: dict[str, float]
    ruling: Ruling


def case_outcome(case: str, changes: dict[str, object], runs: Runs) -> CaseOutcome:
    return CaseOutcome(case, changes, total_outage(runs), judge_runs(runs))


def case_table(outcomes: list[CaseOutcome]) -> Table:
    names = list(dict.fromkeys(name for each in outcomes for name in each.outage_user_ms))
    rows = [
        [
            each.case,
            *(f"{each.outage_user_ms[name]:.0f}" if name in each.outage_user_ms else "failed" for name in names),
            ", ".join(each.ruling.winners) or "none",
        ]
        for each in outcomes
    ]
    return Table("Outage in all (user·ms), in the standard cases", ["Case", *names, "Winner"], rows)


def case_conclusion(outcomes: list[CaseOutcome]) -> str:
    return " ".join(_sentences(outcomes))


def _sentences(outcomes: list[CaseOutcome]) -> Iterator[str]:
    least = [best(each.outage_user_ms, OUTAGE) for each in outcomes]
    ((leader, count),) = Counter(name for names in least for name in names).most_common(1)
    yield f"{leader} has the least outage in {count} of the {len(outcomes)} cases."
    for each, names in zip(outcomes, least, strict=True):
        if leader not in names and leader in each.outage_user_ms:
            share = each.outage_user_ms[names[0]] / each.outage_user_ms[leader]
            has = "has" if len(names) == 1 else "have"
            yield f"""In the case "{each.case}", {listed(names)} {has} {100 * share:.0f} % of {leader}'s outage."""
    wins = sum(leader in each.ruling.winners for each in outcomes)
    yield (
        f"{leader} is the winner in {counted(wins, 'case')}: a winner must not be behind on outage, "
        "on the recovery time after any event, or on the power that it holds."
    )
    sooner = Counter(
        (name, lead.event) for each in outcomes for lead in each.ruling.against(leader, RECOVERY) for name in lead.ahead
    )
    for (name, event), cases in sooner.most_common(1):
        yield f"After the {event}, {name} is back before {leader} in {counted(cases, 'case')}."
    yield "Every controller has its default options here, and tuning can change the order."


def cases_text(outcomes: list[CaseOutcome]) -> str:
    width = line_width()
    return f"{as_lines(case_table(outcomes), width)}\n{as_paragraph(case_conclusion(outcomes), width)}"
