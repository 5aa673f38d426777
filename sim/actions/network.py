"""What a scenario event can see of the running network, and what it can do to it."""

from collections.abc import Callable, Iterable
from functools import partial
from math import inf, isfinite

import numpy as np
import simpy
from numpy.typing import ArrayLike

from controllers.plugins.usercode import describe_failure
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from sim.actions.damage import Damage, Link, Undo
from sim.actions.disturbance import Disturbance
from sim.actions.roster import Roster
from sim.actions.waits import Waits
from sim.clock import TICKS_PER_SECOND, later, now, ticks
from sim.control.process import PowerControl
from sim.devices.assembly import Devices
from sim.devices.attenuation import MOST_READINGS, Profile, checked_loss
from sim.devices.onu import Onu


class Shared:
    """What the events of one run share."""

    def __init__(self, devices: Devices, control: PowerControl) -> None:
        self.devices, self.control = devices, control
        self.roster, self.damage = Roster(devices, control), Damage(devices)


class Network:
    """The running network, which an event's `apply` looks at and changes. Times are in seconds, and powers in watts.

    ONUs are given by id, which is a position in `names`. A link is named by the node on its far side from the OLT, as
    in "63", or by both its ends, as in ("olt", "coupler"). A method that starts a lasting condition, such as
    `add_loss`, returns a function that ends it.
    """

    def __init__(self, shared: Shared, disturbance: Disturbance, waits: Waits) -> None:
        self._devices, self._control, self._plant = shared.devices, shared.control, shared.devices.plant
        self._roster, self._damage = shared.roster, shared.damage
        self._disturbance, self._waits = disturbance, waits

    @property
    def env(self) -> simpy.Environment:
        """The run's SimPy environment, for processes and events of your own.

        Its clock counts picoseconds, so let time pass with `wait`, which takes seconds.
        """
        return self._devices.env

    @property
    def time(self) -> float:
        """The seconds since the run began."""
        return now(self.env) / TICKS_PER_SECOND

    @property
    def epoch_length(self) -> float:
        """The seconds from one control epoch to the next."""
        return self._control.timing.epoch / TICKS_PER_SECOND

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all installed ONUs. An ONU's id is its position in this tuple."""
        return self._plant.names

    @property
    def active(self) -> Ints:
        """The ids of the ONUs that are switched on, whether or not their light has reached the OLT."""
        return np.flatnonzero(self._devices.switched_on)

    @property
    def idle(self) -> Ints:
        """The ids of the ONUs that are switched off."""
        return np.flatnonzero(~self._devices.switched_on)

    def ids(self, names: Iterable[str | int]) -> Ints:
        """The ids of the ONUs with these `names`, in rising order. An unknown name is an InputError."""
        return self._plant.ids([names] if isinstance(names, str) else map(str, names))

    def wait(self, seconds: float) -> simpy.Event:
        """Write `yield network.wait(seconds)` in `apply` to let that much time pass.

        Without the `yield`, no time passes, and the run reports the mistake.
        """
        return self._waits.new(ticks(seconds))

    def plays_out_in(self, seconds: float) -> None:
        """Say that the event makes its last change `seconds` from now. Call it at the start of `apply`.

        If the event's window closes before that change has reached the OLT, the event counts as "not recovered". This
        also tells the metrics when a loss function has levelled off.
        """
        self._disturbance.plays_out = max(self._disturbance.plays_out or 0, now(self.env) + ticks(seconds))

    def ongoing(self) -> Undo:
        """Say that the event keeps changing the network, as churn does, until you call the function that this returns.

        A window that closes in the meantime has the status "ongoing", and no recovery time.
        """
        self._disturbance.under_way.add(key := object())
        return lambda: self._disturbance.finish(key, now(self.env))

    def random_power(self, ids: Ints, uniform: Floats) -> Floats:
        """Turn `uniform`, a number from 0 to 1 for each of `ids`, into watts within each laser's range."""
        return self._plant.p_min[ids] + uniform * (self._plant.p_max[ids] - self._plant.p_min[ids])

    def ranged_power(self, ids: Ints, qos_class: str | None = None) -> Floats:
        """The watts at which each of `ids` would meet its target if it were the only newcomer.

        With `qos_class`, the target and the length factor are that class's.
        """
        return self._roster.ranged_power(ids, qos_class)

    def join(self, ids: ArrayLike, power: ArrayLike, *, qos_class: str | None = None, call: bool = False) -> None:
        """Switch ONUs on. Any that are on already stay as they are.

        Args:
            ids: The ONUs to switch on.
            power: Their launch power in watts: one for all, or one for each. It is limited to each laser's range, and
                rounded to `control.power_step_db`.
            qos_class: A class that they have until they leave. By default they keep their own targets.
            call: Whether an ONU that the OLT blocks leaves at once, as a call does. Otherwise it waits for room.
        """
        chosen = self._checked(ids)
        self._roster.join(self._disturbance, chosen, np.broadcast_to(_finite(power), chosen.shape), qos_class, call)

    def start_at_optimum(self, ids: Ints) -> None:
        """At time 0, switch the ONUs `ids` on at their optimal powers, with their light already at the OLT."""
        if self.time:
            raise InputError("start_at_optimum works only at time 0; later, use join with ranged_power")
        self._roster.start_at_optimum(ids)

    def leave(self, ids: ArrayLike, *, after: float = 0.0) -> None:
        """Switch the ONUs `ids` off, now or `after` that many seconds. One that has left by then is not affected."""
        for onu in self._onus(ids):
            switch_off = partial(self._roster.leave, self._disturbance, onu, onu.status.session)
            if after:
                later(self.env, ticks(after), switch_off)
            else:
                switch_off()

    def has_free_codeword(self) -> bool:
        """Whether the code has a codeword for one more ONU."""
        return int(np.count_nonzero(self._devices.switched_on)) < (self._plant.code.size or inf)

    def turn_away(self) -> None:
        """Count a call that found no idle ONU or no free codeword as blocked."""
        self._control.admission.turned_away += 1
        self._disturbance.acted = True

    def set_service(self, ids: ArrayLike, qos_class: str | None = None, *, target_db: float | None = None) -> None:
        """Move the ONUs `ids` to the class `qos_class`, or give them the SNIR target `target_db`."""
        target_db = None if target_db is None else float(_finite(target_db))
        self._roster.set_service(self._checked(ids), qos_class, target_db)
        self._disturbance.note(now(self.env), 0)

    def add_power(self, ids: ArrayLike, watts: float, *, clip: bool = False) -> Undo:
        """Make the lasers `ids` emit `watts` on top of their settings. With `clip`, they stop at p_max."""
        key, watts = object(), float(_finite(watts))
        return self._lasting(ids, lambda onu: onu.add_offset(key, watts, clip), lambda onu: onu.remove_offset(key))

    def kick(self, ids: ArrayLike, watts: float, *, clip: bool = False) -> None:
        """Add `watts` to the settings of the lasers `ids`, until a command replaces it.

        With `clip`, they stop at p_max. A stuck laser does not move.
        """
        watts, free = float(_finite(watts)), [onu for onu in self._onus(ids) if onu.status.stuck_at is None]
        self._at_lasers(free, lambda onu: onu.kick(watts, clip))
        for onu in free:
            self._devices.kicked_at[onu.link.port] = now(self.env) + onu.link.delay

    def stick(self, ids: ArrayLike, power: float | None = None) -> Undo:
        """Make the lasers `ids` ignore commands. They stick at `power` watts, or by default where they are."""
        key, power = object(), power and float(_finite(power))
        return self._lasting(ids, lambda onu: onu.add_fault(key, power), lambda onu: onu.remove_fault(key))

    def add_loss(
        self,
        loss_db: float | Callable[[float], float],
        *,
        link: Link | None = None,
        splitter: str | None = None,
        step: float | None = None,
        smooth: bool = False,
    ) -> Undo:
        """Add a loss on one link or one splitter, and return a function that removes it.

        Args:
            loss_db: The loss in dB, or a function that gives it from the seconds since this call. A function is read at
                each sample, and eight times in each epoch.
            link: The link that gets the loss. Give this or `splitter`.
            splitter: The name of the splitter that gets the loss.
            step: The seconds between two readings, for a function that changes within an eighth of an epoch.
            smooth: Set this if the function has no jumps, and may be called with any time in any order. It is then also
                read when it takes an ONU across the edge of the QoS band, which makes the outage more exact.
        """
        place = self._damage.place(link, splitter)
        if not callable(loss_db):
            return self._damage.add_loss(self._disturbance, place, checked_loss(loss_db))
        profile = self._profile(loss_db, now(self.env) + place.delay, step, smooth)
        remove, finish = self._damage.add_loss(self._disturbance, place, profile), self.ongoing()

        def undo() -> None:
            remove()
            finish()

        return undo

    def cut(self, link: Link) -> Undo:
        """Stop light and commands at a `link`. What has already passed the break still arrives."""
        return self._damage.cut(self._disturbance, self._damage.place(link))

    def repair(self, link: Link) -> None:
        """End every cut of a `link`."""
        self._damage.repair(self._disturbance, self._damage.place(link))

    def suspend_control(self) -> Undo:
        """Make the controller miss every epoch. The lasers keep their settings."""
        outages, key = self._control.outages, object()
        outages.add(key)
        self._disturbance.note(now(self.env), 0)

        def undo() -> None:
            outages.discard(key)
            self._disturbance.note(now(self.env), 0)

        return undo

    def _profile(self, loss_db: Callable[[float], float], start: int, step: float | None, smooth: bool) -> Profile:
        def profile(time: int) -> float:
            try:
                return checked_loss(loss_db((time - start) / TICKS_PER_SECOND))
            except Exception as error:
                cause = describe_failure(error)
                raise InputError(f"the loss function of {self._disturbance} failed: {cause}") from error

        timing = self._control.timing
        wanted = min(timing.epoch // 8, timing.epoch if step is None else ticks(float(_finite(step))))
        return Profile(profile, max(wanted, timing.duration // MOST_READINGS, 1), smooth)

    def _lasting(self, ids: ArrayLike, begin: Callable[[Onu], None], end: Callable[[Onu], None]) -> Undo:
        onus, began = self._onus(ids), now(self.env)
        self._at_lasers(onus, begin)

        def undo() -> None:
            self._at_lasers(onus, end)
            self._disturbance.check_length(now(self.env) - began)

        return undo

    def _at_lasers(self, onus: list[Onu], act: Callable[[Onu], None]) -> None:
        """The OLT sees no change in a laser that is switched off, so only the others count towards the disturbance."""
        disturbance = self._disturbance
        for onu in onus:
            act(onu)
            was_on = onu.status.session or onu.left_at > disturbance.start
            (disturbance.onus_on if was_on else disturbance.onus_off).add(onu.link.port)
        if delays := [onu.link.delay for onu in onus if onu.status.session]:
            disturbance.note(now(self.env), max(delays))

    def _onus(self, ids: ArrayLike) -> list[Onu]:
        return [self._devices.onus[index] for index in self._checked(ids).tolist()]

    def _checked(self, ids: ArrayLike) -> Ints:
        array = np.atleast_1d(ids)
        if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= self._plant.size):
            raise InputError(
                f"ONU ids run from 0 to {self._plant.size - 1} in whole numbers, but got {ids!r:.60}; "
                "network.ids(names) turns names into ids"
            )
        return array.astype(np.intp)


def _finite(value: ArrayLike) -> Floats:
    array = np.asarray(value, dtype=float)
    if not isfinite(array.sum()):
        raise InputError(f"expected finite numbers, not {value!r:.60}")
    return array
