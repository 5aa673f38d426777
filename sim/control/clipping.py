"""Counting the controller's powers that lie outside the lasers' range. Many are the sign of a wrong unit."""

from dataclasses import dataclass

from models.plant.plant import Plant


@dataclass
class Clipping:
    """How many powers the controller has returned, and how many of them had to be clipped."""

    answers: int = 0
    """The number of powers that the controller has returned: one for each ONU in each step."""
    clipped: int = 0
    """How many of those were outside the laser's range."""

    def notices(self, controller: str, plant: Plant) -> list[str]:
        """A notice if more than half of the powers were clipped."""
        if 2 * self.clipped <= self.answers:
            return []
        return [
            f"controller {controller} returned powers outside the lasers' range of {plant.p_min.min():.3g} to "
            f"{plant.p_max.max():.3g} W most of the time, so they were clipped. A controller must return watts. "
            "Does it return dBm or mW?"
        ]
