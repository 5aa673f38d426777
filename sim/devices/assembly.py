"""The devices of one plant, wired together."""

import numpy as np
import simpy

from models.plant.plant import Plant
from sim.clock import ticks
from sim.devices.coupler import StarCoupler
from sim.devices.fibre import FibreLink
from sim.devices.olt import Olt
from sim.devices.onu import Onu


class Devices:
    def __init__(self, env: simpy.Environment, plant: Plant, slew: float | None) -> None:
        self.env, self.plant = env, plant
        self.coupler = StarCoupler(env, plant.size)
        self.delays = np.array([ticks(delay) for delay in plant.delay], dtype=np.intp)
        self.switched_on = np.zeros(plant.size, dtype=bool)
        self.kicked_at = np.full(plant.size, -1)
        """For each laser, when the light of its latest kick reaches the OLT."""
        self.onus = [
            Onu(env, FibreLink(env, delay, self.coupler), low, high, slew, self.switched_on)
            for delay, low, high in zip(self.delays.tolist(), plant.p_min.tolist(), plant.p_max.tolist(), strict=True)
        ]
        self.olt = Olt(env, plant, self.coupler)
