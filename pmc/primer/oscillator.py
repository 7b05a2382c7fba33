"""A Monte Carlo study of the oscillator's path integral, beside its exact lattice values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pmc.errors import InputError
from pmc.primer.checks import require_count, require_positive
from pmc.primer.path_action import Oscillator
from pmc.primer.path_chain import Order, PathChain, Start
from pmc.primer.transfer_matrix import exact_correlator, exact_gap
from pmc.stats.autocorrelation import ChainEstimate, gamma_method, gamma_method_derived

_MONITORED = 5  # the lectures follow ⟨u(τ₀+5) u(τ₀)⟩
_LONGEST = 200
_MOST_NUMBERS = 200_000_000


@dataclass(frozen=True)
class OscillatorResult:
    acceptance: float
    correlator: list[ChainEstimate]  # ⟨u(τ₀+τ) u(τ₀)⟩ from τ = 0
    gap: ChainEstimate | None  # ε (E₁ − E₀), from the fall of the correlator between `gap_times`
    gap_times: tuple[int, int]
    exact_correlator: np.ndarray
    exact_gap: float
    monitored: int  # the τ of `history`
    history: np.ndarray  # one value of the correlator for each measurement
    paths: np.ndarray  # (paths, slices + 1), evenly spread over the chain
    warnings: list[str]


def simulate(
    system: Oscillator,
    *,
    step: float = 1.5,
    order: Order = "sequential",
    start: Start = "hot",
    thermalization: int = 2000,
    measurements: int = 10000,
    interval: int = 10,
    paths: int = 0,
    seed: int | None = None,
) -> OscillatorResult:
    """`thermalization` and `interval` count sweeps. The outer tenths of the path are not measured."""
    require_positive(step=step)
    require_count(0, thermalization=thermalization, paths=paths)
    require_count(1, interval=interval)
    require_count(2, measurements=measurements)
    if paths > measurements:
        raise InputError(f"paths is {paths}, but at most one is kept for each of {measurements} measurements")
    # The exact gap only sets the scale of the separations, so that noise has no say in them.
    gap = exact_gap(system)
    length = 1 / max(gap, 1 / system.slices)
    longest = min(max(20, math.ceil(4 * length)), system.slices // 4, _LONGEST)
    early = min(int(length / 2), longest // 2)
    times = early, min(early + math.ceil(length / 2), longest)
    margin = max(1, system.slices // 10)
    origins = range(margin, system.slices - margin - longest + 1)
    if measurements * (longest + 1) + (paths + 10) * system.slices > _MOST_NUMBERS:
        raise InputError("too much to keep in memory: take fewer slices, paths or measurements")
    exact = exact_correlator(system, origins, longest)

    chain = PathChain(system, order, start, seed)
    if thermalization:
        chain.sweep(step, thermalization)
    products, acceptances = np.empty((longest + 1, measurements)), np.empty(measurements)
    kept: list[np.ndarray] = []
    for n in range(measurements):
        acceptances[n] = chain.sweep(step, interval)
        middle = chain.path[origins.start : origins.stop + longest]
        products[:, n] = np.correlate(middle, middle[: len(origins)]) / len(origins)
        if (n + 1) * paths // measurements > len(kept):
            kept.append(chain.path.copy())

    correlator = [gamma_method(series) for series in products]
    measured = None
    if all(correlator[tau].value > 3 * correlator[tau].error > 0 for tau in times):
        measured = gamma_method_derived(lambda a, b: _decay(a, b, times), *products[list(times)])
    bias = _decay(exact[times[0]], exact[times[1]], times) - gap
    monitored = min(_MONITORED, longest)
    return OscillatorResult(
        acceptance=float(acceptances.mean()),
        correlator=correlator,
        gap=measured,
        gap_times=times,
        exact_correlator=exact,
        exact_gap=gap,
        monitored=monitored,
        history=products[monitored],
        paths=np.reshape(kept, (paths, system.slices + 1)),
        warnings=list(_doubts(correlator, exact, measured, bias, thermalization / interval)),
    )


def acceptance_against_step(
    system: Oscillator, steps: Sequence[float], *, sweeps: int = 200, seed: int | None = None
) -> list[ChainEstimate]:
    """The acceptance at each Δ in `steps`, measured over `sweeps` sweeps after as many more."""
    require_count(2, sweeps=sweeps)
    chain = PathChain(system, start="cold", seed=seed)
    chain.sweep(1.5, sweeps)
    return [gamma_method([chain.sweep(step) for _ in range(sweeps)]) for step in steps]


def _decay(early: float, late: float, times: tuple[int, int]) -> float:
    return math.log(early / late) / (times[1] - times[0])


def _doubts(
    correlator: list[ChainEstimate],
    exact: np.ndarray,
    gap: ChainEstimate | None,
    bias: float,
    discarded: float,
) -> Iterator[str]:
    slowest = max([*correlator, gap or correlator[0]], key=lambda each: (not each.reliable, each.tau_int))
    yield from slowest.warnings
    if discarded < 10 * (slowest.tau_int - 0.5) or not discarded:
        yield "the thermalization is shorter than ten autocorrelation times: raise it"
    if any(abs(each.value - value) > 5 * each.error for each, value in zip(correlator, exact, strict=True)):
        yield (
            "the correlator is over five errors from its exact value, so the chain has not reached "
            "equilibrium or moves too slowly: raise the thermalization and the interval"
        )
    if gap is None:
        yield "no gap: the correlator is lost in its noise; take more measurements"
    elif abs(bias) > gap.error / 2:
        yield (
            f"the fixed ends and higher levels shift the measured gap by {bias:+.2g}, which its error leaves "
            "out; more slices help against the ends"
        )
