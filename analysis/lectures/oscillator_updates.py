"""Figure 8: the oscillator's acceptance against Δ, and its autocorrelation in either order."""

import numpy as np

from analysis.lectures import oscillator_runs
from analysis.lectures.decorrelation import Decorrelation
from analysis.lectures.oscillator_runs import ORDERS, STEPS, estimate, load
from analysis.lectures.study import Result, Row, Workspace
from pmc.primer.transfer_matrix import exact_acceptance
from pmc.report.plot import draw_estimates, drawing

make = oscillator_runs.make


def draw(workspace: Workspace) -> Result:
    runs = {order: load(workspace, order) for order in ORDERS}
    sequential = runs["sequential"]
    step, interval = (sequential["settings"]["chain"][key] for key in ("step", "interval"))
    rows = [
        Row(
            f"oscillator: acceptance at Δ = {step}",
            "0.5 to 0.6",
            f"{sequential['acceptance']:.4f}",
            exact_acceptance(step),
        )
    ]
    caption = "The acceptance with its exact curve, and the autocorrelation of ⟨u(τ₀+5) u(τ₀)⟩."
    with drawing("08-oscillator-updates", caption, 2) as plot:
        left, right = plot.axes
        left.plot(STEPS, [exact_acceptance(each) for each in STEPS], color="black")
        draw_estimates(left, STEPS, map(estimate, sequential["acceptances"]))
        left.set(xlabel=r"$\Delta$", ylabel="acceptance", ylim=(0, 1))
        for n, (order, run) in enumerate(runs.items()):
            curve = Decorrelation.of(np.array(run["history"]), interval)
            curve.draw(right, n, order, 200, "--" if n else "-")
            rows.append(Row(f"sweeps to ρ = 0.1, {order}", "about 100", curve.crossing))
    return Result(plot, rows, [f"{order}: {text}" for order, run in runs.items() for text in run["warnings"]])
