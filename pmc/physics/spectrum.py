"""The mass gap and the levels of zero momentum."""

from dataclasses import dataclass

import numpy as np

from pmc.lattice.momenta import Momentum
from pmc.physics.chain import Chain
from pmc.physics.correlators import correlation_matrix, slice_correlator, time_differences
from pmc.physics.free_field import momentum_squared, particle_energy
from pmc.physics.operators import SliceData
from pmc.physics.results import Level
from pmc.stats import gevp
from pmc.stats.correlator import energy_order, fit_bins, with_bootstrap, withheld
from pmc.stats.effective_mass import effective_mass_curve
from pmc.stats.fit import NoSignalError
from pmc.stats.fit_result import CorrelatorFit
from pmc.stats.models import Model
from pmc.stats.resampling import Bins, make_bins


@dataclass(frozen=True)
class Spectrum:
    odd: CorrelatorFit  # of Φ(t, 0): the particle, or in the broken phase the splitting of the vacua
    mass: CorrelatorFit | None
    levels: tuple[Level, ...]


@dataclass(frozen=True)
class Fitter:
    """Fits the correlators of one chain, all on the same bins."""

    chain: Chain
    bin_size: int
    doubt: str | None = None  # why the chain cannot give any energy

    def exact_energy(self, momentum: Momentum, particles: int = 1) -> float | None:
        action = self.chain.action
        if action.lam or not action.kappa:
            return None
        return particles * float(particle_energy(action, momentum_squared(momentum, self.chain.shape)))

    def particle_correlator(self, momentum: Momentum, improved: bool = True) -> Bins:
        if improved and self.chain.has_clusters and not any(momentum):
            return make_bins(self.chain.cluster_correlator(), self.bin_size)
        return make_bins(slice_correlator(self.chain.slice_sums(momentum)), self.bin_size)

    def fit(self, correlator: Bins, differences: bool = False) -> CorrelatorFit:
        extent = self.chain.shape[-1]
        model = Model("sinh", extent - 1) if differences else Model("cosh", extent)
        result = fit_bins(correlator, np.arange(correlator.values.shape[1]), model)
        return withheld(result, self.doubt) if self.doubt else result


def measure_spectrum(fitter: Fitter, slices: SliceData) -> Spectrum:
    rest = fitter.chain.momenta[0]
    correlator = fitter.particle_correlator(rest)
    odd = fitter.fit(correlator)
    levels = _even_levels(fitter, slices)
    if not slices.broken:
        odd = with_bootstrap(odd, correlator)
        levels.insert(0, Level("Φ(0)", odd, odd.effective_mass, fitter.exact_energy(rest)))
    mass = levels[0].fit if levels else None
    return Spectrum(odd, mass, tuple(sorted(levels, key=lambda level: energy_order(level.fit))))


def _even_levels(fitter: Fitter, slices: SliceData) -> list[Level]:
    """The states of the GEVP at τ = 1 against τ = 0, the lightest first."""
    # Differences in time remove the constant that a pair leaves by going both ways round the lattice.
    matrix = time_differences(correlation_matrix([one.values for one in slices.even], fitter.bin_size))
    if matrix.values.shape[1] < 2:
        return []
    try:
        vectors = gevp.eigenvectors(matrix, 0, 1)
    except NoSignalError:
        return []
    projected = gevp.project(matrix, vectors).values
    principal = gevp.principal_correlators(matrix, 0, vectors).values
    levels = []
    for state, index in enumerate(gevp.leading_operators(matrix, 0, vectors)):
        operator, correlator = slices.even[index], matrix.like(projected[..., state])
        fit = fitter.fit(correlator, differences=True)
        if slices.broken and state == 0:
            fit = with_bootstrap(fit, correlator)
        masses = effective_mass_curve(matrix.like(principal[..., state]), fit.correlator.times, fit.model)
        exact = fitter.exact_energy(operator.momentum, operator.particles)
        levels.append(Level(operator.label, fit, masses.where(fit.effective_mass), exact))
    return levels
