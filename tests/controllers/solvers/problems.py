"""Seeded random problems with active bounds, each with an optimum that no solver of ours has found."""

from dataclasses import replace

import numpy as np

from models import Problem
from models.problem.channel import Channel
from tests.receivers import VARIED, iterated, random_problem

KINDS = ("dense", "tree", "receiver")


def bounded_problem(kind, seed):
    """A feasible problem and its optimum. Some users rest at p_min, and some p_max are just above the optimum."""
    rng = np.random.default_rng(seed)
    problem, best = (_behind_a_receiver if kind == "receiver" else _linear)(kind, rng)
    tight = rng.random(problem.size) < rng.choice([0, 0.3, 1])
    p_max = np.where(tight, best * rng.choice([1.000001, 1.01, 2], problem.size), best.max() * rng.uniform(1.1, 30))
    return replace(problem, p_max=p_max), best


def _linear(kind, rng):
    """Loads up to 0.95. The optimum is by Yates's iteration on the full matrix."""
    size = rng.integers(2, 25)
    path, noise = 10 ** rng.uniform(-3, 0, size), 10.0 ** rng.integers(-12, 0)
    if kind == "tree":
        channel = Channel.tree(path, 0.1, noise)
    else:
        gain = 10 ** rng.uniform(-2, 0, (size, size)) * (rng.random((size, size)) >= rng.choice([0, 0.5, 0.8]))
        np.fill_diagonal(gain, 1.0)
        channel = Channel.dense(gain * path, noise * rng.uniform(1, 10, size))
    gain, target = channel.gain_matrix(), rng.uniform(0.5, 2, size)
    cross = gain / path[:, None] - np.eye(size)
    if (load := np.abs(np.linalg.eigvals(target[:, None] * cross)).max()) > 0.01:
        target *= rng.uniform(0.05, 0.95) / load
    matrix, alone = target[:, None] * cross, target * channel.noise / path
    p_min = np.linalg.solve(np.eye(size) - matrix, alone) * rng.uniform(0, rng.choice([0.01, 2]), size)
    best, previous = p_min, 0
    while (best > previous * (1 + 1e-14)).any():
        previous, best = best, np.maximum(matrix @ best + alone, p_min)
    return Problem(channel, target, p_min, np.full(size, np.inf)), best


def _behind_a_receiver(kind, rng):
    problem = random_problem(VARIED[rng.integers(len(VARIED))], rng.integers(2**32))
    while (best := iterated(problem)) is None:
        problem = problem.backed_off(2)
    return problem, best
