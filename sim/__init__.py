"""The SimPy processes, scenario events and results."""

# ruff: noqa: E402
import pathlib as _pathlib
import runpy as _runpy

_runpy.run_path(str(_pathlib.Path(__file__).parents[1] / "models/common/shadowing.py"))["check"](
    "models", "controllers"
)

from sim.actions.network import Network
from sim.events.base import Event
from sim.events.churn import Churn
from sim.events.faults import Cut, Loss, Outage, Repair
from sim.events.lasers import Perturbation, Stuck
from sim.events.membership import Join, Leave, Qos
from sim.events.replay import Replay
from sim.results.result import Comparison, Result, load_results
from sim.simulation import Simulation

__all__ = [
    "Churn",
    "Comparison",
    "Cut",
    "Event",
    "Join",
    "Leave",
    "Loss",
    "Network",
    "Outage",
    "Perturbation",
    "Qos",
    "Repair",
    "Replay",
    "Result",
    "Simulation",
    "Stuck",
    "load_results",
]
