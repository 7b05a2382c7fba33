"""Figure 14: the free field's autocorrelation at a_s m = 0.25 and 0.5, against N_μ."""

from analysis.lectures.recipes import ORDERS, Panel, crossing_row, draw_panels, free, make_panels
from analysis.lectures.study import Result, Workspace

PANELS = [
    Panel(f"{order}, $a_sm = {mass}$", reach, {rf"$N_\mu = {n}$": free(order, mass, n) for n in range(4)})
    for order in ORDERS
    for mass, reach in ((0.25, 30), (0.5, 15))
]


def make(workspace: Workspace) -> None:
    make_panels(workspace, PANELS)


def draw(workspace: Workspace) -> Result:
    caption = "The free field with μ = 0.98, on 24³ (4²×24 for N_μ = 0)."
    plot = draw_panels(workspace, "14-free-heavy-recipes", caption, PANELS)
    rows = [
        crossing_row(
            workspace,
            f"a_s m = {mass}, N_μ = {n}, μ = 0.98",
            said,
            (free(order, mass, n) for order in ORDERS),
        )
        for mass in (0.25, 0.5)
        for n, said in ((1, "optimal"), (3, "no gain"))
    ]
    return Result(plot, rows)
