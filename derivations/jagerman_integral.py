"""Jagerman's integral, which extends Erlang's loss formula to a real number of servers."""

from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "jagerman_integral",
    "Jagerman's integral",
    source=WHITT_SLIDES.at("extension to real s"),
    where="a > 0, s >= 0",
)

derivation.remark(
    r"Jagerman (1974) writes $1/B$ as the integral of $a (1 + t)^s e^{-a t}$ over $t > 0$."
    " This extends Erlang's formula, because it starts as $1/B$ does and obeys the same recursion."
)
derivation.step("no_servers", "a * integral(exp(-a * t), t, 0, oo) = 1 / erlang_b(0, a)")
derivation.step(
    "by_parts",
    "diff(-(1 + t)^s * exp(-a * t), t) = a * (1 + t)^s * exp(-a * t) - s * (1 + t)^(s - 1) * exp(-a * t)",
    where="t >= 0",
    note="Integrate by parts.",
)
derivation.step(
    "boundary_term",
    "limit((1 + t)^s * exp(-a * t), t, oo) = 0",
    note="The boundary term is 1 at $t = 0$ and 0 at infinity. That gives the recursion for $1/B$.",
)
derivation.for_sizes(
    "erlang_sum",
    "a * integral((1 + t)^s * exp(-a * t), t, 0, oo) = sum(a^k / factorial(k), k, 0, s) * factorial(s) / a^s",
    sizes={"s": range(1, 5)},
    note="For whole $s$, the binomial theorem gives Erlang's sum directly.",
)
derivation.remark("For real $s$ the integral is an incomplete gamma function, by which qsym defines $B$.")
derivation.step("incomplete_gamma", "1 / erlang_b(s, a) = exp(a) * a^(-s) * uppergamma(s + 1, a)")
derivation.step("integral", "1 / erlang_b(s, a) = a * integral((1 + t)^s * exp(-a * t), t, 0, oo)")
derivation.step(
    "rescaled_integral",
    "1 / erlang_b(s, a) = integral((1 + u / a)^s * exp(-u), u, 0, oo)",
    note="With $u = a t$ the load leaves the exponential.",
)
derivation.step(
    "integrand_rises_with_servers",
    "diff((1 + u / a)^s, s) > 0",
    where="u > 0",
    note="The integrand rises with $s$, and so $B$ falls.",
)

if __name__ == "__main__":
    derivation.main()
