"""Simulated time. It counts whole picoseconds, so that "at the same instant" is exact."""

from collections.abc import Callable, Generator
from typing import Any, cast

import simpy
from simpy.events import EventPriority

Process = Generator[simpy.Event, Any, None]

TICKS_PER_SECOND = 10**12

# The order of things at one instant. SimPy's own timeouts, which scenario events use, have priority 1.
ARRIVALS, SAMPLES, CONTROL = (EventPriority(priority) for priority in (2, 3, 4))


def ticks(seconds: float) -> int:
    return round(float(seconds) * TICKS_PER_SECOND)


def ms_ticks(milliseconds: float) -> int:
    return round(milliseconds * 1e9)


def now(env: simpy.Environment) -> int:
    return cast(int, env.now)


def later(env: simpy.Environment, delay: int, action: Callable[[], None]) -> None:
    env.timeout(delay).callbacks.append(lambda _: action())


class Wait(simpy.Event):
    """A timeout with a place in the order of its instant."""

    def __init__(self, env: simpy.Environment, delay: int, priority: EventPriority) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [], True, None
        env.schedule(self, priority, delay)


class DelayLine:
    """Carries messages to one process, in order, at the cost of one SimPy event each.

    The receiver starts by yielding `upcoming`, taken before anything is sent. Each arrival gives it
    the message and the event to yield next.
    """

    __slots__ = ("_delay", "_env", "upcoming")

    def __init__(self, env: simpy.Environment, delay: int) -> None:
        self._env, self._delay = env, delay
        self.upcoming = simpy.Event(env)

    def send(self, message: Any) -> None:
        env, arrival = self._env, self.upcoming
        self.upcoming = following = simpy.Event(env)
        arrival._ok = True
        arrival._value = message, following
        env.schedule(arrival, ARRIVALS, self._delay)
