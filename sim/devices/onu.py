"""The optical network unit (ONU): a laser that obeys the OLT's commands."""

import simpy

from models.common.arrays import Mask
from sim.clock import Process
from sim.devices.command_rows import CommandRow, Fate
from sim.devices.fibre import FibreLink
from sim.devices.messages import DEAD_BAND, MUTE, Emission, PowerCommand, Report, Status, out_of_range


class Onu:
    """One ONU. Its process waits for a command, sets the laser, and sends the new light up the fibre.

    Powers are in watts. The launch power is the laser's setting, `set_power`, plus the offsets of any perturbations.
    """

    def __init__(
        self, env: simpy.Environment, link: FibreLink, p_min: float, p_max: float, slew: float | None, switched_on: Mask
    ) -> None:
        """`slew` is the greatest factor by which one command may change the power, or None for no limit.

        `switched_on` has an entry for each ONU of the plant, and this ONU keeps its own up to date.
        """
        self._env, self._switched_on = env, switched_on
        self.link, self.p_min, self.p_max, self.slew = link, p_min, p_max, slew
        self.status = Status()
        self.set_power = 0.0
        self.left_at = -1.0
        """When the ONU was last switched off, in ticks."""
        self.report: Report | None = None
        """The OLT's latest report, for an ONU that runs its own controller."""
        self._listener: simpy.Event | None = None
        self._cuts = 0
        self._gives_up = False
        self._offsets: dict[object, tuple[float, bool]] = {}
        self._faults: dict[object, float | None] = {}
        env.process(self._listen())

    @property
    def is_disturbed(self) -> bool:
        """Whether its laser is stuck, or emits more than its setting."""
        return bool(self._offsets or self._faults)

    def _listen(self) -> Process:
        """Wait for each message from the OLT. Obey a command, and keep a report."""
        down = self.link.down
        while True:
            yield down.arrival
            message = down.take()
            if isinstance(message, PowerCommand):
                self._obey(message.power, message.row)
            else:
                self._keep(message)

    def _obey(self, power: float, row: CommandRow | None) -> None:
        """Set the laser as a command says, unless the ONU is cut off, switched off or stuck."""
        if self._cuts or self._faults or not self.status.session:
            self._ignore(row)
            return
        if power == MUTE:
            self.mute(row)
        elif not self.set_power:
            self._change(self.status.session, power, row)
        else:
            self.set_power = self.slewed(power, self.set_power) if self.slew else power
            self._emit(row)
        if row:
            self._write_up(row, power)

    def slewed(self, power: float, start: float) -> float:
        """The setting that the laser reaches from `start` on its way to `power`, within one epoch's slew limit."""
        if not self.slew or start / self.slew <= power <= start * self.slew:
            return power
        return start * self.slew if power > start else start / self.slew

    def _ignore(self, row: CommandRow | None) -> None:
        """Note in the record of commands that this one had no effect."""
        if row:
            row.close(self._env.now, "ignored", self.set_power)

    def _write_up(self, row: CommandRow, wanted: float) -> None:
        """Note in the record of commands whether the laser reached `wanted`, or what stopped it."""
        fate: Fate = "applied"
        if abs(wanted - self.set_power) > DEAD_BAND * wanted:
            fate = "slewed"
        elif wanted != MUTE and out_of_range(row.asked, self.p_min, self.p_max):
            fate = "clipped"
        row.close(self._env.now, fate, self.set_power)

    def _emit(self, row: CommandRow | None = None) -> None:
        """Send the laser's present light up the fibre."""
        power = self._perturbed() if self._offsets and self.set_power else self.set_power
        self.link.up.send(Emission(power, self.set_power, self.status, row))

    def _perturbed(self) -> float:
        """The launch power: the setting plus all offsets. Offsets with `clip` cannot take it past p_max."""
        clipped, free = self.set_power, 0.0
        for watts, clip in self._offsets.values():
            if clip:
                clipped += watts
            else:
                free += watts
        return max(min(clipped, max(self.p_max, self.set_power)) + free, self.p_min)

    def _change(self, session: int, power: float, row: CommandRow | None = None) -> None:
        """Take a new session and setting, and send the new light.

        A laser stuck at a given power stays at that power.
        """
        forced = next(reversed(self._faults.values()), None)
        self.set_power = forced if session and forced is not None else power
        self._switched_on[self.link.port] = session
        if self.status.session and not session:
            self.left_at = self._env.now
        if session != self.status.session or not self.set_power:
            self.report = None
        self.status = Status(session, bool(session) and not self.set_power, self.set_power if self._faults else None)
        self._emit(row)

    # For an ONU that runs its own controller.

    def _keep(self, report: Report) -> None:
        """Keep a report for the ONU's own controller, unless the ONU is muted, cut off, or has left since."""
        heard = report.session == self.status.session and not self.status.muted and not self._cuts
        if heard:
            self.report = report
            if self._listener is not None and not self._listener.triggered:
                self._listener.succeed()
        if report.row:
            report.row.close(self._env.now, "applied" if heard else "ignored")

    def await_report(self) -> simpy.Event:
        """A SimPy event that happens when the OLT's next report arrives."""
        self._listener = self._env.event()
        return self._listener

    def steer(self, power: float, start: float, row: CommandRow | None) -> None:
        """Set the laser to the power that this ONU's own controller chose, unless the laser is stuck.

        `start` is the setting at the start of this epoch, from which the slew limit counts.
        """
        if self._faults:
            self._ignore(row)
            return
        if (reached := self.slewed(power, start)) != self.set_power:
            self.set_power = reached
            self._emit(row)
        if row:
            self._write_up(row, power)

    # What scenario events can do to an ONU.

    def switch_on(self, session: int, power: float, gives_up: bool) -> None:
        """Switch the laser on at `power`, limited to its range.

        An ONU that `gives_up` leaves if the OLT blocks it. Any other waits until there is room.
        """
        self._gives_up = gives_up
        self._change(session, min(max(power, self.p_min), self.p_max))

    def switch_off(self) -> None:
        self._change(0, 0.0)

    def mute(self, row: CommandRow | None = None) -> None:
        """Switch the laser off, because the OLT has blocked this ONU."""
        self._change(0 if self._gives_up else self.status.session, 0.0, row)

    def note_cut(self, change: int) -> None:
        """Count a break in the ONU's path (+1) or a repair (-1). While there is a break, the ONU hears nothing."""
        self._cuts += change

    def add_offset(self, key: object, watts: float, clip: bool) -> None:
        """Emit `watts` on top of the setting, until `remove_offset` is called with the same key."""
        self._offsets[key] = watts, clip
        self._emit()

    def remove_offset(self, key: object) -> None:
        self._offsets.pop(key, None)
        self._emit()

    def kick(self, watts: float, clip: bool) -> None:
        """Add `watts` to the setting itself, where it stays until a command replaces it."""
        if self.set_power:
            kicked = max(self.set_power + watts, self.p_min)
            self._change(self.status.session, min(kicked, max(self.p_max, self.set_power)) if clip else kicked)

    def add_fault(self, key: object, power: float | None) -> None:
        """Stick the laser at `power`, or with None where it is. Of several faults, the latest sets the power."""
        self._faults[key] = None if power is None else min(max(power, self.p_min), self.p_max)
        self._change(self.status.session, self.set_power)

    def remove_fault(self, key: object) -> None:
        self._faults.pop(key, None)
        self._change(self.status.session, self.set_power)
