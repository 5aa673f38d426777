"""Families of optical codes. Keying is on-off, and codewords are shifted against each other by whole chips."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from math import isqrt
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from models.codes.attribute import CodeAttribute
from models.codes.codewords import MOST_CHIPS, check_codewords, hit_moments
from models.common.arrays import Ints
from models.common.errors import InputError
from models.common.settings import NonNegative, Settings, Whole


def _prime(number: int) -> int:
    if any(number % divisor == 0 for divisor in range(2, isqrt(number) + 1)):
        raise ValueError("should be a prime number")
    return number


Prime = Annotated[Whole, Field(ge=2, le=1_000_000), AfterValidator(_prime)]


class Code(Settings):
    """The base of all optical codes. A new family is a subclass that defines `family`, `figures` and `size`.

    Every code has the attributes `length` (F, in chips), `weight` (w, the pulses in a codeword) and `variance` (σ²). A
    *hit* is a pulse of another ONU that falls on one of a decoder's w taps. σ² is the variance of one interferer's hits
    in a bit, over all shifts and with ones sent half of the time.
    """

    model_config = ConfigDict(ignored_types=(CodeAttribute,))
    family: ClassVar[str]
    """The family's name, as in the key `code.family` of a scenario."""

    length = cast(int, CodeAttribute(0, "F, the length of a codeword in chips."))  # type: ignore[pydantic-field]
    weight = cast(int, CodeAttribute(1, "w, the number of pulses in a codeword."))  # type: ignore[pydantic-field]
    variance = cast(float, CodeAttribute(2, "σ², the variance of one interferer's hits."))  # type: ignore[pydantic-field]

    @abstractmethod
    def figures(self) -> tuple[int, int, float]:
        """The length F in chips, the weight w and the cross-correlation variance σ²."""

    @property
    @abstractmethod
    def size(self) -> int | None:
        """The number of codewords, or None where no limit is known."""

    @property
    def spreading(self) -> int:
        """The spreading factor F, which is the length in chips. The SNIR is F times the CIR, by eq. (2)."""
        return self.figures()[0]

    @property
    def coupling(self) -> float:
        """χ = F·σ²/w², the share of another ONU's received power that acts as interference."""
        length, weight, variance = self.figures()
        return length * variance / weight**2

    @property
    def mean_hits(self) -> float | None:
        """μ, the mean number of pulses that one interferer puts on a decoder's taps. None where it is not known."""
        return None


class CodeFamily(Code):
    """A code whose codewords are known pulse by pulse, as the chip-level check needs them."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of codewords, which is the most ONUs that can be active at once."""

    @property
    @abstractmethod
    def wavelengths(self) -> int:
        """The number of wavelengths that the codewords use."""

    @property
    def mean_hits(self) -> float:
        """μ, the mean number of pulses that one interferer puts on a decoder's taps in a bit."""
        length, weight, _ = self.figures()
        return weight**2 / (2 * length * self.wavelengths)

    def codeword(self, index: int) -> Ints:
        """The pulses of the codeword number `index`, as rows of (wavelength, chip). All three count from 0."""
        if not 0 <= index < self.size:
            raise InputError(f"codeword {index} does not exist; the code has {self.size}, counted from 0")
        return np.column_stack(self._pulses(index, np.arange(self.figures()[1])))

    @abstractmethod
    def _pulses(self, index: int, pulse: Ints) -> tuple[Ints, Ints]: ...


class PrimeCode(CodeFamily):
    """The prime code: p codewords of p² chips and weight p, on one wavelength. Its cross-correlation is at most 2."""

    family = "prime"
    p: Prime = 31
    """A prime number. It is both the weight and the number of codewords, and a codeword has p² chips."""

    def figures(self) -> tuple[int, int, float]:
        return self.p**2, self.p, (5 * self.p**2 - 2 * self.p - 4) / (12 * self.p**2)

    @property
    def size(self) -> int:
        return self.p

    @property
    def wavelengths(self) -> int:
        return 1

    def _pulses(self, index: int, pulse: Ints) -> tuple[Ints, Ints]:
        return np.zeros_like(pulse), pulse * self.p + index * pulse % self.p


