"""What the light is judged against: who is served, and the optimum of the true channel."""

from math import log10

import numpy as np

from models.common.arrays import Floats
from models.common.units import from_db
from models.problem.optimum import optimum
from sim.control.admission import Admission
from sim.devices.olt import ChannelState
from sim.measures.settings import Bands
from sim.measures.trace import State

# NumPy takes plain integers several times as fast as an enumeration's members.
_SERVED, _DEGRADED, _BLOCKED, _CUT_OFF = map(int, (State.SERVED, State.DEGRADED, State.BLOCKED, State.CUT_OFF))
_STATES = len(State)


class Reference:
    """Holds for as long as the channel and the OLT's admissions do.

    Light comes as a matrix with a row for each of `lit` and a column for each instant. `best` is a column, and
    so is `target`, with a single row if all share it: that saves a pass over every cell.
    """

    def __init__(self, channel: ChannelState, admission: Admission, bands: Bands) -> None:
        self.channel, self.revision, self.front_end = channel, admission.revision, channel.plant.front_end
        blocked, overload = admission.blocked(channel), admission.overload
        target, degraded = admission.targets(channel)
        served = channel.lit & ~blocked
        self.lit, self.served = channel.lit.nonzero()[0], served.nonzero()[0]
        self.rows = slice(None) if self.served.size == self.lit.size else served[self.lit]
        """The rows of the served."""
        self.state = np.zeros(served.size, dtype=np.int8)
        self.state[channel.session > 0] = _CUT_OFF
        self.state[blocked] = _BLOCKED
        self.state[served] = _SERVED
        self.state[served & degraded] = _DEGRADED
        self.counts = np.bincount(self.state, minlength=_STATES)
        self.all_targets, self.target = target, target[self.served][:, None]
        if not np.count_nonzero(self.target != self.target[:1]):
            self.target = self.target[:1]
        self.gain = channel.gain[self.lit]
        self.qos_band = from_db(-bands.qos_band_db)

        steerable = (served & ~channel.stuck).nonzero()[0]
        allocation = overload.allocate(channel.problem(self.front_end, steerable, channel.gain, target))
        best = channel.stuck_power.copy()
        best[steerable] = allocation.power
        self.best = best[self.served][:, None]
        self.best_sum = float(self.best.sum())
        room = np.where(served, best * (bands.settling_band_percent / 100), np.inf)
        self.settled = (best - room)[self.lit], (best + room)[self.lit]
        """The least and the most launch power inside the settling band."""

        # Overload is a matter of the scenario's targets, whatever the controller aims for.
        if target is not channel.target:
            target = channel.target
            allocation = overload.allocate(channel.problem(self.front_end, steerable, channel.gain, target))
        asking = (channel.heard & ~channel.stuck).nonzero()[0]
        self.overloaded = allocation.backoff > 1 or (
            asking.size > steerable.size
            and optimum(channel.problem(self.front_end, asking, channel.gain, target)) is None
        )
        self.backoff_db = 10 * log10(allocation.backoff) if overload.policy == "backoff" else 0.0

    def snir(self, received: Floats) -> Floats:
        """Of the served."""
        return self.front_end.snir(received)[self.rows] if self.served.size else received[:0]
