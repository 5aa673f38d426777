"""The star coupler, which joins the light of all ONUs and hands the OLT's commands to their fibres."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import simpy

from models.common.arrays import Floats, Ints
from sim.clock import DelayLine, Process
from sim.devices.attenuation import Attenuation
from sim.devices.messages import Downstream, Emission, Status

Frame = tuple[list[int], list[Downstream]]
"""What the OLT sends in one epoch: some ports, and a message for each."""


class Arrivals(NamedTuple):
    """Changes of light at the coupler, in the order of their arrival. The arrays have an entry for each change."""

    times: Ints
    """When each change arrived, in ticks."""
    ports: Ints
    powers: Floats
    """The new launch power on that port, in watts."""


class StarCoupler:
    """Holds the latest light on each port, and passes each command of a frame to its own fibre.

    The arrays have an entry for each port. They hold the fields of the last Emission that arrived there.
    """

    def __init__(
        self, env: simpy.Environment, size: int, attenuation: Attenuation, on_status: Callable[[], None]
    ) -> None:
        """`on_status` is called when an ONU joins, leaves, is muted or woken, or its laser sticks or is freed."""
        self._env, self._attenuation, self._on_status = env, attenuation, on_status
        self.power, self.set_power, self.stuck_power = np.zeros(size), np.zeros(size), np.zeros(size)
        self.session = np.zeros(size, dtype=np.intp)
        self.muted, self.stuck = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
        self.last_arrival = -1.0
        """When light last changed on any port, in ticks."""
        self.frames: DelayLine[Frame] = DelayLine(env, 0)
        self._status = [Status()] * size
        self._fibres: list[DelayLine[Downstream]] = []
        self.forget_arrivals()
        env.process(self._fan_out())

    def connect(self, fibre: DelayLine[Downstream]) -> int:
        """Give a fibre the next free port, and return that port's number."""
        self._fibres.append(fibre)
        return len(self._fibres) - 1

    def _fan_out(self) -> Process:
        """Wait for each frame from the OLT, and send its messages down their fibres."""
        while True:
            yield self.frames.arrival
            for port, message in zip(*self.frames.take(), strict=True):
                self._fibres[port].send(message)

    def receive(self, port: int, light: Emission) -> None:
        """Take in a change of light that a fibre delivers, and note it for the recorder."""
        self.power[port], self.set_power[port] = light.power, light.setting
        self.last_arrival = time = self._env.now
        self._times.append(time)
        self._ports.append(port)
        self._powers.append(light.power)
        if light.status is not self._status[port] and light.status != self._status[port]:
            self._change_status(port, light.status)
        if light.row and not self._attenuation.is_dark(port):
            light.row.seen = self._env.now

    def _change_status(self, port: int, status: Status) -> None:
        self._status[port] = status
        self.session[port], self.muted[port] = status.session, status.muted
        self.stuck[port], self.stuck_power[port] = status.stuck_at is not None, status.stuck_at or 0.0
        self._on_status()

    @property
    def arrival_count(self) -> int:
        """How many changes of light have arrived since `forget_arrivals`."""
        return len(self._times)

    def arrivals(self) -> Arrivals:
        """The changes of light that have arrived since `forget_arrivals`."""
        return Arrivals(np.array(self._times, np.int64), np.array(self._ports, np.intp), np.array(self._powers, float))

    def forget_arrivals(self) -> None:
        self._times: list[float] = []
        self._ports: list[int] = []
        self._powers: list[float] = []
