"""Linear fits in L that allow for more corrections to scaling than the data could fix.

Every correction has a Gaussian prior of natural size around zero, so the terms that the data cannot
resolve widen the error instead of being assumed away. All the fitted quantities are logarithms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.stats import chi2 as chi2_distribution

from pmc.stats.estimate import Estimate
from pmc.stats.reweighting import Array

# The exponent of the leading correction, by dimension. In two it is the slowest that has been proposed, and
# in four a stand-in for a logarithm.
OMEGA = {2: 4 / 3, 3: 0.83, 4: 0.3}
ORDERS, NATURAL_WIDTH = 3, 0.5
LATTICE_TERMS = ((2, 1.0), (3, 2.0))  # the power of 1/L, and the width of its prior


@dataclass(frozen=True)
class Corrections:
    """The terms u, u², u³ and the lattice's own powers of 1/L.

    u = 1 / (1 + (L/L₀)^ω) falls as L^−ω on large lattices, and levels off at 1 on those that are still
    near the free field. L₀ is set by the `strength`, which is u at the size `pivot`.
    """

    omega: float
    pivot: float
    strength: float

    def leading(self, sizes: ArrayLike) -> Array:
        return 1 / (1 + (1 / self.strength - 1) * (np.asarray(sizes) / self.pivot) ** self.omega)

    def terms(self, sizes: ArrayLike, leading_width: float = NATURAL_WIDTH) -> Array:
        """(sizes, terms), each scaled so that its coefficient has a prior of unit width."""
        u, length = self.leading(sizes), np.asarray(sizes, dtype=float)
        higher = [NATURAL_WIDTH * u**order for order in range(2, ORDERS + 1)]
        return np.column_stack([leading_width * u, *higher, *(w / length**p for p, w in LATTICE_TERMS)])


@dataclass(frozen=True)
class LinearFit:
    """The free parameters come first, and then the coefficients of each quantity's corrections."""

    parameters: Array
    covariance: Array
    chi2: float
    dof: int

    @property
    def quality(self) -> float:
        """The chance of a larger χ², priors included."""
        return float(chi2_distribution.sf(self.chi2, self.dof)) if self.dof else 1.0

    def combination(self, weights: ArrayLike) -> Estimate:
        """A weighted sum of the first parameters. A χ² above its mean widens the error."""
        vector = np.zeros(len(self.parameters))
        vector[: np.size(weights)] = weights
        widening = max(1.0, self.chi2 / self.dof) if self.dof else 1.0
        return Estimate(
            float(vector @ self.parameters), float(np.sqrt(widening * vector @ self.covariance @ vector))
        )


def fit_sizes(data: Sequence[Array], free: Array, terms: Array) -> LinearFit:
    """Fit data[size], resampled (rows, quantities), to free[size] (quantities, parameters) and corrections.

    The quantities of one size are correlated, and different sizes are independent.
    """
    identity = np.eye(data[0].shape[1])
    design = np.vstack(
        [np.hstack([own, np.kron(identity, row)]) for own, row in zip(free, terms, strict=True)]
    )
    whitening = block_diag(*map(_whitening, data))
    priors = np.eye(design.shape[1])[free.shape[2] :]
    matrix = np.vstack([whitening @ design, priors])
    target = np.append(
        whitening @ np.concatenate([resampled[0] for resampled in data]), np.zeros(len(priors))
    )
    inverse = np.linalg.pinv(matrix)
    parameters = inverse @ target
    chi2 = float(np.sum((matrix @ parameters - target) ** 2))
    return LinearFit(parameters, inverse @ inverse.T, chi2, len(design) - free.shape[2])


def _whitening(resampled: Array) -> Array:
    blocks = len(resampled) - 1
    covariance = np.atleast_2d(np.cov(resampled[1:].T, bias=True)) * (blocks - 1)
    # The inverse of a covariance from few blocks is too large on average.
    covariance *= (blocks - 1) / (blocks - len(covariance) - 2)
    return np.linalg.inv(np.linalg.cholesky(covariance))
