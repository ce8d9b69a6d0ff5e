"""Erlang A from its balance equations, and its limits to Erlang C and B."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

from qsym.formulas.abandonment import (
    GARNETT_2002,
    erlang_a_abandon,
    erlang_a_delay,
    erlang_a_mean_wait,
    erlang_a_occupancy,
    erlang_a_service_level,
)
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "abandonment", "Erlang A, between Erlang C and Erlang B", source=GARNETT_2002, where="s > 0, a > 0"
)

derivation.remark(
    r"Each waiting customer leaves at rate $\theta$, in units of the service rate. With $j$ waiting the queue"
    r" shrinks at rate $s + j\theta$, so the weights of the states above $s$ are the terms of Palm's series."
)


def palm_series(s: int, a: int) -> Iterator[tuple[Any, Any]]:
    theta = Fraction(3, 7)
    weights = [Fraction(1)]
    for present in range(1, 150):
        weights.append(weights[-1] * a / (min(present, s) + theta * max(present - s, 0)))
    queue = sum(waiting * weight for waiting, weight in enumerate(weights[s:])) / sum(weights)
    yield erlang_a_delay.evalf(s, a, theta, digits=40), sum(weights[s:]) / sum(weights)
    yield erlang_a_abandon.evalf(s, a, theta, digits=40), theta * queue / a


derivation.computed(
    "palm_series",
    r"At $\theta = 3/7$ the delay and abandonment probabilities are the sums over those weights.",
    palm_series,
    sizes={"s": [2, 9], "a": [1, 10]},
    formulas=[erlang_a_delay, erlang_a_abandon],
    digits=30,
)
derivation.step(
    "flow_balance",
    "a * erlang_a_abandon(s, a, theta) = (a - s) * erlang_a_delay(s, a, theta)"
    " + s * erlang_b(s, a) * (1 - erlang_a_delay(s, a, theta)) / (1 - erlang_b(s, a))",
    where="theta > 0",
    note="Those who join the queue either abandon or are served, at rate $s$ whenever somebody waits.",
)
derivation.step(
    "abandonment_is_a_rate_times_a_wait",
    "erlang_a_abandon(s, a, theta) = theta * mu * erlang_a_mean_wait(s, a, theta, mu)",
    where="theta > 0, mu > 0",
    note="Customers leave at a constant rate for as long as they wait.",
)
derivation.step(
    "servers_carry_the_rest",
    "s * erlang_a_occupancy(s, a, theta) = a * (1 - erlang_a_abandon(s, a, theta))",
    where="theta > 0",
)
derivation.step(
    "answered_at_once",
    "erlang_a_service_level(s, a, theta, mu, 0) = 1 - erlang_a_delay(s, a, theta)",
    where="theta > 0, mu > 0",
)


def poisson_case(s: int, a: int) -> Iterator[tuple[Any, Any]]:
    terms = [sympy.exp(-a) * sympy.Integer(a) ** k / sympy.factorial(k) for k in range(s)]
    busy = s - sum((s - k) * term for k, term in enumerate(terms))
    yield erlang_a_delay.exact(s, a, 1), 1 - sum(terms)
    yield erlang_a_occupancy.exact(s, a, 1), busy / s
    yield erlang_a_abandon.exact(s, a, 1), (a - busy) / a
    yield erlang_a_mean_wait.exact(s, a, 1, 3), (a - busy) / (3 * a)


derivation.computed(
    "as_impatient_as_served",
    r"At $\theta = 1$ everyone present leaves at rate 1, so their number is Poisson with mean $a$."
    " The delay, occupancy, abandonment and mean wait are those of that law.",
    poisson_case,
    sizes={"s": [1, 2, 5], "a": [2, 3]},
    formulas=[erlang_a_delay, erlang_a_occupancy, erlang_a_abandon, erlang_a_mean_wait],
)


def one_server(a: int, t: int) -> tuple[Any, Any]:
    u = sympy.Dummy("u", positive=True)
    answered_later = sympy.integrate(a * (1 - u) * sympy.exp(a * u), (u, 0, 1 - sympy.exp(-t)))
    return erlang_a_service_level.exact(1, a, 1, 1, t), sympy.exp(-a) * (1 + answered_later)


derivation.computed(
    "one_server_in_time",
    r"With one server and $\theta = 1$, the $k$ customers present are all gone by time $t$ with probability"
    r" $u^k$, where $u = 1 - e^{-t}$, and a newcomer is still there with probability $1 - u$. So the service"
    r" level is $e^{-a} (1 + \int_0^{1 - e^{-t}} a (1 - u) e^{a u} \, du)$.",
    one_server,
    sizes=[{"a": 1, "t": 1}, {"a": 3, "t": 2}],
    formulas=[erlang_a_service_level],
)

derivation.remark(r"Without abandonment, $\theta = 0$, the model is Erlang C.")
derivation.step("patient_delay", "erlang_a_delay(s, a, 0) = erlang_c(s, a)", where="a < s")
derivation.step(
    "patient_wait", "erlang_a_mean_wait(s, a, 0, mu) = mms_mean_wait(s, a, mu)", where="a < s, mu > 0"
)
derivation.step(
    "patient_service_level",
    "erlang_a_service_level(s, a, 0, mu, t) = mms_service_level(s, a, mu, t)",
    where="a < s, mu > 0, t >= 0",
)
derivation.step("nobody_abandons", "erlang_a_abandon(s, a, 0) = 0", where="a < s")
derivation.asymptotic(
    "limit_to_erlang_c",
    "erlang_a_delay(s, a, theta) = erlang_c(s, a)",
    error="theta",
    limit="theta -> 0+",
    at=[{"s": 4, "a": 3}, {"s": "21/2", "a": 7}],
    note="It gets there continuously.",
)
derivation.remark(r"As $\theta$ grows, whoever must wait leaves at once, and the model becomes Erlang B.")
derivation.asymptotic(
    "limit_to_erlang_b",
    "erlang_a_abandon(s, a, theta) = erlang_b(s, a)",
    error="1 / theta",
    limit="theta -> oo",
    at=[{"s": 4, "a": 3}, {"s": "21/2", "a": 17}],
)
derivation.step(
    "never_below_erlang_b",
    "erlang_a_delay(s, a, theta) > erlang_b(s, a)",
    where="theta > 0",
)

if __name__ == "__main__":
    derivation.main()
