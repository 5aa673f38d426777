"""Following a run, to learn the situation of each window for which the floor is proven."""

import numpy as np

from models.common.arrays import Floats
from models.common.units import from_db
from models.problem.optimum import is_feasible
from sim.actions.disturbance import Disturbance
from sim.clock import ms_ticks, now
from sim.control.process import PowerControl
from sim.devices.assembly import Devices
from sim.devices.coupler import Arrivals
from sim.devices.olt import ChannelState
from sim.events.base import Event
from sim.events.faults import Cut, Loss, Repair
from sim.events.membership import Join, Leave, Qos, Start
from sim.measures.floor.bound import Floor, Situation, floor_of


def _is_step(event: Event) -> bool:
    """Whether it changes the network at one instant. Nothing is known of a user's class."""
    is_gradual = any(getattr(event, key, None) for key in ("interval_ms", "ramp_ms", "period_ms", "file"))
    return type(event) in (Start, Join, Leave, Qos, Loss, Cut, Repair) and not is_gradual


class Witness:
    """The recorder tells it when a window opens and closes, and what has happened in between."""

    def __init__(
        self, devices: Devices, control: PowerControl, events: list[tuple[Event, Disturbance]], qos_band_db: float
    ) -> None:
        self._devices, self._control, self._band = devices, control, from_db(-qos_band_db)
        self._others = [(event, done) for event, done in events if not _is_step(event)]
        """The events that the proof does not cover."""

    def open(self) -> None:
        devices = self._devices
        self._start, self._busy_until = now(devices.env), self._control.busy_until
        self._power: Floats = devices.coupler.power.copy()
        self._channels, self._arrivals = {self._start: devices.olt.channel()}, [devices.coupler.arrivals()]
        self._was_blocking = bool(self._control.admission.drops.any() or self._control.admission.refusals.any())
        self._was_blocking |= bool(devices.coupler.muted.any())
        self._is_disturbed = bool(
            self._control.outages or devices.olt.attenuation.varying or any(onu.is_disturbed for onu in devices.onus)
        )

    def note(self, arrivals: Arrivals) -> None:
        self._arrivals.append(arrivals)

    def note_channel(self, channel: ChannelState) -> None:
        self._channels[now(self._devices.env)] = channel

    def close(self) -> Floor | None:
        """The floor of the window that ends now, or None if it is not proven."""
        control, start, end = self._control, self._start, now(self._devices.env)
        channels = {time: channel for time, channel in self._channels.items() if time < end}
        if not self._is_covered():
            return None
        may_block = control.admission.overload.policy == "priority" and not all(map(self._fits, channels.values()))
        if may_block and any(done.start <= start for _, done in self._others):
            return None  # A call that is blocked leaves, so the channel would depend on the controller.
        epochs = np.arange(control.timing.offset, end, control.timing.epoch)
        epochs = epochs[epochs >= max(start, self._busy_until)]
        if self._busy_until >= start > 0:  # The answer that is still being computed counts as free too.
            epochs = np.append(self._busy_until, epochs)
        situation = Situation(
            start=start,
            end=end,
            channels=channels,
            power=self._power,
            arrivals=Arrivals(*map(np.concatenate, zip(*self._arrivals, strict=True))),
            epochs=epochs,
            loop=2 * self._devices.delays + ms_ticks(control.settings.compute_delay_ms),
            commands_per_epoch=control.settings.commands_per_epoch,
            slew=control.settings.slew,
            band=self._band,
            may_block=may_block,
        )
        return floor_of(situation)

    def _is_covered(self) -> bool:
        control, start = self._control, self._start
        is_under_way = (
            not type(event).__module__.startswith("sim.") or max([done.start, *done.arrivals]) >= start
            for event, done in self._others
            if done.start <= start
        )
        return (
            self._devices.plant.front_end.response.falls_with_both_sums
            and control.timing.resolution == 1
            and not (self._is_disturbed or any(is_under_way) or control.admission.totals()["own_targets"])
        )

    def _fits(self, channel: ChannelState) -> bool:
        """Whether the OLT is sure to admit every ONU of this channel, whatever the controller does."""
        settings, front_end = self._control.settings, channel.plant.front_end
        knows_the_truth = settings.channel == "known" and settings.belief(front_end) is front_end
        problem = channel.problem(front_end, np.flatnonzero(channel.heard), channel.gain, channel.target)
        return knows_the_truth and not self._was_blocking and is_feasible(problem)
