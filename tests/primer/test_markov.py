import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pmc.errors import InputError
from pmc.primer.examples import THREE_STATES
from pmc.primer.markov import MarkovChain


def walk(size, up, absorbing=False):
    matrix = up * np.eye(size, k=1) + (1 - up) * np.eye(size, k=-1)
    if absorbing:
        matrix[[0, -1]] = 0
    return matrix + np.diag(1 - matrix.sum(axis=1).round(12))


@st.composite
def sparse_chains(draw):
    size = draw(st.integers(1, 8))
    counts = np.zeros((size, size))
    for row in counts:
        np.add.at(row, draw(st.lists(st.integers(0, size - 1), min_size=1, max_size=3)), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def test_the_lectures_chain():
    chain = MarkovChain(THREE_STATES)
    assert_allclose(chain.stationary, [[2 / 7, 3 / 7, 2 / 7]])
    assert_allclose(chain.eigenvalues, [1, 1 / 2, 5 / 12])
    assert chain.convergence_rate == pytest.approx(0.5)
    assert not chain.detailed_balance


@given(sparse_chains())
def test_passages_are_sums_over_first_visits(matrix):
    chain = MarkovChain(matrix)
    for target in range(len(matrix)):
        avoiding = matrix * (np.arange(len(matrix)) != target)
        # Doubling sums f⁽ⁿ⁾ and n f⁽ⁿ⁾ to n = 2²⁴.
        total, time = matrix[:, target], matrix[:, target]
        for power in range(24):
            total, time = total + avoiding @ total, time + avoiding @ (time + 2**power * total)
            avoiding = avoiding @ avoiding
        time = np.where(total > 1 - 1e-9, time, np.inf)
        assert_allclose(chain.first_passage[:, target], total, atol=1e-9)
        assert chain.mean_recurrence[target] == pytest.approx(time[target])
        time[target] = 0
        assert_allclose(chain.mean_first_passage[:, target], time, rtol=1e-8)
    assert not chain.warnings


@given(sparse_chains())
def test_classes_and_limits_follow_from_powers(matrix):
    chain, size = MarkovChain(matrix), len(matrix)
    powers = np.array([np.linalg.matrix_power(matrix, n) for n in range(3 * size + 1)])
    reaches = powers.any(axis=0)
    assert sorted(state for each in chain.classes for state in each.states) == list(range(size))
    for each in chain.classes:
        state = each.states[0]
        assert each.states == tuple(np.flatnonzero(reaches[state] & reaches[:, state]))
        assert each.period == math.gcd(*np.flatnonzero(powers[:, state, state]))
        assert each.recurrent == (reaches[state].sum() == len(each.states))
    limit = np.linalg.matrix_power((matrix + np.eye(size)) / 2, 2**20)
    assert_allclose(chain.absorption @ chain.stationary, limit, atol=1e-8)
    flows = chain.stationary.sum(axis=0)[:, None] * matrix
    assert chain.detailed_balance == np.allclose(flows, flows.T, atol=1e-12)
    moduli = abs(np.linalg.eigvals(matrix))
    assert chain.convergence_rate == pytest.approx(moduli[moduli < 1 - 1e-9].max(initial=0), abs=0.02)


def test_first_visits_obey_the_renewal_equation():
    chain = MarkovChain(THREE_STATES)
    visits, powers = (
        chain.first_passage_by_step(2, 6),
        [np.linalg.matrix_power(chain.matrix, n) for n in range(7)],
    )
    assert_allclose(sum(visits[m] * powers[6 - m][2, 2] for m in range(7)), powers[6][:, 2])


def test_expected_visits_divide_by_the_return_to_the_target():
    matrix = walk(6, 0.7, absorbing=True)
    f = MarkovChain(matrix).first_passage[1:-1, 1:-1]
    visits = np.linalg.inv(np.eye(4) - matrix[1:-1, 1:-1]) - np.eye(4)
    assert_allclose(f / (1 - np.diag(f)), visits)


def test_gamblers_ruin():
    chain, stake = MarkovChain(walk(41, 0.5, absorbing=True)), np.arange(41)
    assert_allclose(chain.absorption[:, 1], stake / 40)
    assert_allclose(chain.mean_absorption_time, stake * (40 - stake))
    assert chain.convergence_rate == pytest.approx(math.cos(math.pi / 40))


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_strong_drift_keeps_every_digit_until_times_overflow(shuffled):
    size, up = 200, 0.99
    order = np.random.default_rng(1).permutation(size) if shuffled else np.arange(size)
    chain, place = MarkovChain(walk(size, up)[np.ix_(order, order)]), np.argsort(order)
    assert_allclose(chain.stationary[0, place[:-141:-1]], 98 / 99 * 99.0 ** -np.arange(140), rtol=1e-9)
    assert chain.mean_first_passage[place[0], place[1]] == pytest.approx(1 / up)
    assert chain.mean_first_passage[place[-1], place[0]] == np.inf
    assert "beyond 1e308" in chain.warnings[0]
    assert chain.detailed_balance
    assert chain.convergence_rate == pytest.approx(2 * math.sqrt(up * (1 - up)) * math.cos(math.pi / size))


def test_a_link_below_rounding_still_counts():
    chain = MarkovChain([[1, 1e-30], [3e-30, 1]])
    assert_allclose(chain.stationary, [[0.75, 0.25]])
    assert chain.mean_first_passage[0, 1] == pytest.approx(1e30)
    assert "too slowly" in chain.warnings[0]


def test_samples_step_by_the_matrix():
    states = MarkovChain(THREE_STATES).sample(60_000, start=2, seed=2)
    counts = np.zeros((3, 3))
    np.add.at(counts, (states[:-1], states[1:]), 1)
    expected = counts.sum(axis=1, keepdims=True) * THREE_STATES
    assert states[0] == 2
    assert (abs(counts - expected) <= 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 0], [0.5, 0.4]], r"row 2 \(state 1, counted from 0\) sums to 0\.9, not to 1$"),
        (np.transpose(THREE_STATES), "transposed"),
        ([[0.333] * 3] * 3, "rounded"),
        ([[1.5, -0.5], [0, 1]], r"row 1 .* has -0\.5 in column 2"),
        ([[np.nan, 1], [0, 1]], "has nan"),
        ([[0.5, 0.5]], "square"),
        ([[1], [0.5, 0.5]], "equal length"),
        ([[1j]], "real numbers"),
    ],
)
def test_refusals(matrix, cause):
    with pytest.raises(InputError, match=cause):
        MarkovChain(matrix)
