"""Scenarios: their keys and files, the bundled ones, sweeps, limits, and the paper's experiments."""

import importlib as _importlib
import pathlib as _pathlib
import runpy as _runpy
import typing as _typing

_runpy.run_path(str(_pathlib.Path(__file__).parents[1] / "models/common/shadowing.py"))["check"](
    "models", "controllers", "sim"
)

__all__ = ["LimitResult", "Scenario", "SweepResult", "compare_solvers", "limit", "load", "load_problem", "sweep"]

if _typing.TYPE_CHECKING:
    from scenarios.loading import load
    from scenarios.readers.problems.problem import load_problem
    from scenarios.scenario import Scenario
    from scenarios.studies.limit import limit
    from scenarios.studies.limit_result import LimitResult
    from scenarios.studies.paper.comparison import compare_solvers
    from scenarios.studies.sweep import sweep
    from scenarios.studies.sweep_result import SweepResult
else:
    # Each name is imported at its first use. The command line is in this package, and `--help` needs none of them.
    _HOMES = {
        "LimitResult": "studies.limit_result",
        "Scenario": "scenario",
        "SweepResult": "studies.sweep_result",
        "compare_solvers": "studies.paper.comparison",
        "limit": "studies.limit",
        "load": "loading",
        "load_problem": "readers.problems.problem",
        "sweep": "studies.sweep",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'scenarios' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"scenarios.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
