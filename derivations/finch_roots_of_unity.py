"""How fast the phases of the other servers become uniform: the roots-of-unity filter, and its bound."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import factorial, prod
from typing import Any

import sympy

from qsym.formulas.finch_erlang import finch_relative_error_bound, finch_theta
from qsym.formulas.sources import FINCH_1974
from qsym.models.finch.sums import filtered_count, path_count, phase_probability, phase_vectors
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finch_roots_of_unity",
    "The roots-of-unity filter and the rate of convergence",
    source=FINCH_1974.at("(49) to (53)"),
    where="integer(r), integer(k), integer(n), r >= 2, k >= 2, n >= 1",
)


def total_probability(n: int, k: int, r: int) -> tuple[Any, int]:
    return sum(phase_probability(n, r, j) for j in phase_vectors(k, r)), 1


def factorial_outside(n: int, k: int, r: int) -> bool:
    """Whether some one m, in the factorial outside the sum, gives the right B_j."""
    j = (0,) * (k - 1)
    dones = [done for done in product(range(n), repeat=k - 1) if sum(done) < n]
    inner = sum(Fraction(1, prod(factorial(m * r) for m in done)) for done in dones)
    printed = (inner * factorial(n * r - 1) / factorial((n - m) * r - 1) for m in range(n))
    return path_count(n, r, j) in printed


def filter_counts(n: int, k: int, r: int) -> Iterator[bool]:
    return (filtered_count(n, r, j) == r ** (k - 1) * path_count(n, r, j) for j in phase_vectors(k, r))


def largest_modulus(k: int, r: int) -> tuple[Any, Any]:
    """Compared in squares, which for these r are rational."""
    cosines = [sympy.cos(2 * sympy.pi * s / r) for s in range(r)]
    powers = ((0, *s) for s in combinations_with_replacement(range(r), k - 1) if any(s))
    largest = max(sum(cosines[a - b] for a in s for b in s) for s in powers)
    return largest / k**2, finch_theta.exact(r, k) ** 2


def near_uniform(n: int, k: int, r: int, power: int = 1) -> Iterator[bool]:
    theta, uniform = finch_theta.exact(r, k), sympy.Rational(1, r ** (k - 1))
    for j in phase_vectors(k, r):
        earlier = n * r + sum(j) - 1
        distance = abs(sympy.Rational(path_count(n, r, j) ** power, k**earlier) - uniform)
        yield bool(distance**2 <= (1 - uniform) ** 2 * (theta**2) ** earlier)


def within_bound(n: int, k: int, r: int) -> bool:
    worst = max(abs(phase_probability(n, r, j) * r ** (k - 1) - 1) for j in phase_vectors(k, r))
    return bool(worst**2 <= finch_relative_error_bound.exact(n, k, r) ** 2)


SMALL = {"n": (1, 2, 3), "k": (2, 3), "r": (2, 3, 4)}
derivation.remark(
    "Phases end in a Poisson stream, each at a server chosen uniformly. At the $n$th departure the other"
    " servers have done $j = (j_2, \\dots, j_k)$ phases of their services, and $N"
    " = nr + \\sum j_l$ have ended"
    " in all. $B_j$ counts the ways to share out the first $N - 1$, as a sum of multinomial coefficients."
)
derivation.computed(
    "counts", "The probabilities $k^{1-N} B_j$ of (49) add up to 1.", total_probability, sizes=SMALL
)
derivation.computed(
    "counts_as_printed",
    "$B_j$ is the same with $(nr - mr - 1)!$ outside the sum over $m$, for some $m$.",
    factorial_outside,
    sizes={"n": (2,), "k": (2,), "r": (2,)},
    expect="refuted",
)
derivation.computed(
    "filter",
    "$r^{k-1} B_j = \\sum_s \\omega^{-j \\cdot s} (1 + \\sum_l \\omega^{s_l})^{N-1}$, exactly in"
    " $\\mathbf{Z}[\\omega]$.",
    filter_counts,
    sizes=SMALL,
    note="Summing over the powers of $\\omega = e^{2\\pi i/r}$ keeps the terms of the multinomial expansion"
    " whose exponents are $j_l$ modulo $r$. This is (50).",
)
derivation.step(
    "modulus",
    "(k * finch_theta(r, k))^2 = (1 + (k - 1) * cos(2 * pi / r))^2 + (k - 1)^2 * (1 - cos(2 * pi / r)^2)",
    note="One term of (50) is $k^{N-1}$. The term with every $s_l = 1$ has the base $1 + (k - 1)\\omega$,"
    " whose modulus is $k\\theta$ with the $\\theta$ of (51).",
)
derivation.computed(
    "largest",
    "Apart from $k$ itself, no base has a larger modulus than $k\\theta$.",
    largest_modulus,
    sizes={"k": range(2, 6), "r": (2, 3, 4, 6)},
    formulas=[finch_theta],
)
derivation.for_sizes("theta_range", "0 <= finch_theta(r, k) < 1", sizes={"r": range(2, 8)})
derivation.for_sizes(
    "theta_range_as_printed",
    "0 < finch_theta(r, k) < 1",
    sizes={"r": (2,), "k": (2,)},
    expect="refuted",
    note="The paper has $\\theta > 0$, but with two servers and two phases the limit law is exact at once.",
)
derivation.computed(
    "near_uniform",
    "$|k^{1-N} B_j - r^{1-k}| \\le (1 - r^{1-k})\\,\\theta^{N-1}$.",
    near_uniform,
    sizes=SMALL,
    formulas=[finch_theta],
    note="Bounding each of the other $r^{k-1} - 1$ terms gives (52).",
)
derivation.computed(
    "near_uniform_as_printed",
    "The same holds with $B_j^r$ for $B_j$.",
    lambda n, k, r: near_uniform(n, k, r, power=r),
    sizes={"n": (2,), "k": (2,), "r": (2,)},
    expect="refuted",
)
derivation.step(
    "relative_bound",
    "finch_relative_error_bound(n, k, r) * r^(1 - k) = (1 - r^(1 - k)) * finch_theta(r, k)^(n * r - 1)",
    note="As $N \\ge nr$, each probability is within a fraction $\\varepsilon$ of its limit, and so"
    " is the mean"
    " of any function that is not negative. This is (53).",
)
derivation.computed(
    "within_bound",
    "Every $k^{1-N} B_j$ is within a fraction $\\varepsilon$ of $r^{1-k}$.",
    within_bound,
    sizes=SMALL,
    formulas=[finch_relative_error_bound],
)

if __name__ == "__main__":
    derivation.main()
