"""One χ² fit of a model to a binned correlator over given times."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from pmc.errors import InputError
from pmc.stats.estimate import Estimate
from pmc.stats.models import Model
from pmc.stats.resampling import Bins
from pmc.stats.weights import Weights, choose_weights


class NoSignalError(InputError):
    """The data do not determine an energy; the message says why."""


@dataclass(frozen=True)
class Fit:
    model: Model
    times: np.ndarray
    parameters: np.ndarray  # the energies in ascending order, their amplitudes, the constant
    errors: np.ndarray  # as the curvature of χ² gives them, if the fit is correlated
    chi2: float
    dof: int
    q: float  # the chance of a larger χ²; NaN without a degree of freedom
    weights: Weights = field(repr=False)
    # What each bin alone would give for the parameters, to first order: the jackknife's pseudo-values.
    pseudo_values: Bins = field(repr=False)

    @property
    def energy(self) -> Estimate:
        return Estimate(float(self.parameters[0]), float(self.errors[0]))

    @property
    def range(self) -> tuple[float, float]:
        return self.times[0].item(), self.times[-1].item()

    @property
    def widening(self) -> float:
        """The factor that the errors lack because the covariance matrix is itself an estimate."""
        if not self.weights.correlated:
            return 1.0
        n = len(self.pseudo_values)
        return math.sqrt((n - 1) * (n - 2) / ((n - self.dof - 1) * (n - self.dof - 2)))

    def curve(self, times: np.ndarray) -> np.ndarray:
        """The fitted function at any times."""
        return self.model(self.parameters, times)

    def refit(self, correlators: np.ndarray) -> np.ndarray:
        """The lowest energy of each of many resampled correlators; NaN where the fit fails."""
        start = np.tile(self.parameters, (len(correlators), 1))
        parameters, converged = _minimize(self.model, self.times, self.weights.matrix, correlators, start)
        return np.where(converged, parameters[:, : self.model.states].min(axis=1), np.nan)

    def to_json(self) -> dict[str, Any]:
        return {"range": self.range, "energy": self.energy.to_json(), "chi2": self.chi2, "dof": self.dof}


def fit_range(bins: Bins, times: np.ndarray, model: Model, correlated: bool = True) -> Fit:
    """Fit every column of the bins. Raises NoSignalError if χ² has no proper minimum."""
    if len(times) < model.parameters:
        raise InputError(f"{len(times)} time(s) cannot fix the {model.parameters} parameters of the model")
    weights = choose_weights(bins, correlated, model.parameters)
    mean, whiten = bins.mean, weights.matrix
    starts = _starting_points(model, times, whiten, mean)
    found, converged = _minimize(model, times, whiten, np.tile(mean, (len(starts), 1)), starts)
    if not converged.any():
        raise NoSignalError(
            f"the {model.name} fit over t = {times[0]:g} to {times[-1]:g} finds no minimum: "
            "the data there are too noisy, or do not decay as this model does"
        )
    costs = (((model(found[converged], times) - mean) @ whiten.T) ** 2).sum(axis=1)
    parameters, chi2 = found[converged][costs.argmin()], float(costs.min())
    order = np.argsort(parameters[: model.states])
    parameters[: 2 * model.states] = parameters[np.concatenate([order, order + model.states])]

    design = whiten @ model.jacobian(parameters, times)
    inverse = _pseudo_inverse(design)
    residuals = (bins.values - mean) @ whiten.T
    pseudo_values = bins.like(parameters + residuals @ inverse.T)
    dof = len(whiten) - model.parameters
    q = _quality(chi2, dof, residuals - residuals @ (design @ inverse).T, weights.correlated)
    return Fit(model, times, parameters, pseudo_values.error, chi2, dof, q, weights, pseudo_values)


def _quality(chi2: float, dof: int, residuals: np.ndarray, correlated: bool) -> float:
    """Q, given each bin's share of the weighted residuals."""
    n, power = len(residuals), np.sum(residuals**2)
    if dof == 0 or power < 1e-20:
        return math.nan
    # Autocorrelation that outlasts a bin raises χ² as it does any variance.
    chi2 /= max(1, 1 + 2 * sum(np.sum(residuals[lag:] * residuals[:-lag]) for lag in (1, 2, 3)) / power)
    if correlated:  # Hotelling's law, for a covariance from n bins
        return float(special.fdtrc(dof, n - dof, chi2 * (n - dof) / (dof * (n - 1))))
    # The scaled χ² law with the mean and variance that the covariance implies.
    covariance = residuals.T @ residuals / (n * (n - 1))
    expected, half_variance = np.trace(covariance), np.sum(covariance**2)
    return float(special.chdtrc(expected**2 / half_variance, chi2 * expected / half_variance))


