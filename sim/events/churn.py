"""Calls that come and go at random."""

from typing import Annotated

import numpy as np
from pydantic import Field

from models.common.arrays import Ints
from models.common.errors import InputError
from models.common.settings import Name, NonNegative, Number
from models.plant.plant import Plant
from sim.actions.network import Network
from sim.events.base import DryRun, Event, SpanMs, Steps
from sim.events.membership import StartPower

MOST_ARRIVALS = 1_000_000


class Churn(StartPower, Event):
    """Calls come and go at random, with Poisson arrivals and exponential holding times.

    Each arrival switches on an idle ONU of the pool `onus`, which leaves when its holding time is over. ONUs of the
    pool that are already active when the churn begins get holding times too.

    An arrival counts as blocked if there is no idle ONU or no free codeword, or if the OLT refuses it under the
    "priority" policy. A blocked call does not try again.
    """

    rate_per_s: Annotated[Number, Field(ge=1e-9)] = 100.0
    """The mean number of arrivals in a second. It is for the whole pool, unless `per_idle_onu` is set."""
    per_idle_onu: bool = False
    """Whether `rate_per_s` is the rate of each idle ONU, as in Engset's model.

    Otherwise it is the rate of the whole pool, as in Erlang's model.
    """
    holding_ms: SpanMs = 100.0
    """The mean length of a call, in ms."""
    onus: tuple[Name, ...] | None = None
    """The names of the ONUs in the pool that takes the calls. By default, all installed ONUs."""
    mix: dict[Name, NonNegative] | None = None
    """The share of calls in each QoS class, such as `{ I = 0.7, III = 0.3 }`.

    Each call draws a class, and keeps it until it ends. By default a call has its ONU's own target.
    """
    duration_ms: SpanMs | None = None
    """How long calls keep arriving, in ms.

    Calls in progress then run to their ends. By default they keep arriving to the end of the run.
    """

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        pool, holding = self._pool(network), self.holding_ms / 1e3
        stays = rng.exponential(holding, len(network.names))
        finish, present = network.ongoing(), np.intersect1d(pool, network.active)
        for onu in present:
            network.leave(onu, after=stays[onu])
        leaves_at = np.zeros(stays.size)
        leaves_at[present] = network.time + stays[present]
        end = network.time + (np.inf if self.duration_ms is None else self.duration_ms / 1e3)
        while True:
            # Every arrival takes the same draws whatever becomes of it, so all controllers meet the same calls.
            gap, stay = rng.exponential([1 / self._rate(pool), holding])
            which, kind, power = rng.random(3)
            if network.time + gap >= end:
                break
            yield network.wait(gap)
            onu = self._caller(network, pool, which)
            if onu.size:
                qos_class = self._class(kind)
                first = self.first_powers(network, onu, np.array([power]), qos_class)
                network.join(onu, first, qos_class=qos_class, call=True)
                network.leave(onu, after=stay)
                leaves_at[onu] = network.time + stay
        yield network.wait(end - network.time)
        # A blocked call is gone long before its time, so look again after each epoch.
        while (left := leaves_at[network.active].max(initial=0.0) - network.time) > 1e-9:
            yield network.wait(min(left, network.epoch_length))
        finish()

    def _caller(self, network: Network, pool: Ints, which: float) -> Ints:
        """The id of the ONU that takes a call, as an array that is empty if none does.

        `which` is a draw from 0 to 1.
        """
        idle = network.idle
        if self.onus is not None:
            idle = idle[np.isin(idle, pool, kind="table")]
        candidates = pool if self.per_idle_onu else idle
        onu = candidates[int(which * candidates.size) :][:1]
        if self.per_idle_onu and onu[0] not in idle:
            return onu[:0]
        if not onu.size or not network.has_free_codeword():
            network.turn_away()
            return onu[:0]
        return onu

    def _class(self, uniform: float) -> str | None:
        if self.mix is None:
            return None
        edges = np.cumsum(list(self.mix.values()))
        return list(self.mix)[int(np.searchsorted(edges, uniform * edges[-1], side="right"))]

    def _pool(self, plant: Plant | Network) -> Ints:
        return np.arange(len(plant.names)) if self.onus is None else plant.ids(self.onus)

    def _rate(self, pool: Ints) -> float:
        return self.rate_per_s * (pool.size if self.per_idle_onu else 1)

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        pool = self._pool(stage.plant)
        if not pool.size:
            raise InputError("there are no ONUs to take the calls")
        self.rehearse_powers(stage, pool)
        for name in self.mix or ():
            stage.plant.qos_class(name)
        if self.mix is not None and not sum(self.mix.values()):
            raise InputError("mix needs a share above 0 for at least one class")
        arrivals = self._rate(pool) * min(self.duration_ms or np.inf, stage.duration_ms - self.at_ms) / 1e3
        if arrivals > MOST_ARRIVALS:
            fitting = self.rate_per_s * MOST_ARRIVALS / arrivals * 0.99
            raise InputError(
                f"about {arrivals:.3g} arrivals exceed the limit of {MOST_ARRIVALS:,}; "
                f"set rate_per_s = {fitting:.3g} or less"
            )
        stage.active = None
