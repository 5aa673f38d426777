"""Which ONUs are switched on, and the service that each is owed."""

from functools import partial
from itertools import count

import numpy as np

from models.common.arrays import Floats, Ints
from models.common.units import from_db
from sim.actions.disturbance import Disturbance
from sim.clock import later, now
from sim.control.overload import queue
from sim.control.process import PowerControl
from sim.devices.assembly import Devices
from sim.devices.onu import Onu


class Roster:
    """All events of a run share one. Each change is noted in the Disturbance of the event that makes it."""

    def __init__(self, devices: Devices, control: PowerControl) -> None:
        self._devices, self._control, self._plant = devices, control, devices.plant
        self._sessions = count(1)
        self._target, self._priority = self._plant.target.copy(), self._plant.priority.copy()
        self._length_factor = self._plant.length_factor.copy()
        """Each ONU's own service. A call of another class has that class's instead, until it ends."""
        self._reclassed: set[int] = set()

    def ranged_power(self, ids: Ints, qos_class: str | None) -> Floats:
        reading = self._devices.olt.read()
        target, _, factor = self._service(ids, qos_class)
        gain = np.where(reading.channel.gain > 0, reading.channel.gain, self._plant.gain)
        return reading.ranged(self._plant.front_end, ids, gain, target, factor)

    def join(self, event: Disturbance, ids: Ints, power: Floats, qos_class: str | None, call: bool) -> None:
        env, plant = self._devices.env, self._plant
        watts = self._control.settings.settable(power, plant.p_min[ids], plant.p_max[ids])
        for index, start in zip(ids.tolist(), watts.tolist(), strict=True):
            onu = self._devices.onus[index]
            if not onu.status.session:
                onu.switch_on(next(self._sessions), start, gives_up=call)
                event.note(now(env), onu.link.delay)
                self._control.admission.requests[index] += 1
                if qos_class is not None or index in self._reclassed:
                    self._reclassed.add(index)
                    later(env, onu.link.delay, partial(self._tell_olt, index, qos_class))
        plant.check_codewords(int(np.count_nonzero(self._devices.switched_on)))

    def leave(self, event: Disturbance, onu: Onu, session: int) -> None:
        """Switch an ONU off, unless that session of it has ended already."""
        if session and onu.status.session == session:
            onu.switch_off()
            event.note(now(self._devices.env), onu.link.delay)

    def set_service(self, ids: Ints, qos_class: str | None, target_db: float | None) -> None:
        if qos_class is not None:
            self._target[ids], self._priority[ids], self._length_factor[ids] = self._service(ids, qos_class)
            self._devices.olt.set_length_factor(ids, self._length_factor[ids])
        if target_db is not None:
            self._target[ids] = from_db(target_db)
        self._devices.olt.set_service(ids, self._target[ids], self._priority[ids])

    def start_at_optimum(self, ids: Ints) -> None:
        """Switch ONUs on as if they had long been under perfect control: their light is already at the OLT."""
        plant, admission = self._plant, self._control.admission
        problem = plant.problem().take(ids)
        order = queue(plant.priority[ids], plant.target[ids], np.ones(ids.size, bool), ids)
        admitted, admission.backoff = admission.overload.decide(problem, order)
        power = np.zeros(ids.size)
        power[admitted] = admission.overload.allocate(problem.take(admitted)).power
        settings = self._control.settings.settable(power, problem.p_min, problem.p_max)
        for index, setting, blocked in zip(ids.tolist(), settings.tolist(), power == 0, strict=True):
            onu = self._devices.onus[index]
            with onu.link.lit_before():
                onu.switch_on(next(self._sessions), setting, gives_up=False)
                if blocked:
                    onu.mute()
        admission.requests[ids] += 1

    def _service(self, ids: Ints | int, qos_class: str | None) -> tuple[Floats, Floats, Ints]:
        """A class's target, priority and length factor for each of these ONUs, or with None their own."""
        if qos_class is None:
            return self._target[ids], self._priority[ids], self._length_factor[ids]
        found, each = self._plant.qos_class(qos_class), np.ones_like(ids)
        return each * from_db(found.target_db), each * found.priority, each * found.length_factor

    def _tell_olt(self, index: int, qos_class: str | None) -> None:
        """A newcomer's class reaches the OLT with its first light."""
        target, priority, factor = self._service(index, qos_class)
        self._devices.olt.set_service(index, target, priority)
        self._devices.olt.set_length_factor(index, factor)
