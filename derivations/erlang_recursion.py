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

derivation.remark("Some consequences, each for a real number of servers.")
derivation.step("is_a_probability", "0 < erlang_b(s, a) < 1", where="s > 0")
derivation.step(
    "carried_load_is_below_capacity",
    "a * (1 - erlang_b(s, a)) < s",
    where="s > 0",
    note="The servers carry less than $s$ erlangs.",
)
derivation.step(
    "another_server_helps",
    "erlang_b(s + 1, a) < erlang_b(s, a)",
    where="s > 0",
    note="By the recursion, that is the same as saying that one more server lowers the loss.",
)
derivation.step(
    "slope_in_load", "diff(erlang_b(s, a), a) = (s / a - 1 + erlang_b(s, a)) * erlang_b(s, a)", where="s > 0"
)
derivation.step("rises_with_load", "diff(erlang_b(s, a), a) > 0", where="s > 0")

if __name__ == "__main__":
    derivation.main()