class CarrierHoppingCode(CodeFamily):
    """The carrier-hopping prime code: p1·p2 codewords of p1·p2 chips, with one pulse on each of `weight` wavelengths.

    Its cross-correlation is at most 1. The defaults give the preset "loaded", with 713 codewords.
    """

    family = "carrier-hopping"
    weight: Annotated[Whole, Field(ge=1)] = 23
    """The number of pulses in a codeword, which is also the number of wavelengths. It may be at most p1."""
    p1: Prime = 23
    """The smaller of two prime numbers, which may be equal. The code has p1·p2 codewords of p1·p2 chips."""
    p2: Prime = 31
    """The larger of the two prime numbers. It must be at least p1."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.weight <= self.p1 <= self.p2:
            raise ValueError(f"needs weight <= p1 <= p2, not {self.weight}, {self.p1} and {self.p2}")
        return self

    def figures(self) -> tuple[int, int, float]:
        hit = self.weight / (2 * self.size)
        return self.size, self.weight, hit * (1 - hit)

    @property
    def size(self) -> int:
        return self.p1 * self.p2

    @property
    def wavelengths(self) -> int:
        return self.weight

    def _pulses(self, index: int, pulse: Ints) -> tuple[Ints, Ints]:
        b, a = divmod(index, self.p1)
        return pulse, pulse * a % self.p1 + self.p1 * (pulse * b % self.p2)


class PrimeHopCode(CodeFamily):
    """The prime-hop code: p·(p − 1) codewords of p² chips and weight p, on p wavelengths.

    Its cross-correlation is at most 1.
    """

    family = "prime-hop"
    p: Prime = 31
    """A prime number. It is both the weight and the number of wavelengths, and a codeword has p² chips."""

    def figures(self) -> tuple[int, int, float]:
        hit = 1 / (2 * self.p)
        return self.p**2, self.p, hit * (1 - hit)

    @property
    def size(self) -> int:
        return self.p * (self.p - 1)

    @property
    def wavelengths(self) -> int:
        return self.p

    def _pulses(self, index: int, pulse: Ints) -> tuple[Ints, Ints]:
        hop, spread = divmod(index, self.p)
        return (hop + 1) * pulse % self.p, pulse * self.p + spread * pulse % self.p


def _listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value


_Index = Annotated[Whole, Field(ge=0, le=10**9)]
_Codeword = Annotated[tuple[tuple[_Index, _Index], ...], BeforeValidator(_listed)]


class TableCode(CodeFamily):
    """A code of your own, given as a list of codewords. The mean and variance of its hits are computed from them.

    Examples:
        >>> code = TableCode(length=7, codewords=[[(0, 0), (1, 1)], [(0, 0), (1, 3)]])
        >>> code.size, code.weight, code.wavelengths
        (2, 2, 2)
    """

    family = "table"
    length: Annotated[Whole, Field(ge=1, le=MOST_CHIPS)]
    """The length of a codeword in chips, at most 1,000,000."""
    codewords: Annotated[tuple[_Codeword, ...], Field(repr=False)]
    """The codewords, each as a list of pulses (wavelength, chip), both counted from 0.

    There must be at least two. All must differ, and have the same number of pulses.
    """

    @model_validator(mode="after")
    def _usable(self) -> Self:
        check_codewords(self.codewords, self.length, "pulse {1} of codeword {0}".format)
        # Fill the cache at once, so that a code pickles to the same bytes before and after its first use.
        self.figures()
        return self

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return hit_moments(self.codewords, self.length)

    def figures(self) -> tuple[int, int, float]:
        return self.length, len(self.codewords[0]), self._moments[1]

    @property
    def mean_hits(self) -> float:
        return self._moments[0]

    @property
    def size(self) -> int:
        return len(self.codewords)

    @property
    def wavelengths(self) -> int:
        return len({wavelength for word in self.codewords for wavelength, _ in word})

    def _pulses(self, index: int, pulse: Ints) -> tuple[Ints, Ints]:
        wavelength, chip = np.array(self.codewords[index], dtype=np.intp)[pulse].T
        return wavelength, chip


class GivenCode(Code):
    """A code that is known only by its length, weight and variance, such as one from a publication.

    It has no codewords to send, so the chip-level check cannot use it.
    """

    family = "given"
    length: Annotated[Whole, Field(ge=1, le=10**12)]
    """F, the length of a codeword in chips."""
    weight: Annotated[Whole, Field(ge=1, le=10**12)]
    """w, the number of pulses in a codeword."""
    variance: Annotated[NonNegative, Field(le=1e6)]
    """σ², the variance of the number of pulses that one interferer puts on a decoder's taps in a bit."""
    codewords: Annotated[Whole, Field(ge=1)] | None = None
    """The number of codewords, which is the most ONUs that can be active at once. None sets no limit."""
    mean: Annotated[NonNegative, Field(le=1e6)] | None = None
    """μ, the mean number of pulses that one interferer puts on a decoder's taps in a bit.

    None means that it is not known. The physical receiver needs it, and the linear one does not.
    """

    @property
    def mean_hits(self) -> float | None:
        return self.mean

    def figures(self) -> tuple[int, int, float]:
        return self.length, self.weight, self.variance

    @property
    def size(self) -> int | None:
        return self.codewords


FAMILIES: dict[str, type[Code]] = {
    code.family: code for code in (PrimeCode, CarrierHoppingCode, PrimeHopCode, TableCode, GivenCode)
}

PRESETS: dict[str, Code] = {
    "loaded": CarrierHoppingCode(weight=23, p1=23, p2=31),
    "paper": GivenCode(length=121, weight=121, variance=0.032**2),
    "access": CarrierHoppingCode(weight=17, p1=17, p2=37),
}
