"""The recorder, which follows a run and judges its light in batches."""

from collections.abc import Callable
from copy import deepcopy
from itertools import groupby

import numpy as np

from models.common.arrays import Ints
from sim.actions.disturbance import Disturbance
from sim.clock import SAMPLES, Process, Wait, now
from sim.control.process import PowerControl
from sim.devices.assembly import Devices
from sim.devices.command_rows import columns
from sim.measures.batch import LightBatch
from sim.measures.changes import Changes
from sim.measures.crosscheck import on_physical_receiver
from sim.measures.drift import DriftReadings
from sim.measures.floor.witness import Witness
from sim.measures.frames import Frames
from sim.measures.hardware import Peaks
from sim.measures.judging import Block, judge
from sim.measures.metrics import EventMetrics
from sim.measures.records import RunRecord, Setup
from sim.measures.reference import Conditions, Reference
from sim.measures.sampler import Sampler
from sim.measures.settings import MetricSettings, TraceSettings
from sim.measures.totals import Score, Service
from sim.measures.window import Window, Work

MOST_EXACT_ONUS = 256
_INSTANTS_PER_EPOCH = 200
_INSTANTS_PER_PULSE = 50
_BATCH = 8192


def resolution_for(onus: int, epoch: int, shortest_ms: float) -> int:
    """The step of the metrics, in ticks. Only a large plant needs one, to keep the cost linear in its ONUs."""
    if onus <= MOST_EXACT_ONUS:
        return 1
    return max(int(min(epoch // _INSTANTS_PER_EPOCH, shortest_ms * 1e9 / _INSTANTS_PER_PULSE)), 1)


class _Tally:
    """All the running sums that a batch adds to. `time` and `samples` say how far the run has been judged."""

    def __init__(self, size: int, duration: int) -> None:
        self.windows: list[Window] = []
        self.service, self.changes, self.score, self.peaks = Service(size), Changes(duration), Score(), Peaks()
        self.time = self.samples = 0


class Recorder:
    """Turns the light that arrives at the OLT into the trace and the metrics.

    It lets changes of light gather at the coupler, and judges them together as a batch. A batch ends when a window
    ends, when the channel or the OLT's admissions change, or when enough changes have gathered. ONUs that merely
    come on need not end it.
    """

    def __init__(
        self,
        devices: Devices,
        control: PowerControl,
        events: list[Disturbance],
        marks: list[int],
        settings: MetricSettings,
        trace: TraceSettings,
        flops: Callable[[], float | None],
        witness: Witness | None,
    ) -> None:
        """Each of `events` opens a window. `marks` are times, in ticks, that get a sample besides the regular ones.

        With a `witness`, the windows get their floors.
        """
        self._env, self._olt, self._coupler = devices.env, devices.olt, devices.coupler
        self._control, self._events, self._settings, self._flops = control, events, settings, flops
        plant, timing = devices.plant, control.timing
        self.resolution, self._frames, self._witness = timing.resolution, Frames(plant.front_end, settings), witness
        marks = [timing.duration, *marks, *(event.start for event in events)]
        self._sampler = Sampler(plant, np.union1d(np.arange(0, timing.duration, timing.sample), marks), trace)
        self._tally = _Tally(plant.size, timing.duration)
        self._power = np.zeros(plant.size)
        self._conditions = Conditions(self._olt.channel(), control.admission, settings)
        self._ends = {event.start: event.end for event in events}
        # Over a fibre of no length, a command's light arrives in the instant of the command. The batch must be closed
        # first, or that light would show in the sample that was taken just before the command.
        self._instant_fibre = bool((devices.delays == 0).any())
        self._drift = DriftReadings(self._olt.attenuation, self._sampler.times)

    def run(self) -> Process:
        """The process. It opens each window at its time, and closes the last one when the run ends."""
        for time in (*self._ends, self._control.timing.duration):
            yield Wait(self._env, time - now(self._env), SAMPLES)
            self.update()
        self._advance(closed=True)
        self._close_window()

    def update(self) -> None:
        """End the batch if a window begins, or if the channel or the admissions have changed.

        Call it only after the light of this instant has arrived.
        """
        time, channel, admission = now(self._env), self._olt.channel(), self._control.admission
        windows, conditions = self._tally.windows, self._conditions
        same_channel, same_admissions = channel is conditions.channel, admission.revision == conditions.revision
        stale = not (same_channel and same_admissions)
        if time in self._ends and not (windows and windows[-1].start == time):
            self._open_window(time)
        elif stale and same_admissions and self._may_span(time) and conditions.extend(channel, time):
            stale = False
        elif stale:
            self._advance(closed=same_channel)
        if stale:
            self._conditions = Conditions(channel, admission, self._settings)
        if self._witness and windows and not same_channel:
            self._witness.note_channel(channel)
        if self._instant_fibre or self._coupler.arrival_count > _BATCH:
            self._advance(closed=True)
        if self._olt.attenuation.varying and (due := self._drift.plan(time, self._reference, self._coupler.power)):
            Wait(self._env, due - time, SAMPLES).callbacks.append(lambda _: self.update())

    def _may_span(self, time: int) -> bool:
        """Whether the batch may go on past a newcomer. The steady values need a batch whose ONUs are all on."""
        tally = self._tally
        in_first_half = bool(tally.windows) and tally.time < time <= tally.windows[-1].middle
        return in_first_half and not time % self.resolution

    @property
    def _reference(self) -> Reference:
        return self._conditions.reference

    def _open_window(self, time: int) -> None:
        self._advance(closed=False)
        windows = self._tally.windows
        if windows:
            self._close_window()
        windows.append(Window(time, self._ends[time], self._work(), windows[-1] if windows else None))
        if self._witness:
            self._witness.open()

    def _close_window(self) -> None:
        window = self._tally.windows[-1]
        window.work_after, window.floor = self._work(), self._witness.close() if self._witness else None

    def _advance(self, closed: bool) -> None:
        """Judge the light that has gathered, and start a new batch. With `closed`, this instant is judged too."""
        if closed and now(self._env) == self._control.timing.duration:
            self._advance(closed=False)
        self._judge(self._tally, closed)
        self._power = self._coupler.power.copy()
        if self._witness and self._tally.windows:
            self._witness.note(self._coupler.arrivals())
        self._coupler.forget_arrivals()
        self._conditions.newcomers = []

    def _judge(self, tally: _Tally, closed: bool) -> None:
        """Add to the tally the light from its `time` until now. With `closed`, this instant is included."""
        if (time := now(self._env)) == tally.time and not closed:
            return
        reference, sampler = self._reference, self._sampler
        arrivals = self._coupler.arrivals()

        def light_of(ports: Ints) -> LightBatch:
            return LightBatch(self._power, arrivals, ports, tally.time, time, closed, self.resolution)

        batch = light_of(reference.lit)
        for came_on, _, channel in self._conditions.newcomers:
            if sampler.times[tally.samples] < came_on:
                earlier, stop = Reference(self._conditions, channel), int(sampler.times.searchsorted(came_on))
                sampler.sample(earlier, light_of(earlier.lit), slice(tally.samples, stop))
                tally.samples = stop
        samples = slice(tally.samples, int(sampler.times.searchsorted(time + closed)))
        sampler.sample(reference, batch, samples)
        if tally.time == self._control.timing.duration and not self._olt.attenuation.varying:
            # What happens as the run ends is sampled, but belongs to no window.
            tally.samples = samples.stop
            return
        window = tally.windows[-1]

        def take(block: Block) -> None:
            sampler.note_dips(block, reference.served)
            window.add_steady(block, reference)
            tally.peaks.add_received(block.received)

        judged = judge(batch, self._conditions, self._frames, take)
        window.add(judged, reference)
        tally.service.add(judged, reference)
        unseen_energy = light_of(reference.cut_off).energy() if reference.cut_off.size else 0.0
        tally.score.add(judged, reference, unseen_energy)
        tally.changes.add(judged)
        tally.peaks.add_launched(batch, reference)
        tally.time, tally.samples = time, samples.stop

    def _work(self) -> Work:
        return Work(self._flops(), self._control.commands_sent)

    def record(self, name: str, setup: Setup) -> RunRecord:
        """The run so far. It judges a copy, so the rest of the run is not affected."""
        tally, control, last, power = self._tally, self._control, self._reference, self._coupler.power
        if tally.windows and tally.windows[-1].work_after is None:
            self._judge(tally := deepcopy(tally), closed=True)
        return RunRecord(
            name=name,
            setup=setup,
            error=None,
            events=self._metrics(tally.windows),
            trace=self._sampler.trace(tally.samples, tally.changes.columns()),
            service=tally.service.columns(control.admission),
            totals=control.totals() | {"flops": self._flops(), "overloaded_ms": tally.service.overloaded_ticks / 1e9},
            score=tally.score.values() if tally.windows else None,
            commands=None if control.record is None else columns(control.record, last.channel.plant.names),
            logs=control.logbook.logs(),
            physical=on_physical_receiver(last, power) if tally.samples else None,
            hardware=tally.peaks.hardware(last, power) if tally.samples else None,
            resolution_ms=self.resolution / 1e9 if self.resolution > 1 else 0.0,
        )

    def _metrics(self, windows: list[Window]) -> tuple[EventMetrics, ...]:
        changes = np.sort([*self._drift.times, *(time for event in self._events for time in event.arrivals)])
        groups = (list(group) for _, group in groupby(self._events, key=lambda event: event.start))
        return tuple(
            metrics
            for window, events in zip(windows, groups, strict=False)
            for metrics in window.metrics(events, changes, self._work(), self._control.timing)
        )
