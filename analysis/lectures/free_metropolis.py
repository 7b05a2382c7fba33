"""Figure 11: the free field's autocorrelation with Metropolis sweeps alone."""

from dataclasses import replace

from analysis.lectures.recipes import MASSES, ORDERS, Panel, crossing_row, draw_panels, free, make_panels
from analysis.lectures.study import Result, Workspace

PANELS = [
    Panel(order, 2500, {f"$a_sm = {mass}$": free(order, mass, 0) for mass in MASSES})
    for order in ORDERS
    for _scale in ("linear", "log")
]
# The lectures do not give their Δ₀.
NARROWER = {step: free("sequential", 0.1, 0, step=step) for step in (1.5, 1.2)}
# A check that the small cross-section changes nothing.
_THIN = free("checkerboard", 0.25, 0)
WIDE = replace(_THIN, name=f"{_THIN.name}-wide", changes={**_THIN.changes, "lattice.shape": [24, 24, 24]})


def make(workspace: Workspace) -> None:
    make_panels(workspace, PANELS)
    for recipe in (*NARROWER.values(), WIDE):
        recipe.make(workspace)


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
    for step, recipe in NARROWER.items():
        rows.append(crossing_row(workspace, f"a_s m = 0.1, N_μ = 0, Δ₀ = {step}", "nearly 2200", [recipe]))
    rows.append(crossing_row(workspace, "a_s m = 0.25, N_μ = 0, checkerboard on 24³", "", [WIDE]))
    return Result(plot, rows)
