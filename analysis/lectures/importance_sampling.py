"""Figure 6: ∫₀³ e^(−s)/(1 + s/9) ds, with and without importance sampling."""

from functools import partial

from scipy.integrate import quad

from analysis.lectures.convergence import draw_convergence, draw_integrand
from analysis.lectures.study import Result, Row, Workspace
from pmc.primer.examples import damped_exponential, truncated_exponential
from pmc.primer.integration import integrate
from pmc.primer.samplers import Sampler, Uniform
from pmc.report.plot import drawing


def draw(workspace: Workspace) -> Result:
    exact, rows = quad(damped_exponential, 0, 3)[0], []
    samplers: dict[str, Sampler] = {"uniform": Uniform(0, 3), "importance sampling": truncated_exponential(3)}
    with drawing("06-importance-sampling", "The integrand, and estimates from N points.", 2) as plot:
        left, right = plot.axes
        draw_integrand(left, damped_exponential, 3, xlabel="$s$", ylabel="$e^{-s}/(1+s/9)$")
        for label, sampler in samplers.items():
            best = draw_convergence(
                right, workspace, partial(integrate, damped_exponential, sampler), exact, label
            )
            rows.append(Row(f"∫₀³ e⁻ˢ/(1+s/9) ds, {label}", "0.873109", best, exact))
        right.legend()
    return Result(plot, rows)
