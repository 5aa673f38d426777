"""The simulation against a textbook SimPy model, and its growth."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import simpy

from benchmarks.harness import Line, faster, growth, loaded, race, share
from controllers import Controller, Observation
from models.common.arrays import Floats
from scenarios import load
from sim import Result
from sim.clock import Process

_ONUS, _EPOCHS, _EPOCH_MS = 128, 1000, 2


class Restless(Controller):
    """Changes every power in every epoch, or those of the first `moved` ONUs."""

    def __init__(self, moved: int | None = None) -> None:
        self.moved = moved

    def step(self, obs: Observation) -> Floats:
        power = obs.p_max * (0.01 + 0.001 * (obs.epoch % 2))
        return power if self.moved is None else np.append(power[: self.moved], obs.commanded[self.moved :])


def textbook(onus: int = _ONUS, epochs: int = _EPOCHS) -> None:
    """No physics. Each ONU has a Store, and each command and each change of light is a process of its own."""
    env = simpy.Environment()
    delays = [(4 + 96 * onu / (onus - 1)) * 4.897e-3 for onu in range(onus)]
    inboxes, arrived, samples = [simpy.Store(env) for _ in delays], [0.0] * onus, []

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
        for epoch in range(epochs):
            samples.append(list(arrived))
            for onu in range(onus):
                env.process(command(onu, float(epoch)))
            yield env.timeout(_EPOCH_MS)

    for onu in range(onus):
        env.process(laser(onu))
    env.process(control())
    env.run()


def _run(onus: int, epochs: int, controller: Controller | str, receiver: str = "linear") -> Callable[[], Result]:
    timing = {"duration_ms": (epochs + 1) * _EPOCH_MS, "epoch_ms": _EPOCH_MS, "sample_ms": _EPOCH_MS}
    timing["epoch_offset_ms"] = 0
    return partial(loaded(onus).with_values(timing | {"receiver": receiver}).run, controller)


def against_textbook() -> Iterator[Line]:
    restless = _run(_ONUS, _EPOCHS, Restless())
    if (sent := restless().totals["commands_sent"]) != _ONUS * _EPOCHS:
        raise RuntimeError(f"{sent} commands were sent, so the work does not compare")
    noisy = load("noisy").with_values({"network.onus": _ONUS, "network.active": 96, "duration_ms": _EPOCHS * 0.5})
    rivals: dict[str, Callable[[], object]] = {
        "ours": restless,
        "noisy": partial(noisy.run, "mhnn"),
        "settled": _run(_ONUS, _EPOCHS, "mhnn"),
    }
    times = race(rivals | {"physical": _run(_ONUS, _EPOCHS, Restless(), "physical"), "textbook": textbook}, 5)
    yield faster("Simulation, 128 ONUs, 1,000 epochs, against textbook SimPy", times["ours"], times["textbook"], 3)
    yield faster("The same on the physical receiver", times["physical"], times["textbook"], 2.5)
    yield faster("`noisy` under mH-NN at that size, against textbook SimPy", times["noisy"], times["textbook"], 3)
    yield faster("A settled network against one that changes in every epoch", times["settled"], times["ours"])


def _churn(scale: int) -> Callable[[], object]:
    churn = {"type": "churn", "rate_per_s": 640 * scale, "holding_ms": 100, "start_power": "ranged"}
    changes = {"duration_ms": 500, "sample_ms": _EPOCH_MS, "network.active": _ONUS // 2 * scale, "events": [churn]}
    return partial(loaded(_ONUS * scale).with_values(changes).run, "mhnn")


def _losses(count: int) -> Callable[[], object]:
    events = [
        {"at_ms": 400 * number / count, "type": "loss", "link": str(number % _ONUS), "loss_db": 0.01}
        for number in range(count)
    ]
    return partial(loaded(_ONUS).with_values({"duration_ms": 500, "events": events}).run, "mhnn")


def _replay(rows: int, folder: str) -> Callable[[], object]:
    """One ONU in turn leaves, and comes back half a millisecond later."""
    lines = (f"{row / 2},{('leave', 'join')[row % 2]},{row // 2 % _ONUS}" for row in range(rows))
    (log := Path(folder, f"{rows}.csv")).write_text("\n".join(["at_ms,type,onus", *lines]), encoding="utf-8")
    changes = {"duration_ms": rows / 2 + 10, "sample_ms": _EPOCH_MS, "events": [{"type": "replay", "file": log}]}
    return partial(loaded(_ONUS).with_values(changes).run, "mhnn")


def replay() -> Iterator[Line]:
    with TemporaryDirectory() as folder:
        times = race({"small": _replay(1000, folder), "large": _replay(10_000, folder)}, rounds=3)
    yield growth("Simulation, ten times the rows of a replayed log", times["small"], times["large"], 15)


def scaling() -> Iterator[Line]:
    """Ten times the ONUs cost any SimPy model more than ten times as much, so that growth is given as a ratio."""
    epochs = _EPOCHS // 5
    rivals = {f"textbook {scale}": partial(textbook, scale * _ONUS, epochs) for scale in (1, 10)}
    ours = {f"ours {scale}": _run(scale * _ONUS, epochs, Restless()) for scale in (1, 10)}
    times = race({**rivals, **ours, "churn 1": _churn(1), "churn 10": _churn(10)}, rounds=3, turn=1.0)
    usual = times["textbook 10"] / times["textbook 1"]
    for name, key in (("ONUs", "ours"), ("ONUs and churn rate", "churn")):
        grown = times[f"{key} 10"] / times[f"{key} 1"]
        measured = f"{grown / usual:.2f}x ({grown:.1f}x against {usual:.1f}x)"
        yield Line(
            f"Growth with ten times the {name}, against textbook SimPy's",
            measured,
            "at most 1.2x",
            grown <= 1.2 * usual,
        )
    for name, small, large in (
        ("duration", _run(_ONUS, _EPOCHS, Restless()), _run(_ONUS, 10 * _EPOCHS, Restless())),
        ("lasting `loss` events", _losses(300), _losses(3000)),
    ):
        times = race({"small": small, "large": large}, rounds=3, turn=2.0)
        yield growth(f"Simulation, ten times the {name}", times["small"], times["large"], 15)


def planner_and_floor() -> Iterator[Line]:
    for name in ("join", "access"):
        scenario = load(name)
        floored = scenario.with_values({"metrics.floor": True})
        runs = {controller: partial(scenario.run, controller) for controller in ("mhnn", "planner")}
        times = race(runs | {"floor": partial(floored.run, "mhnn")})
        yield share(f"`{name}` under the planner, against mH-NN", times["planner"], times["mhnn"], 7)
        yield growth(f"`{name}` under mH-NN, from no floor to the floor", times["mhnn"], times["floor"])


def command_limit() -> Iterator[Line]:
    """With the limit, the controller changes only as many powers as fit, so both runs do the same work."""
    scenario = loaded(_ONUS).with_values({"duration_ms": _EPOCHS * _EPOCH_MS / 2, "sample_ms": _EPOCH_MS})
    for moved in (_ONUS, 16):
        limited = scenario.with_values({"control.commands_per_epoch": moved})
        times = race(
            {name: partial(each.run, Restless(moved)) for name, each in (("limit", limited), ("none", scenario))}
        )
        yield share(f"{moved} commands an epoch with that limit, against none", times["limit"], times["none"], 1.2)
