"""A Gaussian wave packet in real time, free or in a harmonic well, with ħ = 1."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pmc.primer.checks import require_positive


@dataclass(frozen=True)
class WavePacket:
    """At t = 0, |ψ|² has this centre and standard deviation. `omega` = 0 is a free particle."""

    centre: float
    width: float
    momentum: float = 0.0
    omega: float = 0.0
    mass: float = 1.0

    def __post_init__(self) -> None:
        require_positive(width=self.width, mass=self.mass)

    def centre_at(self, time: float) -> float:
        """The position of the classical particle."""
        return self._orbit(self.centre, self.momentum, time)[0].real

    def width_at(self, time: float) -> float:
        return self.width * abs(self._stretch(time)[0])

    def wave_function(self, x: ArrayLike, time: float) -> np.ndarray:
        centre, momentum = self._orbit(self.centre, self.momentum, time)
        stretch, rate = self._stretch(time)
        offset = np.asarray(x) - centre
        phase = rate / stretch * offset**2 / 2 + momentum * offset
        phase = phase + (momentum * centre - self.momentum * self.centre) / 2
        # The stretch winds round zero once a period, and its root must follow it.
        turn = 1j * abs(self.omega) * time
        root = np.sqrt(stretch * np.exp(-turn)) * np.exp(turn / 2)
        return np.exp(1j * phase) / (root * (2 * math.pi * self.width**2) ** 0.25)

    def _stretch(self, time: float) -> tuple[complex, complex]:
        """The width follows a classical orbit too, with a complex momentum."""
        return self._orbit(1, 0.5j / self.width**2, time)

    def _orbit(self, position: complex, momentum: complex, time: float) -> tuple[complex, complex]:
        cosine = math.cos(self.omega * time)
        sine = math.sin(self.omega * time) / self.omega if self.omega else time
        return (
            position * cosine + momentum * sine / self.mass,
            momentum * cosine - position * sine * self.mass * self.omega**2,
        )
