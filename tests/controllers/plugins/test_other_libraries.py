"""Controllers and solvers that are written with pandas or with a library of tensors."""

import ctypes

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers import Command, ControllerError, Exact, OnuController, Solver, check_controller, solve
from models import InputError, Problem
from tests.support import Spy, cli, small, write

JOIN = small({"type": "join", "at_ms": 5}, onus=12, network={"active": 4}, duration_ms=16)


class Tensor:
    """Like a PyTorch tensor that tracks gradients, or that has a type which NumPy lacks."""

    def __init__(self, values, tracks=False, exotic=False):
        self.values, self.tracks, self.exotic = np.asarray(values), tracks, exotic

    def detach(self):
        return Tensor(self.values, exotic=self.exotic)

    def tolist(self):
        return self.values.tolist()

    def __array__(self, *_, **__):
        if self.tracks or self.exotic:
            raise RuntimeError("requires grad") if self.tracks else TypeError("unsupported ScalarType BFloat16")
        return self.values


def shared(array):
    """A view that ignores NumPy's read-only flag, as torch.as_tensor does."""
    return np.ctypeslib.as_array(ctypes.cast(array.ctypes.data, ctypes.POINTER(ctypes.c_int64)), array.shape).view(
        array.dtype
    )


def law(obs):
    return obs.power * obs.target / obs.snir


def score(answer, scenario=JOIN):
    return scenario.run(Spy(answer)).score


