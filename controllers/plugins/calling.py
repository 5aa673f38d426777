"""Calling a controller, and checking what it returns."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite
from numbers import Real
from typing import NamedTuple

import numpy as np

from controllers.base import Command, Controller, ControllerError, Observation, with_margin
from controllers.distributed import OnuController, OnuObservation
from controllers.plugins.copies import PrivateCopies
from controllers.plugins.registry import is_built_in
from controllers.plugins.usercode import describe_failure
from controllers.returned import BadNumbers, as_array, finite_numbers, short_repr
from controllers.solvers.base import Solver, start_afresh
from models.common.arrays import Floats


class Answer(NamedTuple):
    power: Floats
    """It is `obs.commanded` itself if the controller returned that, which means "change nothing"."""
    target: Floats | None
    urgency: Floats | None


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


def ask(controller: Controller, obs: Observation, copies: PrivateCopies) -> Answer:
    """One step of a controller. A user's class is shown a copy of `obs`. Any failure becomes a ControllerError."""
    shown = with_margin(controller, obs if is_built_in(controller) else copies.observation(obs))
    with blamed_on_controller():
        returned = controller.step(shown)
    return checked(returned, obs, shown)


def ask_onu(controller: OnuController, onu: OnuObservation) -> float:
    try:
        returned = controller.step(onu)
    except (Exception, SystemExit) as error:
        raise ControllerError(f"in ONU {onu.name!r}, {describe_failure(error)}") from error
    power = returned
    if not isinstance(returned, float) and (array := as_array(returned)).size == 1:
        power = array.item()
    if isinstance(power, bool) or not isinstance(power, Real) or not isfinite(power):
        raise ControllerError(f"in ONU {onu.name!r}, it returned {short_repr(returned)}, not one power in watts")
    return float(power)


def checked(returned: object, obs: Observation, shown: Observation) -> Answer:
    """A controller's answer as arrays of floats, or a ControllerError that says what is wrong with it.

    `shown` is what the controller was given: `obs`, or a copy of it.
    """
    power, target = (returned.power, returned.target) if isinstance(returned, Command) else (returned, None)
    holds = power is shown.commanded and (shown is obs or np.array_equal(shown.commanded, obs.commanded))
    watts = obs.commanded if holds else _numbers(power, obs, "powers in watts")
    urgency = _urgency(returned, obs)
    if target is None:
        return Answer(watts, None, urgency)
    if (common := as_array(target)).ndim == 0 and common.dtype.kind in "iuf":
        target = np.full(obs.ids.size, common)
    snir = _numbers(target, obs, "linear targets")
    if not (snir > 0).all():
        first = int(snir.argmin())
        raise ControllerError(
            f"it returned the target {snir[first]:g} for ONU {obs.names[first]!r}; a target is a ratio above 0, not dB"
        )
    return Answer(watts, snir, urgency)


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


def _urgency(returned: object, obs: Observation) -> Floats | None:
    if not isinstance(returned, Command) or returned.urgency is None:
        return None
    try:
        return finite_numbers(returned.urgency, obs.ids, obs.names, "numbers, one for each of obs.ids", ranking=True)
    except BadNumbers as found:
        raise ControllerError(f"the urgency that it returned is wrong: {found}") from None


def _numbers(returned: object, obs: Observation, what: str) -> Floats:
    try:
        return finite_numbers(returned, obs.ids, obs.names, f"{what}, one for each of obs.ids")
    except BadNumbers as found:
        raise ControllerError(f"it returned {found}") from None
