from itertools import permutations

import numpy as np
import pytest

from models import CarrierHoppingCode, InputError, PrimeCode, PrimeHopCode
from models.codes import PRESETS


def correlations(first, second, length):
    """The number of coinciding pulses at each cyclic shift."""
    hits = np.zeros(length, dtype=int)
    for wavelength, chip in first:
        for other, time in second:
            hits[(chip - time) % length] += wavelength == other
    return hits


@pytest.mark.parametrize(
    ("code", "size", "length", "weight", "most"),
    [
        (PrimeCode(p=5), 5, 25, 5, 2),
        (PrimeCode(p=11), 11, 121, 11, 2),
        (CarrierHoppingCode(weight=3, p1=3, p2=5), 15, 15, 3, 1),
        (CarrierHoppingCode(weight=4, p1=5, p2=7), 35, 35, 4, 1),
        (CarrierHoppingCode(weight=5, p1=5, p2=5), 25, 25, 5, 1),
        (PrimeHopCode(p=5), 20, 25, 5, 1),
        (PrimeHopCode(p=7), 42, 49, 7, 1),
    ],
)
def test_correlation_and_variance_match_an_enumeration(code, size, length, weight, most):
    words = [code.codeword(index).tolist() for index in range(code.size)]
    assert len({str(word) for word in words}) == size
    assert all(len(set(map(tuple, word))) == weight and max(chip for _, chip in word) < length for word in words)
    hits = np.concatenate([correlations(a, b, length) for a, b in permutations(words, 2)])
    assert hits.max() == most
    keyed = np.concatenate([hits, np.zeros_like(hits)])  # the other user sends a 0 half of the time
    assert code.figures() == pytest.approx((length, weight, keyed.var()), rel=1e-12)


def test_presets_have_the_documented_coupling():
    assert PRESETS["paper"].coupling == pytest.approx(8.4628e-6, rel=1e-5)
    assert PRESETS["loaded"].coupling == pytest.approx(0.0213885, rel=1e-5)


def test_impossible_codes_are_refused():
    with pytest.raises(InputError, match=r"prime.*9"):
        PrimeCode(p=9)
    with pytest.raises(InputError, match="weight <= p1"):
        CarrierHoppingCode(weight=7, p1=5, p2=7)
    with pytest.raises(InputError, match="has 5"):
        PrimeCode(p=5).codeword(5)
