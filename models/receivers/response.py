"""A receiver's SNIR behind one code and one preamplifier, with its inverses."""

from functools import cached_property

import numpy as np

from models.codes.families import Code
from models.common.arrays import Floats
from models.common.errors import InputError
from models.optics import Optics
from models.receivers.base import Derivatives, Light, Receiver
from models.receivers.lengths import Lengths
from models.receivers.numerics import rising_root

_LEAST_W, _MOST_W = 1e-40, 1e20


class Response:
    """A receiver's SNIR and its inverses, for one code and one preamplifier.

    This class needs only the receiver's `snir`, and inverts it numerically. Each built-in receiver has a subclass with
    closed forms.

    Powers are mean received powers in W. `others` and `squared` are the sum of the other users' powers, and that of
    their squares. With codewords of several lengths, these and `own` are weighted by `Lengths`.
    """

    falls_with_both_sums = False
    """Whether it is known that a rise of `others` alone, or of `squared` alone, never raises the SNIR."""

    def __init__(self, receiver: Receiver, code: Code, optics: Optics) -> None:
        self.receiver, self.code, self.optics = receiver, code, optics
        self.noise, self.spreading = optics.noise, code.spreading

    def light(self, own: Floats, others: Floats, squared: Floats) -> Light:
        if not own.shape == others.shape == squared.shape:
            own, others, squared = np.broadcast_arrays(own, others, squared)
        # Beside one other user the cross terms, others² − squared, must be 0 and not round-off of either sign.
        whole = others * others
        return Light(
            own, others, np.where(squared < whole * (1 - 1e-11), squared, whole), self.noise, self.code, self.optics
        )

    def snir(self, own: Floats, others: Floats, squared: Floats) -> Floats:
        return self.receiver.snir(self.light(own, others, squared))

    def derivatives(self, own: Floats, others: Floats, squared: Floats) -> Derivatives:
        return self.receiver.derivatives(self.light(own, others, squared))

    @cached_property
    def slope(self) -> float:
        """The most dB by which the SNIR rises for each dB of own power, to one decimal. It is at least 1.

        It is measured from 0.4 pW to 0.4 W, beside three interferers that are as strong as the noise.
        """
        own, others = np.geomspace(4e-13, 0.4, 37), np.full(37, 3 * self.noise)
        with np.errstate(all="ignore"):
            slopes = np.diff(np.log(self.snir(own, others, others**2 / 3))) / np.diff(np.log(own))
        return round(float(slopes[np.isfinite(slopes)].max(initial=1.0)), 1)

    def lengths(self, factor: Floats) -> Lengths:
        """The weights of users with these length factors. Only a built-in receiver's are known."""
        raise InputError(
            f"the receiver {type(self.receiver).__name__} has a formula for one code length only; "
            "give every ONU and every event the same length_factor, or use the linear or physical receiver"
        )

    def among(self, received: Floats, lengths: Lengths) -> Floats:
        """The SNIR of each of some users that interfere with one another. The first axis holds the users."""
        return self.snir(lengths.own(received), *lengths.sums_of_others(received))

    def needed(self, target: Floats, others: Floats, squared: Floats, guess: Floats | None = None) -> Floats:
        """The least power that meets a target, or inf where none does."""
        target, others, squared = np.broadcast_arrays(target, others, squared)
        start = others + self.noise if guess is None else np.where(guess > 0, guess, others + self.noise)
        own = rising_root(lambda own: self.snir(own, others, squared) / target, start, _LEAST_W, _MOST_W)
        return np.where(own < _MOST_W / 2, own, np.inf)

    def tangent(self, target: Floats, others: Floats, squared: Floats, guess: Floats) -> tuple[Floats, Floats, Floats]:
        """`needed`, and its derivatives with respect to the two sums, by the implicit function theorem."""
        own = self.needed(target, others, squared, guess)
        with np.errstate(all="ignore"):
            by_own, by_others, by_squared = self.derivatives(own, others, squared)
            rising = np.isfinite(own) & (by_own > 0)
            return own, np.where(rising, -by_others / by_own, 0.0), np.where(rising, -by_squared / by_own, 0.0)

    def part(
        self, snir: Floats, totals: tuple[float, float], lengths: Lengths, guess: Floats, most: Floats | float
    ) -> Floats:
        """The received power, up to `most`, that has this SNIR when the two totals include that power itself."""

        def reached(power: Floats) -> Floats:
            others, squared = totals[0] - lengths.summed(power), totals[1] - lengths.squared(power)
            return self.snir(lengths.own(power), np.maximum(others, 0.0), np.maximum(squared, 0.0)) / snir

        return rising_root(reached, guess, most * 1e-40, most)

    def inferred(self, snir: Floats, present: Floats, lengths: Lengths) -> Floats:
        """Estimate each user's received power from its measured SNIR and the totals of the powers `present`.

        The estimate is capped where the user alone would make up the sum of squares. If the receiver's SNIR saturates,
        the estimate is the lowest power that reaches that SNIR.
        """
        totals = lengths.totals(present)
        return self.part(snir, totals, lengths, present, np.sqrt(totals[1] / lengths.in_squares))
