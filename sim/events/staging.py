"""Running an event's `apply` as a SimPy process."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import simpy

from controllers.plugins.usercode import describe_failure
from models.common.errors import InputError
from sim.clock import Process, ms_ticks
from sim.events.base import Event
from sim.network.network import Network


def stage(
    env: simpy.Environment, event: Event, network: Network, rng: np.random.Generator, tell: Callable[[Event], None]
) -> Process:
    yield env.timeout(ms_ticks(event.at_ms))
    tell(event)
    try:
        steps = event.apply(network, rng) or ()
        yield from _checked(steps if isinstance(steps, Generator) else (step for step in steps))
    except Exception as error:
        cause = describe_failure(original(error))
        raise InputError(f"the {event.type} event at {event.at_ms:g} ms failed: {cause}") from error


def _checked(steps: Generator[Any, Any, Any]) -> Process:
    """Like `yield from`, which passes on the values and exceptions that SimPy resumes a process with."""
    resume: Callable[[Any], Any] = steps.send
    outcome: Any = None
    while True:
        try:
            step = resume(outcome)
        except StopIteration:
            return
        if not isinstance(step, simpy.Event):
            raise InputError(f"apply yielded {step!r:.40}; yield network.wait(seconds)")
        try:
            resume, outcome = steps.send, (yield step)
        except Exception as error:
            resume, outcome = steps.throw, error


def original(error: BaseException) -> BaseException:
    """SimPy raises a copy of a process's error, whose cause is the real one."""
    while type(error.__cause__) is type(error) and error.__cause__.args == error.args:
        error = error.__cause__
    return error
