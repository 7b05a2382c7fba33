"""Series and correlators whose true errors and energies are known."""

import numpy as np
from scipy.signal import lfilter


def ar1(rng, rho, shape, axis=-1):
    """A stationary Gaussian series of unit variance with ρ(t) = Re rho^t."""
    noise = rng.normal(size=shape) + (1j * rng.normal(size=shape) if np.iscomplex(rho) else 0)
    np.moveaxis(noise, axis, 0)[1:] *= np.sqrt(1 - abs(rho) ** 2)
    return lfilter([1], [1, -rho], noise, axis=axis).real


def propagator(energy, extent):
    """The power in each frequency of a periodic signal with C(t) ∝ cosh(E (T/2 − t)) and C(0) near 1."""
    return np.sinh(energy) / (np.cosh(energy) - np.cos(2 * np.pi * np.arange(extent) / extent))


def correlator_samples(rng, states, count, extent=48, averaged=30):
    """Samples (count, T) with the noise of a Gaussian field; `states` maps energies to amplitudes."""
    power = sum(amplitude * propagator(energy, extent) for energy, amplitude in states.items())
    return np.fft.ifft(power * rng.gamma(averaged / 2, 2 / averaged, (count, extent))).real
