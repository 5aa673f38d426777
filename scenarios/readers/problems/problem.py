"""A problem file: JSON, .npz or .mat."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from models.common.arrays import real_numbers
from models.common.errors import InputError, nearest, quoted
from models.common.notices import notify
from models.problem.problem import Problem
from scenarios.readers.sheets.units import squeezed
from scenarios.readers.variables import read_variables, unpacked

_REQUIRED = ("gain", "noise", "target")
_BOUNDS = ("p_min", "p_max")
NAMES = {"gain": "gain_db", "target": "target_db", "noise": "noise_dbm", "p_min": "p_min_dbm", "p_max": "p_max_dbm"}
_POWERS = ("noise", "p_min", "p_max")
_BOUND, _POWER = "(min|max)(?:imum)?", "(?:tx|transmit|launch|laser|output)?power"
_HINTS = {"p_min": "min|lower|lowest|floor", "p_max": "max|upper|highest|peak|limit|cap"}


def load_problem(path: str | Path) -> Problem:
    """Read a minimum-power problem from a JSON, NumPy .npz or MATLAB .mat file, for `controllers.solve`.

    The file holds the arguments of `Problem.from_arrays`: `gain`, `noise` and `target`, and optionally `p_min` and
    `p_max`. None of those is in dB. To give decibels, name the variables `gain_db`, `target_db`, `noise_dbm`,
    `p_min_dbm` and `p_max_dbm`. Powers in dBm are converted to W. Any other variable gets a notice.

    Args:
        path: The file. The suffixes .npz and .mat select those formats, and a text file is read as JSON.

    Raises:
        InputError: If the file cannot be read, or a variable is missing, misspelt or out of range.
    """
    path = Path(path)
    variables = read_variables(path)
    try:
        inner, outer = _unwrapped(variables)
        values = {key: _take(key, inner) for key in (*_REQUIRED, *_BOUNDS)}
        remarks: list[str] = []
        values |= take_decibels(values, inner, remarks)
        unused = outer | inner
        _refuse_look_alikes(unused, [key for key, value in values.items() if value is None])
        if missing := [key for key in _REQUIRED if values[key] is None]:
            raise InputError(
                f"{' and '.join(missing)} missing; a problem needs gain, noise and target, which are linear, "
                "or else gain_db, noise_dbm and target_db"
            )
        problem = Problem.from_arrays(**values)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    if unused:
        remarks.append(f"variables not read: {quoted(unused)}")
    notify(f"{path.name}: {remark}" for remark in remarks)
    return problem


def _has_gain(variables: Mapping[str, Any]) -> bool:
    return any(name == "gain" or squeezed(name) == "gaindb" for name in variables)


def _unwrapped(variables: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The struct or object that holds the problem, and what lies beside it."""
    holders = [name for name, value in variables.items() if isinstance(value, dict) and _has_gain(value)]
    if _has_gain(variables) or not holders:
        return variables, {}
    if len(holders) > 1 and "problem" not in holders:
        raise InputError(f"{quoted(holders)} each hold a problem; keep one, or name it 'problem'")
    inner = variables.pop("problem" if "problem" in holders else holders[0])
    for key in (*_BOUNDS, *(NAMES[bound] for bound in _BOUNDS)):
        if key in variables and key not in inner:
            inner[key] = variables.pop(key)
    return inner, variables


def _spells_out(name: str, unit: str = "") -> str | None:
    """The bound, "p_min" or "p_max", that a name such as max_power stands for, if it ends in this `unit`."""
    found = re.fullmatch(f"(?:{_BOUND}{_POWER}|{_POWER}{_BOUND}){unit}", squeezed(name))
    return f"p_{found[1] or found[2]}" if found else None


def _hints_at(name: str) -> str | None:
    """The bound that a name such as power_limit or Pmax_mW seems to give."""
    word = squeezed(name)
    hinted = (key for key, pattern in _HINTS.items() if re.search(pattern, word))
    return next(hinted, None) if re.search("^p(min|max)|power|pwr|tx|laser|launch", word) else None


def _take(key: str, variables: dict[str, Any]) -> Any:
    value = unpacked(key, variables.pop(key, None))
    names = [name for name in variables if value is None and _spells_out(name) == key]
    if len(names) > 1:
        raise InputError(f"{quoted(names)} each give {key}; keep one")
    return unpacked(names[0], variables.pop(names[0])) if names else value


def _refuse_look_alikes(unused: Mapping[str, Any], missing: Collection[str]) -> None:
    """Raise an InputError if an unused variable looks like a missing one. An ignored bound would give wrong powers."""
    bounds = {squeezed(key): key for key in _BOUNDS if key in missing}
    for name, value in unused.items():
        if isinstance(value, dict) and not _has_gain(value):
            for inner in value:
                if (key := _spells_out(inner) or inner.removesuffix("_dbm")) in bounds.values():
                    raise InputError(f"{name}.{inner} is not read there; give it as {key}, beside gain")
        typos = [bounds[word] for word in get_close_matches(squeezed(name), bounds, n=1, cutoff=0.8)]
        close = nearest(name, [key for key in missing if key in _REQUIRED])
        if close := close or bounds.get(squeezed(_hints_at(name) or "")) or next(iter(typos), None):
            linear = "linear, in the unit of noise" if close in _BOUNDS else "linear"
            decibels = f"for {'dBm' if NAMES[close].endswith('dbm') else 'dB'}, use {NAMES[close]!r}"
            raise InputError(f"unknown key {name!r}; did you mean {close!r}? It is {linear}; {decibels}")


def take_decibels(values: Mapping[str, Any], variables: dict[str, Any], notices: list[str]) -> dict[str, Any]:
    """Convert the variables that are given in dB or dBm, for the keys that have no value yet, and return them by key.

    Powers come out in W. The variables that were used are removed from `variables`.
    """
    found, names = {}, {}
    for key in (key for key, value in values.items() if value is None):
        spellings = [name for name in variables if _names(name, key)]
        if len(spellings) > 1:
            raise InputError(f"{quoted(spellings)} each give {key}; keep one")
        if spellings and (value := unpacked(spellings[0], variables.pop(spellings[0]))) is not None:
            found[key], names[key] = _linear(spellings[0], value, 1e-3 if key in _POWERS else 1.0), spellings[0]
    if in_dbm := [names[key] for key in _POWERS if key in names]:
        if linear := [key for key in _POWERS if values[key] is not None]:
            raise InputError(
                f"{in_dbm[0]} is in dBm, but the unit of {linear[0]} is not known; "
                "give noise, p_min and p_max all in one linear unit, or all as noise_dbm, p_min_dbm and p_max_dbm"
            )
        notices.append(f"the powers are in W, converted from the dBm of {quoted(in_dbm)}")
    return found


def _names(name: str, key: str) -> bool:
    """Whether a name is the key's in dB, however it is spelled: target_dB, or max_power_dbm."""
    return _spells_out(name, "dbm") == key or squeezed(name) == squeezed(NAMES[key])


def _linear(name: str, value: Any, reference: float) -> Any:
    with np.errstate(over="ignore"):
        return reference * 10 ** (real_numbers(name, value) / 10)
