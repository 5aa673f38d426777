"""The controller interface, the built-in controllers, and solving without a clock."""

# ruff: noqa: E402
import pathlib as _pathlib
import runpy as _runpy

_runpy.run_path(str(_pathlib.Path(__file__).parents[1] / "models/common/shadowing.py"))["check"]("models")

from controllers.base import Command, Controller, ControllerError, Observation
from controllers.distributed import OnuController, OnuObservation
from controllers.feedback import ActiveLinkProtection, Fixed, FoschiniMiljanic, OnuFoschiniMiljanic, Pid, Verhulst
from controllers.planning.planner import Planner
from controllers.solution import Solution
from controllers.solvers.alm import AugmentedLagrangian
from controllers.solvers.base import Solver
from controllers.solvers.exact import Exact
from controllers.solvers.mhnn import ModifiedHopfield
from controllers.solvers.pso import ParticleSwarm
from controllers.solvers.sqp import SequentialQuadratic
from controllers.solving import solve
from controllers.testing import check_controller

__all__ = [
    "ActiveLinkProtection",
    "AugmentedLagrangian",
    "Command",
    "Controller",
    "ControllerError",
    "Exact",
    "Fixed",
    "FoschiniMiljanic",
    "ModifiedHopfield",
    "Observation",
    "OnuController",
    "OnuFoschiniMiljanic",
    "OnuObservation",
    "ParticleSwarm",
    "Pid",
    "Planner",
    "SequentialQuadratic",
    "Solution",
    "Solver",
    "Verhulst",
    "check_controller",
    "solve",
]
