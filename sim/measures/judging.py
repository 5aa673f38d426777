"""Judging every instant of a batch of light, in vectorised blocks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from sim.measures.batch import LightBatch
from sim.measures.reference import Reference
from sim.measures.steady import SteadySums


@dataclass(eq=False)
class BatchMetrics:
    """The first six arrays have an entry for each instant."""

    instants: Ints
    ticks: Floats
    sum_power: Floats
    margin: Floats
    """The least SNIR over target, linear. Infinity where nobody is served."""
    below_band: Mask
    unsettled: Mask
    span: float
    """The sum of `ticks`."""
    ticks_below: Floats
    """For each served ONU."""
    steady: Floats
    """Integrals over the steady part: of 1, the served ONUs, their power, squared error, outage and BER."""


def judge(
    batch: LightBatch,
    reference: Reference,
    steady_from: int,
    sums: SteadySums,
    show: Callable[[Ints, Ints, Floats], None],
) -> BatchMetrics:
    """`show` is given each block: the served ONUs, its instants, and their SNIRs."""
    size, served, target, edges = batch.instants.size, reference.served, reference.target, batch.edges
    start, end = int(edges[0]), int(edges[-1])
    ticks = late = _lengths(edges)
    if start < steady_from < end:
        late = _lengths(np.maximum(edges, steady_from))
    sum_power, worst = np.empty(size), np.empty(size)
    ticks_below, steady = np.zeros(served.size), np.zeros(6)
    if steady_ticks := max(end - max(start, steady_from), 0):
        steady[:2] = steady_ticks, float(steady_ticks) * served.size
    per_gain = 1 / reference.gain
    for columns, received in batch.received(reference.gain):
        sum_power[columns] = power = per_gain.dot(received)
        if not served.size:
            worst[columns] = np.inf
            continue
        snir = reference.snir(received)
        show(served, batch.instants[columns], snir)
        worst[columns] = snir.min(axis=0) / target[0] if target.size == 1 else (snir / target).min(axis=0)
        if np.count_nonzero(worst[columns] < reference.qos_band):
            below = (snir < target * reference.qos_band).astype(float)
            ticks_below += (each := below.dot(ticks[columns]))
            if steady_ticks:
                steady[4] += (each if late is ticks else below.dot(late[columns])).sum()
        if steady_ticks and late[columns].any():
            first = int((late[columns] > 0).argmax())
            if served.size < per_gain.size:
                power = per_gain[reference.rows] @ received[reference.rows]
            steady[2] += power @ late[columns]
            steady[3::2] += sums(snir[:, first:], target, late[columns][first:])
    span = float(end - start)
    below_band, unsettled = worst < reference.qos_band, batch.outside(*reference.settled)
    return BatchMetrics(batch.instants, ticks, sum_power, worst, below_band, unsettled, span, ticks_below, steady)


def _lengths(edges: Ints) -> Floats:
    return (edges[1:] - edges[:-1]).astype(float)
