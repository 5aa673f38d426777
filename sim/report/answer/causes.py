"""What a recovery time does not say: that no control was needed, or that no control could have been enough."""

from collections.abc import Iterator
from math import isclose
from typing import Any

from sim.measures.records import RunRecord, Runs
from sim.report.common.ranking import best
from sim.report.common.words import listed, significant, was
from sim.report.windows import EventWindow, just_before


def causes(window: EventWindow, runs: Runs) -> Iterator[str]:
    yield from _passing(window, runs)
    yield from _replayed(window)
    yield from _overload(window, runs)
    outcomes = window.outcomes.values()
    if cut_off := max(each.cut_off_user_ms for each in outcomes):
        yield f"ONUs were cut off for {significant(cut_off)} user·ms, which counts as outage but delays no recovery."
    if any(each.overlapped for each in outcomes):
        yield "Another event changed the network meanwhile, so this is not the work of control alone."


def _passing(window: EventWindow, runs: Runs) -> Iterator[str]:
    """A disturbance that ended by itself, and whether control made any difference."""
    ended_ms, idle = _ended_by_itself_ms(window, runs), _back_without_control(window, runs)
    if ended_ms and any(window.recovery_ms.values()):
        yield f"The {window.kind} ended by itself after {significant(ended_ms)} ms."
    if not idle:
        return
    if not nothing_does_as_well(window, runs):
        yield f"{listed(idle)} sent no command during it, which is the same as doing nothing."
        return
    yield f"{listed(idle)} sent no command during it, so doing nothing would do as well."
    also_idle = [name for name, each in window.outcomes.items() if each.commands == 0 and name not in idle]
    band_db = runs.setup.scenario["metrics"]["qos_band_db"]
    if behind := [name for name in also_idle if just_before(window.at_ms, runs[name], "worst_margin_db") < -band_db]:
        yield f"{listed(behind)} {was(behind)} below the band to begin with."


def _replayed(window: EventWindow) -> Iterator[str]:
    played_ms = next(iter(window.outcomes.values())).disturbance_ms
    if played_ms and any(window.recovery_ms.values()) and any(event.get("file") for event in window.events):
        yield (
            f"The file plays for {significant(played_ms)} ms, and the recovery time counts from its start. "
            "So the outage says more about the control."
        )


def _ended_by_itself_ms(window: EventWindow, runs: Runs) -> float | None:
    """How long the disturbance lasted, if all that the events did to the network was undone within the window."""
    name, outcome = next(iter(window.outcomes.items()))
    lasted_ms = outcome.disturbance_ms
    if lasted_ms is None or window.at_ms + lasted_ms >= window.end_ms:
        return None
    return lasted_ms if all(_undoes_itself(event, lasted_ms, window, runs[name]) for event in window.events) else None


def _undoes_itself(event: dict[str, Any], within_ms: float, window: EventWindow, run: RunRecord) -> bool:
    if event["type"] == "perturbation":
        return not event.get("persist")
    if event["type"] == "loss" and event.get("file"):
        # The results do not hold the fade's rows. But its last loss is 0 dB if the optimum is where it was before.
        sampled_since = 1e3 * just_before(window.end_ms, run, "time_s") >= window.at_ms + within_ms
        return sampled_since and _ends_as_it_began(run, window, "optimum_power_w")
    # A stuck laser stays where it was when it is freed, and churn leaves other ONUs switched on.
    duration_ms = event.get("duration_ms") if event["type"] in ("loss", "cut") else None
    return duration_ms is not None and duration_ms <= within_ms + 1e-9


def _back_without_control(window: EventWindow, runs: Runs) -> list[str]:
    """The controllers under which the network left the band and came back, while no laser was set anew.

    A command from before the window, or an ONU's own controller, may move a laser while the OLT sends nothing. So the
    sum power is checked too.
    """
    return [
        name
        for name, outcome in window.outcomes.items()
        if outcome.qos_recovery_ms and outcome.commands == 0 and _ends_as_it_began(runs[name], window, "sum_power_w")
    ]


def _ends_as_it_began(run: RunRecord, window: EventWindow, key: str) -> bool:
    began, ended = (just_before(time_ms, run, key) for time_ms in (window.at_ms, window.end_ms))
    return isclose(began, ended, rel_tol=1e-9)


def nothing_does_as_well(window: EventWindow, runs: Runs) -> bool:
    """Whether a controller that did nothing was beaten by none, in recovery or in outage."""
    first, least = best(window.recovery_ms), best(window.outage_user_ms)
    return any(name in first and name in least for name in _back_without_control(window, runs))


def _overload(window: EventWindow, runs: Runs) -> Iterator[str]:
    overloaded = {name: each for name, each in window.outcomes.items() if each.overloaded}
    if not overloaded:
        return
    under = "" if len(overloaded) == len(window.outcomes) else f" under {listed(list(overloaded))}"
    began, ended = (
        any(just_before(time_ms, runs[name], "overloaded") == 1 for name in overloaded)
        for time_ms in (window.at_ms, window.end_ms)
    )
    if began and not ended:
        yield f"At first the targets still could not all be met{under}, but then the overload ended."
        return
    yield f"{'The' if ended else 'For a while the'} targets could not all be met{under}."
    if any(each.blocked_user_ms for each in overloaded.values()):
        yield "The OLT blocked some ONUs, which counts as outage but delays no recovery."
    elif backoff_db := max(each.backoff_db for each in overloaded.values()):
        yield f"Even the best powers fell up to {significant(backoff_db)} dB short."
