"""The user's own metrics."""

import numpy as np
import pytest

import scenarios
from models import InputError
from tests.support import MS_PER_KM, cli, small, write

FADE = small({"type": "loss", "at_ms": 21, "link": "3", "loss_db": 5}, network={"start_power": "optimal"})


def longest(result):
    return {"longest_ms": result.service["below_band_ms"].max(), "samples": len(result.trace.power_w), "none": np.nan}


def swept(measure, **more):
    keys = {"repeat": 2, "jobs": 1, "report": False, "out": "out"} | more
    return scenarios.sweep(FADE, ["exact", "fixed"], measure=measure, **keys)


@pytest.mark.filterwarnings("ignore:.*cannot tell controllers apart", "ignore:the best point of fixed")
def test_the_numbers_are_metrics_of_the_run_with_verdicts_tuning_and_figures():
    result = swept(longest, vary={"control.compute_delay_ms": [1, 0]}, metric="longest_ms", better="less", report=True)
    rows = result.runs.query("controller == 'exact' and event == 'start' and repetition == 0")
    assert rows["longest_ms"].tolist() == pytest.approx(np.array([2, 1]) + 200 * MS_PER_KM, abs=0.5)
    assert (rows["samples"] == 241).all()
    assert rows["none"].isna().all()
    assert result.compare("longest_ms")["losses"].tolist() == [2, 2]
    assert result.best("longest_ms")["control.compute_delay_ms"][0] == 0
    assert result.answer.table.header[-3:] == ["longest_ms", "samples", "none"]
    assert (result.folder / "longest_ms.png").is_file()
    assert not (result.folder / "traces").exists()
    assert scenarios.SweepResult("out").runs.equals(result.runs)


def test_a_limit_bounds_the_users_metric_from_a_file_on_the_command_line():
    write("mine.py", "def wait(result):\n    return {'wait_ms': result.events[1].first_return_ms}")
    write(
        "fade.toml",
        "epoch_offset_ms = 0\nduration_ms = 40\n[network]\nonus = 1\nlength_km = [0, 0]\n"
        '[[events]]\ntype = "loss"\nat_ms = 21\nlink = "0"',
    )
    flags = "--vary control.compute_delay_ms=0:5 --measure mine.py:wait --metric wait_ms --below 3.3 --repeat 1"
    status, _, error = cli(
        "limit", "fade.toml", "--controller=exact", *flags.split(), "--jobs=1", "--no-report", "--out=o"
    )
    assert status == 0, error
    assert scenarios.LimitResult("o").runs["limit"][0] == pytest.approx(2.3, rel=0.011)


def test_an_error_fails_that_run_alone_and_names_the_users_line():
    def fragile(result):
        return {"share": 1 / (result.name == "exact")}

    ((cause, count),) = swept(fragile).failures.items()
    assert count == 2
    assert "the measure fragile failed: ZeroDivisionError" in cause
    assert f"test_measuring.py, line {fragile.__code__.co_firstlineno + 1}" in cause


@pytest.mark.parametrize("returned", [3.0, {}, {"mine": [1, 2]}, {"mine": "3"}, {"mine": np.inf}])
def test_anything_but_a_dict_of_numbers_fails_the_run(returned):
    assert list(swept(lambda _: returned).failures.values()) == [4]


@pytest.mark.parametrize("name", ["lost_frames", "Score_energy_j", "run_flops", "log_a_mean", "seed", "at_ms", "../x"])
def test_a_name_that_is_taken_or_cannot_name_a_file_is_refused(name):
    with pytest.raises(InputError, match=f"returned.*{name}"):
        swept(lambda _: {name: 1.0})


@pytest.mark.parametrize("saved", [False, True])
def test_a_misspelt_metric_is_refused(saved):
    if saved:
        swept(longest)
    with pytest.raises(InputError, match="did you mean 'longest_ms'"):
        swept(longest, metric="longest", better="less")


@pytest.mark.parametrize(("given", "cause"), [("mine.py", "FILE.py:FUNCTION"), ("mine.py:wiat", "did you mean 'wait'")])
def test_a_function_that_cannot_be_found_is_refused(given, cause):
    write("mine.py", "def wait(result): ...")
    with pytest.raises(InputError, match=cause):
        swept(given)


@pytest.mark.filterwarnings("ignore:a saved run of")
def test_saved_runs_are_not_reused_once_the_function_gives_other_numbers(monkeypatch):
    def from_outside(_):
        import os

        return {"level": float(os.environ["LEVEL"])}

    swept(None)
    for level in (1, 2):
        monkeypatch.setenv("LEVEL", str(level))
        assert set(swept(from_outside).runs["level"]) == {level}
