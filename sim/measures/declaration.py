"""The declaration of a number that a run reports, which all tables, figures and sweeps share."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Metric:
    """How to label one number that a run reports, and whether less or more of it is better."""

    label: str
    """Its heading in tables and figures, with the unit in brackets."""
    better: Literal["less", "more"] | None = None
    """Which way is an improvement. None for a number that does not rank controllers."""
