"""Whitaker's Properties 1 to 4, which the paper postulates, and how far each is established here."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from math import factorial, prod
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from qsym.formulas.sources import WHITAKER_1975
from qsym.formulas.whitaker import multiqueue_blocking, multiqueue_mean_wait
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "multiqueue_properties", "Whitaker's four properties", source=WHITAKER_1975.at("Properties 1 to 4")
)

Sizes = tuple[int, ...]
Quotient = tuple[Any, Any]  # two polynomials in the loads, the second positive


class Measures(NamedTuple):
    """Blocking in queue 1, and the mean wait in service times."""

    blocking: Quotient
    wait: Quotient


def variables(queues: int) -> list[Any]:
    """The loads, and a spare variable."""
    return list(fmpq_mpoly_ctx.get(("x", queues + 1)).gens())


@cache
def measures(N: Sizes, M: int) -> Measures:
    *a, spare = variables(len(N))
    total = full = waiting = busy = 0 * spare
    for n in product(*(range(most + 1) for most in N)):
        K = sum(n)
        crowding = prod(fmpq(k, M) for k in range(M + 1, K + 1))
        weight = crowding * prod(load**count / factorial(count) for load, count in zip(a, n, strict=True))
        total, full = total + weight, full + weight * int(n[0] == N[0])
        waiting, busy = waiting + weight * max(K - M, 0), busy + weight * min(K, M)
    return Measures((full, total), (waiting, busy))


def at_most(left: Quotient, right: Quotient, *, strictly: bool) -> bool:
    """Whether the cross-multiplied difference has no negative coefficient, which settles all loads."""
    coefficients = (right[0] * left[1] - left[0] * right[1]).coeffs()
    return all(coefficient > 0 for coefficient in coefficients) and bool(coefficients) == strictly


def systems(l: int, n: int) -> Iterator[tuple[Sizes, int]]:
    """Every system of l queues with 1 to n positions each, up to a server more than it can use."""
    for N in product(range(1, n + 1), repeat=l):
        yield from ((N, M) for M in range(1, sum(N) + 2))


def one_more(N: Sizes, queue: int) -> Sizes:
    return tuple(count + (index == queue) for index, count in enumerate(N))


def as_in_the_catalogue(N: Sizes, M: int, a: Sizes) -> Iterator[tuple[Any, Any]]:
    blocking, wait = (top(*a, 0) / bottom(*a, 0) for top, bottom in measures(N, M))
    yield blocking, multiqueue_blocking.exact(*N, *a, M)
    yield wait, multiqueue_mean_wait.exact(*N, *a, M, 1)


def below_erlang_delay(l: int, n: int) -> Iterator[bool]:
    *loads, idle = variables(l)
    a = sum(loads)
    for N, M in systems(l, n):
        last = a**M / factorial(M - 1)
        erlang = last, (M - a) * ((M - a) * sum(a**k / factorial(k) for k in range(M)) + last)
        waiting, busy = measures(N, M).wait
        difference = erlang[0] * busy - waiting * erlang[1]
        # Where a < M, put idle = M - a > 0, and raise each term to one degree with (a + idle) / M = 1.
        by_degree: dict[int, Any] = {}
        for powers, coefficient in difference.terms():
            term = idle.context().term(coefficient, powers)
            by_degree[sum(powers)] = by_degree.get(sum(powers), 0) + term
        homogeneous = 0 * idle
        for degree in range(max(by_degree) + 1):
            homogeneous = homogeneous * (a + idle) / M + by_degree.get(degree, 0)
        yield at_most((0, 1), (homogeneous, 1), strictly=True)


def above_erlang_loss(l: int, n: int) -> Iterator[bool]:
    load = variables(l)[0]
    for N, M in systems(l, n):
        terms = [load**k / factorial(k) for k in range(N[0] + 1)]
        yield at_most((terms[-1], sum(terms)), measures(N, M).blocking, strictly=sum(N) > M)


def more_servers(l: int, n: int) -> Iterator[bool]:
    for N, M in systems(l, n):
        for after, before in zip(measures(N, M + 1), measures(N, M), strict=True):
            yield at_most(after, before, strictly=sum(N) > M)


def own_position(l: int, n: int) -> Iterator[bool]:
    for N, M in systems(l, n):
        yield at_most(measures(one_more(N, 0), M).blocking, measures(N, M).blocking, strictly=True)


def other_position(l: int, n: int) -> Iterator[bool]:
    for N, M in systems(l, n):
        for before, after in zip(measures(N, M), measures(one_more(N, 1), M), strict=True):
            yield at_most(before, after, strictly=sum(N) >= M)


SIZES = [{"l": 2, "n": 5}, {"l": 3, "n": 3}, {"l": 4, "n": 2}]
SCOPE = "for all loads, every $M$ and $l$ queues of up to $n$ positions"

derivation.remark(
    "Each property is proved below for all positive loads, but only for the sizes named: the difference of"
    " its sides is a quotient of polynomials with no negative coefficient. The arguments for general sizes"
    r" are prose, and only their lemmas are checked. Write $h_M(K)$ for the factor $K! / (M!\, M^{K-M})$ of"
    r" (13), or 1 if $K \le M$, so that $h_M(K + 1) / h_M(K) = \max(1, (K + 1) / M)$."
)
derivation.computed(
    "polynomials",
    "The quotients used here take the values of (18) and (19).",
    as_in_the_catalogue,
    sizes=[{"N": (5, 3), "M": 4, "a": (2, 7)}, {"N": (1, 4), "M": 1, "a": (3, 1)}],
    formulas=[multiqueue_blocking, multiqueue_mean_wait],
)
derivation.step(
    "crowding_is_log_convex",
    "max(1, K / M) <= max(1, (K + 1) / M)",
    where="K >= 0, M >= 1",
    note="This ratio rises with $K$. So the law of the macrostate is log-supermodular, and by the inequality"
    " of Fortuin, Kasteleyn and Ginibre any two increasing functions of it are positively correlated.",
)
derivation.step(
    "a_server_thins_the_crowd",
    "max(1, K / (M + 1)) <= max(1, K / M)",
    where="K >= 0, M >= 1",
    note="The ratio falls with $M$, so $h_M / h_{M+1}$ rises with $K$.",
)
derivation.step(
    "waiting_per_busy_server_rises",
    "max(K - M, 0) / min(K, M) <= max(K + 1 - M, 0) / min(K + 1, M)",
    where="K >= 1, M >= 1",
    note=r"The mean wait is the mean of this increasing function, when the law of $K$ is tilted by $\min(K,"
    " M)$.",
)
derivation.computed(
    "property_3",
    f"Property 3: a further server raises neither blocking nor the mean wait, {SCOPE}.",
    more_servers,
    sizes=SIZES,
    note="In general, taking a server away tilts the law by an increasing function, which makes a full queue"
    " likelier. It also raises the mean number present and lowers the carried load, whose quotient is one"
    " more than the mean wait. The change is strict exactly when some call can wait.",
)
derivation.computed(
    "property_2",
    f"Property 2: blocking is at least that of Erlang's loss formula, {SCOPE}.",
    above_erlang_loss,
    sizes=SIZES,
    note="In general, this is Property 3 applied until every position has a server, where (10) holds.",
)
derivation.computed(
    "property_4_others",
    "Property 4, second and third parts: a further position lowers neither the blocking of another queue nor"
    rf" the mean wait, and raises both exactly when $M \le \sum_i N_i$, {SCOPE}.",
    other_position,
    sizes=SIZES,
    note="In general, the smaller system is the larger one given a decreasing event, which makes another"
    " queue less likely to be full. And convolution with log-concave sequences keeps the order of likelihood"
    " ratios, so $K$, and with it the mean wait, rises with any $N_i$.",
)
derivation.for_sizes(
    "property_4_strict_as_printed",
    "multiqueue_blocking(N1, N2 + 1, 1, 1, M) > multiqueue_blocking(N1, N2, 1, 1, M)",
    sizes=[{"N1": 1, "N2": 1, "M": 3}],
    expect="refuted",
    note="The paper says that equality holds only in the limit of unlimited positions.",
)
derivation.computed(
    "property_1",
    f"Property 1: if $a < M$, the mean wait is below that of Erlang's delay system, {SCOPE}.",
    below_erlang_delay,
    sizes=SIZES,
    note="In general, this is the third part of Property 4 as every $N_i$ grows without bound.",
)
derivation.computed(
    "property_4_own",
    f"Property 4, first part: a further position lowers the blocking of its own queue, {SCOPE}.",
    own_position,
    sizes=SIZES,
    note="No argument for general sizes is given for this one. The least-cost search does not depend on it,"
    " or on Property 1.",
)

if __name__ == "__main__":
    derivation.main()
