"""Turning wanted powers into command frames."""

from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np

from models.common.arrays import Floats, Ints, Mask, selector
from models.plant.plant import Plant
from sim.clock import later, now
from sim.control.rationing import Ration
from sim.devices.assembly import Devices
from sim.devices.command_rows import CommandRow, Fate
from sim.devices.messages import DEAD_BAND, MUTE, Downstream, PowerCommand, Report
from sim.devices.olt import Reading


class CommandSender:
    """Sends the OLT's commands, in one frame for each epoch.

    It sends a command only if that would change a laser's setting. It repeats the command in each epoch until the OLT
    sees the new setting. On a channel with a limit, it first waits for the round trip. Arrays have an entry for each
    installed ONU, and powers are in watts.
    """

    def __init__(
        self,
        devices: Devices,
        loss: float,
        rng: np.random.Generator,
        record: list[CommandRow] | None,
        ration: Ration | None,
    ) -> None:
        """`loss` is the chance that a command is lost on its way. `record`, if given, gets a row for each command."""
        self._env, self._coupler, self._kicked_at = devices.env, devices.coupler, devices.kicked_at
        self._round_trip = round_trip = 2 * devices.delays
        self._loss, self._rng, self._record, self.ration = loss, rng, record, ration
        self._last = np.zeros(round_trip.size)
        """The power last sent to each ONU."""
        self._session, self._answered_at = (np.zeros(round_trip.size, dtype=np.intp) for _ in range(2))
        """The ONU's session when that was sent, and the time at which the OLT can first see its effect."""
        self._obeyed = np.zeros(round_trip.size, dtype=bool)
        self._gets_through = np.ones(round_trip.size, dtype=bool)
        self.sent = self.lost = self.deferred = 0

    def begin_epoch(self, epoch: int, reading: Reading) -> None:
        """Take in the epoch's reading, note which commands have been obeyed, and draw which ones will be lost.

        The draw is made for every installed ONU in every epoch, so that all controllers meet the same losses.
        """
        self._epoch, self._reading = epoch, reading
        self._obeyed |= (reading.set_power == self._last) & (self._answered_at <= now(self._env))
        if self._loss:
            self._gets_through = self._rng.random(self._last.size) >= self._loss
        if self.ration:
            self.ration.begin_epoch()

    def commanded(self) -> Floats:
        """The power last sent to each ONU. For one that has had no command since it joined, its laser's setting."""
        sent = (self._session == self._reading.channel.session) & (self._last != MUTE)
        return np.where(sent, self._last, self._reading.set_power)

    def outstanding(self, ids: Ints, repeated: Mask, held: bool) -> Mask:
        """Which of the ONUs `ids` may need a command. `repeated` marks those whose power is the same as `commanded`.

        The case to settle is a kick, which moves a laser's setting away from the last command. If the controller
        returns that power again, the laser is set back. But if it returns `obs.commanded` itself (`held`), it means
        "change nothing". Then a command is repeated only if it was lost, or if the slew limit cut it short.
        """
        needs_no_command = self._session != self._reading.channel.session
        if held:
            kicked = self._kicked_at > self._answered_at - self._round_trip
            needs_no_command |= self._obeyed | kicked | (self._answered_at > now(self._env))
        return ~(repeated & needs_no_command[self._index(ids)])

    def send(self, ids: Ints, wanted: Floats, asked: Floats, urgency: Floats | None, delay: int) -> None:
        """Command the controller's powers `wanted`, in a frame that leaves after `delay` ticks.

        `ids` are in rising order. `asked` holds the same powers before they were limited to what the lasers offer, for
        the record of commands. `urgency` is the controller's order for a channel with a limit, if it gave one.
        """
        needed = self._would_change(ids, wanted)
        if self.ration:
            needed &= ~self._under_way(ids) | (np.abs(wanted - self._last[ids]) > DEAD_BAND * wanted)
            factor = wanted[needed] / self._reading.set_power[ids[needed]]
            leaves = self.ration.in_turn(ids[needed], factor, None if urgency is None else urgency[needed])
            needed[needed] = self._defer_the_rest(ids[needed], asked[needed], leaves)
        self._command(ids, wanted, asked, needed, delay)

    def switch(self, ids: Ints, powers: Floats, delay: int) -> None:
        """Send the OLT's own commands, which mute lasers or wake them at these powers."""
        needed, mutes = self._would_change(ids, powers), powers == MUTE
        if self.ration:
            needed &= ~self._under_way(ids) | (mutes != (self._last[ids] == MUTE))
            leaves = self.ration.for_the_olt(ids[needed], mutes[needed])
            needed[needed] = self._defer_the_rest(ids[needed], powers[needed], leaves)
        self._command(ids, powers, powers, needed, delay)

    def report(self, ids: Ints, snir: Floats, target: Floats, delay: int) -> None:
        """Tell ONUs that control themselves what the OLT has measured. A report travels as a command does."""
        if self.ration:
            leaves = self._defer_the_rest(ids, np.full(ids.size, np.nan), self.ration.in_turn(ids))
            ids, snir, target = ids[leaves], snir[leaves], target[leaves]
        each = zip(self._reading.channel.session[ids].tolist(), snir.tolist(), target.tolist(), strict=True)
        reports: list[Downstream] = [Report(session, self._epoch, now(self._env), *values) for session, *values in each]
        self._transmit(ids, reports, np.full(ids.size, np.nan), delay)

    def _would_change(self, ids: Ints, wanted: Floats) -> Mask:
        """Whether each power differs from the laser's setting, or from a command that is still on its way."""
        band, index = DEAD_BAND * wanted, self._index(ids)
        differs = np.abs(wanted - self._reading.set_power[index]) > band
        if np.count_nonzero(differs) < ids.size:
            differs |= (self._answered_at[index] > now(self._env)) & (np.abs(wanted - self._last[index]) > band)
            # A laser that is already at the wanted power gets no command, but `commanded` must still give that power.
            self._last[index] = np.where(differs, self._last[index], self._reading.set_power[index])
        return differs

    def _under_way(self, ids: Ints) -> Mask:
        """Whether each ONU has been sent a command whose effect the OLT cannot have seen yet."""
        return (self._answered_at[ids] > now(self._env)) & (self._session[ids] == self._reading.channel.session[ids])

    def _defer_the_rest(self, ids: Ints, asked: Floats, leaves: Mask) -> Mask:
        """Count and record the messages that found no place. Returns `leaves`, which marks the others."""
        self.deferred += ids.size - int(np.count_nonzero(leaves))
        if self._record is not None:
            waiting = zip(ids[~leaves].tolist(), asked[~leaves].tolist(), strict=True)
            self._record += (CommandRow(port, self._epoch, self._env.now, w, fate="deferred") for port, w in waiting)
        return leaves

    def _command(self, ids: Ints, wanted: Floats, asked: Floats, chosen: Mask, delay: int) -> None:
        """Send the `chosen` commands, and remember them."""
        if np.count_nonzero(chosen) < ids.size:
            ids, wanted, asked = ids[chosen], wanted[chosen], asked[chosen]
        if ids.size:
            index = self._index(ids)
            self._last[index], self._answered_at[index] = wanted, self._round_trip[index] + (now(self._env) + delay)
            self._session[index], self._obeyed[index] = self._reading.channel.session[index], False
            self._transmit(ids, list(map(PowerCommand, wanted.tolist())), asked, delay)

    def _index(self, ids: Ints) -> Ints | slice:
        return selector(ids, self._last.size)

    def _transmit(self, ids: Ints, messages: list[Downstream], asked: Floats, delay: int) -> None:
        """Count and record the messages, drop those that are lost, and send the rest after `delay` ticks."""
        self.sent += ids.size
        if self._record is not None:
            for port, message, power in zip(ids.tolist(), messages, asked.tolist(), strict=True):
                fate: Fate = "in flight" if self._gets_through[port] else "lost"
                message.row = CommandRow(port, self._epoch, self._env.now, power, fate=fate)
                self._record.append(message.row)
        if self._loss:
            through = self._gets_through[ids]
            ids, messages = ids[through], list(compress(messages, through.tolist()))
            self.lost += through.size - ids.size
        frame = ids.tolist(), messages
        if delay:
            later(self._env, delay, partial(self._coupler.frames.send, frame))
        else:
            self._coupler.frames.send(frame)


@dataclass
class Clipping:
    """How many powers the controller has returned, and how many of them had to be clipped."""

    answers: int = 0
    """The number of powers that the controller has returned: one for each ONU in each step."""
    clipped: int = 0
    """How many of those were outside the laser's range."""

    def notices(self, controller: str, plant: Plant) -> list[str]:
        """A notice if more than half of the powers were clipped."""
        if 2 * self.clipped <= self.answers:
            return []
        return [
            f"controller {controller} returned powers outside the lasers' range of {plant.p_min.min():.3g} to "
            f"{plant.p_max.max():.3g} W most of the time, so they were clipped. A controller must return watts. "
            "Does it return dBm or mW?"
        ]
