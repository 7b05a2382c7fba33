"""From the samples of a correlator, or of a matrix of them, to energies."""

from dataclasses import replace

import numpy as np

from pmc.errors import InputError
from pmc.stats import gevp
from pmc.stats.autocorrelation import Series
from pmc.stats.effective_mass import Curve, effective_mass_curve
from pmc.stats.estimate import Estimate
from pmc.stats.fit import NoSignalError, fit_range
from pmc.stats.fit_result import CorrelatorFit
from pmc.stats.models import Model
from pmc.stats.ranges import SMALLEST_Q, Average, average_ranges, combine
from pmc.stats.resampling import Bins
from pmc.stats.samples import Range, prepare

BOOTSTRAP_SAMPLES = 1000
NEGLIGIBLE_WIDENING = 1.15


def fit_correlator(
    samples: Series,
    times: Series | None = None,
    *,
    model: str = "cosh",
    constant: bool = False,
    fit_range: Range | None = None,
    period: float | None = None,
    fold: bool = False,
    bin_size: int | None = None,
    correlated: bool = True,
) -> CorrelatorFit:
    """Fit samples (measurements, times), (replicas, measurements, times) or a list of replicas.

    Without a range, ranges are chosen and averaged. Without a bin size, the autocorrelation sets one.
    """
    form = Model(model, period, constant)
    bins, known_times, warnings = prepare(samples, times, 1, form, fit_range, fold, bin_size)
    result = with_bootstrap(
        fit_bins(bins, known_times, form, fit_range, correlated, bin_size is not None), bins
    )
    return replace(result, warnings=(*warnings, *result.warnings))


def fit_matrix(
    samples: Series,
    times: Series | None = None,
    *,
    t0: float | None = None,
    model: str = "cosh",
    constant: bool = False,
    fit_range: Range | None = None,
    period: float | None = None,
    fold: bool = False,
    bin_size: int | None = None,
    correlated: bool = True,
) -> list[CorrelatorFit]:
    """The levels of samples (…, times, n, n), the lightest first.

    The eigenvectors are those of C(t₀+1) against C(t₀), where t₀ is the first time unless given.
    """
    form = Model(model, period, constant)
    bins, known_times, warnings = prepare(samples, times, 3, form, fit_range, fold, bin_size)
    if bins.values.shape[-1] != bins.values.shape[-2]:
        raise InputError("a correlation matrix must be square")
    place = np.flatnonzero(known_times[:-1] == (known_times[0] if t0 is None else t0))
    if not place.size:
        raise InputError(f"t₀ must be one of the times from {known_times[0]:g}, and not the last")
    bins = gevp.symmetrized(bins)
    vectors = gevp.eigenvectors(bins, place[0], place[0] + 1)
    if lost := len(vectors) - vectors.shape[1]:
        warnings.append(f"{lost} combination(s) of the operators are redundant or lost in noise at t₀")
    first = place[0] if fit_range is None else 0
    projected = gevp.project(bins, vectors).values[:, first:]
    levels = [
        fit_bins(
            bins.like(projected[..., state]),
            known_times[first:],
            form,
            fit_range,
            correlated,
            bin_size is not None,
        )
        for state in range(vectors.shape[1])
    ]
    levels = [replace(level, warnings=(*warnings, *level.warnings)) for level in levels]
    return [levels[index] for index in level_order(levels)]


def level_order(levels: list[CorrelatorFit]) -> list[int]:
    """Ascending up to the first level without an energy, so that no higher level takes that one's place."""
    energies = [level.energy.value if level.energy else None for level in levels]
    known = [*energies, None].index(None)
    return [*np.argsort(np.array(energies[:known])).tolist(), *range(known, len(levels))]


def fit_bins(
    bins: Bins,
    times: np.ndarray,
    model: Model,
    span: Range | None = None,
    correlated: bool = True,
    bins_given: bool = False,
) -> CorrelatorFit:
    """The same for a correlator that is already binned and folded."""
    result = CorrelatorFit(
        None,
        None,
        model,
        Curve(times, bins.mean, bins.error),
        effective_mass_curve(bins, times, model),
        effective_mass_curve(bins, times, Model("exp")),
        len(bins),
        bins.size,
    )
    warnings: list[str] = []
    try:
        if span is None:
            average = average_ranges(bins, times, model, correlated)
        else:
            average, warnings = _fit_given_range(bins, times, model, span, correlated, bins_given)
    except NoSignalError as error:
        return withheld(result, str(error))
    warnings += dict.fromkeys(warning for fit in average.fits[:1] for warning in fit.weights.warnings)
    return replace(
        result,
        energy=average.energy,
        fits=average.fits,
        weights=average.weights,
        warnings=tuple(warnings),
    )


def withheld(result: CorrelatorFit, reason: str) -> CorrelatorFit:
    """The same curves without an energy, for a fit that is not to be believed."""
    return replace(
        result,
        energy=None,
        reason=reason,
        fits=(),
        weights=(),
        warnings=(f"no energy: {reason}",),
        bootstrap=None,
    )


def with_bootstrap(result: CorrelatorFit, bins: Bins) -> CorrelatorFit:
    """Add the energies of resampled bins, each fitted on a range that is drawn by its weight."""
    if not result.fits:
        return result
    shares = np.round(np.cumsum(result.weights) * BOOTSTRAP_SAMPLES).astype(int)[:-1]
    energies = [
        fit.refit(means[:, np.isin(result.correlator.times, fit.times)])
        for fit, means in zip(
            result.fits, np.split(bins.bootstrap_means(BOOTSTRAP_SAMPLES), shares), strict=True
        )
        if len(means)
    ]
    drawn = np.concatenate(energies)
    return replace(result, bootstrap=drawn[np.isfinite(drawn)])


def _fit_given_range(
    bins: Bins, times: np.ndarray, model: Model, span: Range, correlated: bool, bins_given: bool
) -> tuple[Average, list[str]]:
    inside = (times >= span[0]) & (times <= span[1])
    fit = fit_range(bins.like(bins.values[:, inside]), times[inside], model, correlated)
    average, warnings = combine([fit], np.ones(1)), []
    if fit.energy.value < average.energy.error:
        raise NoSignalError(f"the fit gives E = {average.energy}, which is all noise; choose earlier times")
    # The usual error, which other programs can be compared with, stands unless it is far too small.
    error = fit.energy.error
    if fit.widening > NEGLIGIBLE_WIDENING:
        error *= fit.widening
        warnings.append(
            f"few samples: {len(bins)} bins fix the covariance of {len(fit.times)} times poorly, "
            f"so the error was widened by {fit.widening:.2f}; narrow the range or add samples"
        )
    left = average.energy.error / (fit.widening * fit.energy.error)
    if not bins_given:
        error *= left
    elif left > 1.25:
        warnings.append(
            f"bins of {bins.size} are autocorrelated, so χ² is too large and the error should be about "
            f"{left:.2f} times wider; use larger bins, or let the bin size be chosen"
        )
    average = replace(average, energy=Estimate(fit.energy.value, error))
    if fit.q < SMALLEST_Q:
        warnings.append(
            f"the model does not describe this range (χ²/dof = {fit.chi2:.4g}/{fit.dof}, Q = {fit.q:.1g}), "
            "so the energy may be off by more than its error; start later, or add a state"
        )
    return average, warnings
