"""The network-wide values that a run keeps at every sample. A new one is one entry of SERIES."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import nan

import numpy as np
from numpy.typing import ArrayLike

from models.common.arrays import Floats
from models.common.units import to_db
from sim.measures.declaration import BACKOFF_DB, BER, COUNT, MARGIN_DB, RELATIVE_ERROR, SHARE, SQUARED_ERROR, Metric
from sim.measures.reference import Reference
from sim.measures.trace import State


class SampledLight:
    """The light at some samples, with a column for each. Rows are the served ONUs."""

    def __init__(self, reference: Reference, launch: Floats, snir: Floats) -> None:
        """`launch` has a row for each ONU with light, served or not."""
        self.reference, self.sum_power = reference, launch.sum(axis=0)
        self.margin = snir / reference.target
        self.best = reference.optimum.power[:, None]
        self.power_error = launch[reference.rows] - self.best
        self.ber, self.sum_rate = reference.front_end.ber(snir), reference.rate(snir).sum(axis=0)


@dataclass(frozen=True)
class Series(Metric):
    """One network-wide value, and how to compute it. Its label names its last value, which a sweep reports."""

    value: Callable[[SampledLight], ArrayLike] = field(kw_only=True)
    """Computes the value: one number for each sample, or a single number if it is the same at all of them."""
    nobody_served: float | None = None
    """Its value while nobody is served, if `value` cannot be computed then."""
    kind: type[float] | type[int] | type[bool] = float


def _count(label: str, state: State) -> Series:
    return Series(label, "less", COUNT, value=lambda at: at.reference.counts[state], kind=int)


def _nmse(at: SampledLight) -> Floats:
    """The normalised mean square error of the launch powers against the optimum, eq. (26)."""
    return (at.power_error**2).sum(axis=0) / np.vdot(at.best, at.best)


def _efficiency(at: SampledLight) -> Floats:
    return at.reference.front_end.optics.energy_efficiency(at.sum_rate, at.sum_power) / 1e6


SERIES = {
    "active": Series("ONUs served at the end", "more", COUNT, value=lambda at: at.reference.served.size, kind=int),
    "below_band": Series(
        "ONUs below the band at the end",
        "less",
        COUNT,
        follows_targets=True,
        value=lambda at: (at.margin < at.reference.qos_band).sum(axis=0),
        kind=int,
    ),
    "degraded": _count("ONUs degraded at the end", State.DEGRADED),
    "blocked": _count("ONUs blocked at the end", State.BLOCKED),
    "cut_off": _count("ONUs cut off at the end", State.CUT_OFF),
    "overloaded": Series(
        "Overloaded at the end (share of runs)",
        scale=SHARE,
        value=lambda at: at.reference.optimum.overloaded,
        kind=bool,
    ),
    "backoff_db": Series(
        "Final back-off (dB)", scale=BACKOFF_DB, follows_targets=True, value=lambda at: at.reference.optimum.backoff_db
    ),
    "sum_power_w": Series("Final sum power (W)", "less", value=lambda at: at.sum_power),
    "optimum_power_w": Series(
        "Final optimum sum power (W)", follows_targets=True, value=lambda at: at.reference.optimum.total
    ),
    "nmse": Series(
        "Final NMSE of the powers", "less", SQUARED_ERROR, follows_targets=True, value=_nmse, nobody_served=nan
    ),
    "worst_power_error": Series(
        "Final worst power error (relative)",
        "less",
        RELATIVE_ERROR,
        follows_targets=True,
        value=lambda at: np.abs(at.power_error / at.best).max(axis=0),
        nobody_served=0.0,
    ),
    "worst_margin_db": Series(
        "Final worst margin (dB)",
        "more",
        MARGIN_DB,
        follows_targets=True,
        value=lambda at: to_db(at.margin.min(axis=0)),
        nobody_served=nan,
    ),
    "worst_ber": Series("Final worst BER", "less", BER, value=lambda at: at.ber.max(axis=0), nobody_served=nan),
    "mean_ber": Series(
        "Final mean BER", "less", BER, value=lambda at: at.ber.sum(axis=0) / len(at.ber), nobody_served=nan
    ),
    "sum_rate_mbps": Series("Final sum rate (Mb/s)", "more", value=lambda at: at.sum_rate / 1e6),
    "energy_efficiency_mbit_per_j": Series("Final efficiency (Mb/J)", "more", value=_efficiency, nobody_served=nan),
}


def series_values(reference: Reference, launch: Floats, snir: Floats) -> Floats:
    """The values of all SERIES at some samples, with a row for each series and a column for each sample."""
    samples, values = SampledLight(reference, launch, snir), np.empty((len(SERIES), launch.shape[1]))
    for row, series in zip(values, SERIES.values(), strict=True):
        computable = reference.served.size or series.nobody_served is None
        row[:] = series.value(samples) if computable else series.nobody_served
    return values
