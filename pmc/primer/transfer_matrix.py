"""Exact lattice values of an `Oscillator`: closed forms if it is harmonic, else its transfer matrix."""

import math
from functools import lru_cache

import numpy as np

from pmc.errors import InputError
from pmc.primer.path_action import Oscillator

_MOST_POINTS = 1500


def exact_gap(system: Oscillator) -> float:
    """ε (E₁ − E₀); 0 if a double well's tunnelling is too rare for double precision."""
    if not system.quartic:
        return 2 * math.atanh(system.omega_epsilon / 2)
    even, odd, _, _ = _diagonalise(system)
    gap = math.log(even[0] / odd[0])
    return gap if gap > 1e-13 else 0.0


def exact_correlator(system: Oscillator, origins: range, longest: int) -> np.ndarray:
    """⟨u(τ₀+τ) u(τ₀)⟩ for τ = 0 to `longest`, averaged over the τ₀ in `origins`, with the ends fixed."""
    before = np.array(origins)
    afters = [system.slices - before - tau for tau in range(longest + 1)]
    if not system.quartic:
        gap = exact_gap(system)
        ends = [np.mean(np.expm1(-2 * gap * before) * np.expm1(-2 * gap * after)) for after in afters]
        scale = 2 * system.hopping * math.sinh(gap) * -math.expm1(-2 * gap * system.slices)
        return np.array(ends) * np.exp(-gap * np.arange(longest + 1)) / scale
    even, odd, elements, at_zero = _diagonalise(system)
    felt = abs(even) ** min(before[0], afters[-1][-1]) > 1e-30
    # Row n is u Tⁿ |u = 0⟩ in the odd levels.
    evolved = (even[felt] ** np.arange(system.slices + 1)[:, None] * at_zero[felt]) @ elements[felt]
    sums = [(evolved[before] * evolved[after]).mean(axis=0) @ odd**tau for tau, after in enumerate(afters)]
    return np.array(sums) / (at_zero**2 @ even**system.slices)


def exact_acceptance(step: float) -> float:
    """Of a harmonic path, where each u_j is Gaussian with variance ½ about its neighbours, whatever ωε is."""
    return math.erfc(step / 2) - 2 * math.expm1(-(step**2) / 4) / (step * math.sqrt(math.pi))


@lru_cache(maxsize=4)
def _diagonalise(system: Oscillator) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Even and odd eigenvalues over the largest, ⟨even|u|odd⟩, and the even states at u = 0."""
    u, g = _grid(system), system.hopping

    def transfer(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        def potential(v: np.ndarray) -> np.ndarray:
            return (1 - g) * v**2 + system.self_coupling * v**4

        return np.exp(potential(u).min() - (g * (a - b) ** 2 + potential(a) + potential(b)) / 2)

    same, mirrored = transfer(u[:, None], u), transfer(u[:, None], -u)
    even, even_states = np.linalg.eigh(same + mirrored)
    odd, odd_states = np.linalg.eigh(same - mirrored)
    keep_even, keep_odd = even > 1e-14 * even[-1], odd > 1e-14 * even[-1]
    even, even_states = even[keep_even][::-1], even_states[:, keep_even][:, ::-1]
    odd, odd_states = odd[keep_odd][::-1], odd_states[:, keep_odd][:, ::-1]
    at_zero = transfer(np.zeros(1), u) @ even_states / even
    if not abs(at_zero[0]) > 1e-10 * abs(even_states[:, 0]).max() / even[0]:
        raise InputError("the wells are too deep for a path that ends between them: raise quartic")
    return even / even[0], odd / even[0], even_states.T @ (u[:, None] * odd_states), at_zero


def _grid(system: Oscillator) -> np.ndarray:
    """Midpoints on u > 0. For so smooth a kernel, the midpoint rule is exact to rounding."""
    lam, unit = system.quartic, system.length_unit
    minimum = 1 / math.sqrt(4 * lam) if system.double_well else 0.0
    # Wave functions fall as e^(−q²/2) or e^(−√(2λ) q³/3), and on a coarse lattice as one step allows.
    reach = unit * (minimum + min(8.0, 5 * lam ** (-1 / 6))) + min(8.0, 3 * system.self_coupling**-0.25)
    spacing = min(0.4 / math.sqrt(max(system.hopping, 1)), 0.12 * system.self_coupling**-0.25)
    if reach / spacing > _MOST_POINTS:
        raise InputError("the transfer matrix would be too large: take omega-epsilon and quartic nearer to 1")
    return np.arange(spacing / 2, reach, spacing)
