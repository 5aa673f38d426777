import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import scenarios
from scenarios.studies.inference.measure import RUN_METRICS
from scenarios.studies.inference.statistics import estimate
from sim.measures.catalogue import declared as declaration
from sim.report.answer.sample import Sample
from tests.made_up import FAILED, made_up
from tests.support import small


def sample(*values, failed=0):
    statuses = ["not recovered" if value == np.inf else "recovered" for value in values] + ["failed"] * failed
    return Sample.of([*values, *[None] * failed], statuses, is_time=True)


@given(st.integers(2, 60), st.integers(0, 2**32))
def test_estimates_agree_with_scipy(size, seed):
    values = np.random.default_rng(seed).exponential(size=size)
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    wanted = size, 0, 0, values.mean(), interval.low, interval.high, *np.percentile(values, [50, 95])
    assert estimate(sample(*values)) == pytest.approx(wanted)


def test_runs_that_never_recovered_are_counted_and_rank_last():
    assert estimate(sample(1, 2, 6, np.inf, np.inf, failed=1)) == (3, 2, 1, None, None, None, None, None)
    assert estimate(sample(1, 2, 6, np.inf, np.inf)) == (3, 2, 0, None, None, None, 6, None)
    assert estimate(sample(np.inf)) == (0, 1, 0, None, None, None, None, None)


def test_no_interval_reaches_a_negative_time():
    times = sample(0.1, 0.2, 30)
    assert estimate(times).ci95_low < 0 == estimate(times, declaration("settling_ms").scale).ci95_low
    for signed in ("worst_margin_db", "score_worst_margin_db", "capacity_headroom_db"):
        assert estimate(sample(-0.1, -0.2, -30), declaration(signed).scale).ci95_low < -30


def test_every_final_value_and_total_is_a_metric_of_a_sweep():
    result = small().run("fixed")
    assert (result.final.keys() | result.totals.keys()) - set(RUN_METRICS) == {"time_s"}


def test_the_score_is_a_metric_of_the_event_run():
    scenario = small(duration_ms=6)
    summary = scenarios.sweep(scenario, "fm", repeat=1, jobs=1, report=False).summary
    means, score = summary.query("event == 'run'").set_index("metric")["mean"], scenario.run("fm").score
    assert {key: means[f"score_{key}"] for key in score} == dict(score)


@pytest.mark.parametrize(("metric", "median", "p95"), [("qos_recovery_ms", 3, None), ("worst_margin_db", 1, 2.8)])
def test_failed_runs_rank_last_in_the_quantiles(metric, median, p95):
    summary = made_up({"a": [1, 2, 3, FAILED, FAILED]}, key=metric).summary
    row = summary[(summary.metric == metric) & (summary.event == "events.0")].iloc[0]
    assert (row["mean"], row["median"], row.p95) == pytest.approx((np.nan, median, p95 or np.nan), nan_ok=True)
