"""The optimum of a linear tree against a linear programme."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from models.problem.channel import Channel
from models.problem.optimum import diagnose, optimum
from models.problem.problem import Problem


@given(
    size=st.integers(1, 12),
    load=st.sampled_from([0.1, 0.9, 1.5]),
    p_min=st.sampled_from([1e-3, 3.0]),
    p_max=st.sampled_from([8.0, 1e3]),
    seed=st.integers(0, 2**32),
)
def test_a_tree_has_the_least_powers_with_users_at_either_bound_or_none(size, load, p_min, p_max, seed):
    gain, coupling = np.random.default_rng(seed).uniform(0.2, 1, size), load / max(size - 1, 1)
    found = optimum(Problem(Channel.tree(gain, coupling, 1.0), *(np.full(size, each) for each in (1.0, p_min, p_max))))
    shortfall = coupling * (gain - np.diag(gain)) - np.diag(gain)
    wanted = linprog(np.ones(size), shortfall, -np.ones(size), bounds=(p_min, p_max))
    assert (found is not None) == wanted.success
    assert found is None or np.allclose(found, wanted.x, rtol=1e-6, atol=0)


def test_a_load_of_exactly_one_has_no_optimum_whichever_way_it_is_rounded():
    """Each of n + 1 users hears 1/n of every other, and needs a CIR of 1."""
    for n in range(2, 20):
        problem = Problem.from_arrays(np.where(np.eye(n + 1), 1, 1 / n), noise=1, target=1)
        assert optimum(problem) is None
        assert diagnose(problem).cause == "load"
        assert np.allclose(optimum(problem.backed_off(1 + 1e-11)), 1e11, rtol=1e-3)
