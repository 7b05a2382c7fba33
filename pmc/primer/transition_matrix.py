"""What a transition matrix must be, and what its graph says: classes, periods and reversibility."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_matrix

from pmc.errors import InputError

ROUNDING = 2e-6  # of a row's sum, which admits 0.333333 three times


@dataclass(frozen=True)
class StateClass:
    """States that communicate."""

    states: tuple[int, ...]
    period: int  # 0 for a state that cannot come back
    recurrent: bool


def stochastic(matrix: ArrayLike) -> np.ndarray:
    """The matrix with its rows normalised, or an error that names the first faulty row."""
    try:
        matrix = np.asarray(matrix).astype(
            float, casting="same_kind" if np.iscomplexobj(matrix) else "unsafe"
        )
    except (TypeError, ValueError):
        raise InputError("a transition matrix needs real numbers, in rows of equal length") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"a transition matrix is square, and this one has the shape {matrix.shape}")
    if len(faults := np.argwhere(~np.isfinite(matrix) | (matrix < 0))):
        row, column = faults[0]
        raise InputError(
            f"{_name(row)} has {matrix[row, column]:g} in column {column + 1}: not a probability"
        )
    sums = matrix.sum(axis=1)
    if len(faulty := np.flatnonzero(abs(sums - 1) > ROUNDING)):
        message = f"{_name(faulty[0])} sums to {sums[faulty[0]]:.9g}, not to 1"
        if (abs(matrix.sum(axis=0) - 1) <= ROUNDING).all():
            message += (
                "; the columns do, so the matrix looks transposed: each row holds the steps from one state"
            )
        elif (abs(sums - 1) < 0.02).all():
            message += "; if its numbers are rounded, give seven digits or more"
        raise InputError(message)
    return matrix / sums[:, None]


def state_classes(matrix: np.ndarray) -> tuple[StateClass, ...]:
    """In the order of their first states."""
    _, labels = csgraph.connected_components(csr_matrix(matrix > 0), connection="strong")
    leaves = ((matrix > 0) & (labels[:, None] != labels)).any(axis=1)
    classes = []
    for label in dict.fromkeys(labels):
        states = np.flatnonzero(labels == label)
        period = _period(matrix[np.ix_(states, states)] > 0)
        classes.append(StateClass(tuple(states.tolist()), period, not leaves[states].any()))
    return tuple(classes)


def imbalance(block: np.ndarray) -> float:
    """For one class, the largest |ln(w_i p_ij / w_j p_ji)| once w balances a spanning tree."""
    linked = block > 0
    if (linked != linked.T).any():
        return np.inf
    logs = np.log(np.where(linked, block, 1))
    bias = logs - logs.T
    order, parents = csgraph.breadth_first_order(csr_matrix(linked), 0)
    log_weights = np.zeros(len(block))
    for state in order[1:]:
        log_weights[state] = log_weights[parents[state]] + bias[parents[state], state]
    return float(abs(log_weights[:, None] + bias - log_weights)[linked].max(initial=0))


def _period(linked: np.ndarray) -> int:
    depth = csgraph.shortest_path(csr_matrix(linked), unweighted=True, indices=0).astype(int)
    source, target = np.nonzero(linked)
    return int(np.gcd.reduce(depth[source] + 1 - depth[target]))


def _name(row: int) -> str:
    return f"row {row + 1} (state {row}, counted from 0)"
