"""Figure 12: the free field's autocorrelation with one microcanonical sweep, for μ = 1 and 0.98."""

from analysis.lectures.recipes import MASSES, ORDERS, Panel, crossing_row, draw_panels, free, make_panels
from analysis.lectures.study import Result, Workspace

PANELS = [
    Panel(rf"{order}, $\mu = {mu}$", reach, {f"$a_sm = {mass}$": free(order, mass, 1, mu) for mass in MASSES})
    for order, reach in zip(ORDERS, (60, 150), strict=True)
    for mu in (1.0, 0.98)
]


def make(workspace: Workspace) -> None:
    make_panels(workspace, PANELS)


def draw(workspace: Workspace) -> Result:
    plot = draw_panels(workspace, "12-free-microcanonical", "One microcanonical sweep, on 24³.", PANELS)
    rows = [
        crossing_row(
            workspace, f"a_s m = 0.1, N_μ = 1, μ = {mu}", said, (free(order, 0.1, 1, mu) for order in ORDERS)
        )
        for mu, said in ((1.0, "oscillates"), (0.98, "no oscillation"))
    ]
    return Result(plot, rows)
