"""Figure 11: the free field's autocorrelation with Metropolis sweeps alone."""

from analysis.lectures.recipes import MASSES, ORDERS, Panel, crossing_row, draw_panels, free, make_panels
from analysis.lectures.study import Result, Workspace

# The lectures do not give their Δ₀. This one is their choice for the oscillator.
NARROW = free("sequential", 0.1, 0, step=1.5)
PANELS = [
    Panel(order, 2500, {f"$a_sm = {mass}$": free(order, mass, 0) for mass in MASSES} | narrow)
    for order, narrow in zip(ORDERS, ({r"$a_sm = 0.1$, $\Delta_0 = 1.5$": NARROW}, {}), strict=True)
    for _scale in ("linear", "log")
]


def make(workspace: Workspace) -> None:
    make_panels(workspace, PANELS)


def draw(workspace: Workspace) -> Result:
    caption = "Metropolis sweeps alone, with Δ₀ = 2.08, on 4²×24."
    plot = draw_panels(workspace, "11-free-metropolis", caption, PANELS)
    for ax in plot.axes[1::2]:
        ax.set(yscale="log", ylim=(0.04, 1))
        ax.legend().remove()
    rows = [
        crossing_row(workspace, f"a_s m = {mass}, N_μ = 0", said, (free(order, mass, 0) for order in ORDERS))
        for mass, said in zip(MASSES, ("nearly 2200", "", ""), strict=True)
    ]
    rows.insert(1, crossing_row(workspace, "a_s m = 0.1, N_μ = 0, Δ₀ = 1.5", "nearly 2200", [NARROW]))
    return Result(plot, rows)
