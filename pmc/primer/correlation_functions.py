"""The oscillator's time-ordered vacuum correlation functions, with times as in `amplitudes`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pmc.primer.checks import require_positive


def n_point(times: Sequence[ArrayLike], *, omega: float = 1.0, mass: float = 1.0) -> np.ndarray:
    """⟨0| T x(t₁) … x(t_n) |0⟩ by Wick's theorem, for times in any order."""
    require_positive(omega=omega, mass=mass)
    if len(times) % 2 or len(times) == 0:
        return np.asarray(complex(len(times) == 0))
    first, *others = times
    total = np.zeros((), complex)
    for k, partner in enumerate(others):
        lapse = 1j * np.subtract(first, partner)
        ordered = np.where(np.where(lapse.real == 0, lapse.imag, lapse.real) < 0, -lapse, lapse)
        rest = n_point(others[:k] + others[k + 1 :], omega=omega, mass=mass)
        total = total + np.exp(-omega * ordered) / (2 * mass * omega) * rest
    return total


@dataclass(frozen=True)
class SpectralData:
    first_gap: float  # E₁ − E₀
    second_gap: float  # E₂ − E₀
    x_10: float  # |⟨1|x|0⟩|
    x2_00: float  # ⟨0|x²|0⟩
    x2_20: float  # |⟨2|x²|0⟩|
    x2_11: float  # ⟨1|x²|1⟩


def spectral_data(*, omega: float = 1.0, mass: float = 1.0) -> SpectralData:
    """Energies and matrix elements, read off the two- and four-point functions in imaginary time."""
    require_positive(omega=omega)

    def at(*taus: float) -> float:
        return float(n_point([-1j * tau for tau in taus], omega=omega, mass=mass).real)

    tau = 1 / omega
    vacuum = at(0, 0)
    pair_now, pair_later = at(0, 0, 0, 0) - vacuum**2, at(tau, tau, 0, 0) - vacuum**2
    return SpectralData(
        first_gap=math.log(at(0, 0) / at(tau, 0)) / tau,
        second_gap=math.log(pair_now / pair_later) / tau,
        x_10=math.sqrt(at(0, 0)),
        x2_00=vacuum,
        x2_20=math.sqrt(pair_now),
        x2_11=at(tau, tau / 2, tau / 2, 0) / at(tau, 0),
    )
