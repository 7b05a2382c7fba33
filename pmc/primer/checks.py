"""Checks of arguments, each of which names the one at fault."""

import math
from collections.abc import Callable, Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from pmc.errors import InputError

Function = Callable[[np.ndarray], ArrayLike]


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not (value > 0 and math.isfinite(value)):
            raise InputError(f"{name} must be positive and finite, not {value}")


def require_count(least: int, /, **values: int) -> None:
    for name, value in values.items():
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_choice(choices: Sequence[str], /, **values: str) -> None:
    for name, value in values.items():
        if value not in choices:
            raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")


def evaluate(function: Function, points: np.ndarray, name: str) -> np.ndarray:
    """A user's function at every point, as one finite real number for each."""
    values = np.asarray(function(points))
    if values.shape != points.shape[:1]:
        raise InputError(
            f"{name} gets all points at once, as an array of shape {points.shape}, and must return one "
            f"number for each, not shape {values.shape}; coordinate k is x[:, k]"
        )
    if np.iscomplexobj(values):
        raise InputError(f"{name} is complex: take its real and imaginary parts one at a time")
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"{name} is {values[finite.argmin()]} at {points[finite.argmin()]}")
    return values.astype(float)
