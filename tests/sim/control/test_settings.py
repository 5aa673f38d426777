"""The ranges of a run's settings, which users' scenario files rely on."""

import pytest

from models import InputError
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.events.churn import Churn
from sim.events.faults import Outage
from sim.events.lasers import Perturbation
from sim.measures.settings import MetricSettings, TraceSettings
from tests.models.common.limits import ABOVE_ZERO, check_range


@pytest.mark.parametrize(
    ("kind", "key", "least", "most"),
    [
        (Imperfections, "snir_noise_db", 0.0, 20.0),
        (Imperfections, "command_loss", 0.0, 1.0),
        (Imperfections, "power_step_db", 0.0, 100.0),
        (Imperfections, "slew_db_per_epoch", 1e-6, 100.0),
        (Imperfections, "estimate_weight", ABOVE_ZERO, 1.0),
        (Imperfections, "compute_delay_ms", 0.0, 1e9),
        (Imperfections, "processor_mflops", 1e-6, None),
        (Overload, "headroom_db", 1e-4, 30.0),
        (MetricSettings, "qos_band_db", 1e-6, 100.0),
        (MetricSettings, "settling_band_percent", 1e-5, 1e4),
        (TraceSettings, "every", 1, 10**9),
        (Outage, "at_ms", 0.0, None),
        (Outage, "duration_ms", 1e-6, 1e9),
        (Churn, "rate_per_s", 1e-9, None),
        (Perturbation, "alpha", ABOVE_ZERO, 1.0),
        (Perturbation, "amplitude_w", 0.0, 1000.0),
        (Perturbation, "count", 0, None),
        (Perturbation, "first", 0, 7),
        (Perturbation, "last", 2, 1_000_000),
    ],
)
def test_a_setting_takes_its_whole_range_and_no_more(kind, key, least, most):
    check_range(kind, key, least, most)


def test_a_laser_must_be_able_to_move_one_step_in_an_epoch():
    assert Imperfections(power_step_db=1, slew_db_per_epoch=1).slew == pytest.approx(10**0.1)
    assert Imperfections(power_step_db=0.1, slew_db_per_epoch=0.3).slew == pytest.approx(10**0.03)
    with pytest.raises(InputError, match="no laser could move"):
        Imperfections(power_step_db=1, slew_db_per_epoch=0.9)
