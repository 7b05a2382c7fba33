"""From a scan to its critical point."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import pmc
from pmc.action import Action
from pmc.errors import InputError
from pmc.physics.critical.advice import crossing_advice, more_shapes, search_advice
from pmc.physics.critical.crossings import find_crossings
from pmc.physics.critical.curves import BINDER, XI, Curve, Reweighted
from pmc.physics.critical.ensembles import long_enough, read_curves
from pmc.physics.critical.extrapolation import Extrapolation
from pmc.physics.critical.results import QUANTITIES, CriticalPoint
from pmc.physics.critical.selection import select_runs
from pmc.physics.critical.sizes import FEWEST_SIZES, LOWEST_QUALITY, combine, fit_choices
from pmc.stats.reweighting import OverlapError

if TYPE_CHECKING:
    from pmc.store.run import Run
    from pmc.store.scan import Scan

LARGE_CORRECTIONS = 0.3


def critical_point(
    scan: "Scan | Run | str | os.PathLike[str]", lam: float | None = None, discard: int = 0
) -> CriticalPoint:
    """κ_c, U₄, ξ₂/L, ν and η. A scan that falls short raises an InputError that says what to add."""
    if discard < 0:
        raise InputError(f"discard must not be negative, but is {discard}")
    loaded = pmc.load(scan) if isinstance(scan, str | os.PathLike) else scan
    everything = [loaded] if hasattr(loaded, "settings") else list(loaded)
    if not everything:
        raise InputError("the scan has no runs yet")
    runs, left_out = select_runs(everything, lam)
    curves, unread = read_curves(runs, discard)
    unfinished = (
        [] if loaded.finished else ["the scan is not finished: the same `pmc run` command continues it"]
    )
    return from_curves(curves, runs[0].settings.action, [*unfinished, *left_out, *unread])


def from_curves(everything: Sequence[Curve], action: Action, warnings: Sequence[str] = ()) -> CriticalPoint:
    curves, short = long_enough(everything)
    warnings = [*warnings, *short]

    def refusal(message: str) -> InputError:
        return InputError("\n".join([message, *(f"Note: {warning}" for warning in warnings)]))

    crossings = find_crossings(curves, XI)
    if not crossings:
        problem = "the scan misses the transition: ξ₂/L does not cross within the overlap of its runs"
        if len(everything) == 1:
            problem = f"finding the transition takes at least {FEWEST_SIZES} sizes, and there is one"
        elif len(curves) < 2:
            problem = "the runs are too short to show the transition"
        raise refusal(f"{problem}. {search_advice(everything, action.free_kappa_bound)}")

    kappa, used = min((crossing.kappa for crossing in crossings), key=lambda one: one.error), curves
    for _ in range(20):
        used, near, matched = _reaching(used, kappa.value)
        if len(used) < FEWEST_SIZES:
            break
        fits = fit_choices(near, matched, action.dimensions)
        previous, kappa = kappa, combine(fits, "kappa_c")
        # The fit is linear in κ_c − κ, so it is repeated until that is negligible.
        if abs(kappa.value - previous.value) < 0.05 * kappa.error and all(
            c.covers(kappa.value) for c in used
        ):
            break
    else:
        raise refusal(f"the fit does not settle on a κ_c near {kappa}: run longer, or add larger lattices")

    reached = [curve.shape for curve in used]
    missing = [curve.shape for curve in everything if curve.shape not in reached]
    if len(used) < FEWEST_SIZES:
        wanted = missing + more_shapes([curve.shape for curve in everything])
        raise refusal(
            f"the transition is near κ = {kappa}, but the runs of only {len(used)} size(s) reach it, and the "
            f"extrapolation takes at least {FEWEST_SIZES}. {crossing_advice(everything, kappa, wanted)}"
        )
    if missing:
        warnings.append(
            f"L = {', '.join(str(min(shape)) for shape in missing)}: left out, because κ_c is past the overlap "
            f"of the runs. {crossing_advice(everything, kappa, missing)}"
        )
    return CriticalPoint(
        **{name: combine(fits, name) for name in QUANTITIES},
        action=replace(action, kappa=kappa.value),
        warnings=warnings + _doubts(fits[0], used[0].shape, action),
        fits=fits,
        crossings=find_crossings(used, XI) + find_crossings(used, BINDER),
        curves=list(curves),
        at_kappa_c=[curve.at(kappa.value) for curve in used],
        matched=matched,
    )


def _reaching(
    curves: Sequence[Curve], kappa: float
) -> tuple[list[Curve], list[Reweighted], list[Reweighted]]:
    """The curves that reach κ, their values there, and those at the ξ₂/L that the largest has there."""
    used, near, matched = [], [], []
    covering = [curve for curve in curves if curve.covers(kappa)]
    for curve in covering:
        with suppress(OverlapError):
            matched.append(curve.at_xi(covering[-1].at(kappa).values[0, XI], kappa))
            near.append(curve.at(kappa))
            used.append(curve)
    return used, near, matched


def _doubts(fit: Extrapolation, shape: tuple[int, ...], action: Action) -> list[str]:
    doubts = []
    if fit.quality <= LOWEST_QUALITY:
        doubts.append(
            f"no choice of sizes fits well (Q = {fit.quality:.1g}), so even the widened errors may "
            "be too small: check that the runs are thermalized, and add larger lattices"
        )
    if fit.corrections.strength > LARGE_CORRECTIONS:
        doubts.append(
            "these lattices do not show that corrections to scaling are small, so U₄, ξ₂/L, ν and η are only "
            f"rough: run longer, and add lattices of L = {2 * fit.sizes[-1]} and more"
        )
    if action.dimensions == 4:
        doubts.append("in four dimensions the corrections are logarithmic, and the fit only mimics them")
    if len(set(shape)) > 1 or action.anisotropy != 1:
        doubts.append(
            "U₄ and ξ₂/L depend on the proportions and on ζ: published values are for isotropic cubes"
        )
    return doubts
