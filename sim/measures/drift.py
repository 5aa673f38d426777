"""When to read a loss that varies with time. Between two readings the loss is held."""

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from sim.devices.attenuation import Attenuation
from sim.measures.reference import Reference

_HALVINGS = 8
"""A crossing is found to within 1/256 of the time between two ordinary readings."""
_MOST_CROSSINGS = 8
"""The most extra readings between two ordinary ones. Without it, each of many noisy ONUs would get its own."""


class DriftReadings:
    """Plans when to read a varying loss: at each sample, at each multiple of its own step, and at each crossing.

    A crossing is the moment at which the loss takes an ONU across the edge of the QoS band. Without a reading there,
    each crossing would be late by up to a step. That can be most of the outage that a shallow drift causes.
    """

    def __init__(self, attenuation: Attenuation, samples: Ints) -> None:
        self._attenuation, self._samples = attenuation, samples
        self.times: list[int] = []
        """The readings so far, in ticks."""
        self._next = self._next_crossing = 0

    def plan(self, time: int, reference: Reference, power: Floats) -> int | None:
        """Note a reading at `time`, and return the time of the next, or None if one is planned soon enough."""
        self.times.append(time)
        if time >= self._samples[-1]:
            return None
        step = self._attenuation.step()
        due = min(int(self._samples[self._samples.searchsorted(time, "right")]), time + step - time % step)
        if self._attenuation.smooth and (crossing := self._crossing(time, due, reference, power)) < due:
            due = min(max(crossing, self._next_crossing), due)
            self._next_crossing = due + step // _MOST_CROSSINGS
        if time < self._next <= due:
            return None
        self._next = due
        return due

    def _crossing(self, early: int, late: int, reference: Reference, power: Floats) -> int:
        """When an ONU first crosses the band's edge if the launch powers stay as they are, or else `late`."""

        def below_band(time: int) -> Mask:
            with np.errstate(all="ignore"):
                snir = reference.snir((self._attenuation.gain(time) * power)[reference.lit, None])
            return np.hstack(
                [snir < edge * reference.qos_band for edge in (reference.target, reference.scenario_target)]
            )

        at_first = below_band(early)
        if np.array_equal(below_band(late), at_first):
            return late
        for _ in range(_HALVINGS):
            middle = (early + late + 1) // 2
            early, late = (middle, late) if np.array_equal(below_band(middle), at_first) else (early, middle)
        return late
