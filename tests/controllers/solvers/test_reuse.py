from controllers import Solver
from tests.support import small


def test_a_solver_whose_reset_skips_the_base_class_starts_each_run_afresh():
    class Jacobi(Solver):
        def reset(self):
            self.groups = 0

        def regroup(self, problem, old_ids, new_ids):
            self.groups += 1

        def iterate(self, problem, power):
            return problem.clip(problem.required(power))

    solver = Jacobi()
    for _ in range(2):
        small(duration_ms=10).run(solver)
        assert solver.groups == 1
