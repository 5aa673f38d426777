import json
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from controllers import solve
from models import InputError, OcdmaWarning
from scenarios import load_problem
from tests.support import write


def test_problem_files_of_each_kind_agree():
    values = {"gain": [[1, 0.1], [0.2, 2]], "noise": 0.5, "target": [2, 3], "p_max": 9}
    Path("p.json").write_text(json.dumps(values), encoding="utf-8-sig")
    np.savez("p.npz", **values)
    savemat("p.mat", values, oned_as="column")
    for problem in map(load_problem, ("p.json", "p.npz", "p.mat")):
        assert problem.channel.gain_matrix().tolist() == values["gain"]
        assert (problem.alone.tolist(), problem.p_max.tolist()) == ([1, 0.75], [9, 9])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.json", '{"gain": [[1]], "noise": 1, "target": 1, "pmax": 2}', "did you mean 'p_max'"),
        ("p.json", '{"gain": [[1]], "noise": 1}', "target missing"),
        ("p.json", '{"gain": [[NaN]], "noise": 1, "target": 1}', "NaN"),
        ("p.json", '{"gain": [[1]], "noise": 1, "noise": 2, "target": 1}', "twice"),
        ("p.json", "[1", "not valid JSON"),
        ("p.mat", "text", "-v7"),
        ("p.npz", "text", "savez"),
    ],
)
def test_a_bad_problem_file_names_its_cause(name, text, message):
    with pytest.raises(InputError, match=message):
        load_problem(write(name, text))


PROBLEM = {"gain": [[1, 0.1], [0.2, 1]], "noise": 0.1, "target": [2, 2]}
# p1 = 2(0.1 p2 + 0.1) and p2 = 2(0.2 p1 + 0.1)
POWERS = [0.24 / 0.92, 0.28 / 0.92]


def from_json(values):
    return load_problem(write("p.json", json.dumps(values)))


@pytest.mark.parametrize(
    "values", [PROBLEM | {"max_power": 0.1}, PROBLEM | {"maxPower": 0.1}, {"problem": PROBLEM, "p_max": 0.1}]
)
def test_a_limit_on_power_holds_under_another_name_or_beside_the_problem(values):
    assert solve(from_json(values), "exact").status == "infeasible"


@pytest.mark.parametrize(
    "more", [{"p_max_dbm": 3}, {"max_power_w": 1}, {"power_limit": 1}, {"Pmin": 1}, {"limits": {"p_max": 1}}]
)
def test_what_looks_like_a_limit_on_power_is_never_passed_over(more):
    with pytest.raises(InputError, match=f"{next(iter(more))}.*p_m"):
        from_json(PROBLEM | more)


def test_a_workspace_lists_its_other_variables_and_expands_none():
    mesh = sparse.csc_array(([1.0], ([0], [0])), shape=(200_000, 200_000))
    savemat("p.mat", PROBLEM | {"iter_max": 50, "p_max": np.empty((0, 0)), "mesh": mesh})
    with pytest.warns(OcdmaWarning, match="p.mat: variables not read: 'iter_max', 'mesh'$"):
        assert solve(load_problem("p.mat"), "exact").power == pytest.approx(POWERS)
    savemat("p.mat", PROBLEM | {"gain": mesh})
    with pytest.raises(InputError, match=r"gain has shape.*limit"):
        load_problem("p.mat")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["problem", "net"])
def test_a_struct_may_hold_the_problem(name):
    savemat("p.mat", {name: PROBLEM | {"gain": sparse.csc_array(PROBLEM["gain"])}})
    assert solve(load_problem("p.mat"), "exact").power == pytest.approx(POWERS)


def test_unused_keys_of_json_and_npz_get_a_notice():
    np.savez("p.npz", **PROBLEM, options=np.array({"pickled": True}))
    with pytest.warns(OcdmaWarning, match="not read: 'options'"):
        assert load_problem("p.npz").size == 2
    with pytest.warns(OcdmaWarning, match="not read: 'author', 'max_power'"):
        assert from_json({"author": "us", "problem": PROBLEM | {"p_max": 5, "max_power": 1}}).p_max.tolist() == [5, 5]


IN_DB = {"gain_db": [[0, -10], [-20, 0]], "noise_dbm": 20, "target_db": 10 * np.log10(2)}
# In W, p1 = 2(0.1 p2 + 0.1) and p2 = 2(0.01 p1 + 0.1)
POWERS_W = [0.24 / 0.996, 0.204 / 0.996]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["target_db", "target_dB", "targetDb"])
def test_a_target_in_db_is_converted(name):
    values = {"gain": PROBLEM["gain"], "noise": 0.1, name: [3.0103, 3.0103]}
    assert solve(from_json(values), "exact").power == pytest.approx(POWERS, rel=1e-5)


@pytest.mark.parametrize("bound", ["p_max_dbm", "max_power_dBm"])
def test_a_whole_problem_may_be_in_db_and_dbm(bound):
    savemat("p.mat", {"net": IN_DB | {bound: 30, "p_min_dbm": np.int8(-30)}})
    with pytest.warns(OcdmaWarning, match="the powers are in W"):
        problem = load_problem("p.mat")
    assert solve(problem, "exact").power == pytest.approx(POWERS_W)
    assert (problem.p_min, problem.p_max) == (pytest.approx([1e-6] * 2), pytest.approx([1, 1]))


def test_a_linear_value_goes_before_the_same_in_db():
    with pytest.warns(OcdmaWarning, match="not read: 'target_db'"):
        assert from_json(PROBLEM | {"target_db": 9}).target.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (IN_DB | {"p_max": 1}, "noise_dbm is in dBm, but the unit of p_max is not known"),
        (IN_DB | {"target_dB": 3}, "each give target"),
        (IN_DB | {"target_db": "3 dB"}, "target_db should hold only real numbers"),
        (IN_DB | {"gain_db": [[0, 1], [0]]}, "rows of different lengths"),
        ({"gain": [[1]], "noise_db": -90, "target": 2}, "It is linear; for dBm, use 'noise_dbm'"),
        ({"gain": [[1]], "noise": 1, "targets_db": 2}, "It is linear; for dB, use 'target_db'"),
        ({"gain": [[1]], "noise": 1, "sinr_db": 2}, "which are linear, or else .*target_db"),
    ],
)
def test_decibels_are_never_taken_as_linear(values, message):
    with pytest.raises(InputError, match=message):
        from_json(values)
