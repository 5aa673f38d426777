from math import inf

import numpy as np
import pytest
from scipy import stats

import scenarios
from controllers import Controller
from models import InputError, OcdmaWarning
from scenarios.studies.inference.comparison import Contests
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import Measure
from tests.made_up import EVENTS, FAILED, NEVER, design_of, made_up, record
from tests.support import small

pytestmark = pytest.mark.filterwarnings("error::models.OcdmaWarning")

RECOVERY = "qos_recovery_ms"
TIMES = np.array([3.0, 90, 14, 51, 7, 33, 62, 25, 78, 40])
GAINS = np.array([0.5, 0.1, 0.9, 0.3, 0.7, 0.2, 1.0, 0.4, 0.8, 0.6])


def only_row(runs, metric=RECOVERY, **keywords):
    ((_, row),) = made_up(runs, key=metric).compare(metric, **keywords).iterrows()
    return row


def test_fixed_is_worse_than_mhnn_after_a_join_in_ten_seeds():
    join = scenarios.load("join")
    scenario = join.with_values({"events": join.events[:1], "duration_ms": 52, "sample_ms": 26})
    result = scenarios.sweep(scenario, ["mhnn", "fixed"], repeat=10, jobs=1, report=False)
    for metric in (RECOVERY, "outage_user_ms"):
        assert result.compare(metric)[["controller", "baseline", "verdict"]].values.tolist() == [
            ["fixed", "mhnn", "worse"]
        ]
    assert result.compare("score_excess_energy_j", baseline="fixed").verdict.tolist() == ["better"]


@pytest.mark.parametrize("points", [1, 5])
@pytest.mark.long
def test_at_most_eight_per_cent_of_sweeps_of_equal_controllers_give_a_verdict(points):
    """Skewed noise, rounded so that there are ties, and now and then a run that never recovers."""
    rng, false = np.random.default_rng(points), 0
    for _ in range(200):
        values = rng.lognormal(size=(2, points, 12)).round(1)
        design, runs = design_of(dict(zip("ab", values, strict=True)), {"epoch_ms": range(points)})
        records = {key: [record(NEVER if each > 8 else each) for each in listed] for key, listed in runs.items()}
        data = StudyData(design, [records[key][seed] for key, seed in design.runs()])
        contests = Contests(data, Measure(RECOVERY, "events.0"), "less", "a")
        false += any(contests.outcome(*rival).verdict != "unclear" for rival in contests.rivals)
    assert 1 <= false <= 16


def test_pairing_finds_a_gain_far_smaller_than_the_spread_between_seeds():
    row = only_row({"old": TIMES, "new": TIMES - GAINS})
    assert (row.controller, row.baseline, row.verdict, row.wins, row.losses) == ("new", "old", "better", 10, 0)
    assert (row.difference, row.p_value) == pytest.approx((-0.55, 2 / 2**10))
    assert only_row({"old": TIMES, "new": np.roll(TIMES - GAINS, 1)}).verdict == "unclear"


def test_more_margin_is_better():
    row = only_row({"old": -TIMES, "new": GAINS - TIMES}, "worst_margin_db")
    assert (row.verdict, row.difference) == ("better", pytest.approx(0.55))


def test_the_p_value_is_corrected_for_every_point_and_controller():
    gains = GAINS * np.where(GAINS == 0.5, -1, 1)
    alone = stats.wilcoxon(gains).pvalue
    runs = {"old": [TIMES] * 2, "new": [TIMES - gains] * 2, "other": [TIMES] * 2}
    frame = made_up(runs, {"epoch_ms": [1, 2]}).compare(RECOVERY).query("controller == 'new'")
    assert (alone < 0.05, frame.epoch_ms.tolist(), set(frame.verdict)) == (True, [1, 2], {"unclear"})
    assert frame.p_value.tolist() == pytest.approx([4 * alone] * 2)


@pytest.mark.parametrize(
    ("lost", "metric", "sign"), [(NEVER, RECOVERY, 1), (FAILED, RECOVERY, 1), (FAILED, "worst_margin_db", -1)]
)
def test_lost_runs_rank_last_and_are_not_dropped(lost, metric, sign):
    some = only_row({"old": TIMES, "new": [*(TIMES - sign * GAINS)[:7], *[lost] * 3]}, metric)
    assert (some.verdict, some.wins, some.losses, some.not_recovered + some.failed) == ("unclear", 7, 3, 3)
    every = only_row({"old": TIMES, "new": [lost] * 10}, metric)
    assert (every.verdict, every.difference, every.ci95_low, every.ci95_high) == ("worse", *[sign * inf] * 3)


def test_two_that_never_recover_have_no_difference_rather_than_one_of_zero():
    row = only_row({"old": [NEVER] * 10, "new": [NEVER] * 9 + [FAILED]})
    assert (np.isnan(row.difference), row.ci95_low, row.ci95_high, row.p_value, row.ties) == (True, -inf, inf, 1, 10)
    assert (row.not_recovered, row.failed, row.baseline_not_recovered, row.baseline_failed) == (9, 1, 10, 0)


def test_infinite_wins_and_losses_do_not_cancel_to_no_difference():
    row = only_row({"old": [NEVER, 1] * 30, "new": [1, NEVER] * 30})
    assert (np.isnan(row.difference), row.ci95_low, row.ci95_high, row.ties) == (True, -inf, inf, 0)
    rare = only_row({"old": [NEVER, *[1] * 59], "new": [*[1] * 59, NEVER]})
    assert (rare.difference, rare.ci95_low, rare.ci95_high) == (0, 0, 0)


