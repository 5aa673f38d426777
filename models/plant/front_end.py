"""The OLT's front end: its preamplifier, decoders and receiver. It holds all the physics that a run asks for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from models.codes.families import Code
from models.common.arrays import Floats
from models.optics import Optics
from models.problem.channel import Channel, NonlinearChannel
from models.problem.problem import Problem
from models.receivers.base import Receiver
from models.receivers.checks import check_receiver
from models.receivers.linear import LinearReceiver, LinearResponse
from models.receivers.physical import PhysicalReceiver, PhysicalResponse
from models.receivers.response import Response

# Keyed by the formula and not by the class, so that a subclass with its own `snir` gets no shortcut.
_CLOSED_FORMS: Mapping[object, Callable[..., Response]] = {
    LinearReceiver.snir: LinearResponse,
    PhysicalReceiver.snir: PhysicalResponse,
}


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """Powers here are mean received powers in W, and targets are linear SNIR."""

    receiver: Receiver
    code: Code
    optics: Optics

    @cached_property
    def response(self) -> Response:
        kind = _CLOSED_FORMS.get(getattr(self.receiver.snir, "__func__", None), Response)
        return kind(self.receiver, self.code, self.optics)

    def check(self) -> None:
        """Raise an InputError for a receiver that is faulty, or that does not suit the code or the optics."""
        check_receiver(self.receiver, lambda: self.response)

    def snir(self, received: Floats) -> Floats:
        """Each user's SNIR. Users run along the first axis, and all are lit; a second axis may hold instants."""
        return self.response.among(received)

    def ber(self, snir: Floats) -> Floats:
        return self.receiver.ber(snir)

    def rate(self, snir: Floats) -> Floats:
        return self.receiver.rate(snir, self.code, self.optics)

    def ranged(self, target: Floats, present: Floats) -> Floats:
        """The power at which each newcomer would meet its target if it alone joined the users now `present`.

        It is inf where no power is enough.
        """
        return self.response.ranged(target, present)

    def inferred(self, snir: Floats, present: Floats, error: float) -> Floats:
        """The power of each of the users `present`, from its measured SNIR and the measured totals alone.

        `error` is the factor by which the measurement of the total power, noise included, is off.
        """
        return self.response.inferred(snir, present) * error

    def problem(self, gain: Floats, target: Floats, p_min: Floats, p_max: Floats, jamming: Floats) -> Problem:
        """The minimum-power problem of some users, beside others whose powers, `jamming`, cannot be changed."""
        response = self.response
        channel: Channel | NonlinearChannel
        if isinstance(response, LinearResponse):
            channel = Channel.tree(gain, response.coupling, response.level(jamming))
        else:
            channel = NonlinearChannel(gain, response, float(jamming.sum()), float(jamming.dot(jamming)))
        return Problem(channel, target / response.spreading, p_min, p_max)
