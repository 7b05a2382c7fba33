"""First passages of a Markov chain, by eliminating half of its states at a time.

Only non-negative numbers are added, multiplied and divided, so a probability of 1e-200 or a time of 1e200
keeps its digits. Solving with 1 − P would lose them all.

A chain here is an array with one row for each state: the probabilities of the next state, then the
probability of being lost for good, then the mean duration of the step.
"""

import numpy as np

HIT, MISS, TIME = range(3)


def as_chain(steps: np.ndarray, lost: np.ndarray | float = 0.0) -> np.ndarray:
    return np.column_stack([steps, np.broadcast_to(lost, len(steps)), np.ones(len(steps))])


def weigh(probabilities: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A matrix product in which a value that has overflowed counts only where it can be reached."""
    infinite = np.isinf(values)
    with np.errstate(over="ignore"):
        if not infinite.any():
            return probabilities @ values
        return np.where(probabilities @ infinite > 0, np.inf, probabilities @ np.where(infinite, 0, values))


@np.errstate(over="ignore")
def first_exit(rows: np.ndarray) -> np.ndarray:
    """Where and when the chain first leaves the states of `rows`, which are also the first columns."""
    if len(rows) == 1:
        if leaving := rows[0, 1:-1].sum():
            return rows[:, 1:] / leaving
        return np.append(rows[0, 1:-1], np.inf)[None]  # the way out has underflowed
    half = len(rows) // 2
    early = first_exit(rows[:half])
    late = first_exit(_skip(rows[half:], early))
    return np.vstack([_skip(early, late), late])


@np.errstate(over="ignore")
def all_passages(chain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """HIT, MISS and TIME until either, from each state to each other (3, n, n), and to itself (3, n)."""
    size = len(chain)
    if size == 1:
        return np.array([1.0, 0.0, 0.0]).reshape(3, 1, 1), chain.T
    passages, returns = np.empty((3, size, size)), np.empty((3, size))
    first, second = slice(0, size // 2), slice(size // 2, size)
    for others, targets in ((first, second), (second, first)):
        columns = np.hstack([chain[:, others], chain[:, targets], chain[:, size:]])
        entry = first_exit(columns[others])
        among, returns[:, targets] = all_passages(_skip(columns[targets], entry))
        passages[:, targets, targets] = among
        passages[:, others, targets] = weigh(entry[:, :-2], among)
        passages[MISS:, others, targets] += entry[:, -2:].T[:, :, None]
    return passages, returns


def _skip(rows: np.ndarray, exits: np.ndarray) -> np.ndarray:
    """Replace each step into the first columns by the whole excursion through those states."""
    return rows[:, len(exits) :] + weigh(rows[:, : len(exits)], exits)
