"""Figure 5: ∫₀¹ x(1 − x) dx with uniform points."""

from functools import partial

from analysis.lectures.convergence import draw_convergence, draw_integrand
from analysis.lectures.study import Result, Row, Workspace
from pmc.primer.examples import parabola
from pmc.primer.integration import integrate
from pmc.primer.samplers import Uniform
from pmc.report.plot import drawing


def draw(workspace: Workspace) -> Result:
    with drawing("05-simple-integration", "The integrand, and estimates from N uniform points.", 2) as plot:
        draw_integrand(plot.axes[0], parabola, 1, xlabel="$x$", ylabel="$x(1-x)$")
        best = draw_convergence(plot.axes[1], workspace, partial(integrate, parabola, Uniform(0, 1)), 1 / 6)
    return Result(plot, [Row("∫₀¹ x(1−x) dx", "1/6", best, 1 / 6)])
