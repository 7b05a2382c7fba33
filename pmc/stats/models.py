"""Sums of exponentials, the forms that a correlator takes."""

from dataclasses import dataclass

import numpy as np

from pmc.errors import InputError

# name: (states, the sign of the image that runs backwards from the period)
MODELS = {"exp": (1, 0), "exp2": (2, 0), "cosh": (1, 1), "cosh2": (2, 1), "sinh": (1, -1)}


@dataclass(frozen=True)
class Model:
    """Σ_n A_n (e^(−E_n t) ± e^(−E_n (period − t))) + constant, with parameters E…, A…, constant."""

    name: str
    period: float | None = None
    constant: bool = False

    def __post_init__(self) -> None:
        if self.name not in MODELS:
            raise InputError(f"unknown model {self.name!r}; choose one of {', '.join(MODELS)}")
        if self.image and (self.period is None or not 0 < self.period < np.inf):
            raise InputError(f"the model {self.name} needs a positive period: the lattice's time extent")

    @property
    def states(self) -> int:
        return MODELS[self.name][0]

    @property
    def image(self) -> int:
        return MODELS[self.name][1]

    @property
    def parameters(self) -> int:
        return 2 * self.states + self.constant

    def decays(self, energies: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each state's time dependence (..., times, states), and its derivative by the energy."""
        energies, times = energies[..., None, :], np.asarray(times, dtype=float)[:, None]
        forward = np.exp(-energies * times)
        if not self.image:
            return forward, -times * forward
        remaining = (self.period or 0) - times
        backward = self.image * np.exp(-energies * remaining)
        return forward + backward, -times * forward - remaining * backward

    def basis(self, energies: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The functions that the amplitudes and the constant multiply: (..., times, states + constant)."""
        decay, _ = self.decays(energies, times)
        return np.concatenate([decay, np.ones_like(decay[..., :1])], axis=-1) if self.constant else decay

    def __call__(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        basis = self.basis(parameters[..., : self.states], times)
        return (basis @ parameters[..., self.states :, None])[..., 0]

    def jacobian(self, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        energies = parameters[..., : self.states]
        amplitudes = parameters[..., None, self.states : 2 * self.states]
        by_energy = amplitudes * self.decays(energies, times)[1]
        return np.concatenate([by_energy, self.basis(energies, times)], axis=-1)