FORMS = {
    "names sorted as text": lambda obs, watts: pd.Series(watts, obs.names).sort_index(),
    "ids sorted by value": lambda obs, watts: pd.Series(watts, obs.ids).sort_values(),
    "default index": lambda obs, watts: pd.Series(watts),
    "frame of one column": lambda obs, watts: pd.Series(watts, obs.names).sort_index().to_frame(),
    "frame of one row": lambda obs, watts: pd.Series(watts, obs.names).sort_index().to_frame().T,
    "column": lambda obs, watts: watts[:, None],
    "row": lambda obs, watts: watts[None],
    "gradients": lambda obs, watts: Tensor(watts, tracks=True),
    "bfloat16": lambda obs, watts: Tensor(watts[None], tracks=True, exotic=True),
    "list of tensors": lambda obs, watts: [Tensor(each, tracks=True) for each in watts],
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_powers_targets_and_logs_reach_the_right_onus_in_any_form(form):
    def answer(obs, form):
        obs.log(id=form(obs, obs.ids * 1.0))
        return Command(form(obs, law(obs)), form(obs, obs.target * (1 + obs.ids / 20)))

    found, plain = (JOIN.run(Spy(lambda obs, each=each: answer(obs, each))) for each in (form, lambda _, given: given))
    assert found.logs["id"].values[-1].tolist() == list(range(12))
    assert np.array_equal(found.trace.power_w, plain.trace.power_w)
    assert np.array_equal(found.trace.target_db, plain.trace.target_db)


@pytest.mark.parametrize("labels", [lambda obs: obs.ids + 100, lambda obs: ["0"] * obs.ids.size])
def test_other_labels_are_refused_in_a_run_and_by_the_check(labels):
    def answer(obs):
        return pd.Series(law(obs), labels(obs))

    with pytest.raises(ControllerError, match=r"a Series labelled .* not the ONUs' names or ids.*to_numpy"):
        score(answer)
    with pytest.raises(AssertionError, match="a Series labelled"):
        check_controller(lambda: Spy(answer))


def test_a_masked_power_is_no_power():
    with pytest.raises(ControllerError, match="NaN for ONU"):
        score(lambda obs: np.ma.masked_greater(obs.power, 0))


@given(st.permutations(range(4)))
def test_a_solvers_series_is_matched_by_user(order):
    class Shuffling(Solver):
        def iterate(self, problem, power):
            return pd.Series(problem.alone).iloc[order]

    problem = Problem.from_arrays(np.eye(4), [1, 2, 3, 4], 1)
    assert solve(problem, Shuffling, start=pd.Series([5, 6, 7, 8]).iloc[order]).history[0].tolist() == [5, 6, 7, 8]
    assert solve(problem, Shuffling).power.tolist() == [1, 2, 3, 4]


def test_an_onu_may_return_and_log_a_tensor():
    class Local(OnuController):
        def step(self, onu):
            onu.log(gain=Tensor(2.0, tracks=True))
            return Tensor([0.001], tracks=True)

    result = JOIN.run(Local)
    assert (result.trace.power_w[-1].tolist(), result.logs["gain"].summary()["mean"]) == ([0.001] * 12, 2)


def arrays_of(problem):
    return [problem.target, problem.p_min, problem.p_max, problem.floor, problem.alone, problem.channel.direct]


def vandal(obs):
    answer = (law(obs) + obs.problem.required(obs.power) + obs.problem.floor) / 2
    for array in (obs.power, obs.set_power, obs.snir, obs.target, obs.commanded, obs.ids, *arrays_of(obs.problem)):
        shared(array)[:] *= 3
    return answer


@pytest.mark.parametrize("receiver", ["linear", "physical"])
def test_nothing_that_a_controller_or_a_script_does_to_its_arrays_reaches_the_engine(receiver):
    scenario = JOIN.with_values({"receiver": receiver})
    right = score(lambda obs: (law(obs) + obs.problem.required(obs.power) + obs.problem.floor) / 2, scenario)
    simulation = scenario.start()
    while simulation.observation:
        simulation.step(vandal(simulation.observation))
    assert score(vandal, scenario) == simulation.result().score == right


def test_commanded_means_no_change_only_if_it_was_left_alone():
    def halve(obs):
        shared(obs.commanded)[:] /= 2
        return obs.commanded

    assert score(halve) == score(lambda obs: obs.commanded / 2)


def test_the_copies_stay_the_same_objects_until_the_network_changes():
    JOIN.run(spy := Spy())
    assert [len({id(getattr(obs, name)) for obs in spy.seen}) for name in ("problem", "ids", "target")] == [2, 2, 2]


def test_a_built_in_controller_is_spared_the_copies(monkeypatch):
    monkeypatch.setattr("controllers.plugins.copies.PrivateCopies._copy", None)
    assert JOIN.run("exact").error is None
    with pytest.raises(TypeError):
        JOIN.run(type("Mine", (Exact,), {}))


def test_a_solver_cannot_change_the_problem_that_it_is_judged_on():
    class Vandal(Solver):
        def iterate(self, problem, power):
            answer = problem.required(power)
            for array in arrays_of(problem):
                shared(array)[:] *= 3
            return answer

    problem = Problem.from_arrays([[1, 0.1], [0.1, 1]], 0.5, 2)
    assert solve(problem, Vandal).power == pytest.approx([1.25, 1.25])
    assert problem.target.tolist() == [2, 2]


NARROW = """
    import numpy as np
    from controllers import Solver

    class Narrow(Solver):
        def __init__(self, kind="float32", share=1.0):
            self.kind, self.share = kind, share
        def iterate(self, problem, power):
            return (power + self.share * (problem.required(power) - power)).astype(self.kind)
"""


@pytest.mark.parametrize(("kind", "tolerance"), [("float32", "1e-07"), ("float16", "0.001")])
def test_a_solver_with_too_few_digits_is_told_its_precision_and_a_tolerance_that_works(kind, tolerance):
    write("narrow.py", NARROW)
    write("problem.json", '{"gain": [[1, 0.1], [0.2, 1]], "noise": 0.1, "target": [2, 2], "p_max": 5}')
    arguments = "solve", "problem.json", "--method", f"narrow.py:Narrow:kind={kind}"
    status, out, _ = cli(*arguments)
    assert (status, f"precision of {kind}" in out, f"--tolerance {tolerance})" in out) == (1, True, True)
    assert "max_iterations" not in out
    assert cli(*arguments, "--tolerance", tolerance)[0] == 0
    assert "raise max_iterations" in cli(*arguments[:-1], arguments[-1] + ",share=0.1")[1]


def test_a_labelled_start_is_matched_by_id_and_other_labels_are_refused():
    problem = Problem.from_arrays(np.eye(2), 0.1, 2, p_max=5)
    assert solve(problem, "mhnn", start=pd.Series([2, 1], index=[1, 0])).history[0].tolist() == [1, 2]
    with pytest.raises(InputError, match="not the users' ids"):
        solve(problem, "mhnn", start=pd.Series([1, 2], index=["north", "south"]))
