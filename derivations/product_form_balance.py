"""Whitaker's product form satisfies his balance equations."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import sympy

from qsym.formulas.sources import WHITAKER_1975
from qsym.formulas.whitaker import formulas_for
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "product_form_balance",
    "The product form solves the balance equations",
    source=WHITAKER_1975.at("(4) to (9)"),
)

derivation.remark(
    "Queue $i$ holds $n_i$ calls, of which $m_i$ are in service and $w_i$ wait; there are $K$ in all, and"
    " $W = K - M$ wait. Time is in mean service times. The flows balance in two parts: arrivals into a state"
    " against departures from it, and for each queue that is not full, its departures into the state against"
    " its arrivals from it. Each flow involves at most two queues, say 1 and 2, and the factors of the others"
    " cancel, so the argument holds for any number of queues."
)

FREE = "a1 > 0, integer(n1)"
derivation.step(
    "arrival_to_a_free_server",
    "a1 * a1^(n1 - 1) / factorial(n1 - 1) = n1 * a1^n1 / factorial(n1)",
    where=f"{FREE}, n1 >= 1",
    note="While no call waits, (8) applies. Arrivals into the state then add up to $K$ times its weight.",
)
derivation.step(
    "departure_that_frees_a_server",
    "(n1 + 1) * a1^(n1 + 1) / factorial(n1 + 1) = a1 * a1^n1 / factorial(n1)",
    where=f"{FREE}, n1 >= 0",
    note="Departures from queue 1 into the state match the arrivals to queue 1 that leave it. This is (4).",
)


def weight(W: str = "W", w1: str = "w1", w2: str = "w2", m1: str = "m1", m2: str = "m2") -> str:
    """The factors of (9) that a move in queues 1 and 2 can change."""
    below = " * ".join(f"factorial({count})" for count in (w1, w2, m1, m2))
    return f"factorial({W}) * a1^({w1} + {m1}) * a2^({w2} + {m2}) / (M^({W}) * {below})"


BUSY = "a1 > 0, a2 > 0, M >= 1, " + ", ".join(
    f"integer({x}), {x} >= 0" for x in ("W", "w1", "w2", "m1", "m2")
)
derivation.remark(
    "When all servers are busy, (9) applies; $T$ is the part of it that these moves can change."
)
derivation.let("T", weight())
derivation.step(
    "arrival_that_waits",
    f"a1 * {weight(W='W - 1', w1='w1 - 1')} = M * w1 / W * T",
    where=f"{BUSY}, w1 >= 1, W >= w1",
    note="The $w_i$ add up to $W$, so arrivals into the state add up to $M T$, the rate of departures from"
    " it.",
)
derivation.step(
    "server_stays_with_its_queue",
    f"m1 * (w1 + 1) / (W + 1) * {weight(W='W + 1', w1='w1 + 1')} = a1 * m1 / M * T",
    where=BUSY,
    note="A call of queue 1 leaves, and by (3) the server takes another from queue 1.",
)
derivation.step(
    "server_moves_to_another_queue",
    f"(m1 + 1) * (w2 + 1) / (W + 1) * {weight(W='W + 1', w2='w2 + 1', m1='m1 + 1', m2='m2 - 1')}"
    " = a1 * m2 / M * T",
    where=f"{BUSY}, m2 >= 1",
    note="A call of queue 1 leaves, and the server takes one from another queue.",
)
derivation.remark(
    "The $m_i$ add up to $M$, so departures from queue 1 into the state add up to $a_1 T$. This is (6) and,"
    " with $W = 0$, where (8) and (9) agree, it is (5). The last steps put the formulas themselves into the"
    " whole equations, boundaries included."
)

Counts = tuple[int, ...]


def changed(counts: Counts, queue: int, step: int) -> Counts:
    return tuple(count + step * (index == queue) for index, count in enumerate(counts))


def microstates(N: Counts, M: int) -> Iterator[tuple[Counts, Counts]]:
    for n in product(*(range(most + 1) for most in N)):
        yield from ((n, m) for m in product(*(range(count + 1) for count in n)) if sum(m) == min(sum(n), M))


def balance(N: Counts, M: int) -> Iterator[tuple[sympy.Expr, int]]:
    formulas, queues = formulas_for(len(N)), range(len(N))
    a = sympy.symbols(f"a1:{len(N) + 1}", positive=True)

    @cache
    def R(n: Counts, m: Counts) -> sympy.Expr:
        return formulas["microstate_weight"](*n, *m[:-1], *a, M)

    def p(j: int, n: Counts, m: Counts) -> sympy.Expr:
        n, m = (counts[j:] + counts[:j] for counts in (n, m))  # the formula is written for queue 1
        return formulas["service_choice"].exact(*n, *m[:-1], M)

    for n, m in microstates(N, M):
        K, open_queues = sum(n), [i for i in queues if n[i] < N[i]]
        flow = -(sum(a[i] for i in open_queues) + sum(m)) * R(n, m)
        if K <= M:
            flow += sum(a[i] * R(changed(n, i, -1), changed(m, i, -1)) for i in queues if n[i])
        else:
            flow += sum(a[i] * R(changed(n, i, -1), m) for i in queues if n[i] > m[i])
        for i in open_queues:
            more = changed(n, i, 1)
            if K < M:
                flow += (n[i] + 1) * R(more, changed(m, i, 1))
                continue
            for j in (j for j in queues if m[j]):
                before = changed(changed(m, i, 1), j, -1)
                flow += before[i] * p(j, more, before) * R(more, before)
        yield sympy.expand(flow), 0


def normalisation(N: Counts, M: int) -> Iterator[tuple[sympy.Expr, sympy.Expr | int]]:
    formulas, a = formulas_for(len(N)), sympy.symbols(f"a1:{len(N) + 1}", positive=True)
    states = list(microstates(N, M))
    constant = formulas["normalising_constant"](*N, *a, M).doit()
    weights = [formulas["microstate_weight"](*n, *m[:-1], *a, M) for n, m in states]
    yield sympy.expand(sum(weights) - constant), 0
    for (n, m), state_weight in zip(states, weights, strict=True):
        probability = formulas["microstate_probability"](*n, *m[:-1], *N, *a, M).doit()
        yield sympy.cancel(probability * constant - state_weight), 0


derivation.computed(
    "balance_equations",
    "The weights (8) and (9) satisfy (4), (5) and (6) in every state, for all loads.",
    balance,
    sizes=[{"N": (4, 3), "M": 3}, {"N": (2, 3), "M": 1}, {"N": (4,), "M": 2}, {"N": (2, 1, 2), "M": 2}],
    formulas=["multiqueue_microstate_weight", "multiqueue_service_choice"],
)
derivation.computed(
    "normalised",
    "The weights add up to $G$, so dividing by it gives probabilities that meet (7), for all loads.",
    normalisation,
    sizes=[{"N": (2, 2), "M": 2}],
    formulas=["multiqueue_normalising_constant", "multiqueue_microstate_probability"],
)

if __name__ == "__main__":
    derivation.main()
