"""Receivers as a user might write them, and plants behind them."""

from dataclasses import replace

import numpy as np

from models import LinearReceiver, PhysicalReceiver, Receiver
from scenarios import Scenario
from scenarios.scenario import build_plant


class Paper(Receiver):
    """Eq. (1) with no shortcut. It has an __init__ of its own that does not call super."""

    def __init__(self, cap=np.inf):
        self.cap = cap

    def snir(self, light):
        return np.minimum(
            self.cap, light.code.spreading * light.own / (light.code.coupling * light.others + light.noise)
        )


class Soft(LinearReceiver):
    """Saturates at 26 dB."""

    def snir(self, light):
        return 1 / (1 / 400 + 1 / super().snir(light))


class Deaf(Receiver):
    def snir(self, light):
        return 100 * light.own / light.noise


class Wavy(Receiver):
    """Meets Yates's conditions, but is neither convex nor concave, so that Newton's steps overshoot."""

    def snir(self, light):
        level = np.log(light.others + 30 * light.noise)
        return light.code.spreading * light.own / np.exp(0.5 * level + 0.245 * np.sin(2 * level) - 7)


class Numerical(PhysicalReceiver):
    def snir(self, light):
        return super().snir(light)


VARIED = [
    PhysicalReceiver(),
    PhysicalReceiver("none"),
    Numerical("aligned"),
    Paper(),
    Paper(300),
    Soft(),
    Deaf(),
    Wavy(),
    PhysicalReceiver(extinction_db=13),
]


def plant_behind(receiver, code=None, **network):
    plant = build_plant(Scenario(network=network, **{"code": code} if code else {}))
    return replace(plant, front_end=replace(plant.front_end, receiver=receiver))


def random_problem(receiver, seed, most=12):
    """Mixed targets and gains, some floors active, and perhaps a jammer. It may be infeasible."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, most + 1)
    gain, target, p_min = (10 ** rng.uniform(*span, size) for span in ((-3, -1), (1.5, 2.8), (-7, -2.5)))
    p_max, jamming = np.full(size, 10 ** rng.uniform(-2, 0)), 10 ** rng.uniform(-8, -5, rng.integers(2))
    return plant_behind(receiver, onus=2).front_end.problem(gain, target, p_min, p_max, jamming)


def iterated(problem):
    """The optimum by Yates's plain iteration, which uses the SNIR alone. None once a power passes p_max."""
    power = problem.p_min
    while (power <= problem.p_max).all():
        previous, power = power, np.maximum(power * (problem.target / problem.channel.cir(power)) ** 0.5, problem.p_min)
        if np.abs(power / previous - 1).max() < 1e-10:
            return power
    return None
