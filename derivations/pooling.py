"""Pooling two loss systems lowers the loss."""

from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "pooling",
    "Pooling lowers the loss",
    source=WHITT_SLIDES.at("qualitative economy of scale"),
    where="a > 0, s > 0, a1 > 0, a2 > 0, s1 > 0, s2 > 0",
)

derivation.remark(
    "Two groups of servers with the same service rate lose fewer arrivals together than apart"
    " (Smith and Whitt, 1981). The proof takes two steps: scaling, and convexity in the number of servers."
)
derivation.step(
    "logarithm",
    "log(1 + x) > x / (1 + x)",
    where="x > 0",
    note="Scaling comes down to a bound on the logarithm.",
)
derivation.step(
    "integrand_rises_with_scale",
    "diff((1 + u / (t * a))^(t * s), t) > 0",
    where="t > 0, u > 0",
    using=[("logarithm", {"x": "u / (t * a)"})],
    note="By it, the integrand of Jagerman's integral for $1/B(t s, t a)$ rises with $t$.",
)
derivation.step(
    "scaling",
    "erlang_b(t * s, t * a) <= erlang_b(s, a)",
    where="t >= 1",
    note="Therefore the integral rises, and $B$ falls.",
)
derivation.cite(
    "convexity",
    "erlang_b(p * x + (1 - p) * y, a) <= p * erlang_b(x, a) + (1 - p) * erlang_b(y, a)",
    where="0 < p < 1, x > 0, y > 0",
    source="Jagers and van Doorn (1986)",
)

derivation.let("p1", "a1 / (a1 + a2)")
derivation.let("p2", "a2 / (a1 + a2)")
derivation.step(
    "first_line",
    "erlang_b(s1 + s2, a1 + a2) <= p1 * erlang_b(s1 / p1, a1 + a2) + p2 * erlang_b(s2 / p2, a1 + a2)",
    using=[("convexity", {"p": "p1", "x": "s1 / p1", "y": "s2 / p2", "a": "a1 + a2"})],
    note="Scale each group up to the whole load. The pooled servers are the average of the scaled ones.",
)
derivation.step(
    "last_line",
    "p1 * erlang_b(s1 / p1, a1 + a2) + p2 * erlang_b(s2 / p2, a1 + a2)"
    " <= p1 * erlang_b(s1, a1) + p2 * erlang_b(s2, a2)",
    using=[
        ("scaling", {"t": "1 / p1", "s": "s1", "a": "a1"}),
        ("scaling", {"t": "1 / p2", "s": "s2", "a": "a2"}),
    ],
    note="Now scale each group back down.",
)
derivation.step(
    "last_line_as_printed",
    "p1 * erlang_b(s1, a1 + a2) + p2 * erlang_b(s2, a1 + a2)"
    " <= p1 * erlang_b(s1, a1) + p2 * erlang_b(s2, a2)",
    where="integer(s1), integer(s2)",
    expect="refuted",
    note="The slide leaves the whole load on each group. That bound is true but too weak: it is not below the"
    " one to be shown.",
)
derivation.step(
    "separate_groups", "separate_blocking(s1, a1, s2, a2) = p1 * erlang_b(s1, a1) + p2 * erlang_b(s2, a2)"
)
derivation.step(
    "loss",
    "erlang_b(s1 + s2, a1 + a2) <= separate_blocking(s1, a1, s2, a2)",
    using=["first_line", "last_line", "separate_groups"],
)
derivation.for_sizes(
    "loss_in_small_groups",
    "erlang_b(s1 + s2, a1 + a2) < separate_blocking(s1, a1, s2, a2)",
    sizes={"s1": [1, 2], "s2": [1, 2, 3]},
    note="For given numbers of servers this is an inequality between polynomials, and needs neither lemma.",
)

if __name__ == "__main__":
    derivation.main()
