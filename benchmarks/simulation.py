"""The simulation against a textbook SimPy model, and its growth."""

from collections.abc import Callable, Iterator
from functools import partial

import simpy

from benchmarks.harness import Line, faster, growth, loaded, race
from controllers import Controller, Observation
from models.arrays import Floats
from sim.clock import Process

_ONUS, _EPOCHS, _EPOCH_MS = 128, 1000, 2


class Restless(Controller):
    """Changes every power in every epoch."""

    def step(self, obs: Observation) -> Floats:
        return obs.p_max * (0.01 + 0.001 * (obs.epoch % 2))


def textbook() -> None:
    """No physics. Each ONU has a Store, and each command and each change of light is a process of its own."""
    env = simpy.Environment()
    delays = [(4 + 96 * onu / (_ONUS - 1)) * 4.897e-3 for onu in range(_ONUS)]
    inboxes, arrived, samples = [simpy.Store(env) for _ in delays], [0.0] * _ONUS, []

    def command(onu: int, power: float) -> Process:
        yield env.timeout(delays[onu])
        yield inboxes[onu].put(power)

    def light(onu: int, power: float) -> Process:
        yield env.timeout(delays[onu])
        arrived[onu] = power

    def laser(onu: int) -> Process:
        while True:
            power = yield inboxes[onu].get()
            env.process(light(onu, power))

    def control() -> Process:
        for epoch in range(_EPOCHS):
            samples.append(list(arrived))
            for onu in range(_ONUS):
                env.process(command(onu, float(epoch)))
            yield env.timeout(_EPOCH_MS)

    for onu in range(_ONUS):
        env.process(laser(onu))
    env.process(control())
    env.run()


def _run(onus: int, epochs: int, controller: Controller | str) -> Callable[[], object]:
    timing = {"duration_ms": (epochs + 1) * _EPOCH_MS, "epoch_ms": _EPOCH_MS, "sample_ms": _EPOCH_MS}
    return partial(loaded(onus).with_values(timing).run, controller)


def against_textbook() -> Iterator[Line]:
    sent = loaded(_ONUS).with_values({"duration_ms": (_EPOCHS + 1) * _EPOCH_MS}).run(Restless()).totals["commands_sent"]
    if sent != _ONUS * _EPOCHS:
        raise RuntimeError(f"{sent} commands were sent, so the work does not compare")
    times = race(
        {"ours": _run(_ONUS, _EPOCHS, Restless()), "textbook": textbook, "settled": _run(_ONUS, _EPOCHS, "mhnn")}, 5
    )
    yield faster("Simulation, 128 ONUs, 1,000 epochs, against textbook SimPy", times["ours"], times["textbook"], 3)
    yield faster("A settled network against one that changes in every epoch", times["settled"], times["ours"])


def scaling() -> Iterator[Line]:
    sizes = {"base": (_ONUS, _EPOCHS), "ONUs": (10 * _ONUS, _EPOCHS), "duration": (_ONUS, 10 * _EPOCHS)}
    times = race({name: _run(*size, Restless()) for name, size in sizes.items()}, rounds=5, turn=4.0)
    for name in ("ONUs", "duration"):
        yield growth(f"Simulation, ten times the {name}", times["base"], times[name], 15)
