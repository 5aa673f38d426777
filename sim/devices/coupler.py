"""The star coupler, where all light meets and all commands part."""

from collections.abc import Callable
from struct import Struct
from typing import NamedTuple

import numpy as np
import simpy

from models.common.arrays import Floats, Ints
from sim.clock import DelayLine, Process

stamp = Struct("qqdd").pack
"""A level of light as a row of 8-byte cells: its time of arrival, its port, its power and the laser's setting."""

_NO_ROWS = np.empty((0, 4), dtype=np.int64)


class Status(NamedTuple):
    """The part of an ONU's signal that seldom changes."""

    session: int = 0
    """0 when switched off. Later joins have higher numbers."""
    muted: bool = False
    stuck: bool = False


class Arrivals(NamedTuple):
    """Changes of light, in the order of their arrival."""

    times: Ints
    ports: Ints
    powers: Floats


class StarCoupler:
    """Holds the light that has arrived on each port, and fans command frames out to the fibres.

    Nothing reacts to a new level of light until the OLT next looks. So the fibres stamp each level with its time of
    arrival, and `collect` takes in all that are due at once, which halves the number of SimPy events.
    """

    def __init__(self, env: simpy.Environment, size: int) -> None:
        self.power, self.set_power = np.zeros(size), np.zeros(size)
        self.session = np.zeros(size, dtype=np.intp)
        self.muted, self.stuck = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
        self.kicked_at = np.full(size, -1)
        """When the light of each laser's latest kick arrives."""
        self.stamped = bytearray()
        """What the fibres have stamped since the last `collect`."""
        self._under_way = _NO_ROWS
        self._arrived = [_NO_ROWS]
        self.collected = self.unrecorded = 0
        """The numbers of changes that have arrived, and of those that the recorder has not yet taken."""
        self.on_status: Callable[[], None] = lambda: None
        self.ports: list[DelayLine] = []
        self.frames = DelayLine(env, 0)
        env.process(self._fan_out())

    def note_status(self, port: int, status: Status) -> None:
        self.session[port], self.muted[port], self.stuck[port] = status
        self.on_status()

    def collect(self, until: int) -> None:
        """Take in the light that has arrived by then."""
        rows = self._under_way
        if self.stamped:
            rows = np.concatenate([rows, np.ndarray((len(self.stamped) // 32, 4), np.int64, self.stamped)])
            self._under_way = rows = rows.take(rows[:, 0].argsort(kind="stable"), axis=0)
            self.stamped.clear()
        if rows.size and rows[0, 0] <= until:
            count = int(rows[:, 0].searchsorted(until, "right"))
            arrived, self._under_way = rows[:count].copy(), rows[count:]
            ports, levels = arrived[:, 1], arrived.view(float)
            # Of several levels on one port, NumPy keeps the last.
            self.power[ports], self.set_power[ports] = levels[:, 2], levels[:, 3]
            self._arrived.append(arrived)
            self.collected, self.unrecorded = self.collected + count, self.unrecorded + count

    def arrivals(self) -> Arrivals:
        """Those since `forget`."""
        rows = np.concatenate(self._arrived)
        return Arrivals(rows[:, 0], rows[:, 1], rows[:, 2].view(float))

    def forget(self) -> None:
        self._arrived, self.unrecorded = [_NO_ROWS], 0

    def _fan_out(self) -> Process:
        while True:
            yield self.frames
            addressed, messages = self.frames.take()
            DelayLine.send_each(self.frames.env, map(self.ports.__getitem__, addressed), messages)
