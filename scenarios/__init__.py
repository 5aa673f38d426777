"""Scenarios: their keys and files, the bundled ones, sweeps, and the paper's experiments."""

from scenarios.loading import load
from scenarios.readers.problem import load_problem
from scenarios.scenario import Scenario
from scenarios.studies.results import SweepResult
from scenarios.studies.sweep import sweep

__all__ = ["Scenario", "SweepResult", "load", "load_problem", "sweep"]
