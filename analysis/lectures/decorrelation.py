"""An autocorrelation function, and the lectures' measure of it: the sweeps until it first falls to 0.1."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from pmc.report.style import COLORS, GREY
from pmc.stats.autocorrelation import autocorrelation
from pmc.stats.estimate import Estimate
from pmc.stats.resampling import jackknife_error

LEVEL = 0.1
_BLOCKS = 16


@dataclass(frozen=True)
class Decorrelation:
    sweeps: np.ndarray
    rho: np.ndarray
    error: np.ndarray
    crossing: Estimate | None  # interpolated between lags; None if the chain is too short to show it

    @property
    def rough(self) -> bool:
        """Whether the blocks, each three times the lags kept, are under 20 crossings long."""
        return self.crossing is None or 20 * self.crossing.value > 3 * self.sweeps[-1]

    @classmethod
    def of(cls, series: np.ndarray, interval: int) -> "Decorrelation":
        """Errors come from a jackknife over long blocks."""
        blocks = np.array_split(series, _BLOCKS)
        lags = len(blocks[-1]) // 3
        rho = autocorrelation(blocks, lags)
        samples = np.array([autocorrelation(blocks[:k] + blocks[k + 1 :], lags) for k in range(_BLOCKS)])
        crossings = interval * np.array([_crossing(each) for each in (rho, *samples)])
        found = Estimate(crossings[0], float(jackknife_error(crossings[1:])))
        sweeps = interval * np.arange(lags + 1)
        return cls(sweeps, rho, jackknife_error(samples), found if np.isfinite(crossings).all() else None)

    def draw(self, ax: Axes, series: int, label: str, reach: float, linestyle: str = "-") -> None:
        shown = slice(0, np.searchsorted(self.sweeps, reach) + 1)
        sweeps, rho, error = self.sweeps[shown], self.rho[shown], self.error[shown]
        color = COLORS[series % len(COLORS)]
        ax.plot(sweeps, rho, color=color, label=label, linestyle=linestyle)
        ax.fill_between(sweeps, rho - error, rho + error, color=color, alpha=0.2, linewidth=0)
        ax.axhline(LEVEL, color=GREY, linewidth=0.5, linestyle=":")
        ax.set(xlim=(0, reach), xlabel=r"$\tau$ (sweeps)", ylabel=r"$\rho(\tau)$")
        ax.legend()


def _crossing(rho: np.ndarray) -> float:
    lag = int(np.argmax(rho < LEVEL))
    return lag - (LEVEL - rho[lag]) / (rho[lag - 1] - rho[lag]) if lag else np.nan
