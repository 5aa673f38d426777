"""A check of a custom controller against the interface, for users' own test suites."""

from collections.abc import Callable

import numpy as np

from controllers.base import Controller, ControllerError, Observation, ask
from models.arrays import Floats, frozen
from models.channel import Channel
from models.codes import PRESETS
from models.components import Optics
from models.problem import Problem

_INSTALLED = 12
_EPOCHS_PER_STAGE = 4
_STAGES = {
    "at start-up": [0, 2, 4, 6],
    "after ONUs joined": [0, 1, 2, 3, 4, 5, 6, 7, 11],
    "after ONUs left": [1, 4, 11],
    "after one ONU replaced another": [1, 9, 11],
    "with a single ONU": [9],
    "after ONUs came back": list(range(_INSTALLED)),
}


def check_controller(make: Callable[[], Controller]) -> None:
    """Raise AssertionError unless a controller keeps to the interface. Pass its class, or any factory.

    It must return one finite power for each ONU through joins and leaves, leave the observation unchanged,
    and give the same powers in the same run, from a new instance and from a used one after `reset()`.
    This says nothing about how well it controls.
    """
    if isinstance(make, Controller):
        raise TypeError("pass the controller's class, or a function that makes one, in place of an instance")
    controller = make()
    if not isinstance(controller, Controller):
        raise AssertionError(f"{type(controller).__name__} is not a subclass of controllers.Controller")
    first = _drive(controller)
    if not np.array_equal(first, _drive(make())):
        raise AssertionError("not deterministic: two instances differ; draw random numbers from obs.rng")
    if not np.array_equal(first, _drive(controller)):
        raise AssertionError("not deterministic: a second run differs; clear the state in reset()")


def _drive(controller: Controller) -> Floats:
    code, each = PRESETS["loaded"], np.ones(_INSTALLED)
    channel = Channel.tree(np.geomspace(1e-2, 1e-4, _INSTALLED), code.coupling, Optics().noise)
    installed = Problem(channel, each * 100 / code.spreading, each * 1e-10, each * 0.1)
    power, rng = np.linspace(0.1, 0.001, _INSTALLED), np.random.default_rng(0)
    answers: list[Floats] = []
    controller.reset()
    for stage, members in _STAGES.items():
        ids = frozen(np.array(members, dtype=np.intp))
        problem = installed.take(ids)
        for _ in range(_EPOCHS_PER_STAGE):
            seen, epoch = frozen(power[ids]), len(answers)
            obs = Observation(
                time=epoch * 2e-3,
                epoch=epoch,
                ids=ids,
                names=tuple(map(str, members)),
                power=seen,
                set_power=seen,
                snir=frozen(problem.channel.cir(seen) * code.spreading),
                target=frozen(problem.target * code.spreading),
                p_min=problem.p_min,
                p_max=problem.p_max,
                events=(),
                problem=problem,
                rng=rng,
            )
            try:
                answers.append(ask(controller, obs))
            except ControllerError as error:
                raise AssertionError(f"{type(controller).__name__} failed {stage}: {error}") from error
            power[ids] = problem.clip(answers[-1])
    return np.concatenate(answers)
