"""Simulated time. It counts whole picoseconds, so that "at the same instant" is exact."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from heapq import heappush
from typing import Any

import simpy
from simpy.events import EventPriority

Process = Generator[simpy.Event, Any, None]

TICKS_PER_SECOND = 10**12

# The order of things at one instant. SimPy's own timeouts, which scenario events use, have priority 1.
ARRIVALS, SAMPLES, CONTROL = (EventPriority(priority) for priority in (2, 3, 4))


@dataclass(frozen=True)
class Timing:
    """A run's lengths of time, in ticks."""

    duration: int
    epoch: int
    sample: int
    offset: int
    """When the first epoch falls."""


def ticks(seconds: float) -> int:
    return round(float(seconds) * TICKS_PER_SECOND)


def ms_ticks(milliseconds: float) -> int:
    return round(milliseconds * 1e9)


def now(env: simpy.Environment) -> int:
    return env._now  # type: ignore[return-value]


def later(env: simpy.Environment, delay: int, action: Callable[[], None]) -> None:
    env.timeout(delay).callbacks.append(lambda _: action())


class Wait(simpy.Event):
    """A timeout with a place in the order of its instant."""

    def __init__(self, env: simpy.Environment, delay: int, priority: EventPriority) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [], True, None
        env.schedule(self, priority, delay)


class DelayLine(simpy.Event):
    """Carries messages to one process, in order. The process yields the line, and then takes what has arrived.

    The line is one event, scheduled anew for each message. An event or a Store request for each message would
    be slower, most of all in a large network, where they keep the garbage collector busy.
    """

    __slots__ = ("_in_flight", "_ok", "_value", "callbacks", "delay", "env")

    def __init__(self, env: simpy.Environment, delay: int) -> None:
        super().__init__(env)
        self._ok, self._value, self.delay = True, None, delay
        # The first entry stays, so that the list does not free and claim memory for every message.
        self._in_flight: list[Any] = [None]

    def send(self, message: Any) -> None:
        self._in_flight.append(message)
        self.env.schedule(self, ARRIVALS, self.delay)

    @staticmethod
    def send_each(env: simpy.Environment, lines: Iterable["DelayLine"], messages: Iterable[Any]) -> None:
        """As `send` on each line. This is the hottest loop of a run, so it does the work of `env.schedule` itself."""
        queue, time = env._queue, env.now
        for line, message, number in zip(lines, messages, env._eid, strict=False):
            line._in_flight.append(message)
            heappush(queue, (time + line.delay, ARRIVALS, number, line))

    def take(self) -> Any:
        self.callbacks = []
        return self._in_flight.pop(1)
