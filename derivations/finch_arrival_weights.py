"""Waits in a simple standard queue, from the weights that place each arrival."""

from typing import Any

import sympy

from qsym.formulas.sources import FINCH_1974
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finch_arrival_weights",
    "Mean waits in simple standard queues",
    source=FINCH_1974.at("(14) to (29)"),
    where="integer(n), integer(k), n >= 1, k >= 1, mu > 0, 0 <= lambda < 1",
)


def sum_of_products(weights: list[Any], gaps: list[Any]) -> Any:
    return sum(sympy.prod(weights[i:]) * gap for i, gap in enumerate(gaps))


def unrolled(m: int) -> tuple[Any, Any]:
    weights, gaps = (list(sympy.symbols(f"{name}1:{m + 1}", real=True)) for name in ("alpha", "I"))
    wait = 0
    for weight, gap in zip(weights, gaps, strict=True):
        wait = weight * (gap + wait)
    return wait, sum_of_products(weights, gaps)


def chosen_waits(m: int) -> tuple[Any, Any]:
    from qsym.formulas.finch import finch_weight_mean

    wanted = [sympy.Rational(i * i, 3 * i + 1) for i in range(m + 1)]
    means = [finch_weight_mean.exact(wanted[i], wanted[i - 1]) for i in range(1, m + 1)]
    return sum_of_products(means, [1] * m), wanted[m]


derivation.remark(
    "Each arrival $A$ lies between the one before, $A_0$, and the departure $Q$ that frees its server."
    " The weight $\\alpha$ says where, and $Q_0$ is the departure before."
)
derivation.let("A", "alpha * A_0 + (1 - alpha) * Q")
derivation.step(
    "weight", "(Q - A) / (Q - A_0) = alpha", where="A_0 < Q", note="This is (15), solved as (16)."
)
derivation.step("stays_standard", "A_0 <= A <= Q", where="A_0 <= Q, 0 <= alpha <= 1")
derivation.let("w", "Q - A")
derivation.let("w_0", "Q_0 - A_0")
derivation.let("I", "Q - Q_0")
derivation.step(
    "recursion",
    "w = alpha * (I + w_0)",
    note="The wait is the weight times the gap between departures plus the wait before: this is (17).",
)
derivation.computed(
    "unrolled",
    "The recursion gives (18), $w_m = \\sum_{i \\le m} \\alpha_m \\cdots \\alpha_i I_i$.",
    unrolled,
    sizes={"m": range(1, 6)},
)
derivation.step(
    "mean_gap",
    "finch_departure_mean(n + 1, k, mu, sigma^2) - finch_departure_mean(n, k, mu, sigma^2)"
    " = finch_departure_gap(k, mu)",
    note="By (7), late gaps between departures have the mean (21).",
)
derivation.step(
    "next_mean_wait",
    "finch_weight_mean(F, F_0) * (1 + F_0) = F",
    where="F_0 >= 0, 0 < F < 1 + F_0",
    note="If the weights are independent of each other and of service, (17) holds for the means too."
    " In units of the mean gap, (27) takes the mean wait from $F_0$ to $F$.",
)
derivation.step("weight_is_possible", "0 < finch_weight_mean(F, F_0) < 1", where="F_0 >= 0, 0 < F < 1 + F_0")
derivation.computed(
    "chosen_waits",
    "With (27), the sum (26) is the chosen $F(m)$, here $m^2/(3m + 1)$.",
    chosen_waits,
    sizes={"m": range(1, 7)},
    formulas=["finch_weight_mean"],
)
derivation.step(
    "identical_weights",
    "finch_mean_wait(n, k, mu, lambda) = finch_departure_gap(k, mu) * sum(lambda^i, i, 1, n)",
    note="When all weights have the mean $\\lambda$, (22) is a geometric sum, which is (28).",
)
derivation.step(
    "closed_form", "finch_mean_wait(n, k, mu, lambda) = mu / k * (lambda - lambda^(n + 1)) / (1 - lambda)"
)
derivation.step(
    "late_customers",
    "finch_mean_wait(n, k, mu, lambda) = (1 - lambda^n) * finch_mean_wait_limit(k, mu, lambda)",
    note="The limit (29) is off by the fraction $\\lambda^n$.",
)
derivation.step(
    "everyone_at_once",
    "limit(mu / k * (x - x^(n + 1)) / (1 - x), x, 1) = finch_wait_bound(n, mu) / k",
    note="As the mean weight tends to 1, everyone arrives at time 0 and the wait reaches the bound (23).",
)
derivation.for_sizes(
    "bound", "finch_mean_wait(n, 1, mu, lambda) <= finch_wait_bound(n, mu)", sizes={"n": range(1, 5)}
)
derivation.step(
    "bound_is_leading_order",
    "finch_departure_mean(n, k, mu, sigma^2) > finch_wait_bound(n, mu) / k",
    where="k >= 2, 0 <= sigma < mu",
    note="With several servers the bound $n\\mu/k$ holds to leading order only.",
)

if __name__ == "__main__":
    derivation.main()
