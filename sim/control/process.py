"""The power-control process: measure, decide, command."""

from collections.abc import Callable, Generator
from itertools import count
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
import simpy

from controllers.base import Controller, ControllerError, Observation, ask
from models.arrays import Floats, Ints, frozen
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
        self.timing, self.settings, self._model = timing, settings, devices.plant.detector
        losses = stream(seed, "commands")
        self.sender = CommandSender(self._env, devices.coupler, 2 * devices.delays, settings.command_loss, losses)
        self._sensor = Sensor(settings, self._model, self._plant.size, stream(seed, "noise"))
        self._rng = stream(seed, "controller")
        self._busy_until = 0
        self.admission = Admission(overload, self._model, self._plant.size)
        self.unseen_events: list[Any] = []
        self.outages: set[object] = set()
        self.before_acting: Callable[[], None] = lambda: None
        """Lets the recorder judge the network as it is, before the OLT changes anything in this instant."""
        self.epoch = self.missed_epochs = 0

    def run(self, decide: Callable[[Observation], Decision]) -> Process:
        for epoch in count():
            yield Wait(self._env, self.timing.epoch if epoch else self.timing.offset, CONTROL)
            self.epoch = epoch
            self.before_acting()
            reading = self._olt.read()
            snir, gain = self._sensor.measure(reading)
            self.sender.begin_epoch(reading)
            if self.outages or now(self._env) < self._busy_until:
                self.missed_epochs += 1
                continue
            revision = self.admission.revision
            grant = self.admission.review(reading.channel, gain)
            if self.admission.revision != revision:
                self.before_acting()
            ids, powers, flops = grant.ids, np.empty(0), 0.0
            if ids.size:
                obs = self._observe(reading, snir, grant)
                powers, flops = yield from decide(obs)
                ids, powers = self._wanted(obs, powers)
            if grant.mute.size or grant.wake.size:
                ids, powers = (
                    np.concatenate(pair)
                    for pair in zip((ids, powers), self._switched(reading, gain, grant), strict=True)
                )
            self.sender.send(ids, powers, self._compute(flops))

    def totals(self) -> dict[str, Any]:
        commands = {"commands_sent": self.sender.sent, "commands_lost": self.sender.lost}
        return commands | {"missed_epochs": self.missed_epochs} | self.admission.totals()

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
            commanded=frozen(self.sender.commanded()[ids]),
        )

    def _compute(self, flops: float) -> int:
        """Ticks until the commands leave. Counted work occupies the processor; a fixed delay does not."""
        control = self.settings
        seconds = max(flops, 0.0) / (control.processor_mflops * 1e6) if control.processor_mflops else 0.0
        work = min(ticks(seconds), self.timing.duration)
        self._busy_until = now(self._env) + work
        return work + ms_ticks(control.compute_delay_ms)

    def _wanted(self, obs: Observation, powers: Floats) -> tuple[Ints, Floats]:
        wanted, repeated = self.settings.settable(powers, obs.p_min, obs.p_max), powers == obs.commanded
        if not repeated.any():
            return obs.ids, wanted
        chosen = self.sender.outstanding(obs.ids, repeated, held=powers is obs.commanded)
        return obs.ids[chosen], wanted[chosen]

    def _switched(self, reading: Reading, gain: Floats, grant: Grant) -> tuple[Ints, Floats]:
        """The OLT's own commands: blocked ONUs are muted, and those let back in start at a ranged power."""
        ranged = reading.ranged(self._model, grant.wake, gain, reading.channel.target)
        woken = self.settings.settable(ranged, self._plant.p_min[grant.wake], self._plant.p_max[grant.wake])
        return np.concatenate([grant.mute, grant.wake]), np.concatenate([np.full(grant.mute.size, MUTE), woken])
