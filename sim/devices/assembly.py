"""The devices of one plant, wired together."""

import numpy as np
import simpy

from models.plant.plant import Plant
from sim.clock import ticks
from sim.devices.fibre import FibreLink
from sim.devices.olt import Olt
from sim.devices.onu import Onu


class Devices:
    """The OLT, the star coupler, and an ONU with its fibre for each ONU of the plant.

    Making it starts their processes.
    """

    def __init__(self, env: simpy.Environment, plant: Plant, slew: float | None) -> None:
        """`slew` is the greatest factor by which one command may change a power, or None for no limit."""
        self.env, self.plant = env, plant
        self.olt = Olt(env, plant)
        self.coupler = self.olt.coupler
        self.delays = np.array([ticks(delay) for delay in plant.delay], dtype=np.intp)
        """Each ONU's one-way delay to the OLT, in ticks."""
        self.switched_on = np.zeros(plant.size, dtype=bool)
        """Whether each ONU is switched on. The OLT learns of a change one delay later."""
        self.kicked_at = np.full(plant.size, -1)
        """For each laser, when the light of its latest kick reaches the OLT, in ticks. It is -1 before any kick."""
        self.onus = [
            Onu(env, FibreLink(env, delay, self.coupler), low, high, slew, self.switched_on)
            for delay, low, high in zip(self.delays.tolist(), plant.p_min.tolist(), plant.p_max.tolist(), strict=True)
        ]
