"""Calling a controller, and checking what it returns."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite
from numbers import Real
from typing import NamedTuple

import numpy as np

from controllers.base import Command, Controller, ControllerError, Observation
from controllers.distributed import OnuController, OnuObservation
from controllers.plugins.usercode import describe_failure
from controllers.returned import BadReturn, finite_numbers, short_repr
from controllers.solvers.base import Solver, start_afresh
from models.common.arrays import Floats


class Answer(NamedTuple):
    power: Floats
    target: Floats | None


@contextmanager
def blamed_on_controller() -> Iterator[None]:
    """Turn any exception into a ControllerError that names the user's line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise ControllerError(describe_failure(error)) from error


def reset(controller: Controller | OnuController) -> None:
    """Prepare a controller for a run. Each copy of an OnuController is reset later, in its own ONU."""
    with blamed_on_controller():
        if isinstance(controller, Solver):
            start_afresh(controller)
        elif isinstance(controller, Controller):
            controller.reset()


def ask(controller: Controller, obs: Observation) -> Answer:
    """One step of a controller. Whatever goes wrong in it becomes a ControllerError."""
    with blamed_on_controller():
        returned = controller.step(obs)
    return checked(returned, obs)


def ask_onu(controller: OnuController, onu: OnuObservation) -> float:
    try:
        returned = controller.step(onu)
    except (Exception, SystemExit) as error:
        raise ControllerError(f"in ONU {onu.name!r}, {describe_failure(error)}") from error
    power = returned.item() if isinstance(returned, np.ndarray) and returned.size == 1 else returned
    if isinstance(power, bool) or not isinstance(power, Real) or not isfinite(power):
        raise ControllerError(f"in ONU {onu.name!r}, it returned {short_repr(returned)}, not one power in watts")
    return float(power)


def checked(returned: object, obs: Observation) -> Answer:
    """A controller's answer as arrays of floats, or a ControllerError that says what is wrong with it."""
    power, target = (returned.power, returned.target) if isinstance(returned, Command) else (returned, None)
    watts = obs.commanded if power is obs.commanded else _numbers(power, obs, "powers in watts")
    if target is None:
        return Answer(watts, None)
    snir = _numbers(np.full(obs.ids.size, target) if isinstance(target, Real) else target, obs, "linear targets")
    if not (snir > 0).all():
        first = int(snir.argmin())
        raise ControllerError(
            f"it returned the target {snir[first]:g} for ONU {obs.names[first]!r}; a target is a ratio above 0, not dB"
        )
    return Answer(watts, snir)


def counted_flops(controller: Controller | OnuController) -> float | None:
    flops = controller.flops
    return float(flops) if isinstance(flops, Real) and isfinite(flops) else None


def required_flops(controller: Controller | OnuController) -> float:
    if (flops := counted_flops(controller)) is None:
        raise ControllerError(
            "control.processor_mflops is set, so it must keep a running total of its floating-point operations in "
            "self.flops"
        )
    return flops


def _numbers(returned: object, obs: Observation, what: str) -> Floats:
    try:
        wanted = f"{what}, one for each of obs.ids"
        return finite_numbers(returned, obs.ids.size, wanted, lambda index: f"ONU {obs.names[index]!r}")
    except BadReturn as found:
        raise ControllerError(f"it returned {found}") from None
