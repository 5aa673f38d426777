"""The ranges of the parameters, which users' scenario files rely on, and the errors for bad values."""

import numpy as np
import pytest

from models import CarrierHoppingCode, GivenCode, InputError, PhysicalReceiver
from models.common.settings import Name, Number, Settings, Whole
from models.optics import Optics
from models.plant.elements import Link, Onu, QosClass, Splitter
from tests.models.common.limits import ABOVE_ZERO, check_range

REQUIRED = {
    Link: {"length_km": 1},
    QosClass: {"target_db": 20},
    GivenCode: {"length": 9, "weight": 3, "variance": 0.1},
}


@pytest.mark.parametrize(
    ("kind", "key", "least", "most"),
    [
        (Optics, "fibre_loss_db_per_km", 0.0, 200.0),
        (Optics, "group_index", 1.0, 10.0),
        (Optics, "amplifier_gain_db", 0.0, 100.0),
        (Optics, "spontaneous_emission_factor", ABOVE_ZERO, 1000.0),
        (Optics, "carrier_thz", ABOVE_ZERO, 1e4),
        (Optics, "optical_bandwidth_ghz", ABOVE_ZERO, 1e6),
        (Optics, "transponder_w_per_gbps", 0.0, None),
        (Link, "length_km", 0.0, 1000.0),
        (Splitter, "ports", 1, 16_777_216),
        (Onu, "p_max_dbm", -150.0, 60.0),
        (QosClass, "target_db", -30.0, 60.0),
        (QosClass, "length_factor", 1, 10_000),
        (CarrierHoppingCode, "weight", 1, None),
        (GivenCode, "length", 1, 10**12),
        (GivenCode, "weight", 1, 10**12),
        (GivenCode, "variance", 0.0, 1e6),
        (GivenCode, "codewords", 1, None),
        (GivenCode, "mean", 0.0, 1e6),
        (PhysicalReceiver, "chip_rate_ghz", 1e-6, 1e6),
        (PhysicalReceiver, "responsivity_a_per_w", 1e-6, 1e6),
        (PhysicalReceiver, "thermal_noise_pa_per_rthz", 0.0, 1e6),
        (PhysicalReceiver, "extinction_db", 0.01, 200.0),
    ],
)
def test_a_setting_takes_its_whole_range_and_no_more(kind, key, least, most):
    check_range(kind, key, least, most, **REQUIRED.get(kind, {}))


class Inner(Settings):
    size: Whole


class Outer(Settings):
    rivals = (("level", "name"),)
    level: Number | None = None
    name: Name | None = None
    inner: Inner | None = None
    sizes: tuple[Whole, ...] = ()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"level": True}, r"^level: should be a number \(got True\)$"),
        ({"level": "1"}, "^level: should be a number"),
        ({"level": np.inf}, "^level: .*finite"),
        ({"name": True}, "^name: .*string"),
        ({"levle": 1}, "^levle: unknown key.*'level'"),
        ({"inner": {}}, r"^inner\.size: is required$"),
        ({"inner": {"size": 1, "sise": 1}}, r"^inner\.sise: unknown key"),
        ({"inner": 3}, "^inner: should be a table"),
        ({"sizes": 3}, "^sizes: should be a list"),
        ({"level": 1, "name": "a"}, "^give only one of level and name$"),
    ],
)
def test_a_bad_value_is_refused_with_its_dotted_key(values, message):
    with pytest.raises(InputError, match=message):
        Outer(**values)


def test_numpys_numbers_are_taken_and_settings_are_frozen():
    settings = Outer(level=None, name=np.int64(7), inner={"size": np.int64(2)})
    assert settings.given() == {"level": None, "name": "7", "inner": Inner(size=2)}
    with pytest.raises(ValueError, match="frozen"):
        settings.level = 1
