"""The measures of the M/M/s queue with m waiting places, from its stationary law."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

from qsym.derivations._birth_death import stationary_law
from qsym.formulas import finite_room
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finite_room_measures",
    "Waiting in a finite room",
    source=WHITT_2004.at("the M/M/n/m queue of section 7"),
    where="s > 0, a > 0, integer(m), m >= 0",
)
SIZES = {"s": [1, 3], "a": [2, 3], "m": [0, 1, 4]}


def means(s: int, a: int, m: int) -> Iterator[tuple[Any, Any]]:
    law = stationary_law(s, Fraction(a), places=m)
    queue = sum(waiting * p for waiting, p in enumerate(law[s:]))
    yield finite_room.mmsm_empty_probability.exact(s, a, m), law[0]
    yield finite_room.mmsm_delay.exact(s, a, m), sum(law[s:])
    yield finite_room.mmsm_mean_queue.exact(s, a, m), queue
    yield finite_room.mmsm_mean_number.exact(s, a, m), sum(k * p for k, p in enumerate(law))
    yield finite_room.mmsm_mean_wait.exact(s, a, m, 5), queue / (5 * a * (1 - law[-1]))


def tail(s: int, a: int, m: int) -> tuple[Any, Any]:
    law = stationary_law(s, Fraction(a), places=m)
    ends = sympy.Rational(2 * s, 3)
    too_few = [sum(ends**i / sympy.factorial(i) for i in range(k + 1)) * sympy.exp(-ends) for k in range(m)]
    late = sum(p * chance for p, chance in zip(law[s:-1], too_few, strict=True))
    return finite_room.mmsm_wait_tail.exact(s, a, m, 2, "1/3"), late / (1 - law[-1])


derivation.computed(
    "means",
    "The closed forms agree with sums over the stationary law, below, at and above $a = s$.",
    means,
    sizes=SIZES,
    formulas=[
        "mmsm_empty_probability",
        "mmsm_delay",
        "mmsm_mean_queue",
        "mmsm_mean_number",
        "mmsm_mean_wait",
    ],
)
derivation.computed(
    "wait_tail",
    "A customer behind $k$ others waits longer than $t$ if at most $k$ services end by then.",
    tail,
    sizes=SIZES,
    formulas=["mmsm_wait_tail"],
)
derivation.step(
    "queue_from_wait",
    "mmsm_mean_queue(s, a, m) = a * mu * (1 - mmsm_blocking(s, a, m)) * mmsm_mean_wait(s, a, m, mu)",
    where="mu > 0",
)
derivation.step(
    "present_are_served_or_waiting",
    "mmsm_mean_number(s, a, m) = a * (1 - mmsm_blocking(s, a, m)) + mmsm_mean_queue(s, a, m)",
)
derivation.step("no_room", "mmsm_delay(s, a, 0) = erlang_b(s, a)")

if __name__ == "__main__":
    derivation.main()
