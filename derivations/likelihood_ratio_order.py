"""Pooling orders the number present by likelihood ratio."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, product
from typing import Any

from qsym.core.formula import Formula
from qsym.formulas.economy_of_scale import erlang_loss_pmf, mms_number_pmf
from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "likelihood_ratio_order",
    "Pooling and the likelihood-ratio order",
    source=WHITT_SLIDES.at("stronger stochastic comparisons"),
    where="a > 0, integer(s), s >= 1, integer(k), k >= 0",
)
GROUPS = {"s1": [1, 2], "s2": [2, 5]}
INTENSITIES = [Fraction(1, 10), Fraction(9, 10)]
STATES = 15


def laws(pmf: Formula, s1: int, s2: int, states: int) -> Iterator[tuple[list[Any], list[Any]]]:
    """The laws of the pooled number and of the sum of the separate ones, for each pair of intensities."""
    for rho1, rho2 in product(INTENSITIES, repeat=2):
        groups = [(s1, rho1 * s1), (s2, rho2 * s2), (s1 + s2, rho1 * s1 + rho2 * s2)]
        first, second, pooled = ([pmf.exact(k, *group) for k in range(states)] for group in groups)
        yield pooled, [sum(first[i] * second[k - i] for i in range(k + 1)) for k in range(states)]


def is_below(x: Sequence[Any], y: Sequence[Any]) -> bool:
    by_ratio = all(x[k + 1] * y[k] <= y[k + 1] * x[k] for k in range(len(x) - 1))
    return by_ratio and all(p >= q for p, q in zip(accumulate(x), accumulate(y), strict=True))


def loss_order(s1: int, s2: int) -> list[bool]:
    return [is_below(apart, pooled) for pooled, apart in laws(erlang_loss_pmf, s1, s2, s1 + s2 + 1)]


def delay_order(s1: int, s2: int) -> list[bool]:
    return [is_below(pooled, apart) for pooled, apart in laws(mms_number_pmf, s1, s2, STATES)]


derivation.remark(
    "$X$ is below $Y$ in likelihood ratio if $P(X = k + 1)/P(X = k)$ never exceeds the same ratio for $Y$."
    " Then it is stochastically smaller too. In one group of servers, balance gives these ratios."
)
derivation.step(
    "loss_balance",
    "(k + 1) * erlang_loss_pmf(k + 1, s, a) = a * erlang_loss_pmf(k, s, a)",
    where="k + 1 <= s",
)
derivation.step(
    "delay_balance",
    "min(k + 1, s) * mms_number_pmf(k + 1, s, a) = a * mms_number_pmf(k, s, a)",
    where="a < s",
)
derivation.step(
    "delay_law_starts_empty", "mms_number_pmf(0, s, a) = mms_empty_probability(s, a)", where="a < s"
)
derivation.remark(
    "The sum of two separate numbers obeys the same balance, with rates averaged over the ways to split it."
    " In the delay model it rises as the pooled number does, but falls more slowly."
)
derivation.step(
    "fewer_servers_work_apart",
    "min(i, s1) + min(j, s2) <= min(i + j, s1 + s2)",
    where="i >= 0, j >= 0, s1 > 0, s2 > 0",
)
derivation.step(
    "fewer_arrivals_enter_apart",
    "piecewise(a1, i < s1, 0) + piecewise(a2, j < s2, 0) <= piecewise(a1 + a2, i + j < s1 + s2, 0)",
    where="0 <= i <= s1, 0 <= j <= s2, a1 > 0, a2 > 0",
    note="In the loss model it falls as the pooled number does, but rises more slowly.",
)
derivation.remark("That gives the two orders, which are here confirmed in exact fractions.")
derivation.computed(
    "loss_order",
    "In the loss model $Q_1 + Q_2$ is below the pooled $Q$, in likelihood ratio and stochastically,"
    " when each group's traffic intensity is $1/10$ or $9/10$.",
    loss_order,
    sizes=GROUPS,
    formulas=[erlang_loss_pmf],
)
derivation.computed(
    "delay_order",
    f"In the delay model the pooled $Q$ is below $Q_1 + Q_2$ in both senses, over the first {STATES} states"
    " and at the same intensities.",
    delay_order,
    sizes=GROUPS,
    formulas=[mms_number_pmf],
)

if __name__ == "__main__":
    derivation.main()
