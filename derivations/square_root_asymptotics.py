"""Erlang's formulas under square-root staffing, as the load grows."""

from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "square_root_asymptotics",
    "Square-root asymptotics of loss, delay and wait",
    source=WHITT_SLIDES.at("quantitative economy of scale"),
    where="a > 0, c > 0, mu > 0",
)

derivation.let("s", "a + c * sqrt(a)")
derivation.step(
    "heavy_traffic",
    "limit((1 - a / s) * sqrt(s), a, oo) = c",
    note=r"This staffing is the heavy-traffic regime in which $(1 - \rho) \sqrt{s}$ tends to $c$.",
)
derivation.step(
    "integrand",
    "limit(s * log(1 + x / sqrt(a)) - x * sqrt(a), a, oo) = c * x - x^2 / 2",
    where="x > 0",
    note=r"Put $t = x/\sqrt{a}$ in Jagerman's integral. The logarithm of the integrand has a limit.",
)
derivation.step(
    "normal_integral",
    "sqrt(a) * integral(exp(c * x - x^2 / 2), x, 0, oo) = 1 / square_root_blocking(a, c)",
    note="Integrating the limit gives the leading term of $1/B$.",
)
derivation.step("loss_term", "square_root_blocking(a, c) = phi(c) / (Phi(c) * sqrt(a))")
derivation.asymptotic(
    "loss",
    "erlang_b(s, a) = square_root_blocking(a, c)",
    error="1 / a",
    limit="a -> oo",
    at={"c": [-2, 0, 1, 2]},
    note="The loss model allows any real $c$.",
)

derivation.let("b", "square_root_blocking(a, c)")
derivation.step(
    "delay_from_loss",
    "s * b / (s - a + a * b) = halfin_whitt(c) * (1 + c / sqrt(a))",
    note="Put the leading term in the formula for $C$ from $B$.",
)
derivation.asymptotic(
    "delay", "erlang_c(s, a) = halfin_whitt(c)", error="1 / sqrt(a)", limit="a -> oo", at={"c": ["1/2", 1, 2]}
)
derivation.step("delay_limit", "halfin_whitt(c) = 1 / (1 + c * Phi(c) / phi(c))")
derivation.step(
    "delay_limit_as_printed",
    "halfin_whitt(c) = 1 / (1 + c * (1 - Phi(c)) / phi(c))",
    expect="refuted",
    note=r"The slide has $1 - \Phi(c)$ for $\Phi(c)$.",
)
derivation.step(
    "printed_limit_exceeds_a_half",
    "1 / (1 + c * (1 - Phi(c)) / phi(c)) > 1 / 2",
    note="By that form, most arrivals would wait however many servers were spare.",
)

derivation.step(
    "wait_from_delay",
    "mms_mean_wait(s, a, mu) = erlang_c(s, a) / (mu * c * sqrt(a))",
    note=r"There are $c \sqrt{a}$ spare servers, so the wait follows from the delay.",
)
derivation.asymptotic(
    "wait",
    "mms_mean_wait(s, a, mu) = square_root_mean_wait(a, c, mu)",
    error="1 / a",
    limit="a -> oo",
    at={"c": ["1/2", 2], "mu": [1, 3]},
)
derivation.step("wait_term", "square_root_mean_wait(a, c, 1) = halfin_whitt(c) / (c * sqrt(a))")
derivation.step(
    "wait_term_as_printed",
    "square_root_mean_wait(a, c, 1) = (c / sqrt(a)) / (1 + c * (1 - Phi(c)) / phi(c))",
    expect="refuted",
    note=r"The slide repeats $1 - \Phi(c)$, and multiplies by $c$ where it should divide.",
)
derivation.step(
    "wait_factor_as_printed",
    "square_root_mean_wait(a, c, 1) = (c / sqrt(a)) * halfin_whitt(c)",
    expect="refuted",
    note="The second error stands when the first is mended, except at $c = 1$.",
)

if __name__ == "__main__":
    derivation.main()
