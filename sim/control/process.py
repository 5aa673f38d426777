"""The power-control process: measure, decide, command."""

from collections.abc import Callable, Generator
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import simpy

from controllers.base import Controller, Observation
from controllers.logbook import Logbook
from controllers.margin import Margin
from controllers.plugins.calling import Answer, ask, required_flops
from controllers.plugins.copies import PrivateCopies
from models.common.arrays import Floats, Ints, frozen, selector
from models.common.streams import stream
from models.common.units import from_db
from sim.clock import CONTROL, TICKS_PER_SECOND, Process, Timing, Wait, ms_ticks, now, ticks
from sim.control.admission import Admission, Grant
from sim.control.commands import Clipping, CommandSender
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.control.rationing import Ration
from sim.control.sensing import Sensor
from sim.devices.assembly import Devices
from sim.devices.command_rows import CommandRow
from sim.devices.messages import MUTE, out_of_range
from sim.devices.olt import Reading

Decision = Generator[simpy.Event, Any, tuple[Answer, float]]
"""A SimPy generator that returns the controller's answer and the FLOPs that it cost. It may wait on the way."""
Decide = Callable[[Observation], Decision]


def consult(controller: Controller, count_flops: bool) -> Decide:
    """A function that asks the controller for each decision, with no wait. `count_flops` makes it report the FLOPs."""
    copies = PrivateCopies()

    def decide(obs: Observation) -> Decision:
        yield from ()
        if not count_flops:
            return ask(controller, obs, copies), 0.0
        before = required_flops(controller)
        return ask(controller, obs, copies), required_flops(controller) - before

    return decide


