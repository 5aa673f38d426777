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
    show: Callable[[Ints, Ints, Floats], None],
) -> Judged:
    """`show` is given each block: the served ONUs, its instants, and their SNIRs."""
    size, served, target = stretch.instants.size, reference.served, reference.target
    ticks, late = (
        (edges[1:] - edges[:-1]).astype(float) for edges in (stretch.edges, np.maximum(stretch.edges, steady_from))
    )
    sum_power, worst = np.empty(size), np.full(size, np.inf)
    ticks_below, steady = np.zeros(served.size), np.zeros(6)
    steady[:2] = late.sum(), late.sum() * served.size
    per_gain = 1 / reference.gain
    # One target for all saves a pass over every cell.
    target = target[:1] if served.size and target.min() == target.max() else target
    for columns, received in stretch.received(reference.gain):
        sum_power[columns] = per_gain @ received
        if not served.size:
            continue
        snir = reference.snir(received)
        show(served, stretch.instants[columns], snir)
        worst[columns] = snir.min(axis=0) / target[0] if target.size == 1 else (snir / target).min(axis=0)
        if worst[columns].min() < reference.qos_band:
            below = (snir < target * reference.qos_band).astype(float)
            ticks_below += below @ ticks[columns]
            steady[4] += (below @ late[columns]).sum() if steady[0] else 0.0
        if steady[0] and late[columns].any():
            first = int((late[columns] > 0).argmax())
            power = (
                sum_power[columns]
                if served.size == per_gain.size
                else per_gain[reference.rows] @ received[reference.rows]
            )
            steady[2] += power @ late[columns]
            steady[3::2] += sums(snir[:, first:], target, late[columns][first:])
    unsettled = stretch.outside(*reference.settled)
    return Judged(stretch.instants, ticks, sum_power, worst, worst < reference.qos_band, unsettled, ticks_below, steady)
