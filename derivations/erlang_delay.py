"""Erlang's delay formula from his loss formula, and the wait in the M/M/s queue."""

from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "erlang_delay",
    "The delay formula and the wait",
    source=WHITT_SLIDES.at("Erlang delay formula"),
    where="0 < a < s, mu > 0",
)

derivation.let("rho", "a / s")
derivation.remark(
    "Up to $s$ customers, the stationary weights of the delay model are those of the loss model,"
    r" $a^k/k!$. From there on they fall by the factor $\rho$."
)
derivation.step("geometric_tail", "sum(x^j, j, 0, oo) = 1 / (1 - x)", where="0 < x < 1")
derivation.step(
    "empty_probability",
    "1 / mms_empty_probability(s, a)"
    " = sum(a^k / factorial(k), k, 0, s - 1) + a^s / (factorial(s) * (1 - rho))",
    where="integer(s)",
)
derivation.step(
    "all_busy",
    "erlang_c(s, a) = mms_empty_probability(s, a) * a^s / (factorial(s) * (1 - rho))",
    where="integer(s)",
    note="An arrival waits if it finds $s$ or more customers.",
)
derivation.step(
    "delay_from_loss",
    "erlang_c(s, a) = erlang_b(s, a) / (1 - rho + rho * erlang_b(s, a))",
    note="Dividing by Erlang's sum gives $C$ from $B$, and so extends it to real $s$.",
)
derivation.step("delay_exceeds_loss", "erlang_b(s, a) < erlang_c(s, a) < 1")

derivation.remark(
    r"While all servers are busy, customers leave at rate $s \mu$. One who finds $j$ others waiting needs"
    r" $j + 1$ departures, and $j$ is geometric."
)
derivation.step(
    "mixture_of_erlangs",
    "sum((1 - rho) * rho^j * s * mu * (s * mu * t)^j * exp(-s * mu * t) / factorial(j), j, 0, oo)"
    " = mu * (s - a) * exp(-mu * (s - a) * t)",
    where="t > 0",
    note="So a delayed customer's wait has an exponential density.",
)
derivation.step(
    "wait_tail",
    "mms_wait_tail(s, a, mu, t) = erlang_c(s, a) * integral(mu * (s - a) * exp(-mu * (s - a) * x), x, t, oo)",
    where="t >= 0",
)
derivation.step(
    "service_level",
    "mms_service_level(s, a, mu, t)"
    " = 1 - erlang_c(s, a) + erlang_c(s, a) * integral(mu * (s - a) * exp(-mu * (s - a) * x), x, 0, t)",
    where="t >= 0",
)
derivation.step("mean_from_tail", "mms_mean_wait(s, a, mu) = integral(mms_wait_tail(s, a, mu, t), t, 0, oo)")
derivation.step("mean_wait", "mms_mean_wait(s, a, mu) = erlang_c(s, a) / (s * mu * (1 - rho))")
derivation.step(
    "mean_wait_as_printed",
    "mms_mean_wait(s, a, mu) = erlang_c(s, a) / (mu * (1 - rho))",
    where="integer(s)",
    expect="refuted",
    note="The slide lacks the factor $s$, and so is right for one server only.",
)
derivation.step("one_server", "mms_mean_wait(1, a, mu) = a / (mu * (1 - a))", where="a < 1")

if __name__ == "__main__":
    derivation.main()
