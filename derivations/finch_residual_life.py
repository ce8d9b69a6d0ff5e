"""The mean departure time (7) from the residual-life law, and that law for Erlang service."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

import sympy

from qsym.formulas.sources import FINCH_1974
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finch_residual_life",
    "The mean departure time, from the residual life",
    source=FINCH_1974.at("(7) and (39) to (48)"),
    where="integer(n), integer(k), n >= 1, k >= 1, mu > 0, sigma >= 0",
)
x, t, u = sympy.symbols("x t u", real=True)


def erlang_cdf(phases: int, time: Any) -> Any:
    """With phases of rate 1, which only fixes the unit of time."""
    return 1 - sympy.exp(-time) * sum(time**i / sympy.factorial(i) for i in range(phases))


def erlang_pdf(phases: int, time: Any) -> Any:
    return time ** (phases - 1) * sympy.exp(-time) / sympy.factorial(phases - 1)


def polynomial_integral(integrand: Any) -> Any:
    """The integral over u from 0 to t, where the exponentials in u cancel."""
    return sympy.Poly(sympy.expand(integrand), u).integrate().as_expr().subs(u, t)


def pending_work(k: int) -> Iterator[tuple[Fraction, int]]:
    from qsym.models.finch.paths import standard_queue

    for times in product((1, 2, 5), repeat=k + 2):
        # Customers who need for ever show each server's pending completion, in order.
        queue = standard_queue(times[:k], [*times[k:], *[100] * k])
        yield sum(queue.departures[-k:], Fraction(0)), sum(times)


def renewal_count(m: int, r: int, start: Any = t) -> tuple[Any, Any]:
    if m:
        window = erlang_cdf(r, t + x - u) - erlang_cdf(r, t - u)
        defined = polynomial_integral(window * erlang_pdf(m * r, u))
    else:
        defined = erlang_cdf(r, t + x) - erlang_cdf(r, start)
    by_phases = sum(erlang_pdf(m * r + i + 1, t) * erlang_cdf(r - i, x) for i in range(r))
    return sympy.expand(defined), sympy.expand(by_phases)


def convolution(m: int, r: int) -> tuple[Any, Any]:
    return polynomial_integral(erlang_pdf(m * r, u) * erlang_pdf(r, t - u)), erlang_pdf((m + 1) * r, t)


derivation.remark(
    "At the $n$th departure, $k + n - 1$ services have begun. Each server's services add up to the"
    " time of its"
    " next completion, which for one server is $Q_n$ and for the others is $Q_n$ plus a residual life."
)
derivation.computed(
    "work_adds_up",
    "The $k$ pending completions add up to the services begun, for two customers and"
    " lengths 1, 2 or 5: this is (40).",
    pending_work,
    sizes={"k": (1, 2, 3)},
)
derivation.step(
    "departure_mean",
    "k * finch_departure_mean(n, k, mu, sigma^2) + (k - 1) * finch_residual_mean(mu, sigma^2)"
    " = (k + n - 1) * mu",
    note="By (42) the $k - 1$ residual lives tend to the law $G$ of (39). Taking means in (41) gives (7).",
)
derivation.step(
    "one_server",
    "finch_departure_mean(n, 1, mu, sigma^2) = n * mu",
    note="With one server $Q_n$ is a sum of $n$ services, and with exponential service a sum of $n$ gaps of"
    " mean $\\mu/k$. In both cases (7) is exact.",
)
derivation.step("exponential_service", "finch_departure_mean(n, k, mu, mu^2) = n * mu / k")
derivation.remark("From here service is Erlang, with $r$ phases of rate 1. Its mean and variance are $r$.")
PHASES = {"r": range(1, 5)}
derivation.for_sizes(
    "residual_density",
    "r * diff(finch_residual_cdf(x, r, r), x) = exp(-x) * sum(x^i / factorial(i), i, 0, r - 1)",
    sizes=PHASES,
    where="x > 0",
    note="The density of $G$ is the tail of the service law over its mean, as (39) asks.",
)
derivation.for_sizes(
    "residual_law",
    "finch_residual_cdf(x, r, r) = sum(1 - exp(-x) * sum(x^i / factorial(i), i, 0, j - 1), j, 1, r) / r",
    sizes=PHASES,
    where="x >= 0",
    note="So $G$ mixes the Erlang laws of 1 to $r$ phases equally.",
)
derivation.for_sizes(
    "residual_law_as_printed",
    "finch_residual_cdf(x, r, r) = 1 - exp(-x) * sum(x^i / factorial(i), i, 0, r - 1)",
    sizes={"r": (2,)},
    where="x >= 0",
    expect="refuted",
    note="In (46) every term is printed with $r$ phases, which would make $G$ the service law itself.",
)
derivation.step(
    "residual_mean", "finch_residual_mean(r, r) = sum(j, j, 1, r) / r", where="integer(r), r >= 1"
)
derivation.computed(
    "no_renewal",
    "$P_0(t, x) = F(t + x) - F(t)$ is the case $m = 0$ of (47).",
    lambda r: renewal_count(0, r),
    sizes={"r": (1, 2, 3)},
    note="$P_m(t, x)$ is the probability that a server has $m$ departures by $t$, and its next within $x$.",
)
derivation.computed(
    "no_renewal_as_printed",
    "$P_0(t, x) = F(t + x) - F(x)$ is the case $m = 0$ of (47).",
    lambda r: renewal_count(0, r, start=x),
    sizes={"r": (2,)},
    where="t >= 0, x >= 0",
    expect="refuted",
)
derivation.computed(
    "renewals",
    "The integral that defines $P_m(t, x)$ is the sum (47).",
    renewal_count,
    sizes={"m": (1, 2), "r": (1, 2, 3)},
)
derivation.computed(
    "convolution",
    "One more service takes the Erlang law of $mr$ phases to that of $(m + 1)r$, which gives (48).",
    convolution,
    sizes={"m": (1, 2), "r": (1, 2, 3)},
)

if __name__ == "__main__":
    derivation.main()
