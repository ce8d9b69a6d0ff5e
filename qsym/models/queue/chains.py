"""Linear algebra of Markov chains that keeps small probabilities accurate.

A chain is given by its rates between different states. Diagonals are never stored: each is rebuilt as a sum
of rates, because the usual subtraction is what loses the digits of rare events.
"""

from collections.abc import Sequence

import numpy as np

from qsym.core.errors import PrecisionError
from qsym.models.queue.solver import OTHER_METHODS
from qsym.models.queue.transforms import Floats

MAX_BLOCK = 2000
MAX_DOUBLINGS = 64


def sojourn_times(moves: Floats, exits: Floats) -> Floats:
    """Entry (i, j) is the mean time spent in j, starting from i, before the chain leaves by ``exits``."""
    size = len(exits)
    if size == 1:
        return 1 / exits[:, None]
    matrix = -moves
    matrix.flat[:: size + 1] = 0
    matrix.flat[:: size + 1] = exits - matrix.sum(axis=1)
    try:
        # The transpose is dominant by columns, so no rows are swapped and only the pivots can cancel.
        times = np.linalg.inv(matrix.T).T.astype(float, copy=False)
        if np.abs(times @ exits - 1).max() < 5e-13:
            return times
    except np.linalg.LinAlgError:
        pass
    return _sojourn_times_by_halves(moves, exits)


def _sojourn_times_by_halves(moves: Floats, exits: Floats) -> Floats:
    """Block elimination without a subtraction, after Grassmann, Taksar and Heyman (1985)."""
    first, second = slice(len(exits) // 2), slice(len(exits) // 2, None)
    inside = sojourn_times(moves[first, first], exits[first] + moves[first, second].sum(axis=1))
    onward, back = inside @ moves[first, second], moves[second, first] @ inside
    outside = sojourn_times(
        moves[second, second] + moves[second, first] @ onward, exits[second] + back @ exits[first]
    )
    across = onward @ outside
    return np.block([[inside + across @ back, across], [outside @ back, outside]])


def stationary_vector(moves: Floats) -> Floats:
    """The stationary probabilities of a chain with one recurrent class."""
    size = len(moves)
    if size == 1:
        return np.ones(1)
    equations = moves.T.copy()
    np.fill_diagonal(equations, 0)
    np.fill_diagonal(equations, -equations.sum(axis=0))
    equations[0] = 1
    # A rough solution finds a state that is surely recurrent; excursions from it give the accurate one.
    anchor = int(np.linalg.solve(equations, np.eye(size)[0]).argmax())
    others = np.delete(np.arange(size), anchor)
    times = moves[anchor, others] @ sojourn_times(moves[np.ix_(others, others)], moves[others, anchor])
    vector: Floats = np.insert(times, anchor, 1)
    return vector / float(vector.sum())


def excursions_above(up: Floats, local: Floats, down: Floats) -> tuple[Floats, Floats]:
    """For a chain whose levels repeat for ever: the rates at which it leaves a level upward and comes back
    in each state, and the matrix R that takes the probabilities of one level to those of the next.

    This is the logarithmic reduction of Latouche and Ramaswami (1993).
    """
    times = sojourn_times(local, up.sum(axis=1) + down.sum(axis=1))
    rise, fall = times @ up, times @ down
    descent, still_above = fall, rise
    for _ in range(MAX_DOUBLINGS):
        if still_above.sum(axis=1).max() < 1e-17:
            returns = up @ descent
            return returns, up @ sojourn_times(local + returns, down.sum(axis=1))
        rise_twice, fall_twice = rise @ rise, fall @ fall
        times = sojourn_times(rise @ fall + fall @ rise, rise_twice.sum(axis=1) + fall_twice.sum(axis=1))
        rise, fall = times @ rise_twice, times @ fall_twice
        descent = descent + still_above @ fall
        still_above = still_above @ rise
    raise too_close_to_capacity()


def geometric_total(row: Floats, ratio: Floats) -> Floats:
    """row (I + R + R² + ...)."""
    return np.linalg.solve((np.eye(len(row)) - ratio).T, row).clip(min=0)


def geometric_terms(row: Floats, ratio: Floats, powers: Sequence[int]) -> list[Floats]:
    """row R^k for each k of ``powers``."""
    terms, reached = {}, 0
    for power in sorted(set(powers)):
        square, gap = ratio, power - reached
        while gap > len(row) and square.any():  # a squaring costs as much as that many single steps
            row = row @ square if gap % 2 else row
            square, gap = square @ square, gap // 2
        for _ in range(min(gap, len(row))):
            row = row @ square
        terms[power], reached = row, power
    return [terms[power] for power in powers]


def check_mean(computed: float, expected: float) -> None:
    """Little's law gives the mean number of busy or idle servers; its error tracks that of the rest."""
    if not abs(computed - expected) <= 2e-9 * expected:
        raise too_close_to_capacity()


def too_close_to_capacity() -> PrecisionError:
    return PrecisionError(
        "The exact solution cannot be had to 8 digits: the load is too close to the number of servers, or "
        f"the rates are too far apart. {OTHER_METHODS}"
    )
