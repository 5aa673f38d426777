"""The OLT's front end: its preamplifier, decoders and receiver. A run gets every SNIR, BER and rate from here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.codes.families import Code
from models.codes.stretching import check_stretchable, stretched
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.optics import Optics
from models.problem.channel import Channel, NonlinearChannel
from models.problem.problem import Problem
from models.receivers.base import Receiver
from models.receivers.checks import check_follows_the_code, check_receiver
from models.receivers.lengths import ONE_LENGTH, Lengths
from models.receivers.linear import LinearReceiver, LinearResponse
from models.receivers.physical import PhysicalReceiver
from models.receivers.response import Response
from models.receivers.square_law import Photodiode, PhysicalResponse

# Keyed by the formula and not by the class, so that a subclass with its own `snir` gets no shortcut.
_CLOSED_FORMS: Mapping[object, Callable[..., Response]] = {
    LinearReceiver.snir: LinearResponse,
    PhysicalReceiver.snir: PhysicalResponse,
}
_FAINT_W = 1e-30


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """A receiver, a code and the optics together. Powers are mean received powers in W, and targets are linear SNIR.

    Arguments named `factor` hold the ONUs' length factors. If one is left out, every ONU has `common_factor`.
    """

    receiver: Receiver
    code: Code
    optics: Optics
    common_factor: int = 1
    """The length factor that all ONUs share. A custom receiver is given the code stretched by it."""

    @cached_property
    def response(self) -> Response:
        """The receiver's SNIR and its inverses: closed forms for a built-in receiver, and numerical ones otherwise."""
        kind = _CLOSED_FORMS.get(getattr(self.receiver.snir, "__func__", None), Response)
        return kind(self.receiver, stretched(self.code, self.common_factor), self.optics)

    def check(self) -> None:
        """Raise an InputError for a receiver that is faulty, or that does not suit the code or the optics."""
        if type(self.receiver) is LinearReceiver:
            self._checked_response()  # Its formula is known to be sound, and trying it would slow every run.
        else:
            check_receiver(self.receiver, self._checked_response)

    def _checked_response(self) -> Response:
        """The response, or an InputError if a lone ONU meets no noise, since any power would then meet its target.

        The preamplifier is not the only source of noise. The physical receiver has shot and thermal noise of its own.
        """
        with np.errstate(all="ignore"):
            if self.optics.noise or self.snir(np.array([_FAINT_W]))[0] < 1e-3:
                return self.response
        raise InputError(
            "with optics.amplifier_gain_db = 0 there is no noise in this receiver's model, so the least power that "
            "meets a target is undefined; set optics.receiver_floor_dbm to the receiver's own noise"
        )

    def serving(self, factor: Ints) -> "FrontEnd":
        """The front end for ONUs with these length factors.

        An InputError says if the code or receiver rules them out.
        """
        if type(self.response) is not Response or factor.min() != factor.max():
            self.lengths(factor)
            return self
        check_stretchable(self.code)
        longer = replace(self, common_factor=int(factor[0]))
        longer.check()
        check_follows_the_code(self.response, longer.response)
        return longer

    def lengths(self, factor: Ints | None) -> Lengths:
        """The ONUs' weights in the receiver's formula. An InputError says if the code or receiver rules them out."""
        if factor is None or not np.count_nonzero(factor != self.common_factor):
            return ONE_LENGTH
        check_stretchable(self.code)
        return self.response.lengths(factor.astype(float))

    def snir(self, received: Floats, factor: Ints | None = None) -> Floats:
        """Each ONU's SNIR. The first axis holds the ONUs, which must all have light. A second may hold instants."""
        return self.response.among(received, self.lengths(factor))

    def ber(self, snir: Floats) -> Floats:
        return self.receiver.ber(snir)

    @property
    def line_rate(self) -> float:
        """R_c/F, the bits that an ONU with a length factor of 1 sends in a second, right or wrong."""
        receiver, optics = self.receiver, self.optics
        chips = receiver.chip_rate(optics) if isinstance(receiver, Photodiode) else optics.optical_bandwidth_ghz * 1e9
        return chips / self.code.spreading

    def rate(self, snir: Floats, factor: Ints | None = None) -> Floats:
        """Each ONU's bit rate in bit/s. The first axis holds the ONUs."""
        rate = self.receiver.rate(snir, self.code, self.optics)
        return (rate.T / (self.common_factor if factor is None else factor)).T

    def ranged(
        self, target: Floats, present: Floats, factor: Ints | None = None, present_factor: Ints | None = None
    ) -> Floats:
        """The power at which each newcomer would meet its target if it alone joined the ONUs `present`.

        It is inf where no power is enough.
        """
        others, squared = map(np.asarray, self.lengths(present_factor).totals(present))
        return self.response.needed(target, others, squared) / self.lengths(factor).factor

    def inferred(self, snir: Floats, present: Floats, error: float, factor: Ints | None = None) -> Floats:
        """Estimate the received power of each ONU `present` from its measured SNIR and the measured total power.

        `error` is the measured total power, noise included, divided by the true one.
        """
        return self.response.inferred(snir, present, self.lengths(factor)) * error

    def problem(
        self,
        gain: Floats,
        target: Floats,
        p_min: Floats,
        p_max: Floats,
        jamming: Floats,
        factor: Ints | None = None,
        jamming_factor: Ints | None = None,
    ) -> Problem:
        """The minimum-power problem of some ONUs. `jamming` holds the received powers of those out of control."""
        response, lengths = self.response, self.lengths(factor)
        jammed, jammed_squared = self.lengths(jamming_factor).totals(jamming) if jamming.size else (0.0, 0.0)
        channel: Channel | NonlinearChannel
        if isinstance(response, LinearResponse):
            channel = Channel.tree(gain, response.coupling, response.level(jammed), lengths)
        else:
            channel = NonlinearChannel(gain, response, jammed, jammed_squared, lengths)
        return Problem(channel, target / (response.spreading * lengths.factor), p_min, p_max)
