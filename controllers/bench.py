"""A small network with no clock, on which `check_controller` tries a controller."""

from copy import deepcopy
from functools import partial

import numpy as np

from controllers.base import Observation, with_margin
from controllers.distributed import OnuController, OnuObservation
from controllers.logbook import Logbook
from controllers.options import number
from controllers.plugins.calling import ask, ask_onu, blamed_on_controller, reset
from controllers.plugins.copies import PrivateCopies
from controllers.plugins.registry import AnyController
from models.common.arrays import Floats, Ints, frozen
from models.common.units import from_db
from models.plant.front_end import FrontEnd
from models.problem.problem import Problem

INSTALLED = 12
P_MIN, P_MAX = 1e-10, 0.1
_EPOCH = 2e-3


class Bench:
    """One run of a controller, which is reset first. `power` holds the laser's setting of each installed ONU, in W."""

    def __init__(self, controller: AnyController, front_end: FrontEnd, gain: Floats, power: Floats) -> None:
        self._controller, self._front_end, self._gain, self.power = controller, front_end, gain, power
        self._rng, self._logbook = np.random.default_rng(0), Logbook(INSTALLED)
        self._copies: dict[int, OnuController] = {}
        self._answers: list[Floats] = []
        self._epoch, self._private = 0, PrivateCopies()
        reset(controller)

    def record(self) -> Floats:
        """All that the controller has returned and logged."""
        return np.concatenate([*self._answers, *(log.values.ravel() for log in self._logbook.logs().values())])

    def snir(self, ids: Ints) -> Floats:
        return frozen(self._front_end.snir(self._gain[ids] * self.power[ids]))

    def problem(self, ids: Ints, target: Floats) -> Problem:
        each = np.ones(ids.size)
        return self._front_end.problem(self._gain[ids], target, each * P_MIN, each * P_MAX, np.empty(0))

    def ask(self, ids: Ints, target: Floats) -> Floats:
        """The controller's answer in the next epoch, unclipped, when these ONUs aim for these linear SNIRs."""
        obs = self._observe(ids, target)
        self._epoch += 1
        if isinstance(self._controller, OnuController):
            obs = with_margin(self._controller, obs)
            self._copies = {onu: copy for onu, copy in self._copies.items() if onu in ids}
            power = np.array([self._ask_onu(self._controller, obs, index) for index in range(ids.size)])
        else:
            answer = ask(self._controller, obs, self._private)
            power = answer.power
            self._answers += (more for more in (answer.target, answer.urgency) if more is not None)
        self._answers.append(power)
        return power

    def _observe(self, ids: Ints, target: Floats) -> Observation:
        power, problem = frozen(self.power[ids]), self.problem(ids, target)
        return Observation(
            time=self._epoch * _EPOCH,
            epoch=self._epoch,
            ids=ids,
            names=tuple(map(str, ids)),
            power=power,
            set_power=power,
            snir=self.snir(ids),
            target=frozen(target),
            p_min=problem.p_min,
            p_max=problem.p_max,
            events=(),
            problem=problem,
            rng=self._rng,
            commanded=power,
            commands_allowed=None,
            period=_EPOCH,
            round_trip=frozen(np.zeros(ids.size)),
            compute_delay=0.0,
            slew=None,
            power_step=None,
            qos_band=from_db(0.1),
            _logbook=self._logbook,
        )

    def _ask_onu(self, controller: OnuController, obs: Observation, index: int) -> float:
        if (onu := int(obs.ids[index])) not in self._copies:
            with blamed_on_controller():
                self._copies[onu] = copy = deepcopy(controller)
                copy.reset()
                if copy.period_ms is not None:
                    number("period_ms", copy.period_ms, 0)
        seen = float(obs.power[index]), float(obs.snir[index]), float(obs.target[index]), _EPOCH / 4, P_MIN, P_MAX
        log = partial(self._logbook.add_for_onu, onu, obs.time)
        return ask_onu(self._copies[onu], OnuObservation(obs.time, obs.names[index], *seen, self._rng, log))
