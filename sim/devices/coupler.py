"""The star coupler, where all light meets and all commands part."""

from collections.abc import Callable
from struct import pack
from typing import NamedTuple

import numpy as np
import simpy

from models.arrays import Floats, Ints
from sim.clock import DelayLine, Process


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
        self.due: list[int] = []
        self.levels: list[float] = []
        """For each of `due`, three entries: the port, the power and the laser's setting."""
        self._under_way: tuple[Ints, Floats] = np.empty(0, dtype=np.int64), np.empty((0, 3))
        self._arrived: list[Arrivals] = []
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
        if self.due:
            self._sort_in()
        times, levels = self._under_way
        if times.size and (count := int(times.searchsorted(until, "right"))):
            arrived, self._under_way = levels[:count], (times[count:], levels[count:])
            ports, powers = arrived[:, 0].astype(np.intp), arrived[:, 1].copy()
            # Of several levels on one port, NumPy keeps the last.
            self.power[ports], self.set_power[ports] = powers, arrived[:, 2]
            self._arrived.append(Arrivals(times[:count].copy(), ports, powers))
            self.collected, self.unrecorded = self.collected + count, self.unrecorded + count

    def _sort_in(self) -> None:
        # `pack` reads a list twice as fast as NumPy does.
        times = np.ndarray(len(self.due), np.int64, pack(f"{len(self.due)}q", *self.due))
        levels = np.ndarray((times.size, 3), float, pack(f"{len(self.levels)}d", *self.levels))
        if self._under_way[0].size:
            times, levels = np.concatenate([self._under_way[0], times]), np.concatenate([self._under_way[1], levels])
        order = times.argsort(kind="stable")
        self._under_way = times[order], levels.take(order, axis=0)
        self.due.clear()
        self.levels.clear()

    def arrivals(self) -> Arrivals:
        """Those since `forget`."""
        if len(self._arrived) == 1:
            return self._arrived[0]
        return Arrivals(*map(np.concatenate, zip(_NONE, *self._arrived, strict=True)))

    def forget(self) -> None:
        self._arrived.clear()
        self.unrecorded = 0

    def _fan_out(self) -> Process:
        while True:
            yield self.frames
            addressed, messages = self.frames.take()
            DelayLine.send_each(self.frames.env, map(self.ports.__getitem__, addressed), messages)


_NONE = Arrivals(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.intp), np.empty(0))
