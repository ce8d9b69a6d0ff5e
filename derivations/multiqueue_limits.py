"""The three classical models inside Whitaker's: Erlang's loss and delay systems, and M/M/s/m."""

import sympy

from qsym.formulas.erlang import mms_empty_probability, mms_mean_wait, mmsm_blocking
from qsym.formulas.sources import WHITAKER_1975
from qsym.formulas.whitaker import formulas_for
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "multiqueue_limits",
    "Erlang's models as limits of the multiqueue system",
    source=WHITAKER_1975.at("(10), (11), (14) to (17)"),
    where="a1 > 0, a2 > 0, a > 0",
)

derivation.remark(
    "With a server for every position no call waits, so every weight is a product (8). The sum over the other"
    " queues then cancels, and each queue is a loss system of its own, which is (10)."
)
derivation.step(
    "weights_factorise",
    "multiqueue_macrostate_weight(n1, n2, a1, a2, M) = a1^n1 / factorial(n1) * a2^n2 / factorial(n2)",
    where="integer(n1), integer(n2), integer(M), n1 >= 0, n2 >= 0, M >= 1, n1 + n2 <= M",
)
derivation.step(
    "loss_law_adds_to_one",
    "sum(a1^n / factorial(n), n, 0, N) / sum(a1^k / factorial(k), k, 0, N) = 1",
    where="integer(N), N >= 1",
)
derivation.step(
    "loss_law_as_printed",
    "sum(a1^n / factorial(n), n, 0, N) / sum(a1^k / factorial(k), k, 1, N) = 1",
    where="integer(N), N >= 1",
    expect="refuted",
    note="In the scan, the sum in (10) starts at $k = 1$.",
)
derivation.for_sizes(
    "independent_loss_systems",
    "multiqueue_blocking(N1, N2, a1, a2, N1 + N2) = erlang_b(N1, a1)",
    sizes={"N1": [1, 2, 4], "N2": [1, 3]},
)

derivation.remark(
    "With unlimited positions, the sum (14) runs over all ways to share $k$ calls. The binomial theorem"
    " merges two queues into one with the sum of their loads, and so by induction it merges them all into"
    " one with load $a$. That gives (11) and (15)."
)
derivation.step(
    "queues_merge",
    "sum(binomial(k, n) * a1^n * a2^(k - n), n, 0, k) = (a1 + a2)^k",
    where="integer(k), k >= 0",
)
derivation.for_sizes(
    "free_server",
    "sum(multiqueue_macrostate_weight(n, k - n, a1, a2, 4), n, 0, k) = (a1 + a2)^k / factorial(k)",
    sizes={"k": range(4)},
    note="With four servers, for instance:",
)
derivation.for_sizes(
    "all_servers_busy",
    "sum(multiqueue_macrostate_weight(n, k - n, a1, a2, 4), n, 0, k) = (a1 + a2)^k / (factorial(4) * 4^(k -"
    " 4))",
    sizes={"k": range(4, 8)},
)
STABLE = "integer(M), M >= 1, a < M"
derivation.step(
    "geometric_tail",
    "sum(a^k / (factorial(M) * M^(k - M)), k, M, oo) = M * a^M / (factorial(M) * (M - a))",
    where=STABLE,
    note="The weights (15) have a finite sum when $a < M$.",
)
derivation.step(
    "empty_probability",
    "1 / (sum(a^k / factorial(k), k, 0, M - 1) + M * a^M / (factorial(M) * (M - a)))"
    " = mms_empty_probability(M, a)",
    where=STABLE,
    note="So (16) is the probability that Erlang's delay system is empty.",
)


def ample_positions(a: tuple[int, ...], M: int) -> list[tuple[float, float]]:
    from qsym.models.multiqueue.system import Multiqueue

    result = Multiqueue(a, [400] * len(a), M).solve()
    return [
        (result.empty_probability, mms_empty_probability(M, sum(a))),
        (result.mean_wait, mms_mean_wait(M, sum(a), 1)),
    ]


derivation.computed(
    "delay_system",
    "With 400 positions a queue, the model's empty probability and mean wait are (16) and (17).",
    ample_positions,
    sizes=[{"a": (10, 5), "M": 19}, {"a": (1, 2, 3), "M": 7}],
    formulas=[mms_empty_probability, mms_mean_wait],
    digits=12,
)

derivation.remark(
    "One queue is the M/M/s/m system with $s = M$ and $m = N - M$: each call beyond the servers multiplies"
    " the weight (13) by $a / M$, as in that birth and death process."
)
derivation.step(
    "one_more_waiting",
    "multiqueue_macrostate_weight(n + 1, 0, a, a2, M) = a / M * multiqueue_macrostate_weight(n, 0, a, a2, M)",
    where="integer(n), integer(M), M >= 1, n > M",
)


def one_queue(M: int, m: int) -> tuple[sympy.Expr, sympy.Expr]:
    a = sympy.Symbol("a", real=True)
    return formulas_for(1)["blocking"](M + m, a, M).doit(), mmsm_blocking.call(M, a, m)


derivation.computed(
    "one_queue",
    "The blocking (18) of one queue with $M + m$ positions is that of M/M/s/m, for all loads.",
    one_queue,
    sizes={"M": [1, 3], "m": [0, 1, 4]},
    formulas=[mmsm_blocking],
    where="a > 0",
)

if __name__ == "__main__":
    derivation.main()
