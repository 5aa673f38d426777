"""Simulated time. It counts whole picoseconds, so that "at the same instant" is exact."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import simpy
from simpy.events import EventPriority

Process = Generator[simpy.Event, Any, None]

Message = TypeVar("Message")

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
    return int(env.now)


def later(env: simpy.Environment, delay: int, action: Callable[[], None]) -> None:
    env.timeout(delay).callbacks.append(lambda _: action())


class Wait(simpy.Event):
    """A timeout that has a place in the order of its instant, such as SAMPLES."""

    def __init__(self, env: simpy.Environment, delay: int, priority: EventPriority) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, priority, delay)


class DelayLine(simpy.Event, Generic[Message]):
    """Carries messages to one process, in order, each after the same delay.

    The process yields the line to wait for the next message, and then calls `take`. The line is a SimPy event that
    is scheduled once for each message.
    """

    def __init__(self, env: simpy.Environment, delay: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        self.delay = delay
        self._in_flight: list[Message] = []

    def send(self, message: Message) -> None:
        self._in_flight.append(message)
        self.env.schedule(self, ARRIVALS, self.delay)

    def take(self) -> Message:
        """The message that has just arrived. The line can then be yielded again."""
        self.callbacks = []
        return self._in_flight.pop(0)
