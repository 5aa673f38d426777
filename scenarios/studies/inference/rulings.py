"""A sweep's ruling on each controller against the baseline at each point. The tests give the judge its leads."""

from typing import NamedTuple

import numpy as np

from scenarios.studies.inference.comparison import Contest, Contests
from scenarios.studies.inference.data import SweepData
from scenarios.studies.inference.measure import RUN, Measure, event_words
from scenarios.studies.running.store import Point
from sim.measures.metrics import HELD_POWER, RECOVERY
from sim.report.common.judge import Lead, Ruling, lead_in_power


class Duel(NamedTuple):
    """One controller against the baseline at one point."""

    point: Point
    controller: str
    ruling: Ruling
    tied: bool
    """Whether the two tied on every measure in every seed."""
    held: dict[str, float]
    """For one that is behind on power: what it held in a typical seed, over the optimum's power."""


def duels(data: SweepData, contests: Contests, weighs_all: bool) -> list[Duel]:
    """With `weighs_all`, the power that is held and a failure to recover count too, as they do in a single run."""
    groups: dict[tuple[int, str], list[Contest]] = {}
    for row in contests.rows:
        groups.setdefault((id(row.point), row.controller), []).append(row)
    return [_duel(data, rows, contests.baseline, weighs_all) for rows in groups.values()]


def _duel(data: SweepData, rows: list[Contest], baseline: str, weighs_all: bool) -> Duel:
    point, name = rows[0].point, rows[0].controller
    leads, held = [], {}
    for row in rows:
        if row.outcome.verdict != "unclear":
            ahead, behind = (name, baseline) if row.outcome.verdict == "better" else (baseline, name)
            leads.append(Lead((ahead,), (behind,), row.measure.metric, event_words(data.design, row.measure)))
    places, events = {name: point, baseline: rows[0].baseline_point}, {row.measure.event for row in rows}
    for event in (key for key, _, _ in point.events if weighs_all and (key in events or RUN in events)):
        words = event_words(data.design, Measure(RECOVERY, event))
        samples = {each: data.sample(Measure(HELD_POWER, event), places[each], each) for each in places}
        if not data.choosers and _never_back(data, places, event):
            leads.append(Lead((), (name, baseline), RECOVERY, words))
        known = {each: sample.values[~np.isnan(sample.values)] for each, sample in samples.items()}
        ratios = {each: float(np.median(values)) for each, values in known.items() if values.size}
        for lead in lead_in_power(ratios, words):
            leads.append(lead)
            held[lead.behind[0]] = ratios[lead.behind[0]]
    tied = all(row.outcome.word == "tie" for row in rows)
    return Duel(point, name, Ruling((name, baseline), tuple(leads)), tied, held)


def _never_back(data: SweepData, places: dict[str, Point], event: str) -> bool:
    """Whether all these controllers fail to recover in most seeds, from this event and from each later one."""
    for name, point in places.items():
        keys = [key for key, _, _ in point.events]
        samples = [data.sample(Measure(RECOVERY, key), point, name) for key in keys[keys.index(event) :]]
        if 2 * samples[0].not_recovered.sum() <= data.design.repeat or any(
            2 * np.isfinite(sample.values).sum() >= data.design.repeat for sample in samples
        ):
            return False
    return True
