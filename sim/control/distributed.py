"""Setting up control at the ONUs. The OLT then only sends reports."""

import numpy as np

from controllers.distributed import OnuController
from controllers.options import number
from models.common.errors import InputError
from models.common.streams import stream
from sim.clock import ms_ticks
from sim.control.process import PowerControl
from sim.devices.assembly import Devices
from sim.devices.onu_loop import Firmware, OnuLoop

MOST_STEPS = 1_000_000
MOST_ONU_STEPS = 100_000_000


def step_period(controller: OnuController, onus: int, duration: int, epoch: int) -> int:
    """In ticks."""
    period = epoch if controller.period_ms is None else ms_ticks(number("period_ms", controller.period_ms, 1e-6, 1e9))
    most = min(MOST_STEPS, MOST_ONU_STEPS // max(onus, 1))
    if duration / period > most:
        raise InputError(
            f"{duration // period:,} steps in each of {onus:,} ONUs exceed the limit of {most:,}; "
            f"set period_ms = {duration / most / 1e9 * 1.01:.3g} or more"
        )
    return period


def install(controller: OnuController, devices: Devices, control: PowerControl, seed: int) -> Firmware:
    settings, timing, plant = control.settings, control.timing, devices.plant

    def settable(power: float, low: float, high: float) -> float:
        if not settings.power_step_db:
            return min(max(power, low), high)
        return float(settings.settable(*np.array([[power], [low], [high]]))[0])

    period = step_period(controller, plant.size, timing.duration, timing.epoch)
    compute_time = control.compute_time if settings.processor_mflops else None
    firmware = Firmware(controller, period, timing, seed, settable, compute_time)
    phases = stream(seed, "clocks").random(plant.size) * period
    for onu, name, phase in zip(devices.onus, plant.names, phases.tolist(), strict=True):
        devices.env.process(OnuLoop(devices.env, onu, name, int(phase), firmware).run())
    return firmware
