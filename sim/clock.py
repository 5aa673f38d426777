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
    resolution: int
    """The step to which the metrics round the times of arrivals up. With 1 they are exact."""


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


class _Arrival(simpy.Event, Generic[Message]):
    """The arrival of one message. A process can wait for it before the message has been sent."""

    def happen(self, delay: int, message: Message) -> None:
        self._ok, self._value, self.message = True, None, message
        self.env.schedule(self, ARRIVALS, delay)


class DelayLine(Generic[Message]):
    """Carries messages to one process, in order, each after the same delay.

    The process yields `arrival`, and then calls `take()`. Messages that arrive while it is busy wait for it.
    """

    def __init__(self, env: simpy.Environment, delay: int) -> None:
        self._env, self.delay = env, delay
        self.arrival: _Arrival[Message] = _Arrival(env)
        """The SimPy event at which the next message arrives. It may have happened already."""
        self._arrivals = [self.arrival]
        """One for each message that has not been taken, and a last one for the next message to be sent."""

    def send(self, message: Message) -> None:
        self._arrivals[-1].happen(self.delay, message)
        self._arrivals.append(_Arrival(self._env))

    def take(self) -> Message:
        """Remove and return the message whose `arrival` the process has waited for."""
        self.arrival = self._arrivals[1]
        return self._arrivals.pop(0).message
