"""Random streams: one for each purpose, so that drawing from one never shifts another."""

import numpy as np


def stream(seed: int, purpose: str) -> np.random.Generator:
    """The random generator for one purpose. The same seed and purpose always give the same draws."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(purpose.encode())))
