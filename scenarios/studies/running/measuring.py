"""The user's own metrics: a function of each run's Result."""

import re
from collections.abc import Callable, Mapping
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from controllers.plugins.usercode import describe_failure, load_module
from models.common.errors import InputError, suggest
from scenarios.scenario import Scenario
from scenarios.studies.running.store import CASE, Numbers, Record
from sim.measures.catalogue import is_built_in
from sim.measures.metrics import EventMetrics
from sim.results.result import Result

MeasureFunction = Callable[[Result], Mapping[str, Any]]

_MOST_NAMES = 100
_COLUMNS = {CASE, "controller", "repetition", "event", "status", "error", "trace", "time_s", "overloaded", "tradeoff"}


class BadNameError(InputError):
    """No run could be saved under such a name, so it stops the whole job."""


def found_function(given: MeasureFunction | str | None) -> MeasureFunction | None:
    """The function itself, or the one that FILE.py:FUNCTION names."""
    if given is None or callable(given):
        return given
    file, _, name = str(given).rpartition(":")
    if not (isinstance(given, str) and file and name.isidentifier()):
        raise InputError(f"measure = {given!r:.60} should be a function of a run's result, or FILE.py:FUNCTION")
    module = load_module(Path(file))
    if not callable(function := getattr(module, name, None)):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        raise InputError(f"{file} has no function {name!r}; {suggest(name, own)}")
    return function


def measured(function: MeasureFunction, result: Result) -> Numbers:
    """The function's numbers for one run. NaN becomes None, which means that this run has no value."""
    who = f"the measure {getattr(function, '__name__', type(function).__name__)}"
    try:
        returned = function(result)
    except (Exception, SystemExit) as error:
        raise InputError(f"{who} failed: {describe_failure(error)}") from error
    if not (isinstance(returned, Mapping) and 0 < len(returned) <= _MOST_NAMES):
        example = '{"worst_frames": 12.5}'
        raise InputError(
            f"{who} returned {returned!r:.60}; return a dict of 1 to {_MOST_NAMES} numbers, as in {example}"
        )
    return {_name(name, who): _number(name, value, who) for name, value in returned.items()}


def _name(name: object, who: str) -> str:
    """A name becomes a column of runs.csv and the name of a figure's file, in which letter case may not count."""
    if not (isinstance(name, str) and re.fullmatch(r"[^\W\d]\w{0,79}", name)):
        raise BadNameError(f"{who} returned the name {name!r:.60}; use up to 80 letters, digits and underscores")
    if is_built_in(name.lower()) or name.lower() in {*_COLUMNS, *Scenario.model_fields, *EventMetrics.__annotations__}:
        raise BadNameError(f"{who} returned {name!r}, which is the name of a built-in metric or column; rename it")
    return name


def _number(name: str, value: Any, who: str) -> float | None:
    value = value.item() if isinstance(value, np.generic | np.ndarray) and value.size == 1 else value
    if value is None or (isinstance(value, Real) and value != value):
        return None
    if not (isinstance(value, Real) and isfinite(value)):
        raise InputError(f"{who} returned {name} = {value!r:.60}, which should be one finite number or None")
    return float(value)


def require_measured(metric: str | None, record: Record) -> None:
    """Refuse a misspelt name of the user's own metric, as soon as a run shows what the names are."""
    if metric and (names := record.get("measured")) and metric not in names and not is_built_in(metric):
        raise InputError(f"there is no metric {metric!r}, and the measure does not give it; {suggest(metric, names)}")
