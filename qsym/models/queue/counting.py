"""The number of Markovian arrivals in an interval, with the phase at its end.

A *series* is an array whose entry k is a matrix over phases, for k arrivals. Everything here adds and
multiplies positive numbers, so small probabilities keep their digits.
"""

import math

import numpy as np

from qsym.models.queue.pools import Arrivals
from qsym.models.queue.transforms import Floats

# Smaller probabilities are dropped: their products would be subnormal, which processors handle slowly.
NEGLIGIBLE = 1e-150


class Counter:
    """Series of up to ``length`` entries. Instant phases are gone: their arrivals form batches."""

    def __init__(self, arrivals: Arrivals, length: int) -> None:
        timed, instant = arrivals.is_timed > 0, arrivals.is_timed == 0
        self.length = length
        batches = [arrivals.quiet[timed][:, timed], arrivals.arriving[timed][:, timed]]
        onward = arrivals.arriving[instant] / arrivals.arriving[instant].sum(axis=1, keepdims=True)
        unfinished = arrivals.arriving[timed][:, instant]
        # Entry j - 1 holds the rates, by phase, of batches of at least j.
        at_least = [arrivals.arriving[timed].sum(axis=1)]
        while len(batches) < length and unfinished.sum() > NEGLIGIBLE:
            at_least.append(unfinished.sum(axis=1))
            batches.append(unfinished @ onward[:, timed])
            unfinished = unfinished @ onward[:, instant]
        self.batch_rates = np.array(at_least)
        leaving = batches[0].sum(axis=1) + at_least[0]
        self._clock = float(leaving.max())
        batches[0] = batches[0] + np.diag(self._clock - leaving)
        self._step = np.array(batches) / self._clock

    def over(self, duration: float) -> Floats:
        """The series for an interval: uniformization over a short one, which is then doubled."""
        doublings = max(0, math.ceil(math.log2(self._clock * duration / 4)))
        mean = self._clock * duration / 2**doublings
        term = math.exp(-mean) * np.eye(self._step.shape[1])[None]
        total = np.zeros((self.length, *term.shape[1:]))
        steps = 0
        while term.any():
            total[: len(term)] += term
            steps += 1
            term = _trimmed(convolve(self._step * (mean / steps), term)[: self.length])
        for _ in range(doublings):
            total = _trimmed(total)
            total = convolve(total, total)[: self.length]
        return _trimmed(total)


def _trimmed(series: Floats) -> Floats:
    series[series < NEGLIGIBLE] = 0
    used = np.flatnonzero(series.any(axis=(1, 2)))
    return series[: used[-1] + 1 if len(used) else 1]


def convolve(left: Floats, right: Floats) -> Floats:
    """The product of two series."""
    (_, rows, inner), columns = left.shape, right.shape[2]
    product = np.zeros((rows, len(left) + len(right) - 1, columns))
    if rows * inner * columns < len(left) and inner <= 3:
        for i, j, k in np.ndindex(rows, inner, columns):
            product[i, :, k] += np.convolve(left[:, i, j], right[:, j, k])
    else:
        side_by_side = right.transpose(1, 0, 2).reshape(inner, -1)
        for k in np.flatnonzero(left.any(axis=(1, 2))):
            product[:, k : k + len(right)] += (left[k] @ side_by_side).reshape(rows, -1, columns)
    return product.transpose(1, 0, 2)
