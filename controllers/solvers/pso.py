"""Particle swarm optimisation, the usual heuristic in papers on OCDMA power control."""

import numpy as np

from controllers import options
from controllers.solvers.base import Solver
from models.common.arrays import Floats, Ints
from models.problem.problem import Problem

_LEAST_PENALTY, _MOST_PENALTY = 1.0, 1e6
_UNBOUNDED = 1e9  # Without p_max, the search reaches this many times the floor.


class ParticleSwarm(Solver):
    """Particle swarm optimisation (PSO) of the powers in dB, with a penalty on missed targets.

    It uses SNIRs only: no derivative, and no user's own correction. The defaults come from a search,
    `python -m benchmarks.swarm`.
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
    ) -> None:
        self.particles = options.whole("particles", particles, 2, 10_000)
        self.generations = options.whole("generations", generations, 1, 100_000)
        self.inertia = options.number("inertia", inertia, 0, 1, allow_low=True)
        self.cognitive = options.number("cognitive", cognitive, 0, 4, allow_low=True)
        self.social = options.number("social", social, 0, 4)
        self.max_speed_db = options.number("max_speed_db", max_speed_db, 0, 100)
        self.penalty_step = options.number("penalty_step", penalty_step, 1, 10, allow_low=True)
        self.restart = options.number("restart", restart, 0, 1, allow_low=True)
        super().__init__(iterations_per_epoch, log=log)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._problem: Problem | None = None
        self._penalty = _LEAST_PENALTY

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        self._problem = None

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        """Some generations of the swarm. The result is the best point that it has seen."""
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
        """Old scores mean nothing on a new problem. Start from the observed powers, or the old leader if better."""
        lowest = problem.clip(problem.floor)
        self._low, self._high = np.log(lowest), np.log(np.minimum(problem.p_max, _UNBOUNDED * lowest))
        known = [np.log(np.maximum(power, lowest)), *([self._leader] if self._problem else [])]
        starts = np.clip(known, self._low, self._high)
        start = starts[self._fitness(problem, starts).argmin()]
        self._problem = problem
        self._scatter(problem, start)

    def _scatter(self, problem: Problem, centre: Floats) -> None:
        """A new swarm around a point, as wide as that point is wrong. The point itself stays in it."""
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
        """Too low a penalty rewards missed targets, and too high a one freezes the swarm. The load decides which."""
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
