"""From stored runs to what is reweighted."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pmc.errors import InputError
from pmc.physics.critical.curves import Curve
from pmc.stats.autocorrelation import FEWEST_INDEPENDENT, gamma_method
from pmc.stats.reweighting import MIN_BLOCKS, Array, Ensemble

if TYPE_CHECKING:
    from pmc.store.run import Run


def read_curves(runs: Sequence["Run"], discard: int) -> tuple[list[Curve], list[str]]:
    """One curve for each lattice, from small to large, and warnings."""
    ensembles: dict[tuple[int, ...], list[Ensemble]] = defaultdict(list)
    warnings, empty = [], []
    for run in runs:
        place = f"L = {min(run.settings.shape)}, κ = {run.settings.action.kappa:.7g}"
        warnings += [f"{place}: {warning}" for warning in run.warnings]
        if (run.measurements - discard) * run.replicas < MIN_BLOCKS:
            empty.append(place)
        elif (ensemble := _ensemble(run, discard)).hopping.std() > 0:
            ensembles[run.settings.shape].append(ensemble)
        else:
            warnings.append(f"{place}: left out, because the field never changed")
    if not ensembles:
        after = f" after the {discard} discarded" if discard else ""
        raise InputError(f"no run has {MIN_BLOCKS} measurements of a changing field{after}: run longer")
    if empty:
        warnings.append(f"left out, with fewer than {MIN_BLOCKS} measurements: {'; '.join(empty)}")
    return [Curve(shape, ensembles[shape]) for shape in sorted(ensembles)], warnings


def long_enough(curves: Sequence[Curve]) -> tuple[list[Curve], list[str]]:
    """The curves without the runs whose errors cannot be trusted, and a warning that names those."""
    kept, short, factor = [], [], 0.0
    for curve in curves:
        long = [one for one in curve.ensembles if one.independent >= FEWEST_INDEPENDENT]
        kept += [Curve(curve.shape, long)] if long else []
        for one in curve.ensembles:
            if one not in long:
                short.append(f"L = {curve.size}, κ = {one.kappa:.7g}")
                factor = max(factor, 4 * FEWEST_INDEPENDENT / one.independent)
    warning = (
        f"left out, with fewer than {FEWEST_INDEPENDENT} independent measurements ({'; '.join(short)})"
        f": make chain.measurements {math.ceil(factor)} times larger, and use update.cluster = 1"
    )
    return kept, [warning] if short else []


def _ensemble(run: "Run", discard: int) -> Ensemble:
    volume = math.prod(run.settings.shape)
    hopping = 2 * volume * run.series("hopping")[:, discard:]
    square = volume * run.series("magnetization")[:, discard:] ** 2
    mode = _lowest_mode(run)[:, discard:]
    slowest = max(gamma_method(series).tau_int for series in (hopping, square, mode))
    observables = np.array([square, square**2, mode]).reshape(3, -1)
    return Ensemble(run.settings.action.kappa, hopping.ravel(), observables, slowest)


def _lowest_mode(run: "Run") -> Array:
    """|φ̃(p)|²/V at the lowest momentum in time, averaged with the directions that are equivalent to time."""
    shape = run.settings.shape
    angles = 2 * np.pi * np.arange(shape[-1]) / shape[-1]
    at_rest = run.slice_sums(run.momenta[0]).real
    modes = [(at_rest @ np.cos(angles)) ** 2 + (at_rest @ np.sin(angles)) ** 2]
    for axis, extent in enumerate(shape[:-1]):
        if extent == shape[-1] and run.settings.action.anisotropy == 1:
            momentum = tuple(int(other == axis) for other in range(len(shape) - 1))
            modes.append(np.abs(run.slice_sums(momentum).sum(axis=-1)) ** 2)
    return np.mean(modes, axis=0) / math.prod(shape)
