"""What the paper's experiments are run on: its networks, and its solvers with any that the user adds."""

from collections.abc import Iterable

from controllers.solvers.base import Solver
from scenarios.scenario import Scenario, build_plant
from scenarios.schema.selection import resolve
from scenarios.studies.paper.trials import Case, build_solver

PRESETS = ("paper", "loaded")
SCENARIO_A_DB, SCENARIO_A_USERS = 20, (8, 16, 32)
SCENARIO_B_DB, SCENARIO_B_USERS = (17, 20, 22), (48, 64, 128)
CLASS_III_DB = 22

_TITLES = {"alm": "ALM", "sqp": "SQP", "mhnn": "mH-NN"}
_PRINTED = "mhnn-printed"


def network(preset: str, target_db: int, users: int = 128) -> Scenario:
    return Scenario(preset=preset, network={"onus": users, "target_db": target_db})


def case(preset: str, target_db: int, users: int = 128) -> Case:
    return Case(build_plant(network(preset, target_db, users)))


def title(method: str) -> str:
    return _TITLES.get(method, method)


class Methods:
    """The solvers by name: those in Tables 2 to 4 (`tabled`), those in the figures (`drawn`), and the user's (`added`).

    The printed form of mH-NN is in the tables only.
    """

    def __init__(self, added: Iterable[str] = ()) -> None:
        specs = resolve([*_TITLES, _PRINTED, *added])
        self.tabled: dict[str, Solver] = {name: build_solver(spec) for name, spec in specs.items()}
        self.drawn = {name: solver for name, solver in self.tabled.items() if name != _PRINTED}
        self.added = {name: solver for name, solver in self.drawn.items() if name not in _TITLES}
