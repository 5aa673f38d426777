"""Particle swarm optimisation, the usual heuristic in papers on OCDMA power control."""

from __future__ import annotations

import numpy as np

from controllers import options
from controllers.solvers.base import Solver
from models.common.arrays import Floats, Ints
from models.problem.problem import Problem

_LEAST_PENALTY, _MOST_PENALTY = 1.0, 1e6
_UNBOUNDED = 1e9  # Without p_max, the search reaches this many times the floor.


class ParticleSwarm(Solver):
    """Particle swarm optimisation (PSO) of the powers in dB, with a penalty on missed targets.

    It only evaluates the SNIRs of candidate powers, and uses no derivatives. The defaults were tuned by a search, which
    `python -m benchmarks.swarm` repeats.

    Args:
        iterations_per_epoch: The most outer iterations in one epoch of a simulation, from 1 to 1000.
        particles: The size of the swarm, from 2 to 10,000.
        generations: The number of times that the swarm moves in one outer iteration, from 1 to 100,000.
        inertia: The share of its velocity that a particle keeps at each move, from 0 to 1.
        cognitive: The pull towards a particle's own best point, from 0 to 4.
        social: The pull towards the swarm's best point, above 0 and at most 4.
        max_speed_db: The most that a power changes in one move, above 0 and at most 100 dB.
        penalty_step: The factor, from 1 to 10, by which the penalty rises or falls after each outer iteration.
        restart: The swarm is scattered anew when its width falls below this share of its best point's distance from the
            targets. It is from 0, for never, to 1.
        log: An option of every solver. This one logs nothing.
        margin_db: How far above the targets to aim in a simulation, in dB, where there is room.
    """

    flops: float = 0.0

    def __init__(
        self,
        iterations_per_epoch: int = 1,
        particles: int = 21,
        generations: int = 47,
        inertia: float = 0.64,
        cognitive: float = 0.82,
        social: float = 1.1,
        max_speed_db: float = 1.4,
        penalty_step: float = 1.5,
        restart: float = 0.0095,
        *,
        log: bool = False,
        margin_db: float = 0.0,
    ) -> None:
        self.particles = options.whole("particles", particles, 2, 10_000)
        self.generations = options.whole("generations", generations, 1, 100_000)
        self.inertia = options.number("inertia", inertia, 0, 1, allow_low=True)
        self.cognitive = options.number("cognitive", cognitive, 0, 4, allow_low=True)
        self.social = options.number("social", social, 0, 4)
        self.max_speed_db = options.number("max_speed_db", max_speed_db, 0, 100)
        self.penalty_step = options.number("penalty_step", penalty_step, 1, 10, allow_low=True)
        self.restart = options.number("restart", restart, 0, 1, allow_low=True)
        super().__init__(iterations_per_epoch, log=log, margin_db=margin_db)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._problem: Problem | None = None
        self._penalty = _LEAST_PENALTY

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        self._problem = None

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        """Move the swarm `generations` times, and return the best powers that it has found.

        On a new `problem`, the swarm is first scattered around `power`, or around its old best point if that is better.
        """
        if problem is not self._problem:
            self._adopt(problem, power)
        elif np.abs(self._best - self._leader).mean() < self.restart * sum(self._miss(problem, self._leader)):
            self._scatter(problem, self._leader)
        self.flops += 3 * self._best.size
        for _ in range(self.generations):
            self._fly()
            self._remember(self._fitness(problem, self._position))
        leader = self._leader.copy()
        self._adapt_penalty(problem)
        return problem.clip(np.exp(leader))

    @property
    def _leader(self) -> Floats:
        return self._best[self._score.argmin()]

    def _adopt(self, problem: Problem, power: Floats) -> None:
        """Start a swarm on a new problem, around the given powers or the old leader, whichever scores better."""
        lowest = problem.clip(problem.floor)
        self._low, self._high = np.log(lowest), np.log(np.minimum(problem.p_max, _UNBOUNDED * lowest))
        known = [np.log(np.maximum(power, lowest)), *([self._leader] if self._problem else [])]
        starts = np.clip(known, self._low, self._high)
        start = starts[self._fitness(problem, starts).argmin()]
        self._problem = problem
        self._scatter(problem, start)

    def _scatter(self, problem: Problem, centre: Floats) -> None:
        """A new swarm around a point, as wide as that point's SNIRs are off target. The point itself stays in it."""
        offset = sum(self._miss(problem, centre)) * self.rng.uniform(-1, 1, (self.particles, problem.size))
        offset[0] = 0.0
        self._position, self._velocity = np.clip(centre + offset, self._low, self._high), np.zeros(offset.shape)
        self._best, self._score = self._position.copy(), self._fitness(problem, self._position)
        self.flops += 5 * offset.size

    def _fly(self) -> None:
        """v ← ω·v + c₁r₁·(own best − x) + c₂r₂·(swarm's best − x), and x ← x + v, both clipped."""
        first, second = self.rng.random((2, *self._position.shape))
        pull = self.cognitive * first * (self._best - self._position)
        pull += self.social * second * (self._leader - self._position)
        fastest = self.max_speed_db * np.log(10) / 10
        self._velocity = np.minimum(np.maximum(self.inertia * self._velocity + pull, -fastest), fastest)
        self._position = np.minimum(np.maximum(self._position + self._velocity, self._low), self._high)
        self.flops += 14 * self._position.size

    def _remember(self, score: Floats) -> None:
        better = score < self._score
        self._best[better], self._score[better] = self._position[better], score[better]
        self.flops += 2 * score.size

    def _adapt_penalty(self, problem: Problem) -> None:
        """Raise the penalty if the leader lacks more SNIR than it has to spare, and otherwise lower it.

        Too low a penalty rewards missed targets, and too high a one freezes the swarm. The right value depends on the
        load.
        """
        short, spare = self._miss(problem, self._leader)
        penalty = self._penalty * self.penalty_step if short > spare else self._penalty / self.penalty_step
        self._penalty = min(max(penalty, _LEAST_PENALTY), _MOST_PENALTY)
        self._score = self._fitness(problem, self._best)

    def _fitness(self, problem: Problem, position: Floats) -> Floats:
        """Σ log p + penalty·Σ[log(Γ*/Γ)]⁺. The optimum is least in every power, so logarithms do not move it."""
        short = np.maximum(self._shortfall(problem, position), 0.0)
        self.flops += 4 * position.size
        return position.sum(axis=1) + self._penalty * short.sum(axis=1)

    def _miss(self, problem: Problem, point: Floats) -> tuple[float, float]:
        """The mean log SNIR that is lacking, and that is to spare among users who could lower their power."""
        short = self._shortfall(problem, point[None])[0]
        self.flops += 6 * point.size
        return float(np.maximum(short, 0.0).mean()), float((np.maximum(-short, 0.0) * (point > self._low)).mean())

    def _shortfall(self, problem: Problem, position: Floats) -> Floats:
        self.flops += len(position) * (problem.required_flops + 6 * problem.size)
        return np.log(problem.target / problem.channel.cir_rows(np.exp(position)))
