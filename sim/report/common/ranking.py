"""Ranking controllers by one number, and printing the numbers so that the ranking shows."""

from collections.abc import Mapping
from math import isclose

from sim.report.common.words import clauses, listed, significant

Values = Mapping[str, float]
"""A number for each controller. Less is better."""

_MOST_DIGITS = 9


def same(one: float, other: float) -> bool:
    """Equal but for round-off and the solvers' tolerances."""
    return isclose(one, other, rel_tol=1e-6, abs_tol=1e-9)


def places(values: Values) -> list[list[str]]:
    """The controllers from best to worst. Those that tie share a place, in the order of the run."""
    found, left = [], dict(values)
    while left:
        least = min(left.values())
        found.append([name for name, value in left.items() if same(value, least)])
        left = {name: value for name, value in left.items() if name not in found[-1]}
    return found


def best(values: Values) -> list[str]:
    return places(values)[0] if values else []


def texts(values: Values) -> dict[str, str]:
    """Three significant digits, or as many as it takes to tell the places apart. A tie shares one text."""
    ranked = places(values)
    for digits in range(3, _MOST_DIGITS + 1):
        shown = [significant(values[place[0]], digits) for place in ranked]
        if len(set(shown)) == len(shown):
            break
    return {name: text for place, text in zip(ranked, shown, strict=True) for name in place}


def against(values: Values, unit: str) -> str:
    """Such as "825 user·ms, against 1300 for alm, and 2340 for sqp". The first number is the best."""
    (first, *rest), shown = places(values), texts(values)
    others = [f"{shown[place[0]]} for {listed(place)}" for place in rest]
    return f"{shown[first[0]]} {unit}" + (f", against {clauses(others)}" if others else "")
