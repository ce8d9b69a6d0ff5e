"""Finch's sums (49), (50) and (54), term by term. They suit small sizes, as a check on the fast method."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import factorial, prod

from flint import fmpz_poly

Phases = tuple[int, ...]


def phase_vectors(k: int, r: int) -> Iterator[Phases]:
    """Each j: the phases that the k - 1 services in progress have completed."""
    return product(range(r), repeat=k - 1)


def path_count(n: int, r: int, j: Phases) -> int:
    """B_j of (49): the ways to share out the earlier phases, when a given server makes departure n."""
    earlier = n * r + sum(j) - 1
    total = 0
    for done in product(range(n), repeat=len(j)):
        if sum(done) < n:
            shares = [(n - sum(done)) * r - 1, *(m * r + i for m, i in zip(done, j, strict=True))]
            total += factorial(earlier) // prod(map(factorial, shares))
    return total


def filtered_count(n: int, r: int, j: Phases) -> fmpz_poly:
    """The sum (50), as a polynomial in ω reduced by the minimal polynomial of ω."""
    omega = fmpz_poly([0, 1])
    total = fmpz_poly()
    for s in product(range(r), repeat=len(j)):
        turn = -sum(a * b for a, b in zip(j, s, strict=True)) % r
        total += omega**turn * (1 + sum(omega**each for each in s)) ** (n * r + sum(j) - 1)
    return total % fmpz_poly.cyclotomic(r)


def phase_probability(n: int, r: int, j: Phases) -> Fraction:
    """k^(1-N) B_j: the probability that departure n leaves the other services in the phases j."""
    return Fraction(path_count(n, r, j), (len(j) + 1) ** (n * r + sum(j) - 1))


def weights_by_sums(n: int, k: int, r: int) -> dict[int, Fraction]:
    """The weights of (54), by the number of phases N."""
    weights: dict[int, Fraction] = {}
    for j, repeats in Counter(tuple(sorted(j)) for j in phase_vectors(k, r)).items():
        weights[n * r + sum(j)] = weights.get(n * r + sum(j), 0) + repeats * phase_probability(n, r, j)
    return weights