class PowerControl:
    """The OLT's control loop. In each epoch it measures, applies the overload policy, asks the controller and sends."""

    def __init__(
        self,
        devices: Devices,
        timing: Timing,
        settings: Imperfections,
        overload: Overload,
        seed: int,
        keep_record: bool,
        qos_band_db: float,
        listener: Callable[[], None],
    ) -> None:
        """`listener` is called at each epoch before the OLT acts, and whenever its admissions have changed."""
        self._listener = listener
        self._env, self._plant, self._olt = devices.env, devices.plant, devices.olt
        self.timing, self.settings, self._model = timing, settings, settings.belief(devices.plant.front_end)
        self._round_trip, self._qos_band = frozen(2 * devices.delays / TICKS_PER_SECOND), from_db(qos_band_db)
        losses = stream(seed, "commands")
        self.record: list[CommandRow] | None = [] if keep_record else None
        limit, largest_first = settings.commands_per_epoch, settings.command_order == "largest-change"
        ration = None if limit is None else Ration(limit, largest_first, self._plant.size)
        self.sender = CommandSender(devices, settings.command_loss, losses, self.record, ration)
        self.clipping = Clipping()
        self._sensor = Sensor(settings, self._model, self._plant.size, stream(seed, "noise"))
        self._rng = stream(seed, "controller")
        self.busy_until = 0
        """When the processor finishes its latest answer, in ticks."""
        self.admission = Admission(overload, self._model, self._plant.size, listener)
        self.logbook = Logbook(self._plant.size)
        self.unseen_events: list[Any] = []
        """The scenario's events since the controller was last called, for `obs.events`."""
        self.outages: set[object] = set()
        """A key for each `outage` event that is in force. While there is one, epochs are missed."""
        self.epoch = self.missed_epochs = 0

    def run(self, decide: Decide | Margin) -> Process:
        """The process, with one pass for each epoch.

        For ONUs that control themselves, `decide` is only the margin that the OLT adds to the targets in its reports.
        """
        for epoch in count():
            yield Wait(self._env, self.timing.epoch if epoch else self.timing.offset, CONTROL)
            self.epoch = epoch
            self._listener()
            reading = self._olt.read()
            snir, gain = self._sensor.measure(reading)
            self.sender.begin_epoch(epoch, reading)
            if self.outages or now(self._env) < self.busy_until:
                self.missed_epochs += 1
            else:
                yield from self._act(decide, reading, snir, gain)

    def _act(self, decide: Decide | Margin, reading: Reading, snir: Floats, gain: Floats) -> Process:
        """One epoch's work: admit ONUs, ask the controller, and send its commands and the OLT's own."""
        grant, delay = self.admission.review(reading.channel, gain), ms_ticks(self.settings.compute_delay_ms)
        senders: list[Callable[[int], None]] = []
        if isinstance(decide, Margin):
            target = grant.target * decide.applied(grant.problem)[0]
            senders.append(partial(self.sender.report, grant.ids, snir[grant.ids], target))
        elif grant.ids.size:
            obs = self._observe(reading, snir, grant)
            answer, flops = yield from decide(obs)
            self.admission.choose_targets(reading.channel, grant.ids, answer.target)
            # Counted FLOPs keep the processor busy, so it may miss epochs. `compute_delay_ms` only delays the commands.
            self.busy_until = now(self._env) + (work := self.compute_time(flops))
            delay += work
            senders.append(partial(self.sender.send, *self._wanted(obs, answer)))
        if grant.mute.size or grant.wake.size:
            # On a channel with a limit, the OLT's own commands take their places first.
            place = 0 if self.sender.ration else len(senders)
            senders.insert(place, partial(self.sender.switch, *self._switched(reading, gain, grant)))
        for send in senders:
            send(delay)

    @property
    def commands_sent(self) -> int:
        return self.sender.sent

    def totals(self) -> dict[str, Any]:
        """The counts of commands, epochs and admissions for `result.totals`."""
        sender = self.sender
        commands = {"commands_sent": sender.sent, "commands_lost": sender.lost, "commands_deferred": sender.deferred}
        answers = {"answers": self.clipping.answers, "answers_clipped": self.clipping.clipped}
        return commands | answers | {"missed_epochs": self.missed_epochs} | self.admission.totals()

    def _observe(self, reading: Reading, snir: Floats, grant: Grant) -> Observation:
        events, index = tuple(self.unseen_events), selector(grant.ids, snir.size)
        self.unseen_events.clear()
        return Observation(
            time=now(self._env) / TICKS_PER_SECOND,
            epoch=self.epoch,
            ids=grant.ids,
            names=grant.names,
            power=frozen(reading.power[index]),
            set_power=frozen(reading.set_power[index]),
            snir=frozen(snir[index]),
            target=grant.target,
            p_min=grant.problem.p_min,
            p_max=grant.problem.p_max,
            events=events,
            problem=grant.problem,
            rng=self._rng,
            _logbook=self.logbook,
            commanded=frozen(self.sender.commanded()[index]),
            commands_allowed=self.settings.commands_per_epoch,
            period=self.timing.epoch / TICKS_PER_SECOND,
            round_trip=frozen(self._round_trip[index]),
            compute_delay=self.settings.compute_delay_ms / 1e3,
            slew=self.settings.slew,
            power_step=from_db(self.settings.power_step_db) if self.settings.power_step_db else None,
            qos_band=self._qos_band,
        )

    def compute_time(self, flops: float) -> int:
        """The ticks that the processor takes for these FLOPs. It is 0 without `control.processor_mflops`."""
        speed = self.settings.processor_mflops
        return min(ticks(max(flops, 0.0) / (speed * 1e6)), self.timing.duration) if speed else 0

    def _wanted(self, obs: Observation, answer: Answer) -> tuple[Ints, Floats, Floats, Floats | None]:
        """The ONUs that may need a command, their nearest settings, the powers asked for, and their urgency."""
        powers, _, urgency = answer
        wanted, repeated = self.settings.settable(powers, obs.p_min, obs.p_max), powers == obs.commanded
        if np.count_nonzero(wanted != powers):
            # A kick can put a setting out of range. A controller that only repeats it has not used a wrong unit.
            self.clipping.clipped += int(np.count_nonzero(out_of_range(powers, obs.p_min, obs.p_max) & ~repeated))
        self.clipping.answers += powers.size
        if not np.count_nonzero(repeated):
            return obs.ids, wanted, powers, urgency
        chosen = self.sender.outstanding(obs.ids, repeated, held=powers is obs.commanded)
        return obs.ids[chosen], wanted[chosen], powers[chosen], None if urgency is None else urgency[chosen]

    def _switched(self, reading: Reading, gain: Floats, grant: Grant) -> tuple[Ints, Floats]:
        """The OLT's own commands: blocked ONUs are muted, and those let back in start at a ranged power."""
        target, factor = reading.channel.target[grant.wake], reading.channel.length_factor[grant.wake]
        ranged = reading.ranged(self._model, grant.wake, gain, target, factor)
        woken = self.settings.settable(ranged, self._plant.p_min[grant.wake], self._plant.p_max[grant.wake])
        ids, powers = np.append(grant.mute, grant.wake), np.append(np.full(grant.mute.size, MUTE), woken)
        return np.sort(ids), powers[ids.argsort()]
