"""Laplace transforms of interarrival times, in ball arithmetic, and the quadrature behind some of them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count, pairwise

import numpy as np
from flint import arb
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Ten Gauss nodes integrate exp(-sx) over an octave of x to 1e-15, whatever s is.
NODES_PER_OCTAVE = 10
LOWEST_OCTAVE = -50


class Transform:
    """s -> E exp(-sX). It holds balls, so it serves only at the precision at which it was made."""

    cost = 1  # ball operations for one value, roughly

    def __init__(self, function: Callable[[arb], arb]) -> None:
        self.at = function

    def multiples(self, step: arb) -> Iterator[arb]:
        """The values at step, 2 step, 3 step, ..."""
        return (self.at(j * step) for j in count(1))


class AtomTransform(Transform):
    """The transform of a discrete law, widened by ``error`` where that stands for another law."""

    def __init__(self, values: Sequence[arb], weights: Sequence[arb], error: arb | int = 0) -> None:
        super().__init__(self._sum)
        self.values, self.weights, self.slack = values, weights, arb(0, error)
        self.cost = len(values)

    def _sum(self, s: arb) -> arb:
        return sum((w * (-s * x).exp() for x, w in zip(self.values, self.weights, strict=True)), self.slack)

    def multiples(self, step: arb) -> Iterator[arb]:
        factors = [(-step * x).exp() for x in self.values]
        terms = self.weights
        while True:
            terms = [term * factor for term, factor in zip(terms, factors, strict=True)]
            yield sum(terms, self.slack)


def quadrature_transform(values: Floats, weights: Floats) -> AtomTransform:
    """The transform of the law with these atoms, which stand for a law of mean 1 to double precision."""
    total = sum(map(arb, weights.tolist()))
    masses = [arb(weight) / total for weight in weights.tolist()]
    mean = sum(mass * value for mass, value in zip(masses, values.tolist(), strict=True))
    # A real shortfall of the mean lies far out in a heavy tail, where the transform cannot see it.
    scale = mean if abs(mean - 1) < 1e-14 else 1
    return AtomTransform([arb(value) / scale for value in values.tolist()], masses)


def compress(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """A few hundred atoms with the same transform as the given ones, which must be sorted."""
    octaves = np.frexp(np.maximum(values, 2.0**LOWEST_OCTAVE))[1]
    edges = [0, *(np.flatnonzero(np.diff(octaves)) + 1), len(values)]
    rules = [_gauss_rule(values[low:high], weights[low:high]) for low, high in pairwise(edges)]
    return np.concatenate([rule[0] for rule in rules]), np.concatenate([rule[1] for rule in rules])


def _gauss_rule(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Gauss quadrature for a discrete measure, from the Lanczos process."""
    if len(values) <= NODES_PER_OCTAVE:
        return values, weights
    mass, width = weights.sum(), values[-1] - values[0]
    if width == 0:
        return values[:1], np.array([mass])
    points = (values - values[0]) / width
    basis = np.sqrt(weights / mass)[None, :]
    while len(basis) < NODES_PER_OCTAVE:
        vector = points * basis[-1]
        for _ in range(2):  # once leaves too much rounding error behind
            vector -= (basis @ vector) @ basis
        length = np.linalg.norm(vector)
        if length < 1e-9:
            break
        basis = np.vstack([basis, vector / length])
    nodes, vectors = np.linalg.eigh((basis * points) @ basis.T)
    return values[0] + width * np.clip(nodes, 0, 1), mass * vectors[0] ** 2
