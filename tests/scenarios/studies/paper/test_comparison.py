import numpy as np
import pytest

from controllers import ControllerError, ModifiedHopfield, Solver
from models import InputError
from scenarios import Scenario, compare_solvers
from scenarios.scenario import build_plant
from scenarios.studies.paper import disturbances, experiment
from scenarios.studies.paper.trials import Case
from tests.support import closed_form, star_gain, write


class Flat(Solver):
    """Goes to a feasible point with a hundred times the powers that noise calls for, and stays."""

    def __init__(self, times=100):
        self.times = times

    def iterate(self, problem, power):
        return self.times * problem.floor


class Halving(Solver):
    def iterate(self, problem, power):
        return power / 2


def best(users):
    return closed_form(star_gain(np.linspace(4, 100, users), users))


def test_each_solver_and_size_gets_a_row_of_the_papers_measures():
    frame = compare_solvers("join", ["mhnn", Flat, Halving()], users=(2, 4), starts=3).set_index(["solver", "users"])
    assert list(frame)[:7] == ["iterations", "time_s", "flops", "sum_power_w", "feasibility", "nmse", "robustness"]
    for users in (2, 4):
        own, flat, halving = (frame.loc[name, users] for name in ("mhnn", "Flat", "Halving"))
        assert (own.iterations, own.robustness, own.correct) == (2, 100, 100)
        assert own.sum_power_w == pytest.approx(best(users).sum()) and own.flops > 0 < own.time_s
        assert (flat.robustness, flat.correct, flat.feasibility, np.isnan(flat.flops)) == (100, 0, 0, True)
        assert flat.nmse == pytest.approx((flat.sum_power_w / own.sum_power_w - 1) ** 2)
        assert (halving.iterations, halving.robustness) == (10, 0)


def test_a_point_that_stands_still_but_misses_its_targets_has_not_converged():
    """Alone at half the power that it needs, a user has half the CIR."""
    (row,) = compare_solvers(Scenario(controllers={"half": {"times": 0.5}}), {"half": Flat}, 1, 1).itertuples()
    assert (row.solver, row.robustness, row.feasibility) == ("half", 0, pytest.approx(10**2.2 / 713 / 2))


def test_a_table_gives_its_first_onus():
    write("plant.csv", "onu,length_km\na,10\nb,40\nc,70\n")
    scenario = Scenario(network={"table": "plant.csv"})
    frame = compare_solvers(scenario, "exact", (2, 3), 1)
    wanted = [closed_form(star_gain([10, 40, 70][:users], 4)).sum() for users in (2, 3)]
    assert frame.sum_power_w.tolist() == pytest.approx(wanted)
    with pytest.raises(InputError, match="asks for 32, but the plant has 3"):
        compare_solvers(scenario, "exact")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"solvers": "fm"}, "not a solver"),
        ({"users": ()}, "at least one"),
        ({"users": [8.5]}, "users = 8.5"),
        ({"starts": 0}, "starts = 0"),
        ({"users": 300}, "300 users is infeasible: the load"),
    ],
)
def test_bad_input_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        compare_solvers("join", **{"solvers": "mhnn"} | keywords)


def test_a_failing_solver_is_named_with_its_line():
    with pytest.raises(ControllerError, match=r"solver Flat failed.*test_comparison\.py, line"):
        compare_solvers("join", Flat(None))


def test_the_perturbation_enters_the_iterates():
    case = Case(build_plant(Scenario(network={"onus": 4})))
    pulses = np.array([abs(0.65**n * np.sin(1.5 * np.pi * n)) * (2 <= n <= 7) for n in range(16)])  # eq. (28)
    quick = disturbances.under_perturbation(ModifiedHopfield(), case, 0)
    assert quick.history[1:] == pytest.approx(best(4) + pulses[1:, None]) and quick.iterations == 9
    slow = disturbances.under_perturbation(Halving(), case, 0)
    assert slow.history[4] == pytest.approx([0.05] * 4) and slow.iterations is None  # half of p_max


def test_a_quarter_of_the_users_converge_before_the_rest_join():
    gain = star_gain(np.linspace(4, 100, 8), 8)
    recovery = disturbances.after_join(ModifiedHopfield(), Case(build_plant(Scenario(network={"onus": 8}))), 0)
    before = recovery.history[9]
    assert before[np.isfinite(before)] == pytest.approx(closed_form(gain[::4]))
    assert recovery.history[11] == pytest.approx(closed_form(gain)) and recovery.iterations == 2


@pytest.mark.parametrize(("users", "published_w", "high_db"), [(8, 7.90105e-05, 0.57), (16, 4.70094e-04, 2.2)])
def test_the_manuals_guess_about_the_small_networks(users, published_w, high_db):
    lengths = [4, np.linspace(4, 100, 32)[users - 1]]
    scenario = experiment.network("paper", 20, users).with_values({"network.length_km": lengths})
    watts = compare_solvers(scenario, "exact", users, 1).sum_power_w[0]
    assert 10 * np.log10(watts / published_w) == pytest.approx(high_db, abs=0.01)
