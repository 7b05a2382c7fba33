"""Time the analysis of a 6×6 correlation matrix on 48 slices beside pyerrors.

    python launch/bench_analysis.py [--measurements 20000] [--repeats 3] [--no-scaling]

Both programs get the same samples and give the same results: the error of every element of
the folded matrix, the GEVP, and a correlated cosh fit to each of the six projected correlators.
pyerrors applies the Γ-method to every element. pmc applies it to choose bins, which then give all
the errors; the row "pmc+gamma" applies it to every element as well.

Each turn is a fresh process. Its time leaves out the imports and the making of the samples; its peak
memory includes both. It needs pyerrors, two minutes, and 3 GB for ten times the measurements.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import click
import numpy as np

from pmc.report.tables import print_table
from pmc.stats.estimate import Estimate

SLICES = 48
ENERGIES = np.array([0.25, 0.4, 0.55, 0.7, 0.85, 1.0])
FIT_RANGE = (1, 8)
MEMORY = 0.6  # ρ from one measurement to the next

Work = Callable[[list[np.ndarray]], list[Estimate]]


def make_samples(measurements: int) -> np.ndarray:
    rng = np.random.default_rng(2007)
    size = len(ENERGIES)
    times = np.arange(SLICES)[:, None]
    overlaps = np.eye(size) + 0.2 * rng.normal(size=(size, size))
    decay = np.exp(-ENERGIES * times) + np.exp(-ENERGIES * (SLICES - times))
    exact = np.einsum("in,tn,jn->tij", overlaps, decay, overlaps)
    samples = np.empty((measurements, *exact.shape))
    noise = rng.normal(size=exact.shape)
    for sample in samples:
        noise = MEMORY * noise + np.sqrt(1 - MEMORY**2) * rng.normal(size=exact.shape)
        sample[:] = exact + 0.02 * noise
    return samples


def distinct_elements(samples: np.ndarray) -> Any:
    """The series of each element with t ≤ T/2 and i ≤ j, folded and symmetrized."""
    for t in range(SLICES // 2 + 1):
        folded = np.ascontiguousarray((samples[:, t] + samples[:, -t]).transpose(1, 2, 0))
        for i, j in zip(*np.triu_indices(len(ENERGIES)), strict=True):
            yield t, i, j, (folded[i, j] + folded[j, i]) / 4


def load_pmc(gamma: bool) -> Work:
    from pmc.stats.autocorrelation import gamma_method
    from pmc.stats.correlator import fit_matrix
    from pmc.stats.gevp import symmetrized
    from pmc.stats.resampling import make_bins
    from pmc.stats.samples import fold_times

    def work(held: list[np.ndarray]) -> list[Estimate]:
        levels = fit_matrix(held[0], period=SLICES, fold=True, fit_range=FIT_RANGE)
        if gamma:
            errors = np.array([gamma_method(series).error for *_, series in distinct_elements(held[0])])
        else:
            bins = make_bins(held, levels[0].bin_size)
            bins = bins.like(fold_times(bins.values, np.arange(SLICES), SLICES)[0])
            errors = symmetrized(bins).error
        assert np.all(errors > 0)
        return [level.energy for level in levels if level.energy]

    return work


def load_pyerrors() -> Work:
    import autograd.numpy as anp
    import pyerrors as pe

    def cosh(p: Any, t: Any) -> Any:
        return p[1] * (anp.exp(-p[0] * t) + anp.exp(-p[0] * (SLICES - t)))

    def work(held: list[np.ndarray]) -> list[Estimate]:
        content = np.empty((SLICES // 2 + 1, len(ENERGIES), len(ENERGIES)), dtype=object)
        for t, i, j, series in distinct_elements(held.pop()):  # pyerrors need not keep the samples
            content[t, i, j] = content[t, j, i] = pe.Obs([series], ["chain"])
            content[t, i, j].gamma_method()
        matrix = pe.Corr(list(content))
        energies = []
        for vector in matrix.GEVP(t0=0, ts=1, sort=None):
            projected = matrix.projected(vector)
            projected.gamma_method()
            energy = projected.fit(cosh, list(FIT_RANGE), silent=True, correlated_fit=True)[0]
            energy.gamma_method()
            energies.append(Estimate(energy.value, energy.dvalue))
        return energies

    return work


def take_turn(program: str, measurements: int) -> dict[str, Any]:
    command = [sys.executable, __file__, "--turn", program, "--measurements", str(measurements)]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.run(command, env=one_thread, check=True, stdout=subprocess.PIPE).stdout)


@click.command(help=__doc__)
@click.option("--measurements", type=click.IntRange(100), default=20000)
@click.option("--repeats", type=click.IntRange(1), default=3)
@click.option("--scaling/--no-scaling", default=True, help="Also time pmc on ten times the measurements.")
@click.option("--turn", type=click.Choice(["pmc", "pmc+gamma", "pyerrors"]), hidden=True)
def main(measurements: int, repeats: int, scaling: bool, turn: str | None) -> None:
    if turn:
        work = load_pyerrors() if turn == "pyerrors" else load_pmc(turn == "pmc+gamma")
        held = [make_samples(measurements)]
        start = time.perf_counter()
        energies = [str(energy) for energy in work(held)]
        elapsed = time.perf_counter() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        click.echo(json.dumps({"seconds": elapsed, "megabytes": peak / 1e6, "energies": energies}))
        return
    cases = [("pmc", measurements), ("pyerrors", measurements), ("pmc+gamma", measurements)]
    cases += [("pmc", 10 * measurements)] * scaling
    turns = list(zip(*([take_turn(*case) for case in cases] for _ in range(repeats)), strict=True))
    seconds, memory = (
        [statistics.median(one[key] for one in case) for case in turns] for key in ("seconds", "megabytes")
    )
    rows = [
        (*case, f"{seconds[n]:.2f}", f"{memory[n]:.0f}", " ".join(turns[n][0]["energies"]))
        for n, case in enumerate(cases)
    ]
    print_table(("program", "measurements", "seconds", "peak MB", f"energies (exact: {ENERGIES})"), rows)
    click.echo(
        f"pmc is {seconds[1] / seconds[0]:.1f} times as fast, in {memory[0] / memory[1]:.2f} of the memory"
    )
    if scaling:
        click.echo(f"ten times the measurements take {seconds[3] / seconds[0]:.1f} times as long")


if __name__ == "__main__":
    main()
