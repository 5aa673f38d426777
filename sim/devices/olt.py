"""The optical line terminal: it measures the light that has arrived."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import simpy
from numpy.typing import ArrayLike

from models.arrays import Floats, Ints, Mask, frozen
from models.channel import Channel
from models.plant import Plant
from models.problem import Problem
from sim.clock import SAMPLES, Process, Wait, now
from sim.devices.attenuation import Attenuation
from sim.devices.coupler import StarCoupler


@dataclass(frozen=True, eq=False)
class ChannelState:
    """Who is on the network, through what channel. It changes far less often than the powers do."""

    plant: Plant
    gain: Floats
    target: Floats
    priority: Floats
    session: Ints
    muted: Mask
    stuck: Mask
    stuck_power: Floats

    @cached_property
    def heard(self) -> Mask:
        """Switched on, with an unbroken path."""
        return (self.session > 0) & (self.gain > 0)

    @cached_property
    def lit(self) -> Mask:
        return self.heard & ~self.muted

    def problem(self, ids: Ints, gain: Floats) -> Problem:
        """The problem of some ONUs with the given path gains. Light from stuck lasers counts as noise."""
        plant, jammers = self.plant, self.lit & self.stuck
        noise = plant.optics.noise + plant.code.coupling * float(gain[jammers].dot(self.stuck_power[jammers]))
        channel = Channel.tree(gain[ids], plant.code.coupling, noise)
        return Problem(channel, self.target[ids] / plant.code.spreading, plant.p_min[ids], plant.p_max[ids])


@dataclass(frozen=True, eq=False, slots=True)
class Reading:
    """The true state at the receiver. Power and SNIR are 0 for an ONU without light."""

    channel: ChannelState
    power: Floats
    set_power: Floats
    snir: Floats
    level: float
    """χ·Σ received power + N: the interference and noise that a newcomer would meet."""

    def ranged(self, ids: Ints, gain: Floats, target: Floats) -> Floats:
        """Open-loop powers: each ONU inverts its own path loss against the present level."""
        return target[ids] / self.channel.plant.code.spreading * self.level / gain[ids]


class Olt:
    def __init__(self, env: simpy.Environment, plant: Plant, coupler: StarCoupler) -> None:
        self._env, self._plant, self._coupler = env, plant, coupler
        self._constants = plant.code.spreading, plant.code.coupling, plant.optics.noise
        self._power, self._set_power = np.frombuffer(coupler.power), np.frombuffer(coupler.set_power)
        self.attenuation = Attenuation(plant)
        self._target, self._priority = plant.target.copy(), plant.priority.copy()
        self._reading = self._measure(self._channel())

    def set_service(self, ids: Ints | int, target: ArrayLike, priority: ArrayLike) -> None:
        self._target[ids], self._priority[ids] = target, priority
        self._coupler.status_changed = True

    def read(self) -> Reading:
        """The same object for as long as nothing changes."""
        if self._coupler.status_changed or self.attenuation.changed:
            self._reading = self._measure(self._channel())
        elif self._coupler.light_changed:
            self._reading = self._measure(self._reading.channel)
        return self._reading

    def sample(self, times: Ints, record: Callable[[int, Reading], None]) -> Process:
        for index, gap in enumerate(np.diff(times, prepend=0)):
            yield Wait(self._env, int(gap), SAMPLES)
            record(index, self.read())

    def _channel(self) -> ChannelState:
        coupler = self._coupler
        coupler.status_changed = False
        gain = self.attenuation.gain(now(self._env))
        status = coupler.session.copy(), coupler.muted.copy(), coupler.stuck.copy()
        return ChannelState(
            self._plant,
            gain,
            self._target.copy(),
            self._priority.copy(),
            *status,
            self._set_power * coupler.stuck,
        )

    def _measure(self, channel: ChannelState) -> Reading:
        """Eqs. (1) and (2)."""
        self._coupler.light_changed = False
        spreading, coupling, noise = self._constants
        power = self._power * channel.lit
        received = channel.gain * power
        total = np.add.reduce(received)
        snir = spreading * received / (coupling * (total - received) + noise)
        return Reading(channel, frozen(power), self._set_power.copy(), frozen(snir), coupling * total + noise)
