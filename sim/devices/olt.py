"""The optical line terminal: it measures the light that has arrived."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import simpy
from numpy.typing import ArrayLike

from models.common.arrays import Floats, Ints, frozen, selector
from models.plant.front_end import FrontEnd
from models.plant.plant import Plant
from models.problem.problem import Problem
from sim.clock import SAMPLES, Process, Wait, now
from sim.devices.attenuation import Attenuation
from sim.devices.coupler import StarCoupler


class ChannelState:
    """Who is on the network, and through what channel. Arrays have an entry for each installed ONU.

    It changes far less often than the powers do. Each change makes a new one.
    """

    def __init__(
        self, plant: Plant, coupler: StarCoupler, gain: Floats, target: Floats, priority: Floats, length_factor: Ints
    ) -> None:
        self.plant, self.gain, self.target, self.priority = plant, gain, target, priority
        self.session, self.muted = coupler.session.copy(), coupler.muted.copy()
        self.stuck, self.stuck_power = coupler.stuck.copy(), coupler.stuck_power.copy()
        self.heard = (self.session > 0) & (gain > 0)
        """Switched on, with an unbroken path."""
        self.lit = self.heard & ~self.muted
        """Heard, and with its laser on."""
        self.lit_ids = self.lit.nonzero()[0]
        self.lit_index = selector(self.lit_ids, self.lit.size)
        self.length_factor, self._stretched = length_factor, length_factor.max(initial=1) > 1
        self.lit_factor = self.factor_of(self.lit_index)
        self._jammers = self.lit_ids[self.stuck[self.lit_ids]]

    def factor_of(self, ids: Ints | slice) -> Ints | None:
        """Some ONUs' length factors, for a front end. None while every ONU's is 1, which spares it a check."""
        return self.length_factor[ids] if self._stretched else None

    def problem(self, front_end: FrontEnd, ids: Ints, gain: Floats, target: Floats) -> Problem:
        """The problem of some ONUs, given every ONU's gain and target. Stuck lasers interfere as they are."""
        plant, jammers, index = self.plant, self._jammers, selector(ids, gain.size)
        jamming = gain[jammers] * self.stuck_power[jammers]
        factors = self.factor_of(index), self.factor_of(jammers)
        return front_end.problem(gain[index], target[index], plant.p_min[index], plant.p_max[index], jamming, *factors)


class Reading:
    """The true state at the receiver. Power and SNIR are 0 for an ONU without light."""

    def __init__(self, channel: ChannelState, power: Floats, set_power: Floats) -> None:
        self.channel, self.power, self.set_power = channel, power, set_power
        self.received = (channel.gain * power)[channel.lit_index]
        """Of the lit ONUs alone."""

    @cached_property
    def snir(self) -> Floats:
        """Each installed ONU's linear SNIR."""
        snir = np.zeros(self.power.size)
        if self.received.size:
            snir[self.channel.lit_index] = self.channel.plant.front_end.snir(self.received, self.channel.lit_factor)
        return frozen(snir)

    def ranged(self, front_end: FrontEnd, ids: Ints, gain: Floats, target: Floats, length_factor: Ints) -> Floats:
        """Open-loop powers: each ONU inverts its own path loss against the present light, or else uses p_max.

        `gain` is that of every installed ONU. `target` and `length_factor` are those of `ids`.
        """
        power = front_end.ranged(target, self.received, length_factor, self.channel.lit_factor) / gain[ids]
        return np.where(np.isfinite(power), power, self.channel.plant.p_max[ids])


class Olt:
    def __init__(self, env: simpy.Environment, plant: Plant, coupler: StarCoupler) -> None:
        self._env, self._plant, self._coupler = env, plant, coupler
        self._target, self._priority, self._length_factor = plant.target, plant.priority, plant.length_factor
        self._news = env.event()
        self.attenuation = Attenuation(plant, self._note_change)
        coupler.on_status, coupler.is_dark = self._note_change, self.attenuation.is_dark
        self._channel = self._survey()
        self._reading: Reading | None = None
        self._read_at = 0.0

    def set_service(self, ids: Ints | int, target: ArrayLike, priority: ArrayLike) -> None:
        """Give some ONUs a new linear SNIR target and priority. Earlier channel states keep the old arrays."""
        self._target, self._priority = self._target.copy(), self._priority.copy()
        self._target[ids], self._priority[ids] = target, priority
        self._note_change()

    def set_length_factor(self, ids: Ints | int, factor: ArrayLike) -> None:
        """Give some ONUs a new length factor. Earlier channel states keep the old array."""
        if np.count_nonzero(self._length_factor[ids] != factor):
            self._length_factor = self._length_factor.copy()
            self._length_factor[ids] = factor
            self._note_change()

    def channel(self) -> ChannelState:
        """The channel now. It is the same object for as long as nothing changes, so that others can keep their work."""
        if self._changed or (self.attenuation.varying and self._surveyed_at != self._env.now):
            self._channel = self._survey()
        return self._channel

    def read(self) -> Reading:
        """Measure the light that has arrived by now. In a settled network, the last reading still holds."""
        channel, coupler = self.channel(), self._coupler
        if self._reading is None or self._reading.channel is not channel or self._read_at <= coupler.last_arrival:
            self._reading = Reading(channel, frozen(coupler.power * channel.lit), frozen(coupler.set_power.copy()))
            self._read_at = self._env.now
        return self._reading

    def watch(self, resolution: int, tell: Callable[[], None]) -> Process:
        """Tell of each change of the channel, once all that happens up to the next multiple of `resolution` has."""
        while True:
            yield self._news
            yield Wait(self._env, -now(self._env) % resolution, SAMPLES)
            self._news = self._env.event()
            tell()

    def _note_change(self) -> None:
        self._changed = True
        if not self._news.triggered:
            self._news.succeed()

    def _survey(self) -> ChannelState:
        self._changed, self._surveyed_at = False, now(self._env)
        gain = self.attenuation.gain(self._surveyed_at)
        return ChannelState(self._plant, self._coupler, gain, self._target, self._priority, self._length_factor)
