"""The fibre between one ONU and the OLT."""

import simpy

from sim.clock import DelayLine, Process
from sim.devices.coupler import StarCoupler


class FibreLink:
    """Delays commands on the way down and light on the way up.

    A plant is passive, so the spans and splitters on an ONU's path act as one link with their total delay.
    """

    def __init__(self, env: simpy.Environment, delay: int, coupler: StarCoupler) -> None:
        self.delay = delay
        self.down, self.up = DelayLine(env, delay), DelayLine(env, delay)
        env.process(self._deliver(coupler, len(coupler.ports)))
        coupler.ports.append(self.down)

    def _deliver(self, coupler: StarCoupler, port: int) -> Process:
        up, power, set_power, known = self.up, coupler.power, coupler.set_power, None
        while True:
            yield up
            power[port], set_power[port], status = up.take()
            coupler.light_changed = True
            if status is not known:
                known = status
                coupler.note_status(port, status)
