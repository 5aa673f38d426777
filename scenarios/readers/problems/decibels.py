"""A problem's values in dB and dBm, under names such as `target_db` and `noise_dbm`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.common.arrays import real_numbers
from models.common.errors import InputError, quoted
from scenarios.readers.plants.headers import heading, squeezed
from scenarios.readers.variables import unpacked

NAMES = {"gain": "gain_db", "target": "target_db", "noise": "noise_dbm", "p_min": "p_min_dbm", "p_max": "p_max_dbm"}
_POWERS = ("noise", "p_min", "p_max")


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
    found = heading(name)
    is_bound = found is not None and found.field is not None and "power" in found.stem and found.key == NAMES[key]
    return is_bound or squeezed(name) == squeezed(NAMES[key])


def _linear(name: str, value: Any, reference: float) -> Any:
    with np.errstate(over="ignore"):
        return reference * 10 ** (real_numbers(name, value) / 10)
