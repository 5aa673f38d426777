"""Checks on a list of codewords, and the mean and variance of their cross-correlation."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from models.common.arrays import Ints
from models.common.errors import InputError

MOST_CHIPS = 1_000_000
MOST_PULSES = 200_000
MOST_PULSE_PAIRS = 10_000_000
"""The limit on codewords × weight², which is the work of `hit_moments`."""

Codewords = Sequence[Sequence[tuple[int, int]]]
"""Each pulse is (wavelength, chip), counted from 0."""
Place = Callable[[int, int], str]
"""A function that names a pulse in a message, given the index of the codeword and that of the pulse within it."""


def check_codewords(codewords: Codewords, length: int, place: Place) -> None:
    """Raise an InputError unless the codewords all differ, have one weight and fit into `length` chips."""
    if len(codewords) < 2 or not all(codewords):
        raise InputError("a code needs at least two codewords, each with a pulse")
    weight, agreeing = Counter(map(len, codewords)).most_common(1)[0]
    most = min(MOST_PULSES // weight, MOST_PULSE_PAIRS // weight**2)
    seen: dict[frozenset[tuple[int, int]], int] = {}
    for index, word in enumerate(codewords):
        _check_pulses(word, index, length, place)
        if len(word) != weight:
            raise InputError(
                f"{place(index, min(weight, len(word) - 1))}: its weight is {len(word)}, but that of {agreeing} of "
                f"the {len(codewords)} codewords is {weight}; every codeword needs the same number of pulses"
            )
        if index >= most:
            raise InputError(f"{place(index, 0)}: the code is past the limit of {most:,} codewords of weight {weight}")
        if (first := seen.setdefault(frozenset(word), index)) != index:
            raise InputError(f"{place(index, 0)}: the same codeword is at {place(first, 0)}; remove one of the two")


def _check_pulses(word: Sequence[tuple[int, int]], index: int, length: int, place: Place) -> None:
    seen: dict[tuple[int, int], int] = {}
    for number, pulse in enumerate(word):
        if pulse[1] >= length:
            raise InputError(f"{place(index, number)}: the pulse lies past the code's length of {length:,} chips")
        if (first := seen.setdefault(pulse, number)) != number:
            raise InputError(
                f"{place(index, number)}: the same pulse is at {place(index, first)}; remove one of the two"
            )


def hit_moments(codewords: Codewords, length: int) -> tuple[float, float]:
    """μ and σ² over all pairs of different codewords and all shifts, with the interferer on half of the time.

    Two pulses of one codeword hit two of another at one shift if both pairs have the same wavelengths and spacing. So
    the squares of the hits are summed by counting such pairs, and no two codewords are ever compared.
    """
    wavelength, chip = _arrays(codewords)
    size, colours = len(codewords), int(wavelength.max()) + 1
    pairs = (wavelength[:, :, None] * colours + wavelength[:, None, :]) * length + _spacings(chip, length)
    cases = 2 * length * size * (size - 1)
    hits, squares = _matches(wavelength), _matches(pairs.reshape(size, -1))
    return hits / cases, (squares * cases - hits**2) / cases**2


def shifted_copies(codewords: Codewords, length: int) -> list[tuple[int, int]]:
    """The pairs of indices (later, earlier) in which the later codeword is a cyclic shift of the earlier one."""
    wavelength, chip = _arrays(codewords)
    rotations = np.sort(wavelength[:, None, :] * length + _spacings(chip, length), axis=2)
    seen: dict[bytes, int] = {}
    firsts = (seen.setdefault(min(map(bytes, word)), index) for index, word in enumerate(rotations))
    return [(index, first) for index, first in enumerate(firsts) if first != index]


def _arrays(codewords: Codewords) -> tuple[Ints, Ints]:
    pulses = np.array(codewords, dtype=np.intp)
    return np.unique(pulses[:, :, 0], return_inverse=True)[1].reshape(pulses.shape[:2]), pulses[:, :, 1]


def _spacings(chip: Ints, length: int) -> Ints:
    return (chip[:, None, :] - chip[:, :, None]) % length


def _matches(keys: Ints) -> int:
    """The number of ordered pairs of equal keys that are in different rows."""
    return _equal_pairs(keys.reshape(1, -1)) - _equal_pairs(keys)


def _equal_pairs(keys: Ints) -> int:
    """Within each row, where a key also pairs with itself."""
    starts = np.flatnonzero(np.diff(np.sort(keys), prepend=-1))
    runs = np.diff(starts, append=keys.size)
    return int(runs.dot(runs))
