"""Engset's formulas from the balance equations, and their limit to Erlang B."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from qsym.formulas.engset import (
    ENGSET_1918,
    engset_call_congestion,
    engset_offered_load,
    engset_time_congestion,
)
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finite_sources", "Engset's loss model, and its limit to Erlang B", source=ENGSET_1918
)


def balance(s: int, N: int) -> Iterator[tuple[Any, Any]]:
    r = Fraction(2, 7)
    weights = [Fraction(1)]
    for busy in range(s):
        weights.append(weights[-1] * (N - busy) * r / (busy + 1))
    calls = [weight * (N - busy) * r for busy, weight in enumerate(weights)]
    yield engset_time_congestion.exact(s, N, r), weights[-1] / sum(weights)
    yield engset_call_congestion.exact(s, N, r), calls[-1] / sum(calls)
    yield engset_offered_load.exact(s, N, r), sum(calls) / sum(weights)


derivation.remark(
    "With $k$ of $N$ sources in service, calls arrive at rate $(N - k) r$ and end at rate $k$. Arrivals are"
    " rarer when the servers are full, so a call is lost less often than the servers are all busy."
)
derivation.computed(
    "balance_equations",
    "The balance equations give the time congestion; weighting each state by its arrival rate gives the call"
    " congestion and the offered load.",
    balance,
    sizes={"s": [1, 2, 5], "N": [5, 6, 12]},
    formulas=[engset_time_congestion, engset_call_congestion, engset_offered_load],
)
derivation.step(
    "truncated_binomial",
    "engset_time_congestion(s, N, r) = binomial(N, s) * r^s / sum(binomial(N, k) * r^k, k, 0, s)",
    where="integer(s), integer(N), s >= 0, N >= s, N >= 1, r > 0",
)
derivation.step(
    "arrival_theorem",
    "engset_call_congestion(s, N, r) = engset_time_congestion(s, N - 1, r)",
    where="integer(s), integer(N), s >= 0, N >= 2, r > 0",
    note="A caller sees the system as it would be without that caller.",
)
derivation.for_sizes(
    "recursion",
    "1 / engset_time_congestion(s, N, r) = 1 + s / ((N - s + 1) * r) / engset_time_congestion(s - 1, N, r)",
    sizes={"s": [1, 2, 3]},
    where="integer(N), N >= 3, r > 0",
)
derivation.remark(
    "Let $N$ grow with $N r = a$ fixed. The recursion's factor tends to that of Erlang's recursion, and both"
    " start from 1, so by induction on $s$ the congestion tends to Erlang B."
)
derivation.step("factor", "limit(s / ((N - s + 1) * (a / N)), N, oo) = s / a", where="s > 0, a > 0")
derivation.step(
    "same_start", "engset_time_congestion(0, N, r) = erlang_b(0, a)", where="integer(N), N >= 1, r > 0, a > 0"
)
derivation.for_sizes(
    "limit",
    "limit(engset_call_congestion(s, N, a / N), N, oo) = erlang_b(s, a)",
    sizes={"s": [1, 2, 3]},
    where="a > 0",
)
derivation.asymptotic(
    "limit_to_erlang_b",
    "engset_call_congestion(s, N, a / N) = erlang_b(s, a)",
    error="1 / N",
    limit="N -> oo",
    at=[{"s": 4, "a": 3}, {"s": 10, "a": "25/2"}],
)

if __name__ == "__main__":
    derivation.main()
