"""Monte Carlo integration with independent points: simple with `Uniform`, importance sampling otherwise."""

import math
from dataclasses import dataclass

import numpy as np

from pmc.errors import InputError
from pmc.primer.checks import Function, evaluate, require_count
from pmc.primer.samplers import Sampler
from pmc.stats.estimate import Estimate

_BATCH = 1 << 16  # points in memory at once
_FEWEST_CARRIERS = 20


@dataclass(frozen=True)
class Integral(Estimate):
    warnings: tuple[str, ...] = ()


def integrate(function: Function, sampler: Sampler, samples: int, seed: int | None = None) -> Integral:
    """∫ f dx over the region that the sampler covers, as the mean of f/g."""

    def weighted(points: np.ndarray) -> np.ndarray:
        density = sampler.density(points)
        if density.min() <= 0:
            raise InputError(f"the density is {density.min()} at {points[density.argmin()]}, which was drawn")
        return evaluate(function, points, "the function") / density

    return expectation(weighted, sampler, samples, seed)


def expectation(function: Function, sampler: Sampler, samples: int, seed: int | None = None) -> Integral:
    """∫ f g dx for the sampler's density g, which need not be known."""
    require_count(2, samples=samples)
    rng = np.random.default_rng(seed)
    batches = (min(_BATCH, samples - done) for done in range(0, samples, _BATCH))
    values = np.concatenate([evaluate(function, sampler.draw(rng, n), "the function") for n in batches])
    mean = float(values.mean())
    scale = float(abs(values - mean).max())
    if scale <= 1e-14 * abs(mean):
        flat = f"all {samples} points gave {mean:g}: that is exact only if they missed no peak"
        return Integral(mean, 0.0, (flat,))
    squares = ((values - mean) / scale) ** 2
    error = scale * math.sqrt(squares.sum() / (samples * (samples - 1)))
    carriers = squares.sum() ** 2 / (squares**2).sum()
    if carriers < _FEWEST_CARRIERS:
        peaked = (
            f"about {carriers:.0f} of the {samples} points carry the variance, so the error may be far too "
            "small: take more points, or a density more like the function"
        )
        return Integral(mean, error, (peaked,))
    return Integral(mean, error)
