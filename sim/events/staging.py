"""Running an event's `apply` as a SimPy process, and the notices about events that did less than was meant."""

from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
import simpy

from controllers.plugins.usercode import describe_failure
from models.common.errors import InputError, shorten
from sim.actions.disturbance import Disturbance
from sim.actions.network import Network, Shared
from sim.actions.waits import Waits
from sim.clock import SAMPLES, Process, Wait, ms_ticks
from sim.events.base import Event

_HOW_TO_WAIT = "to let time pass, write `yield network.wait(seconds)`"


def stage(shared: Shared, event: Event, disturbance: Disturbance, rng: Callable[[], np.random.Generator]) -> Process:
    """Wait for the event's time, tell the controller of it, and apply it. `rng` makes its random stream."""
    env = shared.devices.env
    yield env.timeout(ms_ticks(event.at_ms))
    waits = Waits(env)
    shared.control.unseen_events.append(event)
    try:
        steps = event.apply(Network(shared, disturbance, waits), rng()) or ()
        if isinstance(steps, simpy.Event):
            raise InputError(f"apply returned a SimPy event instead of yielding it; {_HOW_TO_WAIT}")
        yield from _checked(
            env, steps if isinstance(steps, Generator) else (step for step in steps), waits, disturbance
        )
        if waits.unattended:
            # A process that the event has just started may yet take a wait over.
            yield Wait(env, 0, SAMPLES)
            disturbance.forgot_a_wait |= waits.review(None)
        if waits.unattended:
            raise InputError(f"apply called network.wait but never yielded it, so no time passed; {_HOW_TO_WAIT}")
    except Exception as error:
        raise InputError(f"{disturbance} failed: {describe_failure(original(error))}") from error


def _checked(env: simpy.Environment, steps: Generator[Any, Any, Any], waits: Waits, event: Disturbance) -> Process:
    """Like `yield from`, which passes on the values and exceptions that SimPy resumes a process with."""
    resume: Callable[[Any], Any] = steps.send
    outcome: Any = None
    while True:
        try:
            step = resume(outcome)
        except StopIteration:
            return
        if not isinstance(step, simpy.Event):
            raise InputError(f"apply yielded {step!r:.40}; {_HOW_TO_WAIT}")
        if step.env is not env:
            raise InputError(
                "apply yielded an event of another SimPy environment, whose clock does not run; use network.env for "
                f"your own processes and events, and {_HOW_TO_WAIT}"
            )
        event.forgot_a_wait |= waits.review(step)
        try:
            resume, outcome = steps.send, (yield step)
        except Exception as error:
            resume, outcome = steps.throw, error


def original(error: BaseException) -> BaseException:
    """SimPy raises a copy of a process's error, whose cause is the real one. That is the deepest with a traceback."""
    while type(cause := error.__cause__) is type(error) and cause and cause.args == error.args and cause.__traceback__:
        error = cause
    return error


def event_notices(events: list[Disturbance], names: tuple[str, ...], ended: bool) -> Iterator[str]:
    """`ended` says whether the run is over."""
    if forgetful := [event for event in events if event.forgot_a_wait]:
        yield (
            f"{_some(forgetful)} called network.wait without yielding it, so that call let no time pass; "
            "write `yield network.wait(seconds)`"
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


def _some(events: list[Disturbance]) -> str:
    return f"{events[0]} (and {len(events) - 1} more)" if len(events) > 1 else str(events[0])
