"""The exact mean departure time with Erlang service, against its limit and its bounds."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from qsym.formulas import finch_erlang
from qsym.formulas.finch import finch_departure_mean
from qsym.formulas.sources import FINCH_1974
from qsym.models.finch.departure import departure_time
from qsym.models.finch.sums import weights_by_sums
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finch_departure_law",
    "The exact departure time with Erlang service",
    source=FINCH_1974.at("(54) to (58)"),
    where="integer(n), integer(k), integer(r), n >= 1, k >= 1, r >= 1, mu > 0",
)


@cache
def exact_mean(n: int, k: int, r: int) -> Any:
    return departure_time(n, k, r).mean


def same_weights(n: int, k: int, r: int) -> Iterator[tuple[Any, Any]]:
    by_sums = weights_by_sums(n, k, r)
    return ((weight, by_sums[phases]) for phases, weight in departure_time(n, k, r).weights.items())


def mean_by_sums(n: int, k: int, r: int, divisor: int = 1) -> tuple[Any, Any]:
    phases = sum(count * weight for count, weight in weights_by_sums(n, k, r).items())
    return phases / (k * r * divisor), exact_mean(n, k, r)


def within_error_bound(n: int, k: int, r: int) -> bool:
    error = exact_mean(n, k, r) - finch_erlang.finch_erlang_departure_mean.exact(n, k, r, 1)
    return bool(error**2 <= finch_erlang.finch_departure_error_bound.exact(n, k, r, 1) ** 2)


def within_bounds(n: int, k: int, r: int) -> bool:
    lower = finch_erlang.finch_departure_lower_bound.exact(n, k, 1)
    return bool(lower <= exact_mean(n, k, r) <= finch_erlang.finch_departure_upper_bound.exact(n, k, r, 1))


def limit_is_exact(n: int, k: int, r: int) -> tuple[Any, Any]:
    phases = sum(count * weight for count, weight in weights_by_sums(n, k, r).items())
    return phases / (k * r), finch_departure_mean.exact(n, k, 1, f"1/{r}")


SMALL = {"n": (1, 2, 3), "k": (2, 3, 4), "r": (2, 3)}
LARGER = {"n": (1, 2, 5, 12), "k": (2, 3, 5), "r": (2, 3, 4)}
derivation.remark(
    "Service has $r$ phases of rate $\\lambda"
    " = r/\\mu$, so phases end at the rate $k\\lambda$. Given that the"
    " $n$th departure ends phase $N$, its time is Erlang with $N$ phases of that rate."
)
derivation.computed(
    "mixture",
    "The terms of (54), grouped by $N$, are the coefficients of one product of power series.",
    same_weights,
    sizes=SMALL,
)
derivation.computed("mean", "The mean is $\\sum_j N k^{1-N} B_j / (k\\lambda)$.", mean_by_sums, sizes=SMALL)
derivation.computed(
    "mean_as_printed",
    "The mean is $\\sum_j N k^{-N} B_j / (k\\lambda)$.",
    lambda n, k, r: mean_by_sums(n, k, r, divisor=k),
    sizes={"n": (1,), "k": (2,), "r": (2,)},
    expect="refuted",
    note="The exponent in (55) is one too low.",
)
derivation.step(
    "limit",
    "finch_erlang_departure_mean(n, k, r, mu) = finch_departure_mean(n, k, mu, mu^2 / r)",
    note="For Erlang service, (7) is (56).",
)
derivation.computed(
    "exact_for_one_server",
    "With one server, (7) is the exact mean.",
    limit_is_exact,
    sizes={"n": (1, 2, 3), "k": (1,), "r": (1, 2, 5)},
    formulas=[finch_departure_mean],
)
derivation.computed(
    "exact_for_exponential_service",
    "With exponential service, (7) is the exact mean.",
    limit_is_exact,
    sizes={"n": (1, 2, 3), "k": (2, 3, 5), "r": (1,)},
    formulas=[finch_departure_mean],
)
derivation.step(
    "error_bound",
    "finch_departure_error_bound(n, k, r, mu)"
    " = (r^(k - 1) - 1) * finch_theta(r, k)^(n * r - 1) * finch_departure_mean(n, k, mu, mu^2 / r)",
    where="k >= 2, r >= 2",
    note="Each weight is within the fraction (53) of its limit, and so is the mean. This is (57).",
)
derivation.computed(
    "within_error_bound",
    "The exact mean is within (57) of the limit.",
    within_error_bound,
    sizes=LARGER,
    formulas=["finch_departure_error_bound"],
)
derivation.step(
    "fewest_phases",
    "finch_departure_lower_bound(n, k, mu) = n * r / (k * r / mu)",
    where="integer(r), r >= 1",
    note="$N$ runs from $nr$ to $nr + (k - 1)(r - 1)$, which gives the bounds (58), with (56) midway.",
)
derivation.step(
    "midway",
    "finch_departure_lower_bound(n, k, mu) + finch_departure_upper_bound(n, k, r, mu)"
    " = 2 * finch_erlang_departure_mean(n, k, r, mu)",
)
derivation.step(
    "narrow", "finch_departure_upper_bound(n, k, r, mu) - finch_departure_lower_bound(n, k, mu) < mu"
)
derivation.computed(
    "within_bounds",
    "The exact mean lies between the bounds (58).",
    within_bounds,
    sizes=LARGER,
    formulas=["finch_departure_lower_bound", "finch_departure_upper_bound"],
)

if __name__ == "__main__":
    derivation.main()
