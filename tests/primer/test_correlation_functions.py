from dataclasses import astuple

import numpy as np
import pytest

from pmc.primer.correlation_functions import n_point, spectral_data

MASS, OMEGA = 1.3, 0.8
ENERGIES = OMEGA * np.arange(8)
LOWERING = np.diag(np.sqrt(np.arange(1, 8)), 1)
X = (LOWERING + LOWERING.T) / np.sqrt(2 * MASS * OMEGA)


@pytest.mark.parametrize("unit", [1, -1j])
@pytest.mark.parametrize(
    "times", [(0.3,), (0.2, 1.1), (0.5, -0.4, 2.0), (1.7, 0.1, 0.9, 0.9), (3, 1, 2, 0, 5, 1)]
)
def test_wick_contractions_equal_products_of_heisenberg_operators(times, unit):
    product = np.eye(8)
    for time in sorted(times):
        phases = np.exp(1j * ENERGIES * time * unit)
        product = (phases[:, None] * X / phases) @ product
    assert n_point([time * unit for time in times], omega=OMEGA, mass=MASS) == pytest.approx(product[0, 0])


def test_spectral_data_are_those_of_the_ladder_operators():
    square = X @ X
    expected = ENERGIES[1], ENERGIES[2], X[1, 0], square[0, 0], square[2, 0], square[1, 1]
    assert astuple(spectral_data(omega=OMEGA, mass=MASS)) == pytest.approx(expected)
