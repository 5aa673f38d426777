"""Judging every instant of a stretch of light, in vectorised blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints, Mask
from sim.measures.light import Stretch
from sim.measures.reference import Reference
from sim.measures.steady import SteadySums


@dataclass(eq=False)
class Judged:
    """The first six arrays have an entry for each instant."""

    instants: Ints
    ticks: Floats
    sum_power: Floats
    margin: Floats
    """The least SNIR over target, linear. Infinity where nobody is served."""
    below_band: Mask
    unsettled: Mask
    ticks_below: Floats
    """For each served ONU."""
    steady: Floats
    """Integrals over the steady part: of 1, the served ONUs, their power, squared error, outage and BER."""


def judge(
    stretch: Stretch,
    reference: Reference,
    steady_from: int,
    sums: SteadySums,
    keep: Callable[[slice, Floats, Floats], None],
) -> Judged:
    """`keep` is shown each block: its columns, the launch powers of the lit, and the SNIRs of the served."""
    size, served = stretch.instants.size, reference.served.size
    ticks, late = (
        (edges[1:] - edges[:-1]).astype(float) for edges in (stretch.edges, np.maximum(stretch.edges, steady_from))
    )
    sum_power, worst, unsettled = np.empty(size), np.full(size, np.inf), np.zeros(size, dtype=bool)
    ticks_below, steady = np.zeros(served), np.zeros(6)
    steady[:2] = late.sum(), late.sum() * served
    low, high = reference.best * (1 - reference.settling_band), reference.best * (1 + reference.settling_band)
    per_target = 1 / reference.target
    for columns, launch in stretch.blocks():
        snir = reference.snir(launch)
        keep(columns, launch, snir)
        sum_power[columns] = launch.sum(axis=0)
        if not served:
            continue
        power, margin = launch[reference.rows], snir * per_target
        worst[columns], unsettled[columns] = margin.min(axis=0), ((power < low) | (power > high)).any(axis=0)
        if worst[columns].min() < reference.qos_band:
            below = (margin < reference.qos_band).astype(float)
            ticks_below += below @ ticks[columns]
            steady[4] += (below @ late[columns]).sum() if steady[0] else 0.0
        if late[columns].any():
            first = int((late[columns] > 0).argmax())
            steady[2] += (power @ late[columns]).sum()
            steady[3::2] += sums(snir[:, first:], reference.target, late[columns][first:])
    return Judged(stretch.instants, ticks, sum_power, worst, worst < reference.qos_band, unsettled, ticks_below, steady)
