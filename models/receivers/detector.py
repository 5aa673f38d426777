"""A receiver installed behind a code and a preamplifier: all the physics that the simulation asks for."""

from dataclasses import dataclass

from models.arrays import Floats
from models.channel import Channel
from models.codes import Code
from models.components import Optics
from models.problem import Problem
from models.receivers.base import Light, Receiver


@dataclass(frozen=True, eq=False)
class Detector:
    """Powers here are mean received powers in W, and targets are linear SNIR."""

    receiver: Receiver
    code: Code
    optics: Optics

    def snir(self, received: Floats) -> Floats:
        """Each user's SNIR. Users run along the first axis, and all are lit; a second axis may hold instants."""
        squares = received * received
        others, others_squared = received.sum(axis=0) - received, squares.sum(axis=0) - squares
        return self.receiver.snir(Light(received, others, others_squared, self.optics.noise, self.code, self.optics))

    def ber(self, snir: Floats) -> Floats:
        return self.receiver.ber(snir)

    def rate(self, snir: Floats) -> Floats:
        return self.receiver.rate(snir, self.code, self.optics)

    def ranged(self, target: Floats, present: Floats) -> Floats:
        """The power at which each newcomer would meet its target if it alone joined the users now `present`."""
        return target / self.code.spreading * (self.code.coupling * present.sum() + self.optics.noise)

    def inferred(self, snir: Floats, present: Floats, error: float) -> Floats:
        """The power of each of the users `present`, from its measured SNIR and the measured totals alone.

        `error` is the factor by which the measurement of the total power is off.
        """
        cir, level = snir / self.code.spreading, self.code.coupling * present.sum() + self.optics.noise
        return cir / (1 + self.code.coupling * cir) * level * error

    def problem(self, gain: Floats, target: Floats, p_min: Floats, p_max: Floats, jamming: Floats) -> Problem:
        """The minimum-power problem of some users, beside others whose powers, `jamming`, cannot be changed."""
        noise = self.optics.noise + self.code.coupling * float(jamming.sum())
        return Problem(Channel.tree(gain, self.code.coupling, noise), target / self.code.spreading, p_min, p_max)
