import numpy as np
import pytest

from pmc.stats.effective_mass import effective_mass, effective_mass_curve
from pmc.stats.models import Model
from pmc.stats.resampling import jackknife, make_bins
from tests.stats.series import correlator_samples


@pytest.mark.parametrize("energy", [0.01, 0.5, 6.0])
@pytest.mark.parametrize(
    ("model", "form"),
    [
        (Model("exp"), lambda e, t: np.exp(-e * t)),
        (Model("cosh", 32), lambda e, t: np.cosh(e * (16 - t))),
        (Model("sinh", 63), lambda e, t: np.sinh(e * (31.5 - t))),
    ],
)
def test_one_state_gives_its_energy_at_every_time(energy, model, form):
    times = np.arange(32)
    assert effective_mass(form(energy, times), times, model) == pytest.approx(np.full(31, energy), rel=1e-7)


def test_no_mass_where_the_correlator_rises_or_changes_sign():
    assert np.isnan(effective_mass(np.array([1, 2, -1, 0.0]), np.arange(4), Model("cosh", 16))).all()


def test_errors_are_those_of_the_jackknife():
    samples = correlator_samples(np.random.default_rng(1), {0.2: 1}, 200, extent=16)[None, :, :9]
    times, model = np.arange(9), Model("cosh", 16)
    curve = effective_mass_curve(make_bins(samples, 1), times, model)
    slow = jackknife(lambda mean: effective_mass(mean, times, model), samples, 1)
    assert curve.errors == pytest.approx(slow.error, rel=0.01)
