"""The running network, as scenario events see and change it."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import count
from math import inf, isfinite
from typing import Any

import numpy as np
import simpy
from numpy.typing import ArrayLike

from controllers.plugins.usercode import describe_failure
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.common.units import from_db
from models.plant.elements import find_class
from sim.clock import TICKS_PER_SECOND, later, now, ticks
from sim.control.overload import queue
from sim.control.process import PowerControl
from sim.devices.assembly import Devices
from sim.devices.attenuation import MOST_READINGS, Profile, checked_loss
from sim.devices.onu import Onu
from sim.network.disturbance import Disturbance

Undo = Callable[[], None]
Link = str | Sequence[str]


class Shared:
    """What the events of one run share."""

    def __init__(self, devices: Devices, control: PowerControl) -> None:
        self.devices, self.control = devices, control
        self.sessions = count(1)
        self.target, self.priority = devices.plant.target.copy(), devices.plant.priority.copy()
        self.reclassed: set[int] = set()
        self.cuts: dict[str, dict[object, Undo]] = {}
        self.behind = cache(devices.plant.behind)


class Network:
    """What an event can do. ONUs are given by id; times, powers and targets are SI unless named otherwise.

    A method that starts a lasting condition returns a function that ends it.
    """

    def __init__(self, shared: Shared, disturbance: Disturbance) -> None:
        self._shared, self._disturbance, self._devices = shared, disturbance, shared.devices
        self._plant, self._control, self._env = shared.devices.plant, shared.control, shared.devices.env
        self._target, self._priority = shared.target, shared.priority

    @property
    def time(self) -> float:
        return now(self._env) / TICKS_PER_SECOND

    @property
    def epoch_length(self) -> float:
        return self._control.timing.epoch / TICKS_PER_SECOND

    @property
    def names(self) -> tuple[str, ...]:
        """All installed ONUs. An id is a position in this."""
        return self._plant.names

    @property
    def active(self) -> Ints:
        """The ONUs that are switched on, whether or not their light has reached the OLT."""
        return np.flatnonzero(self._devices.switched_on)

    @property
    def idle(self) -> Ints:
        return np.flatnonzero(~self._devices.switched_on)

    def ids(self, names: Iterable[str | int]) -> Ints:
        return self._plant.ids([names] if isinstance(names, str) else map(str, names))

    def wait(self, seconds: float) -> simpy.Event:
        """Yield this from `apply` to let time pass."""
        return self._env.timeout(ticks(seconds))

    def plays_out_in(self, seconds: float) -> None:
        """Say, as an event begins, how long it takes. A window that closes sooner has not recovered."""
        end = now(self._env) + ticks(seconds) + int(self._devices.delays.max(initial=0))
        self._disturbance.plays_out = max(self._disturbance.plays_out, end)

    def ongoing(self) -> Undo:
        """Say that the event keeps changing the network. A window that closes meanwhile has no recovery time."""
        self._disturbance.under_way.add(key := object())
        return lambda: self._disturbance.finish(key, now(self._env))

    def random_power(self, ids: Ints, uniform: Floats) -> Floats:
        """Map numbers from 0 to 1, one for each of `ids`, onto the lasers' ranges."""
        return self._plant.p_min[ids] + uniform * (self._plant.p_max[ids] - self._plant.p_min[ids])

    def ranged_power(self, ids: Ints, qos_class: str | None = None) -> Floats:
        """The power at which each ONU would meet its target if it were the only newcomer."""
        reading = self._devices.olt.read()
        target = self._target if qos_class is None else np.full_like(self._target, self._service(qos_class)[0])
        gain = np.where(reading.channel.gain > 0, reading.channel.gain, self._plant.gain)
        return reading.ranged(self._plant.front_end, ids, gain, target)

    def join(self, ids: ArrayLike, power: ArrayLike, *, qos_class: str | None = None, call: bool = False) -> None:
        """Switch ONUs on; any that are on already stay as they are.

        `qos_class` holds until they leave. A `call` leaves if it is blocked.
        """
        chosen, plant = self._checked(ids), self._plant
        watts = np.broadcast_to(_finite(power), chosen.shape)
        watts = self._control.settings.settable(watts, plant.p_min[chosen], plant.p_max[chosen])
        for index, start in zip(chosen.tolist(), watts.tolist(), strict=True):
            onu = self._devices.onus[index]
            if not onu.status.session:
                onu.switch_on(next(self._shared.sessions), start, gives_up=call)
                self._expect(onu.link.delay)
                self._control.admission.requests[index] += 1
                if qos_class is not None or index in self._shared.reclassed:
                    self._shared.reclassed.add(index)
                    later(self._env, onu.link.delay, partial(self._serve, index, qos_class))
        plant.check_codewords(int(np.count_nonzero(self._devices.switched_on)))

    def leave(self, ids: ArrayLike, *, after: float = 0.0) -> None:
        """Switch ONUs off, now or `after` some seconds unless they have left by then."""

        def end(onu: Onu, session: int) -> None:
            if session and onu.status.session == session:
                onu.switch_off()
                self._expect(onu.link.delay)

        for onu in self._onus(ids):
            if after:
                later(self._env, ticks(after), partial(end, onu, onu.status.session))
            else:
                end(onu, onu.status.session)

    def has_free_codeword(self) -> bool:
        return int(np.count_nonzero(self._devices.switched_on)) < (self._plant.code.size or inf)

    def turn_away(self) -> None:
        """Count an arrival that found no ONU or codeword as blocked."""
        self._control.admission.turned_away += 1

    def set_service(self, ids: ArrayLike, qos_class: str | None = None, *, target_db: float | None = None) -> None:
        """Move ONUs to a class, or give them a target and keep their priority."""
        chosen = self._checked(ids)
        if qos_class is not None:
            self._target[chosen], self._priority[chosen] = self._service(qos_class)
        if target_db is not None:
            self._target[chosen] = from_db(float(_finite(target_db)))
        self._serve(chosen, None)
        self._expect(0)

    def add_power(self, ids: ArrayLike, watts: float, *, clip: bool = False) -> Undo:
        """Emit this on top of the set power, past p_max unless `clip` is set."""
        return self._at_onus(ids, Onu.add_offset, Onu.remove_offset, float(_finite(watts)), clip)

    def kick(self, ids: ArrayLike, watts: float, *, clip: bool = False) -> None:
        """Add this to the lasers' settings, where it stays until a command replaces it."""
        watts = float(_finite(watts))
        chosen = self._checked(ids)
        self._at_each(self._onus(chosen), lambda onu: onu.kick(watts, clip))
        self._devices.kicked_at[chosen] = now(self._env) + self._devices.delays[chosen]

    def stick(self, ids: ArrayLike, power: float | None = None) -> Undo:
        """Make lasers ignore commands, at a power or where they are."""
        return self._at_onus(ids, Onu.add_fault, Onu.remove_fault, power and float(_finite(power)))

    def add_loss(
        self,
        loss_db: float | Callable[[float], float],
        *,
        link: Link | None = None,
        splitter: str | None = None,
        step: float | None = None,
    ) -> Undo:
        """Add a loss, or a function from the seconds since now to a loss, on one link or splitter.

        A function is read at each sample, eight times an epoch, and every `step` seconds if that is given.
        """
        ids, delay = self._place(link, splitter)
        attenuation, key = self._devices.olt.attenuation, object()
        loss = self._profile(loss_db, now(self._env) + delay, step) if callable(loss_db) else checked_loss(loss_db)
        finish = self.ongoing() if callable(loss_db) else None
        later(self._env, delay, partial(attenuation.add, key, ids, loss))
        self._expect(delay)

        def undo() -> None:
            later(self._env, delay, partial(attenuation.remove, key))
            self._expect(delay)
            if finish:
                finish()

        return undo

    def cut(self, link: Link) -> Undo:
        """Stop light and commands at a link. What has already passed the break still arrives."""
        ids, delay = self._place(link, None)
        restore_light, key = self.add_loss(inf, link=link), object()
        cuts = self._shared.cuts.setdefault(self._plant.link(link), {})

        def deafen(change: int) -> None:
            for onu in self._onus(ids):
                later(self._env, max(onu.link.delay - delay, 0), partial(onu.note_cut, change))

        def mend() -> None:
            if cuts.pop(key, None):
                restore_light()
                deafen(-1)

        deafen(+1)
        cuts[key] = mend
        return mend

    def repair(self, link: Link) -> None:
        for mend in list(self._shared.cuts.get(self._plant.link(link), {}).values()):
            mend()
            self._expect(self._place(link, None)[1])

    def suspend_control(self) -> Undo:
        outages, key = self._control.outages, object()
        outages.add(key)
        self._expect(0)

        def undo() -> None:
            outages.discard(key)
            self._expect(0)

        return undo

    def _expect(self, delay: int) -> None:
        self._disturbance.note(now(self._env), delay)

    def _profile(self, loss_db: Callable[[float], float], start: int, step: float | None) -> Profile:
        def profile(time: int) -> float:
            try:
                return checked_loss(loss_db((time - start) / TICKS_PER_SECOND))
            except Exception as error:
                cause = describe_failure(error)
                raise InputError(f"the loss function of {self._disturbance} failed: {cause}") from error

        timing = self._control.timing
        wanted = min(timing.epoch // 8, timing.epoch if step is None else ticks(float(_finite(step))))
        return Profile(profile, max(wanted, timing.duration // MOST_READINGS, 1))

    def _service(self, qos_class: str) -> tuple[float, float]:
        service = find_class(qos_class, self._plant.classes)
        return from_db(service.target_db), service.priority

    def _serve(self, ids: Ints | int, qos_class: str | None) -> None:
        """Tell the OLT of a class, or else of the ONUs' own service."""
        own = self._target[ids], self._priority[ids]
        self._devices.olt.set_service(ids, *(own if qos_class is None else self._service(qos_class)))

    def _place(self, link: Link | None, splitter: str | None) -> tuple[Ints, int]:
        """The ONUs behind a place, and its delay to the OLT. A link is struck at its end nearer the OLT."""
        below, at = self._plant.locate(link, splitter)
        return self._shared.behind(below), ticks(self._plant.optics.delay(self._plant.node(at).distance_km))

    def _at_onus(self, ids: ArrayLike, add: Callable[..., None], remove: Callable[..., None], *how: Any) -> Undo:
        onus, key = self._onus(ids), object()
        self._at_each(onus, lambda onu: add(onu, key, *how))
        return lambda: self._at_each(onus, lambda onu: remove(onu, key))

    def _at_each(self, onus: list[Onu], act: Callable[[Onu], None]) -> None:
        for onu in onus:
            act(onu)
        # A dark laser's change is not seen, so the OLT need not wait for it.
        self._expect(max((onu.link.delay for onu in onus if onu.status.session), default=0))

    def _onus(self, ids: ArrayLike) -> list[Onu]:
        return [self._devices.onus[index] for index in self._checked(ids).tolist()]

    def _checked(self, ids: ArrayLike) -> Ints:
        array = np.atleast_1d(ids)
        if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= self._plant.size):
            raise InputError(f"ONU ids run from 0 to {self._plant.size - 1}; network.ids(names) finds them")
        return array.astype(np.intp)


def start_at_optimum(network: Network, ids: Ints) -> None:
    """Switch ONUs on as if they had long been under perfect control: their light is already at the OLT."""
    plant, control = network._plant, network._control
    overload, problem = control.admission.overload, plant.problem().take(ids)
    admitted, control.admission.backoff = overload.decide(
        problem, queue(plant.priority[ids], plant.target[ids], np.ones(ids.size, bool), ids)
    )
    power = np.zeros(ids.size)
    power[admitted] = overload.allocate(problem.take(admitted)).power
    settings = control.settings.settable(power, problem.p_min, problem.p_max)
    for onu, setting, blocked in zip(network._onus(ids), settings.tolist(), power == 0, strict=True):
        with onu.link.lit_before():
            onu.switch_on(next(network._shared.sessions), setting, gives_up=False)
            if blocked:
                onu.mute()
    control.admission.requests[ids] += 1


def _finite(value: ArrayLike) -> Floats:
    array = np.asarray(value, dtype=float)
    if not isfinite(array.sum()):
        raise InputError(f"expected finite numbers, not {value!r:.60}")
    return array
