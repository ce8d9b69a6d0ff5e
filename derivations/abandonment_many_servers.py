"""Erlang A under square-root staffing."""

from qsym.formulas.abandonment import GARNETT_2002
from qsym.proof.derivation import Derivation

derivation = Derivation("abandonment_many_servers", "Erlang A with many servers", source=GARNETT_2002)
CASES = [{"beta": "1/2", "theta": "1/3"}, {"beta": "-1", "theta": "2"}]

derivation.remark(
    r"With $s = a + \beta\sqrt{a}$ servers the delay probability has a limit for every real $\beta$, because"
    r" abandonment keeps the queue stable. Waits and the share who abandon shrink as $1/\sqrt{a}$."
)
derivation.asymptotic(
    "delay",
    "erlang_a_delay(a + beta * sqrt(a), a, theta) = erlang_a_delay_limit(beta, theta)",
    error="1 / sqrt(a)",
    limit="a -> oo",
    at=CASES,
)
derivation.asymptotic(
    "abandonment",
    "sqrt(a) * erlang_a_abandon(a + beta * sqrt(a), a, theta) = erlang_a_abandon_limit(beta, theta)",
    error="1 / sqrt(a)",
    limit="a -> oo",
    at=CASES,
)
derivation.asymptotic(
    "service_level",
    "erlang_a_service_level(a + beta * sqrt(a), a, theta, 2, 1 / (4 * sqrt(a)))"
    " = 1 - erlang_a_wait_tail_limit(beta, theta, 1/2)",
    error="1 / sqrt(a)",
    limit="a -> oo",
    at=CASES,
)
derivation.remark(
    r"At $\theta = 1$ the number present is Poisson, so the limits must be those of the normal law."
)
derivation.step("normal_delay", "erlang_a_delay_limit(beta, 1) = 1 - Phi(beta)")
derivation.step("normal_abandonment", "erlang_a_abandon_limit(beta, 1) = phi(beta) - beta * (1 - Phi(beta))")
derivation.step("normal_wait", "erlang_a_wait_tail_limit(beta, 1, t) = 1 - Phi(beta + t)", where="t >= 0")
derivation.step(
    "critical_delay",
    "erlang_a_delay_limit(0, theta) = 1 / (1 + sqrt(theta))",
    where="theta > 0",
    note="With as many servers as erlangs, only the patience matters.",
)
derivation.step(
    "tail_starts_at_the_delay",
    "erlang_a_wait_tail_limit(beta, theta, 0) = erlang_a_delay_limit(beta, theta)",
    where="theta > 0",
)
derivation.step("is_a_probability", "0 < erlang_a_delay_limit(beta, theta) < 1", where="theta > 0")
derivation.step(
    "flow_balance",
    "erlang_a_abandon_limit(beta, theta) + beta"
    " = (1 - erlang_a_delay_limit(beta, theta)) * (beta + phi(beta) / Phi(beta))",
    where="theta > 0",
    note=r"The idle servers, on the right, are the spare ones and those whom abandonment sets free.",
)

if __name__ == "__main__":
    derivation.main()
