"""The optical network unit: a laser that obeys commands."""

from math import inf
from typing import NamedTuple

import simpy

from models.common.arrays import Mask
from sim.clock import Process
from sim.devices.coupler import Status
from sim.devices.fibre import FibreLink

MUTE = 0.0
"""The command that switches a blocked ONU's laser off."""
DEAD_BAND = 1e-9
"""A power this close to a laser's setting, relatively, is no change."""


class Report(NamedTuple):
    """What the OLT tells an ONU that controls itself."""

    session: int
    measured_at: int
    snir: float
    target: float


class Onu:
    # In a large network a command's cost is mostly cache misses, so an ONU is kept small.
    __slots__ = (
        "_cuts",
        "_faults",
        "_gives_up",
        "_listener",
        "_offsets",
        "_plain",
        "_switched_on",
        "link",
        "p_max",
        "p_min",
        "report",
        "set_power",
        "slew",
        "status",
    )

    def __init__(
        self, env: simpy.Environment, link: FibreLink, p_min: float, p_max: float, slew: float | None, switched_on: Mask
    ) -> None:
        """`slew` is the greatest factor by which one command may change the power.

        The ONU keeps its own entry of `switched_on`, which all share.
        """
        self._switched_on = switched_on
        self.link, self.p_min, self.p_max, self.slew = link, p_min, p_max, slew
        self.status = Status()
        self.set_power = 0.0
        self.report: Report | None = None
        self._listener: simpy.Event | None = None
        self._cuts = 0
        self._gives_up = self._plain = False
        self._offsets: dict[object, tuple[float, bool]] = {}
        self._faults: dict[object, float | None] = {}
        env.process(self._obey())

    def _obey(self) -> Process:
        down, carry = self.link.down, self.link.carry
        while True:
            yield down
            message = down.take()
            if self._plain and self.p_min <= message <= self.p_max:
                self.set_power = power = self._slewed(message) if self.slew else message
                carry(power, power)
            elif self.status.session and not self._cuts:
                self._hear(message)

    def _hear(self, message: float | Report) -> None:
        if isinstance(message, Report):
            if message.session == self.status.session and not self.status.muted:
                self.report = message
                if self._listener is not None and not self._listener.triggered:
                    self._listener.succeed()
        elif not self.status.stuck:
            self._follow(message if message == MUTE else min(max(message, self.p_min), self.p_max))

    def await_report(self, env: simpy.Environment) -> simpy.Event:
        self._listener = env.event()
        self._review()
        return self._listener

    def steer(self, power: float) -> None:
        """Its own controller's choice."""
        if not self.status.stuck:
            self.set_power = power
            self._emit()

    def _follow(self, power: float) -> None:
        if power == MUTE:
            self._set(0 if self._gives_up else self.status.session, 0.0)
        elif self.status.muted:
            self._set(self.status.session, power)
        else:
            self.set_power = self._slewed(power)
            self._emit()

    def _slewed(self, power: float) -> float:
        slew = self.slew or inf
        low, high = self.set_power / slew, self.set_power * slew
        return low if power < low else high if power > high else power

    def _review(self) -> None:
        """Whether the laser is on with nothing in its way, so that a command simply sets its light."""
        self._plain = bool(self.set_power) and not (self._cuts or self._faults or self._offsets or self._listener)

    def switch_on(self, session: int, power: float, gives_up: bool) -> None:
        """An ONU that `gives_up` leaves when it is blocked. Any other waits for room."""
        self._gives_up = gives_up
        self._set(session, min(max(power, self.p_min), self.p_max))

    def switch_off(self) -> None:
        self._set(0, 0.0)

    def note_cut(self, change: int) -> None:
        self._cuts += change
        self._review()

    def add_offset(self, key: object, watts: float, clip: bool) -> None:
        self._offsets[key] = watts, clip
        self._emit()

    def remove_offset(self, key: object) -> None:
        self._offsets.pop(key, None)
        self._emit()

    def mute(self) -> None:
        self._follow(MUTE)

    def kick(self, watts: float, clip: bool) -> None:
        """Add to the setting itself, so that it stays until a command replaces it."""
        if self.set_power:
            kicked = max(self.set_power + watts, self.p_min)
            kicked = min(kicked, max(self.p_max, self.set_power)) if clip else kicked
            if self._faults:
                self._set(self.status.session, kicked)
            else:
                self.set_power = kicked
                self._emit()

    def add_fault(self, key: object, power: float | None) -> None:
        """Stick the laser at a power, or where it is. The latest fault counts."""
        self._faults[key] = None if power is None else min(max(power, self.p_min), self.p_max)
        self._set(self.status.session, self.set_power)

    def remove_fault(self, key: object) -> None:
        self._faults.pop(key, None)
        self._set(self.status.session, self.set_power)

    def _set(self, session: int, power: float) -> None:
        forced = next(reversed(self._faults.values()), None)
        self.set_power = forced if session and forced is not None else power
        self._switched_on[self.link.port] = session
        if session != self.status.session or not self.set_power:
            self.report = None
        self.status = Status(session, bool(session) and not self.set_power, bool(self._faults))
        self._emit()
        self.link.signal(self.status)

    def _emit(self) -> None:
        self._review()
        power = self._perturbed() if self.set_power and self._offsets else self.set_power
        self.link.carry(power, self.set_power)

    def _perturbed(self) -> float:
        offsets = self._offsets.values()
        clipped = min(self.set_power + sum(watts for watts, clip in offsets if clip), max(self.p_max, self.set_power))
        return max(clipped + sum(watts for watts, clip in offsets if not clip), self.p_min)
