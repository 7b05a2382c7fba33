"""Figure 13: the free field's autocorrelation at a_s m = 0.1, against μ and against N_μ."""

from analysis.lectures.recipes import ORDERS, Panel, crossing_row, draw_panels, free, make_panels
from analysis.lectures.study import Result, Workspace

PANELS = [
    panel
    for order, reach in zip(ORDERS, (60, 200), strict=True)
    for panel in (
        Panel(
            rf"{order}, $N_\mu = 1$",
            reach,
            {rf"$\mu = {mu}$": free(order, 0.1, 1, mu) for mu in (0.8, 0.9, 0.98, 1.0)},
        ),
        Panel(
            rf"{order}, $\mu = 0.98$",
            reach / 3,
            {rf"$N_\mu = {n}$": free(order, 0.1, n) for n in (1, 2, 3, 5)},
        ),
    )
]


def make(workspace: Workspace) -> None:
    make_panels(workspace, PANELS)


def draw(workspace: Workspace) -> Result:
    plot = draw_panels(workspace, "13-free-light-recipes", "The free field with a_s m = 0.1, on 24³.", PANELS)
    rows = [
        crossing_row(
            workspace,
            f"a_s m = 0.1, N_μ = {n}, μ = {mu}",
            said,
            (free(order, 0.1, n, mu) for order in ORDERS),
        )
        for n, mu, said in (
            (1, 0.9, "worse than 0.98"),
            (2, 0.98, ""),
            (3, 0.98, "optimal"),
            (5, 0.98, "little gain"),
        )
    ]
    return Result(plot, rows)
