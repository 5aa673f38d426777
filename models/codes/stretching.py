"""Longer codewords for ONUs with a lower bit rate.

For a whole factor L, pulse j moves from chip c to chip c + F·(j mod L), so the word is L·F chips long. Two stretched
words hit only where the originals do, so a cross-correlation of at most 1 stays at most 1.
"""

from typing import TypeVar, overload

from models.codes.families import Code, CodeFamily, GivenCode
from models.common.arrays import Floats, Ints
from models.common.errors import InputError

_Factor = TypeVar("_Factor", float, Floats)


def check_stretchable(code: Code) -> None:
    """Raise an InputError if the code's cross-correlation exceeds 1. A code without codewords is accepted.

    Hits that are all 0 or 1 have the variance μ·(1 − μ), so a larger variance shows a larger cross-correlation.
    """
    if isinstance(code, CodeFamily) and code.figures()[2] > code.mean_hits * (1 - code.mean_hits) * (1 + 1e-12):
        raise InputError(
            f"the {code.family} code has a cross-correlation above 1, so its codewords cannot be stretched; "
            "use a carrier-hopping or prime-hop code"
        )


def stretched_variance(code: Code, factor: _Factor) -> _Factor:
    """σ² of the hits of one interferer whose codewords are `factor` times as long. Their mean is μ/factor.

    A code without codewords, such as `given`, keeps its coupling χ, as in eqs. (1) and (2).
    """
    if not isinstance(code, CodeFamily):
        return code.figures()[2] / factor
    mean = code.mean_hits / factor
    return mean * (1 - mean)


@overload
def stretched(code: CodeFamily, factor: int) -> CodeFamily: ...
@overload
def stretched(code: Code, factor: int) -> Code: ...
def stretched(code: Code, factor: int) -> Code:
    """The code with every codeword `factor` times as long."""
    if factor == 1:
        return code
    check_stretchable(code)
    if isinstance(code, CodeFamily):
        return StretchedFamily(original=code, factor=factor)
    length, weight, _ = code.figures()
    mean = None if code.mean_hits is None else code.mean_hits / factor
    variance = stretched_variance(code, factor)
    return GivenCode(length=factor * length, weight=weight, variance=variance, codewords=code.size, mean=mean)


class StretchedFamily(CodeFamily):
    """Another family's codewords, each `factor` times as long."""

    family = "stretched"
    original: CodeFamily
    factor: int

    def figures(self) -> tuple[int, int, float]:
        length, weight, _ = self.original.figures()
        return self.factor * length, weight, stretched_variance(self.original, self.factor)

    @property
    def mean_hits(self) -> float:
        return self.original.mean_hits / self.factor

    @property
    def size(self) -> int:
        return self.original.size

    @property
    def wavelengths(self) -> int:
        return self.original.wavelengths

    def _pulses(self, index: int, pulse: Ints) -> tuple[Ints, Ints]:
        wavelength, chip = self.original.codeword(index)[pulse].T
        return wavelength, chip + self.original.spreading * (pulse % self.factor)
