import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import InputError
from scenarios.schema.dotted import parse_variation


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("32:128:32", [32, 64, 96, 128]),
        ("0.1:0.4:0.1", [0.1, 0.2, 0.3, 0.4]),
        ("10:30:10", [10, 20, 30]),  # TOML would read this as a time of day.
        ("-10:-20:-5", [-10, -15, -20]),
        ("1:2:.5", [1.0, 1.5, 2.0]),
        ("1e-3:3e-3:1e-3", [0.001, 0.002, 0.003]),
        ("4:4:1", [4]),
        ("random, 1,5:15:5", ["random", 1, 5, 10, 15]),
        ('"1:2:3"', ["1:2:3"]),
    ],
)
def test_a_range_gives_the_values_that_one_would_type(text, values):
    assert repr(parse_variation(f"key={text}")) == repr(("key", values))


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(0, 40))
def test_a_range_of_hundredths_has_both_ends_and_no_round_off(first, step, steps):
    typed = [f"{(first + index * step) / 100:.2f}" for index in range(steps + 1)]
    assert parse_variation(f"key={typed[0]}:{typed[-1]}:{step / 100}")[1] == list(map(float, typed))


@pytest.mark.parametrize(
    ("text", "message"),
    [("1:10:4", "end it at 9 or 13"), ("1:5:0", "never reaches"), ("5:1:1", "never"), ("0:1e99:1", "more than 10,000")],
)
def test_a_range_that_cannot_be_meant_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_variation(f"key={text}")
