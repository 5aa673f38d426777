"""The optical fields on a decoder's taps."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from models.chips.overlaps import Overlaps
from models.codes.families import CodeFamily
from models.codes.stretching import stretched
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.common.rounding import to_binary_digits
from models.common.units import from_db

MOST_USERS = 1000
MOST_WEIGHT = 128
_DIGITS = 24

Fields = NDArray[np.float32]
"""Real components along the last axis, in √W."""

# A pulse of random phase is a random direction in a plane, and with a random polarisation too, in four dimensions.
# Pulses that do not beat share no dimension, and only their powers add.
_DIMENSIONS = {"random": 4, "aligned": 2, "none": 0}


class Interferer(NamedTuple):
    pulse_w: float
    """The power of its pulses in a one, in W."""
    overlaps: Overlaps


@dataclass(frozen=True, eq=False)
class Decoder:
    """One user's decoder and the light that reaches it."""

    weight: int
    pulses_w: tuple[float, float]
    """The power of the user's own pulses in a zero and in a one, in W."""
    interferers: tuple[Interferer, ...]
    """The other users whose pulses can reach a tap, strongest first."""
    dimensions: int

    @classmethod
    def of(
        cls,
        code: CodeFamily,
        received: Floats,
        user: int,
        beat: str,
        extinction_db: float | None = None,
        length_factor: Ints | None = None,
    ) -> Self:
        """`received` holds each user's mean power in W. User k sends codeword k, stretched by its length factor."""
        weight = code.weight
        if received.size > MOST_USERS:
            raise InputError(
                f"{received.size:,} ONUs with light exceed the chip-level check's limit of {MOST_USERS:,}; "
                "check a scenario with fewer active ONUs"
            )
        if weight > MOST_WEIGHT:
            raise InputError(
                f"the code's weight of {weight:,} exceeds the chip-level check's limit of {MOST_WEIGHT}; "
                "choose a code with fewer pulses"
            )
        factors = [1] * received.size if length_factor is None else length_factor.tolist()
        codes = [stretched(code, factor) for factor in factors]
        lengths = np.array([each.spreading for each in codes])
        leak = 0.0 if extinction_db is None else float(to_binary_digits(np.array(from_db(-extinction_db)), _DIGITS))
        # A controller leaves powers equal but for round-off, which must not set the order of the random draws.
        pulses = to_binary_digits(received * 2 * lengths / weight / (1 + leak), _DIGITS)
        own, pulse_w = codes[user].codeword(user), pulses.tolist()
        others = (
            Interferer(pulse_w[other], Overlaps.between(own, codes[other].codeword(other), lengths[other], leak))
            for other in np.argsort(-pulses, kind="stable").tolist()
            if other != user
        )
        interferers = tuple(other for other in others if other.overlaps.chance)
        return cls(weight, (leak * pulse_w[user], pulse_w[user]), interferers, _DIMENSIONS[beat])

    @property
    def mean_hits(self) -> float:
        """The mean number of interfering pulses in a bit."""
        return sum(overlaps.chance * float(overlaps.sizes.mean()) for _, overlaps in self.interferers)

    def dark(self, count: int) -> Fields:
        """Fields with no light, as bits × taps × components."""
        return np.zeros((count, self.weight, self.dimensions), dtype=np.float32)

    def alone(self, bit: int) -> tuple[Fields, Floats]:
        """The fields of one bit and their power, before any interference."""
        fields = self.dark(1)
        # Every other field has a random direction, so the user's own may serve as the first axis.
        fields[:, :, :1] = self.pulses_w[bit] ** 0.5
        return fields, np.full(1, self.weight * self.pulses_w[bit])


def add_pulses(present: Fields, pulse_w: Floats, rng: np.random.Generator) -> tuple[Fields, Floats]:
    """Each tap's field with one more pulse on it, and the power that it gains: |a + b|² − |a|²."""
    pulses = rng.standard_normal(present.shape, dtype=np.float32)
    pulses *= np.sqrt(pulse_w / (_dot(pulses, pulses) + 1e-30)).astype(np.float32)[:, None]
    return present + pulses, pulse_w + 2 * _dot(present, pulses).astype(np.float64)


def _dot(first: Fields, second: Fields) -> Fields:
    """Row by row. The terms are added in a fixed order, so that every processor rounds them alike."""
    total = np.zeros(len(first), dtype=np.float32)
    for term in (first * second).T:
        total += term
    return total
