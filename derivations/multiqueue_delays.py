"""Each queue's mean wait follows from the macrostates, which Whitaker's section 2.5 denies."""

from collections.abc import Iterator
from itertools import product

import sympy

from qsym.formulas.sources import WHITAKER_1975
from qsym.formulas.whitaker import formulas_for
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "multiqueue_delays",
    "The mean wait of each queue, from macrostates",
    source=WHITAKER_1975.at("(18), (19) and section 2.5"),
)

derivation.remark(
    "Given the macrostate, the $M$ calls in service are a random sample of the $K$ present (see the"
    " Vandermonde reduction). So a queue with $n$ calls has $n (K - M) / K$ waiting on average, for any"
    " number of queues."
)
derivation.step(
    "absorption",
    "(n - m) * binomial(n, m) = n * binomial(n - 1, m)",
    where="integer(n), integer(m), m >= 0, n > m",
)
derivation.step(
    "sample_without_one_call",
    "sum(binomial(n - 1, m) * binomial(r, M - m), m, 0, M) = binomial(n + r - 1, M)",
    where="integer(n), integer(r), integer(M), n >= 1, r >= 0, M >= 0",
    note="The other queues hold $r = K - n$ calls.",
)
derivation.step(
    "share_waiting",
    "n * binomial(K - 1, M) / binomial(K, M) = n * (K - M) / K",
    where="integer(K), integer(M), 1 <= M < K",
)

BUSY = "integer(n1), integer(n2), integer(M), n1 >= 0, n2 >= 0, M >= 1, n1 + n2 > M, a1 > 0, a2 > 0"
derivation.step(
    "one_call_fewer",
    "(n1 + 1) * (n1 + n2 + 1 - M) / (n1 + n2 + 1) * multiqueue_macrostate_weight(n1 + 1, n2, a1, a2, M)"
    " = a1 * (n1 + n2 + 1 - M) / M * multiqueue_macrostate_weight(n1, n2, a1, a2, M)",
    where=BUSY,
    note="Taking one call out of queue 1 turns the mean number waiting there into a sum over the states that"
    " admit its calls. Little's law then cancels the load $a_1$, and leaves the formula for that queue's"
    " wait.",
)


def from_microstates(N: tuple[int, ...], M: int) -> Iterator[tuple[sympy.Expr, int]]:
    formulas, queues = formulas_for(len(N)), range(len(N))
    a, mu = sympy.symbols(f"a1:{len(N) + 1}", positive=True), sympy.Symbol("mu", positive=True)
    functions, *_ = sympy.field([*a, mu], sympy.QQ)
    weights = {
        (n, m): formulas["microstate_weight"](*n, *m[:-1], *a, M)
        for n in product(*(range(most + 1) for most in N))
        for m in product(*(range(count + 1) for count in n))
        if sum(m) == min(sum(n), M)
    }
    total = sum(weights.values())
    full = [sum(weight for (n, _), weight in weights.items() if n[i] == N[i]) for i in queues]
    waiting = [sum(weight * (n[i] - m[i]) for (n, m), weight in weights.items()) for i in queues]
    admitted = [mu * a[i] * (total - full[i]) for i in queues]
    for formula, definition in (
        (formulas["blocking"](*N, *a, M), full[0] / total),
        (formulas["mean_wait"](*N, *a, M, mu), sum(waiting) / sum(admitted)),
        (formulas["queue_wait"](*N, *a, M, mu), waiting[0] / admitted[0]),
    ):
        yield (functions(formula.doit()) - functions(definition)).as_expr(), 0


derivation.computed(
    "macrostates_suffice",
    "Blocking (18), the mean wait (19) and the mean wait of queue 1, summed over microstates, equal the"
    " formulas that sum over macrostates, for all loads.",
    from_microstates,
    sizes=[{"N": (2, 3), "M": 2}, {"N": (3, 1), "M": 1}, {"N": (2, 1, 1), "M": 2}],
    formulas=["multiqueue_blocking", "multiqueue_mean_wait", "multiqueue_queue_wait"],
)
derivation.let("c1", "a1 * (1 - multiqueue_blocking(2, 3, a1, a2, M))")
derivation.let("c2", "a2 * (1 - multiqueue_blocking(3, 2, a2, a1, M))")
derivation.for_sizes(
    "weighted_by_admitted_calls",
    "(c1 + c2) * multiqueue_mean_wait(2, 3, a1, a2, M, mu)"
    " = c1 * multiqueue_queue_wait(2, 3, a1, a2, M, mu) + c2 * multiqueue_queue_wait(3, 2, a2, a1, M, mu)",
    sizes={"M": [2, 3]},
    where="a1 > 0, a2 > 0, mu > 0",
    note="The overall mean wait is the average of the queues' own, weighted by their carried loads $c_i$.",
)

if __name__ == "__main__":
    derivation.main()
