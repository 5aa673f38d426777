import numpy as np
import pytest

from controllers import solve
from models import InputError, Problem
from models.problem.channel import Channel
from scenarios import Scenario


@pytest.mark.parametrize(("most", "status"), [(100, "optimal"), (3, "not_converged")])
def test_progress_rises_from_nothing_to_all_and_changes_no_result(most, status):
    problem, calls = Scenario(network={"onus": 16}).problem(), []
    solution = solve(problem, "sqp", max_iterations=most, progress=lambda *call: calls.append(call))
    names, shares = zip(*calls, strict=True)
    assert (solution.status, set(names)) == (status, {"sqp"})
    assert len(shares) > solution.iterations and list(shares) == sorted(shares)
    assert shares[0] == 0 < shares[1] <= shares[-2] < shares[-1] == 1
    assert solution.flops == solve(problem, "sqp", max_iterations=most).flops


def test_dense_sqp_past_its_limit_is_refused_before_any_work_and_a_tree_is_not():
    each = np.ones(2000)
    with pytest.raises(InputError, match=r"at most 1,800 users, not 2,000.*choose mhnn"):
        solve(Problem.from_arrays(np.eye(2000), 1, 1), "sqp", progress=pytest.fail)
    tree = Problem(Channel.tree(each, 0.0, 1.0), each, 0 * each, 2 * each)
    assert solve(tree, "sqp").power == pytest.approx(each)
