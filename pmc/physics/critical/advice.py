"""Which points to add to a scan that does not yet give κ_c. No result depends on the rough figures here."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pmc.physics.critical.curves import BINDER, CHI, Curve
from pmc.stats.estimate import Estimate

WANTED_SIZES = 4
# By dimension: U₄ near the transition, and the powers of |κ − κ_c| in χ below it and above it.
_ROUGH = {2: (1.2, 1.6, 0.25), 3: (1.6, 1.25, 0.65), 4: (2.0, 1.1, 0.9)}


def search_advice(curves: Sequence[Curve], free_bound: float) -> str:
    """Where the transition seems to lie when no curves cross, and the points that would find it."""
    largest = curves[-1]
    threshold, power_below, power_above = _ROUGH[len(largest.shape)]
    points = largest.single_runs()
    below = [point.kappa for point in points if point.values[0, BINDER] > threshold]
    above = [point.kappa for point in points if point.kappa > max(below, default=-1)]
    if below and above:
        low, high = below[-1], above[0]
        where = f"between κ = {low:.7g} and {high:.7g}"
    elif below:
        # κ_c lies within about 40 % of the free field's bound, whatever λ is.
        edge = below[-1]
        distance = min(power_below * _distance(curves, edge), max(1.1 * free_bound - edge, 0.25 * edge))
        low, high = edge + 0.3 * distance, edge + 1.7 * distance
        where = f"above κ = {edge:.7g}"
    else:
        edge = above[0]
        distance = min(power_above * _distance(curves, edge), max(edge - 0.9 * free_bound, 0.25 * edge))
        low, high = edge - 1.7 * distance, edge - 0.3 * distance
        where = f"below κ = {edge:.7g}"
    centre = (low + high) / 2
    shapes = [curve.shape for curve in curves]
    shapes += more_shapes(shapes)
    step = max((high - low) / 6, _step(curves, centre, shapes))
    kappas = [
        kappa
        for kappa in _grid(centre, step, 2)
        if len(shapes) > len(curves) or not all(_has_run(curve, kappa, step / 4) for curve in curves)
    ]
    if not kappas:
        return (
            f"It seems to lie {where}, where the runs are too noisy: make chain.measurements 4 times larger"
        )
    return f"It seems to lie {where}. {_options(kappas, shapes)}"


def crossing_advice(curves: Sequence[Curve], kappa: Estimate, shapes: Sequence[tuple[int, ...]]) -> str:
    """The points that take these lattices to a κ that is already known roughly."""
    step = _step(curves, kappa.value, shapes)
    return _options(_grid(kappa.value, step, min(3, math.ceil(kappa.error / step))), shapes)


def more_shapes(shapes: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Lattices of the same proportions that bring the sizes to WANTED_SIZES. Small ones are cheap."""
    unit = [2 * extent // math.gcd(*shapes[0]) for extent in shapes[0]]
    ladder = [tuple(factor * extent for extent in unit) for factor in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)]
    new = [shape for shape in ladder if min(shape) >= 6 and shape not in shapes]
    smaller = [shape for shape in reversed(new) if shape < max(shapes)]
    return (smaller + [shape for shape in new if shape > max(shapes)])[: max(0, WANTED_SIZES - len(shapes))]


def _distance(curves: Sequence[Curve], kappa: float) -> float:
    """χ / (dχ/dκ) on the largest lattice that resolves it."""
    for curve in reversed(curves):
        if runs := [one for one in curve.ensembles if one.kappa == kappa]:
            point = Curve(curve.shape, runs[:1]).at(kappa)
            if point.slope(CHI).value > 3 * point.slope(CHI).error:
                return point.value(CHI).value / point.slope(CHI).value
    return math.inf


def _step(curves: Sequence[Curve], kappa: float, shapes: Iterable[tuple[int, ...]]) -> float:
    """A spacing at which runs on the largest of the shapes overlap well."""
    nearest = min(curves[-1].ensembles, key=lambda one: abs(one.kappa - kappa))
    return math.sqrt(math.prod(curves[-1].shape) / max(map(math.prod, shapes))) / float(nearest.hopping.std())


def _grid(centre: float, step: float, each_side: int) -> list[float]:
    digits = 1 - math.floor(math.log10(step))
    kappas = centre + step * np.arange(-each_side, each_side + 1)
    return [round(float(kappa), digits) for kappa in kappas if kappa > 0]


def _has_run(curve: Curve, kappa: float, tolerance: float) -> bool:
    return any(abs(one.kappa - kappa) < tolerance for one in curve.ensembles)


def _options(kappas: list[float], shapes: Iterable[tuple[int, ...]]) -> str:
    lattices = [list(shape) for shape in sorted(shapes)]
    return (
        "Add these points by repeating `pmc run` into the same folder with\n"
        f'  --set "scan.action.kappa={kappas}" --set "scan.lattice.shape={lattices}"'
    )