def _pseudo_inverse(design: np.ndarray) -> np.ndarray:
    """With the columns scaled alike first, since amplitudes can have any size."""
    norms = np.maximum(np.linalg.norm(design, axis=-2, keepdims=True), 1e-300)
    return np.linalg.pinv(design / norms, rcond=1e-14) / np.swapaxes(norms, -1, -2)


def _starting_points(model: Model, times: np.ndarray, whiten: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The best of a grid of energies, each with its best amplitudes."""
    highest = min(12 / np.diff(times).min(), 300 / max(np.abs(times).min(), 1e-9))
    grid = np.geomspace(min(0.01 / np.ptp(times), highest / 100), highest, 48)
    energies = np.array(list(itertools.combinations(grid, model.states)))
    with np.errstate(all="ignore"):
        design = np.nan_to_num(whiten @ model.basis(energies, times), posinf=0, neginf=0)
    target = whiten @ mean
    amplitudes = _pseudo_inverse(design) @ target
    costs = (((design @ amplitudes[..., None])[..., 0] - target) ** 2).sum(axis=1)
    best = np.argsort(costs)[: 1 if model.states == 1 else 12]
    return np.concatenate([energies[best], amplitudes[best]], axis=1)


def _minimize(
    model: Model, times: np.ndarray, whiten: np.ndarray, targets: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Newton on many fits at once: the parameters, and which fits converged.

    The amplitudes are solved for exactly after each step, which keeps the steps out of curved valleys.
    """
    whitened = (targets @ whiten.T)[..., None]

    def settle(energies: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        design = np.nan_to_num(whiten @ model.basis(energies, times), posinf=0, neginf=0)
        amplitudes = _pseudo_inverse(design) @ whitened[rows]
        return np.concatenate([energies, amplitudes[..., 0]], axis=1), whitened[rows] - design @ amplitudes

    active = np.arange(len(start))
    converged, damping = np.zeros(len(start), dtype=bool), np.ones((len(start), 1))
    with np.errstate(all="ignore"):
        parameters, residuals = settle(start[:, : model.states], active)
        for _ in range(60):
            design = np.nan_to_num(whiten @ model.jacobian(parameters[active], times), posinf=0, neginf=0)
            step = _pseudo_inverse(design) @ residuals[active]
            cost = (residuals[active] ** 2).sum(axis=(1, 2))
            done = ((design @ step) ** 2).sum(axis=(1, 2)) < 1e-8 * (1 + cost)
            converged[active[done]] = True
            active, step, cost = active[~done], step[~done, : model.states, 0], cost[~done]
            if not active.size:
                break
            energies = parameters[active, : model.states]
            moved = energies + damping[active] * np.clip(step, -energies / 2, energies)
            trial, trial_residuals = settle(moved, active)
            better = (trial_residuals**2).sum(axis=(1, 2)) < cost
            parameters[active[better]], residuals[active[better]] = trial[better], trial_residuals[better]
            damping[active] = np.where(
                better[:, None], np.minimum(1, 2 * damping[active]), damping[active] / 4
            )
            active = active[damping[active, 0] > 1e-6]
    return parameters, converged