@pytest.mark.parametrize(
    ("metric", "old", "new"),
    [
        (RECOVERY, TIMES, TIMES),
        ("peak_power_w", TIMES, TIMES * (1 + 1e-12)),
        ("steady_ber", TIMES * 1e-20, TIMES * 1.00007e-20),
        ("steady_error_db", GAINS * 1e-15, GAINS * 1e-13),
    ],
)
def test_round_off_is_a_tie(metric, old, new):
    row = only_row({"old": old, "new": new}, metric)
    assert (row.verdict, row.difference, row.ci95_low, row.ci95_high, row.p_value) == ("unclear", 0, 0, 0, 1)


def test_a_tiny_ber_is_no_round_off():
    assert only_row({"old": TIMES * 1e-20, "new": TIMES * 1e-22}, "steady_ber").verdict == "better"


def test_too_few_repetitions_are_told_how_many_are_needed():
    with pytest.warns(OcdmaWarning, match="at least 7 for 2 comparisons"):
        frame = made_up({"a": TIMES[:6], "b": TIMES[:6] + 1, "c": TIMES[:6] + 2}).compare(RECOVERY)
    assert (set(frame.verdict), set(frame.ci95_high)) == ({"unclear"}, {inf})


def test_identical_repetitions_are_pointed_out():
    with pytest.warns(OcdmaWarning, match="every seed gave the same numbers"):
        assert only_row({"old": [2] * 10, "new": [1] * 10}).verdict == "better"


@pytest.mark.parametrize("offset", [0, "random"])
def test_equal_results_at_random_phases_of_the_epoch_are_not_one_case(offset, recwarn):
    class Idle(Controller):
        def __init__(self, work):
            self.work = work

        def step(self, obs):
            obs.log(work=self.work)
            return obs.power

    scenario = small(duration_ms=5, epoch_offset_ms=offset, network={"start_power": "optimal"})
    idle = {"old": Idle(work=20), "new": Idle(work=10)}
    result = scenarios.sweep(scenario, idle, repeat=6, jobs=1, report=False, quiet=True)
    assert result.compare("log_work_last", better="less").verdict.item() == "better"
    assert any("rests on one run" in str(each.message) for each in recwarn) == (offset == 0)


def test_an_ongoing_disturbance_is_no_loss():
    with pytest.warns(OcdmaWarning, match="nothing was compared"):
        row = only_row({"old": TIMES, "new": [record(None, qos_status="ongoing")] * 10})
    assert (row.verdict, np.isnan(row.p_value), row.losses) == ("unclear", True, 0)


def test_a_run_that_is_still_to_do_is_no_loss():
    result = made_up({"old": TIMES, "new": TIMES - GAINS})
    (result.folder / "runs/run1-0/3.json").unlink()
    with pytest.warns(OcdmaWarning, match="1 of the 20 runs are missing"):
        assert scenarios.SweepResult(result.folder).compare(RECOVERY)[["wins", "losses", "failed"]].values.tolist() == [
            [9, 0, 0]
        ]


def test_a_metric_without_a_direction_needs_one():
    runs = {"old": TIMES, "new": TIMES - GAINS}
    with pytest.raises(InputError, match='pass better="less"'):
        only_row(runs, "backoff_db")
    assert [only_row(runs, "backoff_db", better=way).verdict for way in ("less", "more")] == ["better", "worse"]
    told = made_up(runs, key="backoff_db", metric="backoff_db", better="more")
    assert told.compare("backoff_db").verdict.tolist() == ["worse"]


def test_own_targets_do_not_win_in_silence():
    lax = [record(each, "outage_user_ms") | {"totals": {"own_targets": 5}} for each in TIMES - GAINS]
    with pytest.warns(OcdmaWarning, match="under new, outage_user_ms is judged against"):
        assert only_row({"old": TIMES, "new": lax}, "outage_user_ms").own_targets
    assert made_up({"old": TIMES, "new": lax}).compare("peak_power_w").own_targets.all()
    assert made_up({"old": TIMES, "new": lax}).best("peak_power_w").own_targets.tolist() == [False, True]
    assert "new (own targets)" in repr(made_up({"old": TIMES, "new": lax}))


def test_controllers_that_are_a_varied_key_are_compared_too():
    vary = {"controller.name": ["exact", "fixed"], "network.onus": [2, 3]}
    result = scenarios.sweep(small(duration_ms=6), vary=vary, repeat=8, jobs=1, report=False)
    frame = result.compare("excess_energy_j")
    assert frame[["network.onus", "controller", "verdict"]].values.tolist() == [
        [2, "fixed", "worse"],
        [3, "fixed", "worse"],
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("outage_ms",), "did you mean 'outage_user_ms'"),
        ((RECOVERY,), r"one of 'events.0' \(join at 40 ms\), 'events.1' \(join at 90 ms\)"),
        ((RECOVERY, "join"), "several events"),
        (("worst_margin_db",), "several events"),
        ((RECOVERY, "jion"), "did you mean 'join'"),
        ((RECOVERY, "run"), "no event 'run'"),
        (("sum_power_w", "join"), "choose from run"),
        ((RECOVERY, "events.1", "odl"), "did you mean 'old'"),
    ],
)
def test_an_unclear_question_is_refused(arguments, message):
    result = made_up({"old": [1], "new": [2]}, events=[*EVENTS, ("events.1", "join", 90.0)])
    with pytest.raises(InputError, match=message):
        result.compare(*arguments)


def test_one_controller_has_nothing_to_be_compared_with():
    with pytest.raises(InputError, match="needs two controllers"):
        only_row({"old": [1]})
