"""Conversions between the units of files (dB, dBm) and the linear SI units used inside."""

from typing import Any, TypeVar

import numpy as np

from models.common.arrays import Floats

_Value = TypeVar("_Value", float, Floats)


def from_db(db: _Value) -> _Value:
    """From dB to a power ratio.

    >>> from_db(20.0)
    100.0
    """
    return 10.0 ** (db / 10.0)


def to_db(ratio: _Value) -> _Value:
    """From a power ratio to dB.

    >>> float(to_db(1000.0))
    30.0
    """
    db: Any = 10.0 * np.log10(ratio)
    return db


def from_dbm(dbm: _Value) -> _Value:
    """From dBm to W.

    >>> from_dbm(20.0)
    0.1
    """
    return from_db(dbm - 30.0)


def to_dbm(watts: _Value) -> _Value:
    """From W to dBm.

    >>> float(to_dbm(0.001))
    0.0
    """
    return to_db(watts) + 30.0
