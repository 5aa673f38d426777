"""The power-control process: measure, decide, command."""

from collections.abc import Callable, Generator
from itertools import count
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
import simpy

from controllers.base import Controller, ControllerError, Observation, ask
from models.arrays import Floats, frozen
from models.streams import stream
from sim.clock import CONTROL, TICKS_PER_SECOND, Process, Timing, Wait, ms_ticks, now, ticks
from sim.control.admission import Admission, Grant
from sim.control.commands import CommandSender
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.control.sensing import Sensor
from sim.devices.assembly import Devices
from sim.devices.olt import Reading
from sim.devices.onu import MUTE

Decision = Generator[simpy.Event, Any, tuple[Floats, float]]
"""Ends with the powers and the FLOPs that they cost. It may wait for SimPy events on the way."""


def consult(controller: Controller, count_flops: bool) -> Callable[[Observation], Decision]:
    """Decisions that come at once from a controller."""

    def counted() -> float:
        flops = controller.flops if count_flops else 0.0
        if not isinstance(flops, Real) or not isfinite(flops):
            raise ControllerError("control.processor_mflops is set, so it must keep a running total in self.flops")
        return float(flops)

    def decide(obs: Observation) -> Decision:
        yield from ()
        before = counted()
        return ask(controller, obs), counted() - before

    return decide


class PowerControl:
    def __init__(
        self, devices: Devices, timing: Timing, settings: Imperfections, overload: Overload, seed: int
    ) -> None:
        self._env, self._plant, self._olt = devices.env, devices.plant, devices.olt
        self.timing, self.settings = timing, settings
        losses = stream(seed, "commands")
        self.sender = CommandSender(self._env, devices.coupler, 2 * devices.delays, settings.command_loss, losses)
        self._sensor = Sensor(settings, self._plant.size, stream(seed, "noise"))
        self._rng = stream(seed, "controller")
        self._busy_until = 0
        self.admission = Admission(overload, self._plant.size)
        self.unseen_events: list[Any] = []
        self.outages: set[object] = set()
        self.epoch = self.missed_epochs = 0

    def run(self, decide: Callable[[Observation], Decision]) -> Process:
        for epoch in count():
            yield Wait(self._env, self.timing.epoch if epoch else 0, CONTROL)
            self.epoch = epoch
            reading = self._olt.read()
            snir, gain = self._sensor.measure(reading)
            self.sender.begin_epoch()
            if self.outages or now(self._env) < self._busy_until:
                self.missed_epochs += 1
                continue
            grant = self.admission.review(reading.channel, gain)
            powers, flops = np.empty(0), 0.0
            if grant.ids.size:
                powers, flops = yield from decide(self._observe(reading, snir, grant))
            self._command(reading, gain, grant, powers, self._compute(flops))

    def _observe(self, reading: Reading, snir: Floats, grant: Grant) -> Observation:
        events, ids = tuple(self.unseen_events), grant.ids
        self.unseen_events.clear()
        return Observation(
            time=now(self._env) / TICKS_PER_SECOND,
            epoch=self.epoch,
            ids=ids,
            names=grant.names,
            power=frozen(reading.power[ids]),
            set_power=frozen(reading.set_power[ids]),
            snir=frozen(snir[ids]),
            target=grant.target,
            p_min=grant.problem.p_min,
            p_max=grant.problem.p_max,
            events=events,
            problem=grant.problem,
            rng=self._rng,
        )

    def _compute(self, flops: float) -> int:
        """Ticks until the commands leave. Counted work occupies the processor; a fixed delay does not."""
        control = self.settings
        seconds = max(flops, 0.0) / (control.processor_mflops * 1e6) if control.processor_mflops else 0.0
        work = min(ticks(seconds), self.timing.duration)
        self._busy_until = now(self._env) + work
        return work + ms_ticks(control.compute_delay_ms)

    def _command(self, reading: Reading, gain: Floats, grant: Grant, powers: Floats, delay: int) -> None:
        plant, settable, ids = self._plant, self.settings.settable, grant.ids
        wanted = settable(powers, grant.problem.p_min, grant.problem.p_max)
        if grant.mute.size or grant.wake.size:
            ranged = reading.ranged(grant.wake, gain, reading.channel.target)
            woken = settable(ranged, plant.p_min[grant.wake], plant.p_max[grant.wake])
            ids = np.concatenate([ids, grant.mute, grant.wake])
            wanted = np.concatenate([wanted, np.full(grant.mute.size, MUTE), woken])
        self.sender.send(ids, wanted, reading.set_power[ids], delay)
