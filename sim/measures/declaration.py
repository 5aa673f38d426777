"""What is said once about each number that a run reports, for all tables, figures and sweeps to use."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Metric:
    label: str
    """Its heading in tables and figures, with the unit in brackets."""
    better: Literal["less", "more"] | None = None
    """Which way is an improvement. None for a number that does not rank controllers."""
