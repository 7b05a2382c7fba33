import numpy as np
import pytest

from pmc.errors import InputError
from pmc.stats.resampling import bootstrap, choose_bin_size, jackknife, make_bins
from tests.stats.series import ar1


def test_jackknife_against_leaving_out_by_hand():
    data = np.random.default_rng(1).uniform(1, 2, (1, 30, 2))
    ratios = np.array([np.divide(*np.delete(data[0], k, axis=0).mean(axis=0)) for k in range(30)])
    result = jackknife(lambda mean: mean[0] / mean[1], data, bin_size=1)
    assert result.samples == pytest.approx(ratios)
    assert result.error == pytest.approx(np.sqrt(29 / 30 * np.sum((ratios - ratios.mean()) ** 2)))


@pytest.mark.parametrize("resample", [jackknife, bootstrap])
@pytest.mark.parametrize("rho", [0.0, 0.95, -0.9])
def test_chosen_bins_give_the_true_error(resample, rho):
    series = 3 + ar1(np.random.default_rng(2), rho, (2, 50_000))
    result = resample(np.square, series).estimate
    assert result.error == pytest.approx(6 * np.sqrt((1 + rho) / (1 - rho) / series.size), rel=0.2)
    assert abs(result.value - 9) < 4 * result.error


def test_bin_size_follows_the_slowest_quantity():
    rng = np.random.default_rng(3)
    fast, slow = ar1(rng, 0.0, (1, 1900, 5), axis=1), ar1(rng, 0.7, (1, 1900, 1), axis=1)
    assert choose_bin_size(fast) == 1
    assert 20 < choose_bin_size(np.concatenate([fast, slow], axis=2)) < 60


def test_bins_stay_within_replicas_and_drop_the_start():
    bins = make_bins([np.arange(5), np.arange(10, 14)], 2)
    assert (bins.values.tolist(), bins.counts) == ([1.5, 3.5, 10.5, 12.5], (2, 2))


def test_chain_error_mends_bins_that_are_too_small():
    bins = make_bins(ar1(np.random.default_rng(4), 0.9, 50_000), 2)
    assert bins.chain_error() == pytest.approx(np.sqrt(19 / 50_000), rel=0.15)


@pytest.mark.parametrize("size", [0, 6])
def test_useless_bin_size_is_refused(size):
    with pytest.raises(InputError, match="bin"):
        make_bins(np.arange(10), size)
