"""The star coupler, where all light meets and all commands part."""

from array import array
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import simpy

from sim.clock import DelayLine, Process


class Status(NamedTuple):
    """The part of an ONU's signal that seldom changes."""

    session: int = 0
    """0 when switched off. Later joins have higher numbers."""
    muted: bool = False
    stuck: bool = False


class Arrivals(NamedTuple):
    """Changes of light in the order of their arrival, until the recorder takes them."""

    times: list[int]
    ports: list[int]
    powers: list[float]


class StarCoupler:
    """Holds the light that has arrived on each port, and fans command frames out to the fibres."""

    def __init__(self, env: simpy.Environment, size: int) -> None:
        # Plain arrays, since a fibre writes one number at a time and NumPy is slow at that.
        self.power, self.set_power = array("d", bytes(8 * size)), array("d", bytes(8 * size))
        self.session = np.zeros(size, dtype=np.intp)
        self.muted, self.stuck = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
        self.arrivals = Arrivals([], [], [])
        self.light_changed = True
        self.on_status: Callable[[], None] = lambda: None
        self.ports: list[DelayLine] = []
        self.frames = DelayLine(env, 0)
        env.process(self._fan_out())

    def note_status(self, port: int, status: Status) -> None:
        self.session[port], self.muted[port], self.stuck[port] = status
        self.on_status()

    def _fan_out(self) -> Process:
        ports = self.ports
        while True:
            yield self.frames
            addressed, messages = self.frames.take()
            for port, message in zip(addressed, messages, strict=True):
                ports[port].send(message)
