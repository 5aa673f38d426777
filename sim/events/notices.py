"""Notices about events that did less than their author meant, or that the run could not measure well."""

from collections.abc import Iterator

from models.common.errors import shorten
from sim.network.disturbance import Disturbance

_FEW_STEPS = 5
"""A pulse that lasts this many steps of the resolution is measured to within a fifth of its length."""


def event_notices(events: list[Disturbance], names: tuple[str, ...], resolution: int, ended: bool) -> Iterator[str]:
    """`resolution` is the step, in ticks, to which instants are merged. `ended` says whether the run is over."""
    if forgetful := [event for event in events if event.forgot_a_wait]:
        yield (
            f"{_some(forgetful)} called network.wait without yielding it, so that call let no time pass; "
            "write `yield network.wait(seconds)`"
        )
    blurred = {event: length for event in events for length in event.lengths if _is_blurred(length, resolution)}
    if blurred:
        yield (
            f"{_some(list(blurred))} made a pulse of only {min(blurred.values()) / 1e9:g} ms. With this many ONUs the "
            f"metrics have a resolution of {resolution / 1e9:g} ms, so the pulse may be missed or stretched. "
            "The resolution is 1/200 of epoch_ms. Use a longer pulse, or at most 256 ONUs, for which times are exact"
        )
    if not ended:
        return
    if missed := [event for event in events if event.onus_off - event.onus_on]:
        onus = sorted(set().union(*(event.onus_off - event.onus_on for event in missed)))
        yield (
            f"{_some(missed)} acted on ONUs that were switched off: {shorten(repr(names[onu]) for onu in onus)}. "
            "An ONU sends no light until it joins"
        )
    if idle := [event for event in events if not (event.acted or event.onus_off)]:
        yield f"{_some(idle)} did not change the network, so its metrics only show what was going on already"


def _is_blurred(length: int, resolution: int) -> bool:
    return length % resolution > 0 and length < _FEW_STEPS * resolution


def _some(events: list[Disturbance]) -> str:
    return f"{events[0]} (and {len(events) - 1} more)" if len(events) > 1 else str(events[0])
