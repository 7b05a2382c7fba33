"""The part of a file's correlator that a fit can use."""

from dataclasses import dataclass

import numpy as np

from pmc.errors import InputError
from pmc.formats.samples import Samples


@dataclass(frozen=True)
class FitInput:
    replicas: list[np.ndarray]
    times: np.ndarray
    span: tuple[int, int] | None
    period: int | None


def fit_input(samples: Samples, span: tuple[int, int] | None, period: int | None, fold: bool) -> FitInput:
    """Times with bad values are refused where the fit needs them, and left out elsewhere."""
    times = np.array(samples.times)
    if span and span[0] > span[1]:
        raise InputError(f"--range {span[0]} {span[1]}: the first time must come first")
    if span and not fold:
        samples.require(span)
    if samples.is_mirrored:
        if period not in (None, len(times)):
            raise InputError(f"{samples.name}: the correlator has the period {len(times)}, not {period}")
        # The second half is a copy, which would make the covariance singular.
        period = len(times)
        times = times[: period // 2 + 1]
        if span and period // 2 < span[1] < period:
            span = (min(span[0], period - span[1]), min(period // 2, period - span[0]))
            samples.warnings.append(f"C({period} − t) repeats C(t), so t = {span[0]} to {span[1]} is fitted")

    finite = np.concatenate(
        [np.isfinite(one).reshape(*one.shape[:2], -1).all(axis=2) for one in samples.replicas]
    )
    finite = finite[:, : len(times)]
    needed = finite.any(axis=0)  # pyerrors pads a correlator with times that have no values at all
    if span:
        inside = (times >= span[0]) & (times <= span[1])
        images = (period - times >= span[0]) & (period - times <= span[1]) if fold and period else False
        needed = inside | (needed & images)
    usable = finite.all(axis=0)
    samples.require((times[needed] if usable.any() else times).tolist())
    replicas = [one[:, np.flatnonzero(usable)] for one in samples.replicas]
    if max(np.abs(one).max() for one in replicas) > 1e150:
        raise InputError(f"{samples.name}: holds values past 1e150, whose squares overflow; rescale them")
    return FitInput(replicas, times[usable], span, period)
