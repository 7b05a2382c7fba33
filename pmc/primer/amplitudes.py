"""Exact transition amplitudes ⟨x_b, t | x_a, 0⟩ in one dimension, with ħ = 1.

`time` is complex: a real time is t, and an imaginary time τ is `-1j * τ`. Positions may be arrays.
"""

import cmath
import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pmc.errors import InputError
from pmc.primer.checks import require_choice, require_count, require_positive

Method = Literal["images", "eigenstates"]

_NEGLIGIBLE = 40.0  # a term below e^−40 of the largest is lost in rounding
_MOST_TERMS = 100_000


def free_particle(x_b: ArrayLike, x_a: ArrayLike, time: complex, *, mass: float = 1.0) -> np.ndarray:
    require_positive(mass=mass)
    spread = 2 * _euclidean(time) / mass
    return np.exp(-(np.subtract(x_b, x_a) ** 2) / spread) / cmath.sqrt(math.pi * spread)


def oscillator(
    x_b: ArrayLike, x_a: ArrayLike, time: complex, *, omega: float = 1.0, mass: float = 1.0
) -> np.ndarray:
    """Written in e^(−iωt), so that the root takes the right phase after each half period."""
    require_positive(omega=omega, mass=mass)
    angle = omega * _euclidean(time)
    once, twice = -np.expm1(-angle), -np.expm1(-2 * angle)
    if abs(twice) < 1e-12 * min(1, abs(angle)):
        raise InputError("after a whole number of half periods the amplitude is a delta function")
    form = (np.square(x_b) + np.square(x_a)) * once**2 + 2 * np.exp(-angle) * np.subtract(x_b, x_a) ** 2
    return np.sqrt(mass * omega / (math.pi * twice)) * np.exp(-angle / 2 - mass * omega * form / (2 * twice))


def periodic_box(
    x_b: ArrayLike,
    x_a: ArrayLike,
    time: complex,
    *,
    length: float = 1.0,
    mass: float = 1.0,
    method: Method = "eigenstates",
    terms: int | None = None,
) -> np.ndarray:
    """A free particle on a ring. `terms` is the largest |n| in the sum, and a real time needs it."""
    terms = _terms(time, length, mass, method, terms)
    shift = np.asarray(x_b, float) % length - np.asarray(x_a, float) % length
    total = np.zeros(np.shape(shift), complex)
    for n in range(-terms, terms + 1):
        if method == "images":
            total += free_particle(shift + n * length, 0, time, mass=mass)
        else:
            momentum = 2 * math.pi * n / length
            total += np.exp(1j * (momentum * shift - momentum**2 / (2 * mass) * time)) / length
    return total[()]


def square_well(
    x_b: ArrayLike,
    x_a: ArrayLike,
    time: complex,
    *,
    length: float = 1.0,
    mass: float = 1.0,
    method: Method = "eigenstates",
    terms: int | None = None,
) -> np.ndarray:
    """A particle between hard walls at 0 and `length`, with `terms` as in `periodic_box`."""
    require_positive(length=length)
    terms = _terms(time, 2 * length, mass, method, terms)
    x_b, x_a = np.asarray(x_b, float), np.asarray(x_a, float)
    total = np.zeros(np.broadcast_shapes(x_b.shape, x_a.shape), complex)
    if method == "images":
        for n in range(-terms, terms + 1):
            total += free_particle(2 * n * length + x_b, x_a, time, mass=mass)
            total -= free_particle(2 * n * length - x_b, x_a, time, mass=mass)
    else:
        for momentum in np.arange(1, terms + 1) * math.pi / length:
            weight = 2 / length * np.exp(-1j * momentum**2 / (2 * mass) * time)
            total += weight * np.sin(momentum * x_b) * np.sin(momentum * x_a)
    return total * ((x_b > 0) & (x_b < length) & (x_a > 0) & (x_a < length))


def time_sliced(
    x_b: ArrayLike, x_a: ArrayLike, time: complex, slices: int, *, omega: float = 0.0, mass: float = 1.0
) -> np.ndarray:
    """The path integral of the midpoint action on `slices` steps; `omega` = 0 is the free particle."""
    require_positive(mass=mass)
    require_count(2, slices=slices)
    step = _euclidean(time) / slices
    kappa = (omega * step / 2) ** 2
    # Sine modes diagonalise the action of the inner points, which leaves one Gaussian integral for each.
    hop = (1 - kappa) * mass / step
    diagonal = (1 + kappa) * mass / step
    angles = np.arange(1, slices) * math.pi / slices
    stiffness = 2 * diagonal - 2 * hop * np.cos(angles)
    response = 2 / slices * np.sin(angles) ** 2 / stiffness
    near, far = response.sum(), response[0::2].sum() - response[1::2].sum()
    action = (diagonal - hop**2 * near) * (np.square(x_b) + np.square(x_a)) / 2
    action = action - hop**2 * far * np.multiply(x_b, x_a)
    measure = (slices * np.log(mass / step) - math.log(2 * math.pi) - np.log(stiffness).sum()) / 2
    return np.exp(measure - action)


def _euclidean(time: complex) -> complex:
    """i t, which is τ for an imaginary time."""
    time = complex(time)
    if time == 0 or time.imag > 0 or not cmath.isfinite(time):
        raise InputError(f"time = {time}: give a real time other than 0, or -1j * τ with τ > 0")
    return 1j * time


def _terms(time: complex, period: float, mass: float, method: Method, terms: int | None) -> int:
    """How far to take a sum whose n-th term falls as e^(−damping n²)."""
    require_positive(length=period, mass=mass)
    require_choice(("images", "eigenstates"), method=method)
    tau = _euclidean(time)
    if terms is not None:
        require_count(1, terms=terms)
        return terms
    images = method == "images"
    damping = (mass * period**2 / (2 * tau) if images else 2 * math.pi**2 * tau / (mass * period**2)).real
    if damping * _MOST_TERMS**2 < _NEGLIGIBLE:
        raise InputError(
            f"at time = {time} the sum over {method} does not converge point by point: give the time a "
            "negative imaginary part, or give `terms` and integrate the result against a smooth wave function"
        )
    return math.ceil(math.sqrt(_NEGLIGIBLE / damping)) + 1
