"""A check of a custom controller against the interface, for users' own test suites."""

from collections.abc import Callable
from copy import deepcopy

import numpy as np

from controllers.base import Controller, ControllerError, Observation
from controllers.distributed import OnuController, OnuObservation
from controllers.logbook import Logbook
from controllers.options import number
from controllers.plugins.calling import ask, ask_onu, blamed_on_controller
from controllers.plugins.registry import AnyController, create, find, split_options
from models.codes.families import PRESETS
from models.common.arrays import Floats, Ints, frozen
from models.optics import Optics
from models.plant.front_end import FrontEnd
from models.receivers.base import Receiver
from models.receivers.linear import LinearReceiver

_INSTALLED = 12
_EPOCHS_PER_STAGE = 4
_EPOCH = 2e-3
_GAIN, _TARGET, _P_MIN, _P_MAX = frozen(np.geomspace(1e-2, 1e-4, _INSTALLED)), 100.0, 1e-10, 0.1
_STAGES = {
    "at start-up": [0, 2, 4, 6],
    "after ONUs joined": [0, 1, 2, 3, 4, 5, 6, 7, 11],
    "after ONUs left": [1, 4, 11],
    "after one ONU replaced another": [1, 9, 11],
    "with a single ONU": [9],
    "after ONUs came back": list(range(_INSTALLED)),
}


def check_controller(make: Callable[[], AnyController] | str, receiver: Receiver | None = None) -> None:
    """Raise AssertionError unless a controller keeps to the interface. Pass its class, any factory, or its name.

    Through joins and leaves it must return finite powers or a sound `Command`, log only what `obs.log` takes, and
    leave the observation unchanged. It must do the same in the same run, from a new instance and from a used one.
    The receiver is by default the linear one. This says nothing about how well it controls.
    """
    if isinstance(make, AnyController):
        raise TypeError("pass the controller's class, or a function that makes one, in place of an instance")
    factory = _named(make) if isinstance(make, str) else make
    controller, front_end = factory(), FrontEnd(receiver or LinearReceiver(), PRESETS["loaded"], Optics())
    if not isinstance(controller, AnyController):
        raise AssertionError(f"{type(controller).__name__} is not a subclass of controllers.Controller")
    first = _Bench(controller, front_end).drive()
    if not np.array_equal(first, _Bench(factory(), front_end).drive(), equal_nan=True):
        whose = "onu" if isinstance(controller, OnuController) else "obs"
        raise AssertionError(f"not deterministic: two instances differ; draw random numbers from {whose}.rng")
    if not np.array_equal(first, _Bench(controller, front_end).drive(), equal_nan=True):
        raise AssertionError("not deterministic: a second run differs; clear the state in reset()")


def _named(spec: str) -> Callable[[], AnyController]:
    name, options = split_options(spec)
    kind = find(name)
    return lambda: create(kind, options)


class _Bench:
    """A small network with no clock."""

    def __init__(self, controller: AnyController, front_end: FrontEnd) -> None:
        self._controller, self._front_end = controller, front_end
        self._power, self._rng = np.linspace(0.1, 0.001, _INSTALLED), np.random.default_rng(0)
        self._logbook, self._copies = Logbook(_INSTALLED), dict[int, OnuController]()
        self._record: list[Floats] = []

    def drive(self) -> Floats:
        """All that the controller returned and logged."""
        epoch, stage = 0, "in reset()"
        try:
            if isinstance(self._controller, Controller):
                with blamed_on_controller():
                    self._controller.reset()
            for stage, members in _STAGES.items():  # noqa: B007
                ids = frozen(np.array(members, dtype=np.intp))
                self._copies = {onu: copy for onu, copy in self._copies.items() if onu in members}
                for epoch in range(epoch, epoch + _EPOCHS_PER_STAGE):  # noqa: B020
                    self._record.append(power := self._step(self._observe(ids, epoch)))
                    self._power[ids] = np.clip(power, _P_MIN, _P_MAX)
                epoch += 1
        except ControllerError as error:
            raise AssertionError(f"{type(self._controller).__name__} failed {stage}: {error}") from error
        return np.concatenate([*self._record, *(log.values.ravel() for log in self._logbook.logs().values())])

    def _observe(self, ids: Ints, epoch: int) -> Observation:
        power, each = frozen(self._power[ids]), np.ones(ids.size)
        problem = self._front_end.problem(_GAIN[ids], each * _TARGET, each * _P_MIN, each * _P_MAX, np.empty(0))
        return Observation(
            time=epoch * _EPOCH,
            epoch=epoch,
            ids=ids,
            names=tuple(map(str, ids)),
            power=power,
            set_power=power,
            snir=frozen(self._front_end.snir(_GAIN[ids] * power)),
            target=frozen(each * _TARGET),
            p_min=problem.p_min,
            p_max=problem.p_max,
            events=(),
            problem=problem,
            rng=self._rng,
            _logbook=self._logbook,
        )

    def _step(self, obs: Observation) -> Floats:
        if isinstance(self._controller, OnuController):
            return np.array([self._step_onu(self._controller, obs, index) for index in range(obs.ids.size)])
        power, target = ask(self._controller, obs)
        self._record += [] if target is None else [target]
        return power

    def _step_onu(self, controller: OnuController, obs: Observation, index: int) -> float:
        if (onu := int(obs.ids[index])) not in self._copies:
            with blamed_on_controller():
                if controller.period_ms is not None:
                    number("period_ms", controller.period_ms, 0)
                self._copies[onu] = deepcopy(controller)
                self._copies[onu].reset()
        seen = float(obs.power[index]), float(obs.snir[index]), _TARGET, _EPOCH / 4, _P_MIN, _P_MAX
        return ask_onu(self._copies[onu], OnuObservation(obs.time, obs.names[index], *seen, self._rng))
