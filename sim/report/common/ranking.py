"""Ranking controllers by one number, and printing the numbers so that the ranking shows."""

from collections.abc import Mapping

from sim.measures.catalogue import declared
from sim.measures.metrics import OUTAGE
from sim.report.common.words import clauses, listed, significant

Values = Mapping[str, float]
"""A number for each controller. Less is better."""

_MOST_DIGITS = 9


def places(values: Values, metric: str) -> list[list[str]]:
    """The controllers from best to worst. Those that tie share a place, in the order of the run."""
    found, left, scale = [], dict(values), declared(metric).scale
    while left:
        behind = scale.differences(list(left.values()), min(left.values()))
        found.append([name for name, gap in zip(left, behind, strict=True) if not gap])
        left = {name: value for name, value in left.items() if name not in found[-1]}
    return found


def best(values: Values, metric: str) -> list[str]:
    """The controllers that have the least value of this metric, or tie with it."""
    return places(values, metric)[0] if values else []


def texts(values: Values, metric: str) -> dict[str, str]:
    """Each value with three significant digits, or as many as it takes to tell the places apart. A tie has one text."""
    ranked, scale = places(values, metric), declared(metric).scale
    for digits in range(3, _MOST_DIGITS + 1):
        shown = [significant(scale.cleaned(values[place[0]]), digits) for place in ranked]
        if len(set(shown)) == len(shown):
            break
    return {name: text for place, text in zip(ranked, shown, strict=True) for name in place}


def against(outage: Values) -> str:
    """Outages in words, such as "825 user·ms, against 1300 for alm, and 2340 for sqp". The first is the least."""
    (first, *rest), shown = places(outage, OUTAGE), texts(outage, OUTAGE)
    others = [f"{shown[place[0]]} for {listed(place)}" for place in rest]
    return f"{shown[first[0]]} user·ms" + (f", against {clauses(others)}" if others else "")
