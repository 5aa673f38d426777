"""The fibre between one ONU and the OLT."""

from collections.abc import Iterator
from contextlib import contextmanager

import simpy

from sim.clock import DelayLine, Process
from sim.devices.coupler import StarCoupler


class FibreLink:
    """Delays commands on the way down and light on the way up.

    A plant is passive, so the spans and splitters on an ONU's path act as one link with their total delay.
    """

    def __init__(self, env: simpy.Environment, delay: int, coupler: StarCoupler) -> None:
        self.delay, self.port = delay, len(coupler.ports)
        self.down, self.up = DelayLine(env, delay), DelayLine(env, delay)
        env.process(self._deliver(env, coupler, self.port))
        coupler.ports.append(self.down)

    def _deliver(self, env: simpy.Environment, coupler: StarCoupler, port: int) -> Process:
        up, power, set_power, known = self.up, coupler.power, coupler.set_power, None
        times, ports, powers = coupler.arrivals
        while True:
            yield up
            watts, set_power[port], status = up.take()
            power[port] = watts
            times.append(env.now)  # type: ignore[arg-type]
            ports.append(port)
            powers.append(watts)
            coupler.light_changed = True
            if status is not known:
                known = status
                coupler.note_status(port, status)

    @contextmanager
    def lit_before(self) -> Iterator[None]:
        """Light sent in this block left before the run began, and arrives at once."""
        self.up.delay = 0
        yield
        self.up.delay = self.delay
