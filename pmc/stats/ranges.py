"""The energy of a correlator, averaged over fit ranges.

An information criterion weighs each range as the plateau. An excited state that is just too small
to spoil χ² still shifts the energy by several errors, so each weight goes to a fit that starts a
little later.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from pmc.stats.estimate import Estimate
from pmc.stats.fit import Fit, NoSignalError, fit_range
from pmc.stats.models import Model
from pmc.stats.resampling import Bins
from pmc.stats.signal import usable_columns

FEWEST_BINS = 12
SMALLEST_Q = 1e-3
POINT_REWARD = 4.0  # what the criterion gives for each time that a fit describes
SMALLEST_WEIGHT = 0.02  # over the largest
DELAY = 0.5  # the fit starts this many decay lengths 1/E into the plateau, and one time at least


@dataclass(frozen=True)
class Average:
    energy: Estimate
    fits: tuple[Fit, ...]
    weights: tuple[float, ...]


def average_ranges(bins: Bins, times: np.ndarray, model: Model, correlated: bool = True) -> Average:
    """Raises NoSignalError, with the reason, where no energy can be trusted."""
    if len(bins) < FEWEST_BINS:
        raise NoSignalError(f"{len(bins)} bins are too few to choose a fit range; take more measurements")
    columns, clear = usable_columns(bins, times, model)

    @functools.cache
    def fit(start: int, stop: int) -> Fit | None:
        chosen = columns[start:stop]
        try:
            return fit_range(bins.like(bins.values[:, chosen]), times[chosen], model, correlated)
        except NoSignalError:
            return None

    # A periodic form holds to the middle of the lattice; any other may meet a boundary.
    cuts = (0,) if model.image else (0, 1, 2, 3, 5, 8, 12, 18, 26)
    scores: dict[tuple[int, int], float] = {}
    drifts = []
    for cut in cuts:
        stop = len(columns) - cut
        latest = min(clear - 2 * model.states, stop - model.parameters)
        for start in range(latest):
            most = POINT_REWARD * (stop - start - model.parameters) / 2
            if scores and most < max(scores.values()) + math.log(SMALLEST_WEIGHT):
                break
            plateau = fit(start, stop)
            if plateau is None or not plateau.q > SMALLEST_Q:
                continue
            later = _delayed(times[columns], start, latest, plateau.energy.value)
            earlier = min(stop, max(stop - (cut + 1) // 2, later + model.parameters + 1))
            if (used := fit(later, earlier)) and used.energy.value > 2 * used.energy.error:
                # Through Q, χ² follows its ideal law even if the fit is uncorrelated or has few bins.
                score = (POINT_REWARD * plateau.dof - special.chdtri(plateau.dof, plateau.q)) / 2
                scores[later, earlier] = np.logaddexp(scores.get((later, earlier), -np.inf), score)
                if start > 1:  # excited states show, and what is left of them is like their last change
                    drifts.append((score, plateau.energy.value - used.energy.value))
    if not scores:
        raise NoSignalError(
            f"no range up to t = {times[columns[-1]]:g} has a plateau that fixes an energy; "
            "take more measurements, or more time slices"
        )
    top = max(scores.values())
    weights = {span: math.exp(score - top) for span, score in sorted(scores.items())}
    kept = {span: weight for span, weight in weights.items() if weight >= SMALLEST_WEIGHT}
    drift = sum(math.exp(score - top) * change for score, change in drifts) / sum(weights.values())
    average = combine([one for span in kept if (one := fit(*span))], np.array(list(kept.values())), drift)
    if average.energy.value < 3 * average.energy.error:
        raise NoSignalError(
            f"the ranges give E = {average.energy}, which is mostly error; "
            "take more measurements, or more time slices"
        )
    return average


def _delayed(times: np.ndarray, start: int, latest: int, energy: float) -> int:
    """Where to fit from, if the plateau seems to begin at `start`. What was slow to fade gets longer."""
    delay = max(DELAY / energy, times[start] - times[0])
    delayed = np.searchsorted(times, times[start] + delay - 0.5)
    return int(np.clip(delayed, start + 1, start + max(1, (latest - start) // 2)))


def combine(fits: list[Fit], weights: np.ndarray, systematic: float = 0.0) -> Average:
    """The weighted mean of fits to the same bins; their spread adds to its statistical error."""
    weights = weights / weights.sum()
    energies = np.array([fit.energy.value for fit in fits])
    value = float(weights @ energies)
    deviations = [fit.widening * (fit.pseudo_values.values[:, 0] - fit.energy.value) for fit in fits]
    pseudo_values = fits[0].pseudo_values.like(value + weights @ np.array(deviations))
    # Noise alone spreads the fits too, and the statistical error has that already.
    expected = pseudo_values.like(np.transpose(deviations) - pseudo_values.values[:, None]).error
    spread = weights @ ((energies - value) ** 2 - expected**2)
    error = math.hypot(pseudo_values.chain_error(), math.sqrt(max(spread, 0)), systematic)
    return Average(Estimate(value, error), tuple(fits), tuple(weights.tolist()))
