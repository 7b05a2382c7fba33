"""Figure 7: the one-dimensional Metropolis example. The table also gets the three-state chain."""

import numpy as np
from scipy.integrate import quad

from analysis.lectures.convergence import draw_convergence
from analysis.lectures.study import Result, Row, Workspace
from pmc.primer.examples import (
    THREE_STATES,
    metropolis_example,
    metropolis_log_density,
    metropolis_observable,
)
from pmc.primer.markov import MarkovChain
from pmc.report.plot import drawing
from pmc.stats.autocorrelation import gamma_method
from pmc.stats.estimate import Estimate


def draw(workspace: Workspace) -> Result:
    def h(x: float) -> float:
        return np.exp(metropolis_log_density(x))

    walks = []

    def estimate(steps: int, seed: int) -> Estimate:
        walks.append(metropolis_example(steps, seed=seed))
        return walks[-1].estimate(metropolis_observable)

    exact = quad(lambda x: metropolis_observable(x) * h(x), -9, 9)[0] / quad(h, -9, 9)[0]
    with drawing(
        "07-metropolis-ratio", "Estimates of ∫gh / ∫h from N Metropolis steps with Δ = 1.5."
    ) as plot:
        best = draw_convergence(plot.ax, workspace, estimate, exact)
    # For an even density with one peak, a step δ is accepted with probability 2P(x > |δ|/2).
    acceptance = quad(lambda step: quad(h, step / 2, 9)[0], 0, 1.5)[0] / (1.5 * quad(h, 0, 9)[0])
    chain = MarkovChain(THREE_STATES)
    return Result(
        plot,
        [
            Row("∫gh / ∫h by Metropolis", "0.3987452", best, exact),
            Row(
                "its acceptance at Δ = 1.5",
                "near 50 %",
                gamma_method(np.diff(walks[-1].points) != 0),
                acceptance,
            ),
            Row("three-state chain: stationary w₂", "3/7", chain.stationary[0, 1], 3 / 7),
            Row("three-state chain: third eigenvalue", "5/12", chain.eigenvalues[2].real, 5 / 12),
        ],
    )
