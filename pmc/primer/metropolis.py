"""The Metropolis–Hastings method for any density, which need not be normalised."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pmc.errors import InputError
from pmc.primer.checks import Function, evaluate, require_count, require_positive
from pmc.stats.autocorrelation import ChainEstimate, gamma_method


@dataclass(frozen=True)
class Proposal:
    """`draw(rng, x)` proposes a point. `log_density(new, old)` is ln R(new ← old); None if symmetric."""

    draw: Callable[[np.random.Generator, Any], Any]
    log_density: Callable[[Any, Any], float] | None = None


def uniform_step(width: float) -> Proposal:
    """A shift of each coordinate by up to ±`width`."""
    require_positive(width=width)
    return Proposal(lambda rng, x: x + rng.uniform(-width, width, np.shape(x) or None))


@dataclass(frozen=True)
class Walk:
    points: np.ndarray  # (steps,) or (steps, D)
    acceptance: float

    def estimate(self, function: Function) -> ChainEstimate:
        """The mean of a function, which gets all points at once. Its error allows for autocorrelation."""
        if (self.points == self.points[0]).all():
            raise InputError("the chain never moved, so it estimates nothing: propose smaller steps")
        return gamma_method(evaluate(function, self.points, "the function")[None])


def metropolis_hastings(
    log_density: Callable[[Any], float],
    proposal: Proposal,
    start: ArrayLike,
    steps: int,
    thermalization: int = 1000,
    seed: int | None = None,
) -> Walk:
    """Sample e^`log_density`, which gets one point at a time and is −inf where the density vanishes."""
    require_count(1, steps=steps)
    require_count(0, thermalization=thermalization)
    rng = np.random.default_rng(seed)
    point = np.array(start, float)[()]
    height = _logarithm(log_density, point)
    if height == -math.inf:
        raise InputError(f"the density vanishes at the start, {point}")
    points, accepted = np.empty((steps, *point.shape)), 0
    for step in range(-thermalization, steps):
        # A copy, so that a proposal which works in place cannot change a point that is kept.
        new = np.array(proposal.draw(rng, point.copy()), float)[()]
        if new.shape != point.shape:
            raise InputError(f"the proposal has the shape {new.shape}, and the start {point.shape}")
        new_height = _logarithm(log_density, new)
        gain = new_height - height
        if proposal.log_density and gain > -math.inf:
            if (forward := _logarithm(proposal.log_density, new, point)) == -math.inf:
                raise InputError(
                    f"the proposal drew {new} from {point}, where its log_density(new, old) is −inf"
                )
            gain += _logarithm(proposal.log_density, point, new) - forward
        if -gain < rng.standard_exponential():
            point, height = new, new_height
            accepted += step >= 0
        if step >= 0:
            points[step] = point
    return Walk(points, accepted / steps)


def _logarithm(log_density: Callable[..., float], *points: Any) -> float:
    value = log_density(*points)
    if np.ndim(value) or not value < math.inf:
        raise InputError(f"a log density is one number, or −inf, but at {points[0]} it is {value}")
    return float(value)
