"""The action of a path u₀ … u_N with u₀ = u_N = 0:  S = Σ_j [ u_j² − g u_j u_(j+1) + c u_j⁴ ].

The potential is ħω (±q²/2 + λ q⁴) in q = x √(mω/ħ), with the minus sign for the double well. The square
is taken at the midpoint of each step, as in the lectures, and the fourth power on the slices.
"""

import math
from dataclasses import dataclass

from pmc.errors import InputError
from pmc.primer.checks import require_count


@dataclass(frozen=True)
class Oscillator:
    omega_epsilon: float = 0.25
    slices: int = 1000  # N
    quartic: float = 0.0  # λ
    double_well: bool = False

    def __post_init__(self) -> None:
        require_count(8, slices=self.slices)
        if not 1e-6 <= self.omega_epsilon < 2:
            raise InputError(f"omega-epsilon must be at least 1e-6 and below 2, not {self.omega_epsilon}")
        if not 0 <= self.quartic < math.inf:
            raise InputError(f"quartic must be finite and not negative, not {self.quartic}")
        if self.double_well and not self.quartic:
            raise InputError("a double well needs a positive quartic coupling, or it has no minimum")

    @property
    def hopping(self) -> float:
        """g."""
        return (1 - self._kappa) / (1 + self._kappa)

    @property
    def self_coupling(self) -> float:
        """c."""
        return self.quartic * self.omega_epsilon**3 / (1 + self._kappa) ** 2

    @property
    def length_unit(self) -> float:
        """The u at which q = 1."""
        return math.sqrt((1 + self._kappa) / self.omega_epsilon)

    @property
    def _kappa(self) -> float:
        return (-1 if self.double_well else 1) * self.omega_epsilon**2 / 4
