"""The process in which an ONU runs its own copy of a controller."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from math import inf

import numpy as np
import simpy

from controllers.distributed import OnuController, OnuObservation
from controllers.plugins.calling import ask_onu, blamed_on_controller, counted_flops, required_flops
from models.common.streams import stream
from sim.clock import CONTROL, TICKS_PER_SECOND, Process, Timing, Wait, now
from sim.devices.messages import Report
from sim.devices.onu import DEAD_BAND, Onu


@dataclass(eq=False)
class Firmware:
    """What all ONUs run."""

    controller: OnuController
    period: int
    timing: Timing
    seed: int
    settable: Callable[[float, float, float], float]
    """The nearest power that a laser with a p_min and a p_max offers."""
    compute_time: Callable[[float], int] | None
    """The ticks that some FLOPs take, where they take any."""
    flops: float | None = None
    """The total of all copies."""


class OnuLoop:
    def __init__(self, env: simpy.Environment, onu: Onu, name: str, phase: int, firmware: Firmware) -> None:
        self._env, self._onu, self._name, self._phase, self._firmware = env, onu, name, phase, firmware
        self._slewing_from = -1, 0.0

    def run(self) -> Process:
        onu, env, period = self._onu, self._env, self._firmware.period
        yield onu.await_report()
        rng, session, controller = stream(self._firmware.seed, f"onu {onu.link.port}"), 0, self._firmware.controller
        stepped_at = -1
        while True:
            wait = (self._phase - now(env)) % period
            yield Wait(env, wait or period * (now(env) == stepped_at), CONTROL)
            if onu.report is None:
                yield onu.await_report()
                continue
            if onu.report.session != session:
                session, controller = onu.report.session, self._fresh_copy()
            stepped_at, (power, work) = now(env), self._step(controller, onu.report, rng)
            if work:
                yield Wait(env, work, CONTROL)
            if onu.report is not None and onu.report.session == session and power is not None:
                self._set(power)

    def _fresh_copy(self) -> OnuController:
        with blamed_on_controller():
            controller = deepcopy(self._firmware.controller)
            controller.reset()
        return controller

    def _step(self, controller: OnuController, report: Report, rng: np.random.Generator) -> tuple[float | None, int]:
        """The new power, or None to change nothing, and the ticks until it is ready."""
        onu, firmware, time = self._onu, self._firmware, now(self._env)
        age = (time - report.measured_at) / TICKS_PER_SECOND
        seen = onu.set_power, report.snir, report.target, age, onu.p_min, onu.p_max
        before = counted_flops(controller) or 0.0
        power = ask_onu(controller, OnuObservation(time / TICKS_PER_SECOND, self._name, *seen, rng))
        after = required_flops(controller) if firmware.compute_time else counted_flops(controller)
        if after is not None:
            firmware.flops = (firmware.flops or 0.0) + after - before
        work = firmware.compute_time(after - before) if firmware.compute_time and after else 0
        return None if abs(power - onu.set_power) <= DEAD_BAND * onu.set_power else power, work

    def _set(self, power: float) -> None:
        """However many steps an epoch holds, together they keep to the laser's slew limit."""
        onu, timing = self._onu, self._firmware.timing
        if (epoch := (now(self._env) - timing.offset) // timing.epoch) != self._slewing_from[0]:
            self._slewing_from = epoch, onu.set_power
        start, slew = self._slewing_from[1], onu.slew or inf
        power = min(max(self._firmware.settable(power, onu.p_min, onu.p_max), start / slew), start * slew)
        if power != onu.set_power:
            onu.steer(power)
