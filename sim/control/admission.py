"""The OLT's record of whom it serves, kept by the overload policy."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, Mask, frozen
from models.problem import Problem
from sim.control.overload import Overload
from sim.devices.olt import Standing


class Charge(NamedTuple):
    """The ONUs that the controller is in charge of, and those that the OLT must mute or wake itself."""

    ids: Ints
    names: tuple[str, ...]
    target: Floats
    problem: Problem
    mute: Ints
    wake: Ints


class Admission:
    def __init__(self, overload: Overload, size: int) -> None:
        self._overload = overload
        self._judged = np.zeros(size, dtype=np.intp)
        self._refused = np.zeros(size, dtype=bool)
        self._latest: tuple[Standing, Floats, Charge] | None = None
        self.backoff = 1.0
        self.revision = 0
        self.requests, self.refusals, self.drops = (np.zeros(size, dtype=np.intp) for _ in range(3))
        self.turned_away = 0
        """Arrivals that found no idle ONU or no free codeword."""

    def blocked(self, standing: Standing) -> Mask:
        refused = self._refused & (self._judged == standing.session) & ~standing.stuck
        return standing.heard & (refused | standing.muted)

    def review(self, standing: Standing, gain: Floats) -> Charge:
        """Apply the policy to the channel as the OLT knows it."""
        if self._latest is None or self._latest[0] is not standing or self._latest[1] is not gain:
            self._latest = standing, gain, self._charge(standing, gain, self._decide(standing, gain))
        return self._latest[2]

    def _decide(self, standing: Standing, gain: Floats) -> Mask:
        asking = standing.heard & ~standing.stuck
        ids = np.flatnonzero(asking)
        new = asking & (self._judged != standing.session)
        claims = (standing.session, self._refused | new, -standing.target, -standing.priority)
        queue = np.lexsort([claim[ids] for claim in claims])
        chosen, self.backoff = self._overload.decide(standing.problem(ids, gain), queue)
        refused = asking.copy()
        refused[ids[chosen]] = False
        self.refusals += new & refused
        self.drops += ~new & refused & ~self._refused
        self._judged[ids], self._refused[ids] = standing.session[ids], refused[ids]
        self.revision += 1
        return asking & ~refused

    def _charge(self, standing: Standing, gain: Floats, admitted: Mask) -> Charge:
        ids = frozen(np.flatnonzero(admitted & standing.lit))
        return Charge(
            ids=ids,
            names=tuple(map(standing.plant.names.__getitem__, ids.tolist())),
            target=frozen(standing.target[ids] / self.backoff),
            problem=standing.problem(ids, gain).backed_off(self.backoff),
            mute=np.flatnonzero(standing.lit & ~standing.stuck & ~admitted),
            wake=np.flatnonzero(admitted & standing.muted),
        )
