"""The M/M/s queue with a finite waiting room, against its birth-death chain."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from qsym.derivations._birth_death import stationary_law
from qsym.formulas.economy_of_scale import erlang_loss_pmf
from qsym.formulas.erlang import erlang_b, mmsm_blocking
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finite_waiting_room",
    "A finite waiting room",
    source=WHITT_2004.at("the M/M/n/m queue"),
    where="a > 0, s > 0, integer(m), m >= 0",
)
LOADS = [Fraction(1, 2), Fraction(3), Fraction(15, 2)]


def loss_chain(s: int, a: Fraction) -> Iterator[tuple[Any, Fraction]]:
    law = stationary_law(s, a, places=0)
    yield erlang_b.exact(s, a), law[-1]
    yield from ((erlang_loss_pmf.exact(k, s, a), p) for k, p in enumerate([*law, Fraction(0)]))


def full_room(s: int, a: Fraction, m: int) -> tuple[Any, Fraction]:
    return mmsm_blocking.exact(s, a, m), stationary_law(s, a, places=m)[-1]


derivation.let("rho", "a / s")
derivation.remark(
    r"The number present goes up at rate $a$ and down at rate $\min(k, s)$, in units of the service rate."
    " With $m$ waiting places, an arrival is lost if it finds $s + m$ customers."
)
derivation.computed(
    "loss_chain",
    "With no waiting place, the balance equations give the truncated Poisson law and Erlang's loss formula.",
    loss_chain,
    sizes={"s": [1, 3, 8], "a": LOADS},
    formulas=[erlang_b, erlang_loss_pmf],
)
derivation.computed(
    "chain",
    "The formula for loss is the probability of the last state under the balance equations.",
    full_room,
    sizes={"s": [1, 3, 8], "a": LOADS, "m": [0, 1, 2, 7]},
    formulas=[mmsm_blocking],
)
derivation.step("no_room", "mmsm_blocking(s, a, 0) = erlang_b(s, a)")
derivation.step(
    "recursion",
    "mmsm_blocking(s, a, m + 1) = rho * mmsm_blocking(s, a, m) / (1 + rho * mmsm_blocking(s, a, m))",
    note=r"One more place adds one state, of $\rho$ times the weight of the last.",
)
derivation.step(
    "familiar_form",
    "mmsm_blocking(s, a, m) = erlang_b(s, a) * rho^m / (1 + erlang_b(s, a) * sum(rho^k, k, 1, m))",
)
derivation.step(
    "critical_load",
    "mmsm_blocking(s, s, m) = erlang_b(s, s) / (1 + m * erlang_b(s, s))",
    note=r"Nothing is singular at $\rho = 1$.",
)
derivation.step(
    "one_server", "mmsm_blocking(1, a, m) = (1 - a) * a^(m + 1) / (1 - a^(m + 2))", where="a != 1"
)
derivation.step(
    "overload",
    "mmsm_blocking(s, a, m) > 1 - 1 / rho",
    where="a > s",
    note="No waiting room saves the load that exceeds the servers' capacity.",
)

if __name__ == "__main__":
    derivation.main()
