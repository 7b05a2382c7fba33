"""What the figures of the third section share: estimates against the number of points."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from analysis.lectures.study import Workspace
from pmc.report.plot import draw_estimates
from pmc.stats.estimate import Estimate


def draw_convergence(
    ax: Axes, workspace: Workspace, estimate: Callable[[int, int], Estimate], exact: float, label: str = ""
) -> Estimate:
    """Draw `estimate(points, seed)` from independent samples of growing size, and return the last."""
    most, series = workspace.pick(tiny=3, quick=5, full=6), len(ax.containers)
    counts = np.logspace(2, most, 2 * most - 3).round().astype(int)
    estimates = [estimate(int(count), 100 * series + n) for n, count in enumerate(counts)]
    draw_estimates(ax, counts * 1.15**series, estimates, series, label=label)
    ax.axhline(exact, color="black", linewidth=0.7)
    ax.set(xscale="log", xlabel="$N$", ylabel="estimate")
    return estimates[-1]


def draw_integrand(ax: Axes, function: Callable[[np.ndarray], np.ndarray], end: float, **labels: str) -> None:
    x = np.linspace(0, end, 200)
    ax.plot(x, function(x))
    ax.fill_between(x, function(x), alpha=0.15)
    ax.set(xlim=(0, end), ylim=(0, None), **labels)
