"""The fibre between one ONU and the OLT."""

from collections.abc import Iterator
from contextlib import contextmanager

import simpy

from sim.clock import DelayLine, Process
from sim.devices.coupler import StarCoupler, Status, stamp


class FibreLink:
    """Delays commands on the way down and light on the way up.

    A plant is passive, so the spans and splitters on an ONU's path act as one link with their total delay. The link's
    process wakes the coupler when light appears, vanishes or raises an alarm. A mere new level wakes nobody.
    """

    __slots__ = ("_env", "_stamped", "_up", "delay", "down", "port")

    def __init__(self, env: simpy.Environment, delay: int, coupler: StarCoupler) -> None:
        self._env, self.delay, self.port = env, delay, len(coupler.ports)
        self.down, self._up = DelayLine(env, delay), DelayLine(env, delay)
        self._stamped = coupler.stamped
        env.process(self._deliver(coupler))
        coupler.ports.append(self.down)

    def carry(self, power: float, setting: float) -> None:
        # `env.now` is a property, and this runs for every command.
        self._stamped += stamp(self._env._now + self.delay, self.port, power, setting)

    def signal(self, status: Status) -> None:
        self._up.send(status)

    def _deliver(self, coupler: StarCoupler) -> Process:
        while True:
            yield self._up
            coupler.note_status(self.port, self._up.take())

    @contextmanager
    def lit_before(self) -> Iterator[None]:
        """Light sent in this block left before the run began, and arrives at once."""
        self.delay = self._up.delay = 0
        yield
        self.delay = self._up.delay = self.down.delay
