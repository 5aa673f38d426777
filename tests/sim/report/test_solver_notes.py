"""What the report says of the solvers, and how many digits it gives their work."""

import pytest

from sim.report.common.words import rounded
from sim.report.notes import decisive_notes, method
from tests.support import small


@pytest.mark.parametrize(
    ("flops", "text"), [(0, "0"), (45, "45"), (143_360, "140000"), (139_520, "140000"), (1_776_256, "1.8e+06")]
)
def test_flops_have_two_digits(flops, text):
    assert rounded(flops, "flops") == text


@pytest.mark.parametrize(("controller", "said"), [("mhnn", True), ("mhnn:dt=0.005", False), ("mhnn-printed", False)])
def test_only_the_default_step_is_said_to_arrive_at_once(controller, said):
    assert ("first outer iteration" in " ".join(method(small(duration_ms=4).compare([controller])))) == said


@pytest.mark.parametrize("model", ["linear", "physical"])
def test_the_printed_form_is_called_a_random_sample_on_the_physical_receiver(model):
    runs = small(duration_ms=4, receiver={"model": model}).compare(["mhnn-printed"])
    assert ("random sample" in " ".join(decisive_notes(runs))) == (model == "physical")
