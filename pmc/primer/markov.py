"""Finite Markov chains, reducible and periodic ones too. Entry [i, j] is always from state i to state j."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pmc.errors import InputError
from pmc.primer.checks import require_count
from pmc.primer.passage import HIT, MISS, TIME, all_passages, as_chain, first_exit, weigh
from pmc.primer.transition_matrix import imbalance, state_classes, stochastic

_BALANCED = 1e-9


@dataclass(frozen=True)
class _Passages:
    probability: np.ndarray
    time: np.ndarray
    recurrence: np.ndarray
    absorption: np.ndarray
    absorption_time: np.ndarray
    overflowed: bool


class MarkovChain:
    def __init__(self, matrix: ArrayLike) -> None:
        self.matrix = stochastic(matrix)
        self.classes = state_classes(self.matrix)
        self._closed = [np.array(each.states) for each in self.classes if each.recurrent]

    @cached_property
    def stationary(self) -> np.ndarray:
        """One row for each recurrent class: w_j = 1/μ_j inside it, and 0 outside."""
        vectors = np.zeros((len(self._closed), len(self.matrix)))
        for vector, states in zip(vectors, self._closed, strict=True):
            vector[states] = 1 / self.mean_recurrence[states]
        return vectors

    @property
    def first_passage(self) -> np.ndarray:
        """f_ij, the probability of ever visiting j; f_ii is that of coming back."""
        return self._passages.probability

    @property
    def mean_first_passage(self) -> np.ndarray:
        """m_ij, with m_ii = 0. It is infinite unless the visit is certain."""
        return self._passages.time

    @property
    def mean_recurrence(self) -> np.ndarray:
        """μ_i, infinite for a transient state."""
        return self._passages.recurrence

    @property
    def absorption(self) -> np.ndarray:
        """The probability of ending in each recurrent class, one row for each state."""
        return self._passages.absorption

    @property
    def mean_absorption_time(self) -> np.ndarray:
        return self._passages.absorption_time

    @cached_property
    def detailed_balance(self) -> bool:
        """Whether w_i p_ij = w_j p_ji for every stationary vector, to nine digits."""
        return all(imbalance(self.matrix[np.ix_(states, states)]) < _BALANCED for states in self._closed)

    @property
    def eigenvalues(self) -> np.ndarray:
        """By falling modulus."""
        values = np.concatenate(self._spectra)
        return values[np.lexsort((-values.real, -abs(values).round(11)))]

    @property
    def convergence_rate(self) -> float:
        """The largest |λ| < 1: Pⁿ nears its limit, or its limiting cycle, as the n-th power of this."""
        decaying = [
            np.sort(abs(spectrum))[::-1][each.period if each.recurrent else 0 :]
            for each, spectrum in zip(self.classes, self._spectra, strict=True)
        ]
        return min(1.0, float(np.concatenate(decaying).max(initial=0)))

    @property
    def relaxation_time(self) -> float:
        """The steps in which the distance from that limit falls by e; infinite if rounding hides it."""
        rate = self.convergence_rate
        return math.inf if rate > 1 - 1e-13 else -1 / math.log(rate) if rate else 0.0

    @property
    def warnings(self) -> list[str]:
        found = []
        if self._passages.overflowed:
            found.append("some mean times are finite but beyond 1e308 steps, and are given as infinite")
        if self.relaxation_time == math.inf:
            found.append("the chain converges too slowly for double precision to give the rate")
        return found

    def first_passage_by_step(self, target: int, steps: int) -> np.ndarray:
        """f_ij⁽ⁿ⁾ for j = `target`, indexed [n, i] with n from 0 to `steps`."""
        self._require_state(target=target)
        require_count(1, steps=steps)
        avoiding = self.matrix * (np.arange(len(self.matrix)) != target)
        visits = np.zeros((steps + 1, len(self.matrix)))
        visits[1] = self.matrix[:, target]
        for n in range(2, steps + 1):
            visits[n] = avoiding @ visits[n - 1]
        return visits

    def sample(self, steps: int, start: int = 0, seed: int | None = None) -> np.ndarray:
        """The states of one walk: `start`, and then one for each step."""
        self._require_state(start=start)
        require_count(0, steps=steps)
        cumulative = self.matrix.cumsum(axis=1)
        rows = list(cumulative / cumulative[:, -1:])
        walk = [start]
        for uniform in np.random.default_rng(seed).random(steps):
            walk.append(bisect.bisect_right(rows[walk[-1]], uniform))
        return np.array(walk)

    def _require_state(self, **states: int) -> None:
        require_count(0, **states)
        for name, state in states.items():
            if state >= len(self.matrix):
                raise InputError(f"{name} is {state}, but the states are 0 to {len(self.matrix) - 1}")

    @cached_property
    def _spectra(self) -> list[np.ndarray]:
        spectra = []
        for each in self.classes:
            block = self.matrix[np.ix_(each.states, each.states)]
            # With a drift, the eigenvalues are well conditioned only in the symmetric form.
            if imbalance(block) < _BALANCED:
                spectra.append(np.linalg.eigvalsh(np.sqrt(block) * np.sqrt(block.T)))
            else:
                spectra.append(np.linalg.eigvals(block))
        return spectra

    @cached_property
    def _passages(self) -> _Passages:
        size, recurrent = len(self.matrix), np.concatenate(self._closed)
        transient = np.setdiff1d(np.arange(size), recurrent)
        probability, time = np.zeros((size, size)), np.full((size, size), np.inf)
        recurrence, certain = np.full(size, np.inf), np.eye(size, dtype=bool)
        entry, entry_time = np.eye(size), np.zeros(size)  # where and when a recurrent state is first met
        if len(transient):
            inner = np.ix_(transient, transient)
            leaving = self.matrix[np.ix_(transient, recurrent)]
            among, returns = all_passages(as_chain(self.matrix[inner], leaving.sum(axis=1)))
            probability[inner], time[inner], certain[inner] = among[HIT], among[TIME], among[MISS] == 0
            probability[transient, transient] = returns[HIT]
            exits = first_exit(as_chain(np.hstack([self.matrix[inner], leaving])))
            entry[np.ix_(transient, recurrent)], entry_time[transient] = exits[:, :-2], exits[:, -1]
        absorption = np.column_stack([entry[:, states].sum(axis=1) for states in self._closed])
        one_fate = np.count_nonzero(absorption, axis=1) == 1
        for states, share in zip(self._closed, absorption.T, strict=True):
            among, returns = all_passages(as_chain(self.matrix[np.ix_(states, states)]))
            recurrence[states] = returns[TIME]
            probability[:, states] = share[:, None]
            time[:, states] = entry_time[:, None] + weigh(entry[:, states], among[TIME])
            certain[:, states] = (one_fate & (share > 0))[:, None]
        totals = [*absorption.sum(axis=1), *((1 / recurrence[states]).sum() for states in self._closed)]
        if not np.allclose(totals, 1, rtol=1e-9):
            raise InputError(
                "the chain has traps that take over 1e308 steps to leave: beyond double precision"
            )
        overflowed = bool(np.isinf(time[certain]).any() or np.isinf(entry_time).any())
        time[~certain] = np.inf
        return _Passages(probability.clip(max=1), time, recurrence, absorption, entry_time, overflowed)
