"""Scenarios: their keys and files, the bundled ones, sweeps, and the paper's experiments."""

# ruff: noqa: E402
import pathlib as _pathlib
import runpy as _runpy

_runpy.run_path(str(_pathlib.Path(__file__).parents[1] / "models/common/shadowing.py"))["check"](
    "models", "controllers", "sim"
)

from scenarios.loading import load
from scenarios.readers.problems.problem import load_problem
from scenarios.scenario import Scenario
from scenarios.studies.paper.comparison import compare_solvers
from scenarios.studies.sweeps.results import SweepResult
from scenarios.studies.sweeps.sweep import sweep

__all__ = ["Scenario", "SweepResult", "compare_solvers", "load", "load_problem", "sweep"]
