"""A number with its error."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float

    def to_json(self) -> dict[str, float]:
        return {"value": self.value, "error": self.error}

    def __str__(self) -> str:
        """The form 0.2635(12), with two digits of the error."""
        if not (math.isfinite(self.value) and math.isfinite(self.error) and self.error > 0):
            return f"{self.value:.8g}" + ("" if self.error == 0 else " ± ?")
        size = max(abs(self.value), self.error)
        power = 0 if 1e-4 <= size < 1e6 else math.floor(math.log10(size))
        value, error = self.value / 10.0**power, self.error / 10.0**power
        decimals = max(0, 1 - math.floor(math.log10(float(f"{error:.1e}"))))
        digits = f"{error:.{decimals}f}" if decimals == 1 else f"{error * 10**decimals:.0f}"
        return f"{value:.{decimals}f}({digits})" + (f"e{power}" if power else "")
