"""The SimPy processes of one run, wired together."""

import numpy as np
import simpy

from models.streams import stream
from sim.clock import now, ticks
from sim.control.commands import CommandSender
from sim.control.process import PowerControl
from sim.devices.coupler import StarCoupler
from sim.devices.fibre import FibreLink
from sim.devices.olt import Olt
from sim.devices.onu import Onu
from sim.plan import Plan


class Hardware:
    def __init__(self, plan: Plan) -> None:
        plant = plan.plant
        self.env = env = simpy.Environment()
        coupler = StarCoupler(env, plant.size)
        self.delays = np.array([ticks(delay) for delay in plant.delay], dtype=np.intp)
        self.onus = [
            Onu(env, FibreLink(env, delay, coupler), low, high, plan.control.slew)
            for delay, low, high in zip(self.delays.tolist(), plant.p_min.tolist(), plant.p_max.tolist(), strict=True)
        ]
        self.olt = Olt(env, plant, coupler)
        losses = stream(plan.seed, "commands")
        sender = CommandSender(env, coupler, 2 * self.delays, plan.control.command_loss, losses)
        self.control = PowerControl(env, plan, self.olt, sender)
        self.visible_at: dict[int, int] = {}
        """For each instant with a scenario event, when the OLT has seen all that it did at that instant."""

    def expect(self, delay: int) -> None:
        if (time := now(self.env)) in self.visible_at:
            self.visible_at[time] = max(self.visible_at[time], time + delay)
