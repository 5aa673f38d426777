"""The controller interface, the built-in controllers, and solving without a clock."""

# ruff: noqa: E402
import pathlib as _pathlib
import runpy as _runpy

_runpy.run_path(str(_pathlib.Path(__file__).parents[1] / "models" / "shadowing.py"))["check"]("models")

from controllers.alm import AugmentedLagrangian
from controllers.base import Command, Controller, ControllerError, Observation
from controllers.distributed import OnuController, OnuObservation
from controllers.exact import Exact
from controllers.feedback import ActiveLinkProtection, Fixed, FoschiniMiljanic, OnuFoschiniMiljanic, Pid, Verhulst
from controllers.mhnn import ModifiedHopfield
from controllers.pso import ParticleSwarm
from controllers.solving import Solution, solve
from controllers.sqp import SequentialQuadratic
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
    "SequentialQuadratic",
    "Solution",
    "Verhulst",
    "check_controller",
    "solve",
]
