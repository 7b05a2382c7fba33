"""Usage: check_demo.py DEMO SHORTER_RUN

Two MPI stacks gave the demo the same bits, and its mass gap is precise and right.
"""

import math
import sys
from pathlib import Path

import numpy as np

import pmc

# From an independent sampler: sequential Metropolis with Swendsen–Wang updates.
GAP, GAP_ERROR = 0.2635, 0.0009

assert Path(pmc.__file__).is_relative_to(sys.prefix), "pmc was not imported from the installed wheel"

run, other = pmc.load(sys.argv[1]), pmc.load(sys.argv[2])
assert other.finished
np.testing.assert_array_equal(run.slice_sums()[:, : other.measurements], other.slice_sums())
for name in run.series_names:
    np.testing.assert_array_equal(run.series(name)[:, : other.measurements], other.series(name), err_msg=name)

mass = pmc.analyze(run).mass
assert mass.error < 0.01 * mass.value, mass
assert abs(mass.value - GAP) < 4 * math.hypot(mass.error, GAP_ERROR), mass
assert (Path(sys.argv[2]) / "report.html").is_file()
print("Both stacks agree bit for bit, and the mass gap is", mass)
