import json
import pickle
import pydoc
from itertools import permutations
from typing import ClassVar

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import CarrierHoppingCode, Code, InputError, PrimeCode, PrimeHopCode
from models.codes.codewords import shifted_copies
from models.codes.families import FAMILIES, PRESETS, TableCode
from scenarios.schema.dotted import plain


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


def as_table(code):
    return TableCode(length=code.spreading, codewords=[code.codeword(index) for index in range(code.size)])


@pytest.mark.parametrize("code", [PrimeCode(p=31), PRESETS["loaded"], PrimeHopCode(p=13)], ids=lambda code: code.family)
def test_a_family_written_out_as_a_table_has_its_own_figures(code):
    table = as_table(code)
    assert table.figures() == pytest.approx(code.figures(), rel=1e-12)
    assert table.mean_hits == pytest.approx(code.mean_hits, rel=1e-12)
    assert (table.size, table.wavelengths) == (code.size, code.wavelengths)
    assert np.array_equal(table.codeword(7), code.codeword(7))


PULSES = st.tuples(st.sampled_from([0, 1, 7]), st.integers(0, 5))


@given(
    st.integers(1, 4).flatmap(lambda w: st.sets(st.frozensets(PULSES, min_size=w, max_size=w), min_size=2, max_size=5)),
    st.integers(6, 9),
)
def test_any_table_matches_a_comparison_of_every_pair(words, length):
    words = sorted(map(sorted, words))
    hits = {(a, b): correlations(words[a], words[b], length) for a, b in permutations(range(len(words)), 2)}
    keyed = np.concatenate([*hits.values(), np.zeros(len(hits) * length)])
    code = TableCode(length=length, codewords=words)
    assert (code.mean_hits, code.figures()[2]) == pytest.approx((keyed.mean(), keyed.var()), rel=1e-12)
    shifted = {a for (a, b), each in hits.items() if a > b and each.max() == len(words[0])}
    assert {later for later, _ in shifted_copies(words, length)} == shifted


def test_a_table_code_survives_json_and_pickle():
    code = as_table(PrimeCode(p=5))
    saved = json.loads(json.dumps(plain(code)))
    assert saved.keys() == {"family", "length", "codewords"}
    assert FAMILIES[saved.pop("family")](**saved) == code == pickle.loads(pickle.dumps(code))


@pytest.mark.parametrize(
    ("codewords", "message"),
    [
        ([[(0, 0)]], "at least two"),
        ([[], []], "each with a pulse"),
        ([[(0, 0)], [(0, 4)]], "pulse 0 of codeword 1: .* length of 4"),
        ([[(0, 0)], [(0, -1)]], "greater than or equal to 0"),
        ([[(0, 0), (0, 1)], [(0, 1), (0, 0)]], "codeword 1: the same codeword"),
    ],
)
def test_a_broken_table_code_is_refused(codewords, message):
    with pytest.raises(InputError, match=message):
        TableCode(length=4, codewords=codewords)


def test_every_family_offers_its_length_weight_and_variance():
    wanted = {
        PrimeCode(p=5): (25, 5, 111 / 300),
        CarrierHoppingCode(weight=3, p1=3, p2=5): (15, 3, 0.09),
        PrimeHopCode(p=5): (25, 5, 0.09),
        TableCode(length=5, codewords=[[(0, 0)], [(0, 1)]]): (5, 1, 0.09),
        PRESETS["paper"]: (121, 121, 0.032**2),
    }
    assert {type(code) for code in wanted} == set(FAMILIES.values())
    for code, figures in wanted.items():
        assert (code.length, code.weight, code.variance) == pytest.approx(figures)
    assert "in chips" in pydoc.render_doc(PrimeCode)


@pytest.mark.filterwarnings("error")
def test_a_users_family_may_define_those_names_itself():
    class Mine(Code):
        family = "mine"
        length: int
        weight: ClassVar[int] = 4
        size: ClassVar[None] = None

        @property
        def variance(self):
            return 1 / self.length

        def figures(self):
            return self.length, self.weight, self.variance

    assert Mine(length=50).figures() == (50, 4, 0.02)
    with pytest.raises(InputError, match="length: is required"):
        Mine()


def test_the_families_defaults_and_their_primes():
    assert (PrimeCode().p, PrimeHopCode().p, CarrierHoppingCode()) == (31, 31, PRESETS["loaded"])
    assert [PrimeCode(p=p).size for p in (2, 3, 999_983)] == [2, 3, 999_983]
    for p in (1, 4, 6, 49, 1_000_003):
        with pytest.raises(InputError, match="p: "):
            PrimeCode(p=p)


@pytest.mark.parametrize(
    ("codewords", "message"),
    [
        ([[(0, 0)], [(0, 1)], [(0, 2), (0, 3)]], "pulse 1 of codeword 2: its weight is 2, but that of 2 of the 3"),
        ([[(0, 0)], [(0, 1), (0, 2)], [(0, 1), (0, 3)]], "pulse 0 of codeword 0: its weight is 1"),
        ([[(0, 0), (0, 1)], [(0, 2), (0, 2)]], "pulse 1 of codeword 1: the same pulse is at pulse 0"),
        ([[(colour, chip) for colour in range(2000)] for chip in range(3)], "pulse 0 of codeword 2: .*limit of 2 "),
    ],
    ids=["heavier", "lighter", "twice", "too large"],
)
def test_the_faulty_pulse_of_a_table_is_named(codewords, message):
    with pytest.raises(InputError, match=message):
        TableCode(length=4, codewords=codewords)
