import numpy as np
import pytest

from pmc.errors import InputError
from pmc.formats.fit_input import fit_input
from pmc.formats.samples import Samples

VALUES = np.random.default_rng(2).normal(size=(5, 16))
MIRRORED = VALUES[:, np.minimum(np.arange(16), 16 - np.arange(16))]


def samples(values, **changed):
    values = values.copy()
    for place in changed.values():
        values[place] = np.nan
    return Samples("data", [values])


@pytest.mark.parametrize(
    ("span", "fitted"), [(None, None), ((2, 8), (2, 8)), ((3, 14), (2, 8)), ((10, 14), (2, 6))]
)
def test_a_mirrored_correlator_shows_its_period_and_is_fitted_once(span, fitted):
    data = fit_input(samples(MIRRORED), span, None, fold=False)
    assert (data.period, data.span, data.times.tolist()) == (16, fitted, list(range(9)))


def test_a_wrong_period_is_refused():
    with pytest.raises(InputError, match="period 16, not 32"):
        fit_input(samples(MIRRORED), None, 32, fold=False)


def test_padding_is_left_out_unless_it_is_in_the_range():
    padded = samples(VALUES, first=np.s_[:, 0])
    data = fit_input(padded, None, None, fold=False)
    assert data.times[0] == 1 and np.array_equal(data.replicas[0], VALUES[:, 1:])
    with pytest.raises(InputError, match="t = 0"):
        fit_input(padded, (0, 5), None, fold=False)


def test_a_bad_value_is_refused_wherever_the_fit_would_use_it():
    holed = samples(VALUES, hole=(2, 12))
    assert 12 not in fit_input(holed, (2, 6), 16, fold=False).times
    for span, fold in ((None, False), ((2, 6), True), ((9, 14), False)):
        with pytest.raises(InputError, match="t = 12: measurement 3 is nan"):
            fit_input(holed, span, 16, fold)
