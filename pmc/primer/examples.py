"""The worked examples of the lectures' third section."""

import math

import numpy as np

from pmc.primer.metropolis import Walk, metropolis_hastings, uniform_step
from pmc.primer.samplers import Transformation

THREE_STATES = ((3 / 4, 1 / 4, 0), (0, 2 / 3, 1 / 3), (1 / 4, 1 / 4, 1 / 2))


def parabola(x: np.ndarray) -> np.ndarray:
    """Integrated from 0 to 1."""
    return x * (1 - x)


def damped_exponential(s: np.ndarray) -> np.ndarray:
    """Integrated from 0 to 3."""
    return np.exp(-s) / (1 + s / 9)


def truncated_exponential(end: float) -> Transformation:
    """The density ∝ e^(−y) from 0 to `end`."""
    norm = -math.expm1(-end)
    return Transformation(lambda u: -np.log1p(-norm * u), lambda y: np.exp(-y) / norm)


def metropolis_observable(x: np.ndarray) -> np.ndarray:
    """The lectures' g(x)."""
    return np.cos(np.sqrt(1 + x**2))


def metropolis_log_density(x: float) -> float:
    """The logarithm of the lectures' h(x)."""
    return -x * x - math.log(x * x + 2)


def metropolis_example(steps: int, width: float = 1.5, seed: int | None = None) -> Walk:
    return metropolis_hastings(metropolis_log_density, uniform_step(width), 0.0, steps, seed=seed)
