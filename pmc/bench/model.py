"""The time of a compound sweep on n slabs:

    sites in the thickest slab × compute  +  half-sweeps × (latency + bytes sent / bandwidth)

The exchange is fitted to the probes, and the compute to sweeps without exchanges. So no strong or weak
point's time on several ranks enters, and those points check the model.
"""

import math
import statistics
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from pmc.bench.scaling import Point, Shape
from pmc.lattice.slabs import thickest_slab

HALF_SWEEPS = 6  # N_μ = 2
WORTHWHILE = 0.8  # the efficiency below which further ranks are better spent on replicas


def _slab_sites(shape: Shape, ranks: int) -> int:
    return thickest_slab(shape[-1], ranks) * math.prod(shape[:-1])


def _bytes_sent(shape: Shape) -> int:
    """One colour of two slices."""
    return 8 * math.prod(shape[:-1])


@dataclass(frozen=True)
class Model:
    compute_alone: float  # seconds for a site
    compute_together: float  # the same while the other ranks work too
    latency: float
    seconds_per_byte: float

    def seconds(self, shape: Shape, ranks: int) -> float:
        if ranks == 1:
            return self.compute_alone * math.prod(shape)
        exchange = self.latency + _bytes_sent(shape) * self.seconds_per_byte
        return self.compute_together * _slab_sites(shape, ranks) + HALF_SWEEPS * exchange

    def efficiency(self, shape: Shape, ranks: int) -> float:
        return self.seconds(shape, 1) / (ranks * self.seconds(shape, ranks))

    def slab_limit(self, shape: Shape, ranks: int) -> int:
        """The most slabs, up to `ranks`, that keep a worthwhile share of the speed of as many replicas."""
        replicas = self.compute_together * math.prod(shape)
        counts = range(2, min(ranks, shape[-1]) + 1)
        return max((n for n in counts if replicas >= WORTHWHILE * n * self.seconds(shape, n)), default=1)


def fit_model(points: list[Point]) -> Model | None:
    """None unless some ranks had a core each."""
    probes = [point for point in points if point.study == "probe" and not point.oversubscribed]
    if not probes:
        return None

    def compute(several: bool) -> float:
        chosen = [
            p for p in points if p.study != "probe" and (p.ranks > 1) == several and not p.oversubscribed
        ]
        return statistics.median(p.stages["compute"] / _slab_sites(p.shape, p.ranks) for p in chosen)

    # The noise of a difference goes with the whole time.
    columns = np.array(
        [[HALF_SWEEPS / p.seconds, HALF_SWEEPS * _bytes_sent(p.shape) / p.seconds] for p in probes]
    )
    norms = columns.max(axis=0)
    exchange = nnls(columns / norms, np.array([p.split["halo"] / p.seconds for p in probes]))[0] / norms
    return Model(compute(False), compute(True), *exchange.tolist())
