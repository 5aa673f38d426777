"""The optical line terminal (OLT), which measures the light that has arrived."""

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

_LASTING = ("gain", "muted", "stuck", "stuck_power")


class ChannelState:
    """Which ONUs are on the network, with their path gains and targets. Arrays have an entry for each installed ONU.

    This changes far less often than the powers do. A change makes a new ChannelState, so `is` tells whether anything
    has changed. Gains and targets are linear.
    """

    def __init__(
        self, plant: Plant, coupler: StarCoupler, gain: Floats, target: Floats, priority: Floats, length_factor: Ints
    ) -> None:
        self.plant, self.gain, self.target, self.priority = plant, gain, target, priority
        self.session, self.muted = coupler.session.copy(), coupler.muted.copy()
        self.stuck, self.stuck_power = coupler.stuck.copy(), coupler.stuck_power.copy()
        self.heard = (self.session > 0) & (gain > 0)
        """Whether each ONU is switched on and has an unbroken path to the OLT."""
        self.lit = self.heard & ~self.muted
        """Whether each ONU's light reaches the OLT: it is heard, and the OLT has not muted it."""
        self.lit_ids = self.lit.nonzero()[0]
        self.lit_index = selector(self.lit_ids, self.lit.size)
        self.length_factor, self._stretched = length_factor, length_factor.max(initial=1) > 1
        self.lit_factor = self.factor_of(self.lit_index)
        self._jammers = self.lit_ids[self.stuck[self.lit_ids]]

    def newcomers_since(self, earlier: "ChannelState") -> Ints | None:
        """The ONUs whose light has come on since an earlier state. None if anything else has changed."""
        ids = (self.session != earlier.session).nonzero()[0]
        if self.target is not earlier.target or self.length_factor is not earlier.length_factor:
            return None
        same = all(getattr(self, key).tobytes() == getattr(earlier, key).tobytes() for key in _LASTING)
        return ids if same and self.lit_ids.size - earlier.lit_ids.size == ids.size > 0 else None

    def factor_of(self, ids: Ints | slice) -> Ints | None:
        """The length factors of the ONUs `ids`. None if every ONU's is 1, which lets the front end skip them."""
        return self.length_factor[ids] if self._stretched else None

    def problem(self, front_end: FrontEnd, ids: Ints, gain: Floats, target: Floats) -> Problem:
        """The minimum-power problem of the ONUs `ids`, in which the light of stuck lasers counts as noise.

        `gain` and `target` have an entry for each installed ONU.
        """
        plant, jammers, index = self.plant, self._jammers, selector(ids, gain.size)
        jamming = gain[jammers] * self.stuck_power[jammers]
        factors = self.factor_of(index), self.factor_of(jammers)
        return front_end.problem(gain[index], target[index], plant.p_min[index], plant.p_max[index], jamming, *factors)


class Reading:
    """The true light at the OLT at one instant, without measurement noise.

    `power` is each installed ONU's launch power and `set_power` its laser's setting, in watts. The launch power and the
    SNIR are 0 for an ONU whose light does not reach the OLT.
    """

    def __init__(self, channel: ChannelState, power: Floats, set_power: Floats) -> None:
        self.channel, self.power, self.set_power = channel, power, set_power
        self.received = (channel.gain * power)[channel.lit_index]
        """The received power in watts of each ONU in `channel.lit_ids`."""

    @cached_property
    def snir(self) -> Floats:
        """Each installed ONU's linear SNIR."""
        snir = np.zeros(self.power.size)
        if self.received.size:
            snir[self.channel.lit_index] = self.channel.plant.front_end.snir(self.received, self.channel.lit_factor)
        return frozen(snir)

    def ranged(self, front_end: FrontEnd, ids: Ints, gain: Floats, target: Floats, length_factor: Ints) -> Floats:
        """The launch powers at which the ONUs `ids` would each meet its target against the present light.

        An ONU that cannot meet it at any power gets p_max. `gain` has an entry for each installed ONU, while `target`
        and `length_factor` have one for each of `ids`.
        """
        power = front_end.ranged(target, self.received, length_factor, self.channel.lit_factor) / gain[ids]
        return np.where(np.isfinite(power), power, self.channel.plant.p_max[ids])


class Olt:
    """The OLT's receiver, with its star coupler. It knows the channel and each ONU's target, and reads the light."""

    def __init__(self, env: simpy.Environment, plant: Plant) -> None:
        self._env, self._plant = env, plant
        self._target, self._priority, self._length_factor = plant.target, plant.priority, plant.length_factor
        self._news = env.event()
        self.attenuation = Attenuation(plant, self._note_change)
        self.coupler = StarCoupler(env, plant.size, self.attenuation, self._note_change)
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
        """The present channel. It stays the same object until something changes, so callers can cache by identity."""
        if self._changed or (self.attenuation.varying and self._surveyed_at != self._env.now):
            self._channel = self._survey()
        return self._channel

    def read(self) -> Reading:
        """Measure the light that has arrived by now. In a settled network, the last reading still holds."""
        channel, coupler = self.channel(), self.coupler
        if self._reading is None or self._reading.channel is not channel or self._read_at <= coupler.last_arrival:
            self._reading = Reading(channel, frozen(coupler.power * channel.lit), frozen(coupler.set_power.copy()))
            self._read_at = self._env.now
        return self._reading

    def watch(self, resolution: int, tell: Callable[[], None]) -> Process:
        """A process that calls `tell` after each change of the channel.

        It first waits for the next multiple of `resolution` ticks, so that changes close together make one call.
        """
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
        """Make a new ChannelState from what the coupler and the added losses are now."""
        self._changed, self._surveyed_at = False, now(self._env)
        gain = self.attenuation.gain(self._surveyed_at)
        return ChannelState(self._plant, self.coupler, gain, self._target, self._priority, self._length_factor)
