"""The fibre between one ONU and the star coupler at the OLT."""

from collections.abc import Iterator
from contextlib import contextmanager

import simpy

from sim.clock import DelayLine, Process
from sim.devices.coupler import StarCoupler
from sim.devices.messages import Downstream, Emission


class FibreLink:
    """Delays commands on the way down and light on the way up, by `delay` ticks.

    A plant is passive, so the spans and splitters on an ONU's path act as one link with their total delay.
    """

    def __init__(self, env: simpy.Environment, delay: int, coupler: StarCoupler) -> None:
        self.delay = delay
        self.down: DelayLine[Downstream] = DelayLine(env, delay)
        self.up: DelayLine[Emission] = DelayLine(env, delay)
        self.port = coupler.connect(self.down)
        env.process(self._carry_light(coupler))

    def _carry_light(self, coupler: StarCoupler) -> Process:
        """Wait for each change of light to reach the end of the fibre, and hand it to the coupler."""
        while True:
            yield self.up.arrival
            coupler.receive(self.port, self.up.take())

    @contextmanager
    def lit_before(self) -> Iterator[None]:
        """Light that is sent inside this block left before the run began, so it arrives at once."""
        self.up.delay = 0
        yield
        self.up.delay = self.delay
