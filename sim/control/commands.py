"""Turning wanted powers into command frames."""

import numpy as np
import simpy

from models.arrays import Floats, Ints
from sim.clock import later, now
from sim.devices.coupler import StarCoupler

_DEAD_BAND = 1e-9


class CommandSender:
    """Sends only what would change something, and repeats a command until its light comes back."""

    def __init__(
        self,
        env: simpy.Environment,
        coupler: StarCoupler,
        round_trip: Ints,
        loss: float,
        rng: np.random.Generator,
    ) -> None:
        self._env, self._coupler, self._round_trip, self._loss, self._rng = (
            env,
            coupler,
            round_trip,
            loss,
            rng,
        )
        self._last = np.zeros(round_trip.size)
        self._answered_at = np.zeros(round_trip.size, dtype=np.intp)
        self._gets_through = np.ones(round_trip.size, dtype=bool)
        self.sent = self.lost = 0

    def begin_epoch(self) -> None:
        """Losses are drawn for every installed ONU in every epoch, so that all controllers meet the same."""
        if self._loss:
            self._gets_through = self._rng.random(self._last.size) >= self._loss

    def send(self, ids: Ints, wanted: Floats, set_power: Floats, delay: int) -> None:
        """`set_power` is each laser's setting as last seen. The frame leaves after `delay` ticks."""
        time, band = now(self._env), _DEAD_BAND * wanted
        overtaken = (self._answered_at[ids] > time) & (np.abs(wanted - self._last[ids]) > band)
        needed = overtaken | (np.abs(wanted - set_power) > band)
        if not needed.any():
            return
        ids, wanted = ids[needed], wanted[needed]
        self._last[ids], self._answered_at[ids] = wanted, self._round_trip[ids] + (time + delay)
        through = self._gets_through[ids]
        frame = ids[through].tolist(), wanted[through].tolist()
        self.sent += ids.size
        self.lost += ids.size - len(frame[0])
        later(self._env, delay, lambda: self._coupler.frames.send(frame))
