"""The process in which an ONU runs its own copy of an OnuController. The OLT then only sends reports."""

from copy import deepcopy
from functools import partial

import numpy as np
import simpy

from controllers.base import ControllerError
from controllers.distributed import OnuController, OnuObservation
from controllers.options import number
from controllers.plugins.calling import ask_onu, blamed_on_controller, counted_flops, required_flops
from models.common.errors import InputError
from models.common.streams import stream
from sim.clock import CONTROL, TICKS_PER_SECOND, Process, Timing, Wait, ms_ticks, now
from sim.control.process import PowerControl
from sim.devices.assembly import Devices
from sim.devices.command_rows import MOST_ROWS, CommandRow
from sim.devices.messages import DEAD_BAND, Report, out_of_range
from sim.devices.onu import Onu

MOST_STEPS = 1_000_000
MOST_ONU_STEPS = 100_000_000


def step_period(controller: OnuController, onus: int, timing: Timing, recorded: bool) -> int:
    """The ticks from one step of an ONU's controller to the next. Raises InputError if there would be too many.

    `recorded` says whether the run keeps a record of commands, which has its own limit.
    """
    period_ms, duration = controller.period_ms, timing.duration
    period = timing.epoch if period_ms is None else ms_ticks(number("period_ms", period_ms, 1e-6, 1e9))
    most = min(MOST_STEPS, MOST_ONU_STEPS // max(onus, 1))
    if duration / period > most:
        raise InputError(
            f"{duration // period:,} steps in each of {onus:,} ONUs exceed the limit of {most:,}; "
            f"set period_ms = {duration / most / 1e9 * 1.01:.3g} or more"
        )
    if recorded and (rows := onus * (duration // period + duration // timing.epoch)) > MOST_ROWS:
        raise InputError(
            f"the record of commands could need {rows:,} rows, one for each report and each step, and its limit is "
            f"{MOST_ROWS:,}; shorten the run, lengthen period_ms, or set trace.commands = false"
        )
    return period


class Firmware:
    """What the ONUs' own controllers share. Making it starts an OnuLoop in each ONU."""

    def __init__(self, controller: OnuController, devices: Devices, control: PowerControl, seed: int) -> None:
        self.controller, self.control, self.seed, self.onus = controller, control, seed, devices.plant.size
        self.flops: float | None = None
        """The FLOPs of all the ONUs' controllers together, or None if they count none."""
        phases = stream(seed, "clocks").random(self.onus).tolist()
        for onu, name, phase in zip(devices.onus, devices.plant.names, phases, strict=True):
            devices.env.process(OnuLoop(devices.env, onu, name, phase, self).run())


class OnuLoop:
    """The process in which one ONU steps its own controller, on its own clock."""

    def __init__(self, env: simpy.Environment, onu: Onu, name: str, phase: float, firmware: Firmware) -> None:
        """`phase`, from 0 to 1, is where in each period this ONU's clock ticks."""
        self._env, self._onu, self._name, self._phase = env, onu, name, phase
        self._firmware, self._control = firmware, firmware.control
        self._slewing_from = -1, 0.0
        self._stepped_at = -1

    def run(self) -> Process:
        """Wait for the OLT's first report. Then, at each tick of the clock, step the controller and set the laser."""
        onu, env = self._onu, self._env
        yield onu.await_report()
        rng, session = stream(self._firmware.seed, f"onu {onu.link.port}"), 0
        while True:
            if onu.report is None:
                yield onu.await_report()
                continue
            if onu.report.session != session:
                session = onu.report.session
                self._start_afresh()
            yield Wait(env, self._until_next_tick(), CONTROL)
            if (report := onu.report) is None or report.session != session:
                continue
            power, work = self._step(report, rng)
            if work:
                yield Wait(env, work, CONTROL)
            if onu.report is not None and onu.report.session == session and power is not None:
                self._set(power, report)

    def _start_afresh(self) -> None:
        """An ONU that has joined gets a new copy of the controller, whose `reset` may set its own period."""
        with blamed_on_controller():
            self._controller = deepcopy(self._firmware.controller)
            self._controller.reset()
        self._read_period()
        self._tick = int(self._phase * self._period)

    def _read_period(self) -> None:
        self._period_ms, timing = self._controller.period_ms, self._control.timing
        try:
            self._period = step_period(self._controller, self._firmware.onus, timing, self._control.record is not None)
        except InputError as error:
            raise ControllerError(str(error)) from None

    def _until_next_tick(self) -> int:
        """The time until the next step, in ticks. If the controller has changed its period, it counts from the last."""
        if self._controller.period_ms != self._period_ms:
            self._read_period()
            self._tick = self._stepped_at
        wait = (self._tick - now(self._env)) % self._period
        return self._period if not wait and now(self._env) == self._stepped_at else wait

    def _step(self, report: Report, rng: np.random.Generator) -> tuple[float | None, int]:
        """Step the controller. Returns the power that it asks for, or None for no change, and its computing time."""
        onu, controller, control = self._onu, self._controller, self._control
        self._stepped_at = time = now(self._env)
        age = (time - report.measured_at) / TICKS_PER_SECOND
        seen = onu.set_power, report.snir, report.target, age, onu.p_min, onu.p_max
        log = partial(control.logbook.add_for_onu, onu.link.port, (time - time % self._period) / TICKS_PER_SECOND)
        before = counted_flops(controller) or 0.0
        power = ask_onu(controller, OnuObservation(time / TICKS_PER_SECOND, self._name, *seen, rng, log))
        after = required_flops(controller) if control.settings.processor_mflops else counted_flops(controller)
        if after is not None:
            self._firmware.flops = (self._firmware.flops or 0.0) + after - before
        unchanged = abs(power - onu.set_power) <= DEAD_BAND * onu.set_power
        control.clipping.answers += 1
        control.clipping.clipped += not unchanged and out_of_range(power, onu.p_min, onu.p_max)
        return None if unchanged else power, control.compute_time(after - before) if after else 0

    def _set(self, asked: float, report: Report) -> None:
        """Set the laser as near to `asked` as it can go. All the steps of one epoch share one slew limit."""
        onu, timing, record = self._onu, self._control.timing, self._control.record
        if (epoch := (now(self._env) - timing.offset) // timing.epoch) != self._slewing_from[0]:
            self._slewing_from = epoch, onu.set_power
        power = min(max(asked, onu.p_min), onu.p_max)
        if self._control.settings.power_step_db:
            power = float(self._control.settings.settable(*np.array([[power], [onu.p_min], [onu.p_max]]))[0])
        if power != onu.set_power:
            row = None
            if record is not None:
                record.append(row := CommandRow(onu.link.port, report.epoch, self._stepped_at, asked))
            onu.steer(power, self._slewing_from[1], row)
