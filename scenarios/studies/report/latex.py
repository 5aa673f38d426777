"""A table of means and intervals for a paper."""

import re
import unicodedata
from collections.abc import Sequence
from math import isnan

from models.common.notices import notify
from scenarios.studies.inference.comparison import Contests
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure, event_words
from scenarios.studies.inference.statistics import Estimate, estimate
from scenarios.studies.report.axes import axis_label, distinct_rows, marked
from scenarios.studies.report.details import is_interval
from scenarios.studies.running.store import Point
from sim.measures.catalogue import declared
from sim.measures.declaration import PLAIN, Scale
from sim.report.common.words import counted

_PARTIAL, _OVERLOADED = r"$^\dagger$", r"$^\ast$"
_INTERVAL = r"95\,\% interval"
_COMPACT = r"\footnotesize\setlength{\tabcolsep}{3pt}"
"""At the usual size, a table with verdicts is wider than a page."""
_VERDICT = ["Difference", _INTERVAL, "$p$", "Verdict"]


def latex_table(data: StudyData, measure: Measure, contests: Contests | None) -> str:
    """A tabular with a row for each point and controller, and with the verdicts of any `contests`."""
    design = data.design
    places = distinct_rows(design, measure.points(design), contests.baseline if contests else None)
    estimates = []
    counts: dict[str, list[int]] = {"Not recovered": [], "Failed": []}
    for _, point, name in places:
        sample = data.sample(measure, point, name)
        estimates.append(estimate(sample, measure.scale, declared(measure.metric).better))
        counts["Not recovered"].append(int(sample.not_recovered.sum()))
        counts["Failed"].append(int(sample.failed.sum()))
    counts = {heading: column for heading, column in counts.items() if any(column)}
    labels = [*(axis_label(design, key) for key in design.varied), "Controller"]
    numbers = ["Mean", *_VERDICT] if contests else [escaped(measure.label), _INTERVAL]
    header = [*map(escaped, labels), *numbers, *counts]
    rows = []
    for index, (values, point, name) in enumerate(places):
        who = escaped(marked(name, data.choosers)) + (_OVERLOADED if data.overloaded(point, measure.event) else "")
        lost = [f"{column[index]} of {design.repeat}" for column in counts.values()]
        mean, interval = _mean_and_interval(estimates[index], measure.scale)
        more = _verdict(contests, measure, point, name) if contests else [interval]
        rows.append([*map(escaped, values), who, mean, *more, *lost])
    means = f"{measure.label}, means" if contests else "Means"
    about = [
        f"{means} of {counted(design.repeat, 'run')}",
        event_words(design, measure),
        design.receiver,
    ]
    notes = [escaped("; ".join(filter(None, about))) + "."]
    if contests:
        notes += [
            f"Difference: minus {escaped(contests.baseline)}, paired by seed (Hodges--Lehmann estimate).",
            f"Wilcoxon's signed-rank test, Bonferroni-corrected for {counted(contests.comparisons, 'comparison')}.",
        ]
    if any(_PARTIAL in cell for row in rows for cell in row):
        notes.append(f"{_PARTIAL}The median, since some runs failed or did not recover.")
    if any(data.overloaded(point, measure.event) for _, point, _ in places):
        notes.append(f"{_OVERLOADED}Overloaded: the targets could not all be met.")
    table = _tabular(header, rows, notes, text_columns=len(labels))
    return f"{{{_COMPACT}%\n{table}}}\n" if contests else table


def _tabular(header: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str], text_columns: int) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    lines = [
        rf"\begin{{tabular}}{{{'l' * text_columns}{'r' * (len(header) - text_columns)}}}",
        r"\toprule",
        line(header),
        r"\midrule",
        *map(line, rows),
        r"\bottomrule",
        *(line([rf"\multicolumn{{{len(header)}}}{{l}}{{\footnotesize {note}}}"]) for note in notes),
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _mean_and_interval(found: Estimate, scale: Scale) -> list[str]:
    if found.typical is None:
        return ["--", "--"]
    return [
        f"${_number(found.typical, scale)}$" + _PARTIAL * bool(found.lost),
        _interval(found.ci95_low, found.ci95_high, scale),
    ]


def _verdict(contests: Contests, measure: Measure, point: Point, name: str) -> list[str]:
    outcome = contests.outcome(point, name)
    if outcome is None:
        return ["", "", "", "baseline" if name == contests.baseline else ""]
    difference, p_value = (
        "--" if isnan(each) else f"${_number(each, scale)}$"
        for each, scale in ((outcome.difference, measure.scale), (outcome.p_value, PLAIN))
    )
    return [difference, _interval(outcome.ci95_low, outcome.ci95_high, measure.scale), p_value, outcome.word]


def _interval(low: float | None, high: float | None, scale: Scale) -> str:
    return f"$[{_number(low, scale)}, {_number(high, scale)}]$" if is_interval(low, high) else "--"


def _number(value: float | None, scale: Scale) -> str:
    digits, _, exponent = scale.text(value).replace("∞", r"\infty").partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def escaped(text: str) -> str:
    """A user's text in ASCII. A letter that LaTeX lacks becomes its code, with a notice."""
    from pylatexenc.latexencode import unicode_to_latex

    def unknown(letter: str) -> str:
        if (plain := unicodedata.normalize("NFKC", letter)) != letter:
            return escaped(plain)
        notify([f"LaTeX cannot print {letter!r}, so the table has U+{ord(letter):04X} in its place; rename it"])
        return f"(U+{ord(letter):04X})"

    text = unicode_to_latex(" ".join(text.split()), unknown_char_policy=unknown, unknown_char_warning=False)
    # At the start of a row, [ and * would be read as arguments of the line break before it. Two dashes would merge.
    return re.sub(r"^(?=[\[*])|(?<=-)(?=-)", "{}", text).replace("|", r"\textbar{}")
