from math import inf

import numpy as np
import pytest
from scipy import stats

import scenarios
from models import InputError
from tests.made_up import FAILED, NEVER, made_up
from tests.support import small

RECOVERY = "qos_recovery_ms"


def best(*points, metric=RECOVERY, **keywords):
    vary = {"gain": list(range(len(points)))}
    return made_up({"fm": points}, vary, key=metric).best(metric, **keywords).iloc[0]


@pytest.mark.filterwarnings("ignore:the best point")
def test_it_chooses_on_the_first_half_and_reports_on_the_second():
    row = best([3, 3, 1, 1, 1], [2, 2, 7, 8, 12])
    interval = stats.ttest_1samp([7, 8, 12], 0).confidence_interval()
    assert (row.controller, row.gain, row["mean"], row.runs) == ("fm", 1, 9, 3)
    assert row.ci95_high == pytest.approx(interval.high)


@pytest.mark.filterwarnings("ignore:the best point")
def test_more_is_chosen_where_more_is_better():
    points = [-3, -3], [-1, -2]
    assert best(*points, metric="worst_margin_db")[["gain", "mean"]].tolist() == [1, -2]
    assert best(*points, metric="worst_margin_db", better="less").gain == 0


@pytest.mark.filterwarnings("ignore:the best point")
@pytest.mark.parametrize("lost", [NEVER, FAILED])
def test_a_lost_run_does_not_make_a_point_look_good(lost):
    assert best([1, lost, 1, 1], [50, 50, 50, 50]).gain == 1
    assert best([lost, lost, 1, 1], [9, lost, 5, 5], [8, lost, 6, 6]).gain == 2
    row = best([1, 1, 1, lost], [50, 50, 50, 50])
    assert (row["mean"], np.isnan(row.ci95_low), row.not_recovered + row.failed, row.runs) == (inf, True, 1, 2)


def test_round_off_does_not_choose():
    assert best([2, 5], [1 + 1e-13, 6], [1, 7]).gain == 1


@pytest.mark.filterwarnings("ignore:no run has a value")
def test_a_metric_without_values_has_no_best_point():
    assert best([None, None], [None, None], metric="flops", event="join")[["gain", "mean"]].isna().all()


def test_one_seed_cannot_be_halved():
    with pytest.raises(InputError, match="repeat to 2 or more"):
        best([1], [2])


@pytest.mark.filterwarnings("ignore:the best point")
def test_a_key_that_does_not_reach_a_controller_has_no_best_value():
    vary = {"controller.alpha": [0.05, 0.8]}
    result = scenarios.sweep(small(duration_ms=20), ["fm", "exact"], vary=vary, repeat=2, jobs=1, report=False)
    found = result.best("excess_energy_j").set_index("controller")["controller.alpha"]
    assert (found["fm"], np.isnan(found["exact"])) == (0.8, True)
