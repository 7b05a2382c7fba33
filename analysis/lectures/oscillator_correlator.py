"""Figure 10: the oscillator's correlator beside the exact one."""

from analysis.lectures import oscillator_runs
from analysis.lectures.oscillator_runs import estimate, load
from analysis.lectures.study import Result, Row, Workspace
from pmc.report.plot import draw_estimates, drawing

make = oscillator_runs.make


def draw(workspace: Workspace) -> Result:
    run = load(workspace, "sequential")
    correlator, exact = [estimate(each) for each in run["correlator"]], run["exact_correlator"]
    with drawing("10-oscillator-correlator", "Monte Carlo estimates, and the exact lattice curve.") as plot:
        plot.ax.plot(exact, color="black")
        draw_estimates(plot.ax, range(len(exact)), correlator)
        plot.ax.set(xlabel=r"$\tau/\varepsilon$", ylabel=r"$\langle u(\tau_0+\tau)\,u(\tau_0)\rangle$")
    rows = [Row(f"oscillator: ⟨u({tau}) u(0)⟩", "", correlator[tau], exact[tau]) for tau in (0, 5)]
    return Result(
        plot, [*rows, Row("oscillator: gap ε(E₁ − E₀)", "", estimate(run["gap"]), run["exact_gap"])]
    )
