"""The sentences that give a sweep's rulings: who is better overall, and in which cases that holds."""

from collections.abc import Iterator, Sequence

from scenarios.studies.inference.rulings import Duel
from scenarios.studies.report.caveats import where
from scenarios.studies.running.store import Design
from sim.measures.metrics import HELD_POWER, RECOVERY
from sim.report.common.words import listed, significant


def overall(design: Design, duels: Sequence[Duel], baseline: str) -> Iterator[str]:
    """A line for each rival of the baseline, with one clause for each kind of ruling."""
    for name, own in _by_controller(duels).items():
        if design.unreached[name] == design.unreached[baseline] == design.varied:
            own = own[:1]
        groups = _by_finding(own, baseline)
        said = [
            _placed(finding, where(design, [each.point for each in group], len(own), finding.startswith("No ")))
            for finding, group in groups.items()
        ]
        yield " ".join([*said, *_held(own)])


def where_it_holds(design: Design, duels: Sequence[Duel], baseline: str) -> Iterator[str]:
    """For a sweep over cases: a line for each rival, on where the first lead that was found holds, and where not."""
    for name, own in _by_controller(duels).items():
        leader = next(filter(None, map(_sole_winner, own)), None)
        if leader is None:
            yield f"Neither {name} nor {baseline} leads in any case. {next(overall(design, own, baseline))}"
            continue
        holds = [each for each in own if _sole_winner(each) == leader]
        said = [
            f"{leader}'s lead over {baseline if leader == name else name} holds"
            f"{where(design, [each.point for each in holds], len(own))}."
        ]
        for finding, group in _by_finding([each for each in own if _sole_winner(each) != leader], baseline).items():
            reason = finding if finding.startswith((name, baseline)) else finding[0].lower() + finding[1:]
            said.append(f"It does not hold{where(design, [each.point for each in group], len(own))}: {reason}.")
        yield " ".join([*said, *_held(own)])


def _by_controller(duels: Sequence[Duel]) -> dict[str, list[Duel]]:
    groups: dict[str, list[Duel]] = {}
    for duel in duels:
        groups.setdefault(duel.controller, []).append(duel)
    return groups


def _by_finding(duels: Sequence[Duel], baseline: str) -> dict[str, list[Duel]]:
    groups: dict[str, list[Duel]] = {}
    for duel in duels:
        groups.setdefault(_finding(duel, baseline), []).append(duel)
    return groups


def _sole_winner(duel: Duel) -> str | None:
    return duel.ruling.winners[0] if len(duel.ruling.winners) == 1 else None


def _finding(duel: Duel, baseline: str) -> str:
    """The ruling in words. Its reason, if it has one, follows ", since "."""
    name, ruling = duel.controller, duel.ruling
    if winner := _sole_winner(duel):
        return f"{winner} is better than {baseline if winner == name else name}"
    if ruling.winners:
        return (
            f"{name} ties with {baseline}" if duel.tied else f"No clear difference shows between {name} and {baseline}"
        )
    if lost := next((lead for lead in ruling.leads if not lead.ahead), None):
        return f"No winner is named, since neither {name} nor {baseline} recovers after the {lost.event} in most seeds"
    sides = f"{name} leads on {_counts(duel, name)}, and {baseline} on {_counts(duel, baseline)}"
    return f"No winner is named, since the counts disagree: {sides}"


def _counts(duel: Duel, name: str) -> str:
    """What a controller leads on. A count on which its rival leads too, after another event, comes with the event."""
    words, said = {RECOVERY: "recovery time", HELD_POWER: "power"}, []
    for lead in (lead for lead in duel.ruling.leads if name in lead.ahead):
        count = words.get(lead.metric, "outage" if "outage_user" in lead.metric else lead.metric)
        said.append(f"{count} after the {lead.event}" if duel.ruling.against(name, lead.metric) else count)
    return listed(list(dict.fromkeys(said)))


def _placed(finding: str, place: str) -> str:
    """The finding as a sentence, with the points that it is about before its reason."""
    claim, since, reason = finding.partition(", since ")
    return f"{claim}{place}{since}{reason}."


def _held(duels: Sequence[Duel]) -> Iterator[str]:
    """A sentence for each controller whose power decided a ruling, or took its win away."""
    most: dict[str, float] = {}
    for duel in duels:
        for name, ratio in duel.held.items():
            is_ahead = any(name in lead.ahead for lead in duel.ruling.leads)
            if is_ahead or duel.ruling.against(name) == duel.ruling.against(name, HELD_POWER):
                most[name] = max(most.get(name, 0), ratio)
    return (f"{name} holds up to {significant(ratio)} times the optimum's power." for name, ratio in most.items())
