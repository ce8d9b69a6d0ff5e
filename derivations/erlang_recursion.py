"""Erlang's loss formula, and the recursion that computes it."""

from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "erlang_recursion", "Erlang's recursion", source=WHITT_SLIDES.at("Erlang loss formula"), where="a > 0"
)

derivation.remark(
    "The number of busy servers in the loss system has the Poisson law with mean $a$, cut off at $s$."
    " An arrival is lost when it finds all $s$ busy."
)
derivation.step(
    "truncated_poisson",
    "erlang_b(s, a) = (a^s / factorial(s)) / sum(a^k / factorial(k), k, 0, s)",
    where="integer(s), s >= 0",
)
derivation.step("no_servers", "erlang_b(0, a) = 1", note="With no servers, every arrival is lost.")
derivation.step(
    "reciprocal",
    "1 / erlang_b(s, a) = 1 + (s / a) / erlang_b(s - 1, a)",
    where="s >= 1",
    note="Splitting off the last term of the sum gives a linear recursion, which holds for real $s$ too.",
)
derivation.step(
    "recursion",
    "erlang_b(s, a) = a * erlang_b(s - 1, a) / (s + a * erlang_b(s - 1, a))",
    where="s >= 1",
)
derivation.step(
    "recursion_as_printed",
    "erlang_b(s, a) = a * erlang_b(s, a) / (s + a * erlang_b(s - 1, a))",
    where="integer(s), s >= 1",
    expect="refuted",
    note="The slide has $s$ for $s - 1$ in the numerator.",
)

if __name__ == "__main__":
    derivation.main()
