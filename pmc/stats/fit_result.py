"""What a correlator's analysis gives."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pmc.stats.effective_mass import Curve
from pmc.stats.estimate import Estimate
from pmc.stats.fit import Fit
from pmc.stats.models import Model


@dataclass(frozen=True)
class CorrelatorFit:
    energy: Estimate | None  # the lowest, with the choice of range in its error
    reason: str | None  # why there is no energy
    model: Model
    correlator: Curve
    effective_mass: Curve  # of the model's own form
    log_effective_mass: Curve
    bins: int
    bin_size: int
    fits: tuple[Fit, ...] = ()  # the ranges that were averaged
    weights: tuple[float, ...] = ()  # theirs, with a sum of one
    warnings: tuple[str, ...] = ()
    bootstrap: np.ndarray | None = field(default=None, repr=False)  # energies of resampled data

    @property
    def best(self) -> Fit | None:
        """The fit with the largest weight."""
        return self.fits[int(np.argmax(self.weights))] if self.fits else None

    def to_json(self) -> dict[str, Any]:
        best = self.best
        summary: dict[str, Any] = dict.fromkeys(("chi2", "dof", "q", "range", "correlated", "parameters"))
        if best:
            states = range(self.model.states)
            names = [f"{kind}{n}" for kind in ("energy", "amplitude") for n in states] + ["constant"]
            estimates = (
                Estimate(float(v), float(e)) for v, e in zip(best.parameters, best.errors, strict=True)
            )
            parameters = {name: one.to_json() for name, one in zip(names, estimates, strict=False)}
            summary = best.to_json() | {"q": best.q, "correlated": best.weights.correlated}
            summary["parameters"] = parameters
        return summary | {
            "energy": self.energy and self.energy.to_json(),
            "reason": self.reason,
            "model": self.model.name,
            "bins": self.bins,
            "bin_size": self.bin_size,
            "warnings": list(self.warnings),
        }
