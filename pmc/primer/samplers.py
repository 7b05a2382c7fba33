"""Sources of independent points. Points have the shape (n,) on a line, and (n, D) otherwise."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pmc.errors import InputError
from pmc.primer.checks import Function, evaluate, require_count, require_positive

_MOST_TRIALS = 10_000_000  # without one success


class Sampler(Protocol):
    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray: ...

    def density(self, points: np.ndarray) -> np.ndarray:
        """The normalised density at points that were drawn."""


class Uniform:
    """An interval, or a box between two corners."""

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self._low, self._high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
        self._volume = float(np.prod(self._high - self._low))
        if self._low.ndim > 1 or not (self._high > self._low).all() or not 0 < self._volume < math.inf:
            raise InputError(f"a box needs low < high and a finite volume, not {self._low} to {self._high}")

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.uniform(self._low, self._high, (count, *self._low.shape))

    def density(self, points: np.ndarray) -> np.ndarray:
        return np.full(len(points), 1 / self._volume)


@dataclass(frozen=True)
class Transformation:
    """Uniform deviates, mapped one to one by `inverse_cdf` onto points of the normalised density `pdf`."""

    inverse_cdf: Function
    pdf: Function
    dimensions: int = 1

    def __post_init__(self) -> None:
        # A density that is not that of the map would give a wrong integral with a small error.
        require_count(1, dimensions=self.dimensions)
        probes, shift = np.random.default_rng(0).uniform(0.05, 0.95, (9, self.dimensions)), 1e-6
        slopes = [
            self._map(probes + step) - self._map(probes - step) for step in shift * np.eye(self.dimensions)
        ]
        jacobian = np.stack(slopes, axis=-1).reshape(len(probes), self.dimensions, -1) / (2 * shift)
        ratios = self.density(self._map(probes)) * abs(np.linalg.det(jacobian))
        if not np.median(abs(ratios - 1)) < 1e-4:
            raise InputError(
                f"pdf is {ratios.min():.5g} to {ratios.max():.5g} times the density that inverse_cdf gives: "
                "it must be that density, normalised"
            )

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self._map(rng.random((count, self.dimensions)))

    def density(self, points: np.ndarray) -> np.ndarray:
        return evaluate(self.pdf, points, "pdf")

    def _map(self, uniforms: np.ndarray) -> np.ndarray:
        uniforms = uniforms[:, 0] if self.dimensions == 1 else uniforms
        points = np.asarray(self.inverse_cdf(uniforms), float)
        if points.shape != uniforms.shape:
            raise InputError(f"inverse_cdf must keep the shape {uniforms.shape}, and returned {points.shape}")
        return points


class Rejection:
    """Points under `pdf`, picked from those under `bound` times the density of the `comparison`."""

    def __init__(self, pdf: Function, comparison: Sampler, bound: float) -> None:
        require_positive(bound=bound)
        self._pdf, self._comparison, self._bound = pdf, comparison, bound
        self._trials = self._successes = 0

    @property
    def acceptance(self) -> float:
        return self._successes / self._trials if self._trials else math.nan

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        kept: list[np.ndarray] = []
        while sum(map(len, kept)) < count:
            points = self._comparison.draw(rng, max(count, 4096))
            chance = evaluate(self._pdf, points, "pdf") / (self._bound * self._comparison.density(points))
            if chance.min() < 0:
                raise InputError(f"pdf is negative at {points[chance.argmin()]}")
            if chance.max() > 1 + 1e-12:
                raise InputError(
                    f"pdf rises above the comparison function at {points[chance.argmax()]}: "
                    f"bound must be at least {self._bound * chance.max():.6g}"
                )
            kept.append(points[rng.random(len(points)) < chance])
            self._trials += len(points)
            self._successes += len(kept[-1])
            if not self._successes and self._trials > _MOST_TRIALS:
                raise InputError(
                    f"none of {self._trials} points lay under pdf: lower the bound or move the comparison"
                )
        return np.concatenate(kept)[:count]

    def density(self, points: np.ndarray) -> np.ndarray:
        # A normalised pdf accepts one point in `bound`.
        expected = self._trials / self._bound
        if abs(self._successes - expected) > 6 * math.sqrt(max(expected - expected / self._bound, 1)):
            raise InputError(
                f"pdf integrates to about {self.acceptance * self._bound:.4g} where the comparison draws: "
                "`integrate` needs it normalised there, though `expectation` does not"
            )
        return evaluate(self._pdf, points, "pdf")
