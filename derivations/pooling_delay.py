"""Pooling two M/M/s queues lowers the probability of delay and the mean wait."""

from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "pooling_delay",
    "Pooling lowers the delay and the wait",
    source=WHITT_SLIDES.at("qualitative economy of scale"),
    where="a > 0, 0 < a1 < s1, 0 < a2 < s2, mu > 0",
)

derivation.remark(
    "The argument for the loss model serves for the delay model too, given the same two lemmas."
)
derivation.step(
    "loss_scaling",
    "erlang_b(t * s, t * a) <= erlang_b(s, a)",
    where="s > a, t >= 1",
)
derivation.step(
    "gain_in_delay",
    "1 / erlang_c(t * s, t * a) - 1 / erlang_c(s, a)"
    " = (1 - a / s) * (1 / erlang_b(t * s, t * a) - 1 / erlang_b(s, a))",
    where="s > a, t > 0",
    note="Scaling keeps the traffic intensity, so $C$ moves with $B$.",
)
derivation.step(
    "delay_scaling", "erlang_c(t * s, t * a) <= erlang_c(s, a)", where="s > a, t >= 1", using=["loss_scaling"]
)
derivation.step(
    "gain_in_wait",
    "mms_mean_wait(t * s, t * a, mu) / mms_mean_wait(s, a, mu)"
    " = erlang_c(t * s, t * a) / (t * erlang_c(s, a))",
    where="s > a, t > 0",
    note="The mean wait gains a further factor $t$.",
)
derivation.step(
    "wait_scaling",
    "mms_mean_wait(t * s, t * a, mu) <= mms_mean_wait(s, a, mu)",
    where="s > a, t >= 1",
    using=["delay_scaling"],
)
derivation.cite(
    "delay_convexity",
    "erlang_c(p * x + (1 - p) * y, a) <= p * erlang_c(x, a) + (1 - p) * erlang_c(y, a)",
    where="0 < p < 1, x > a, y > a",
    source="Jagers and van Doorn (1991)",
)
derivation.step(
    "wait_convexity",
    "mms_mean_wait(p * x + (1 - p) * y, a, mu)"
    " <= p * mms_mean_wait(x, a, mu) + (1 - p) * mms_mean_wait(y, a, mu)",
    where="0 < p < 1, x > a, y > a",
    expect="supported",
    note=r"The mean wait is $C$ times $1/(\mu (s - a))$, a product of positive, falling, convex functions.",
)

derivation.let("p1", "a1 / (a1 + a2)")
derivation.let("p2", "a2 / (a1 + a2)")
AVERAGE = {"p": "p1", "x": "s1 / p1", "y": "s2 / p2", "a": "a1 + a2"}
FIRST = {"t": "1 / p1", "s": "s1", "a": "a1"}
SECOND = {"t": "1 / p2", "s": "s2", "a": "a2"}

derivation.step(
    "separate_delay",
    "separate_delay(s1, a1, s2, a2) = p1 * erlang_c(s1, a1) + p2 * erlang_c(s2, a2)",
    note="Apart, each group counts by its share of the arrivals.",
)
derivation.step(
    "delay_averaged",
    "erlang_c(s1 + s2, a1 + a2) <= p1 * erlang_c(s1 / p1, a1 + a2) + p2 * erlang_c(s2 / p2, a1 + a2)",
    using=[("delay_convexity", AVERAGE)],
    note="Scale each group up to the whole load, take the average, and scale each back down.",
)
derivation.step(
    "delay_scaled_down",
    "p1 * erlang_c(s1 / p1, a1 + a2) + p2 * erlang_c(s2 / p2, a1 + a2)"
    " <= p1 * erlang_c(s1, a1) + p2 * erlang_c(s2, a2)",
    using=[("delay_scaling", FIRST), ("delay_scaling", SECOND)],
)
derivation.step(
    "delay",
    "erlang_c(s1 + s2, a1 + a2) <= separate_delay(s1, a1, s2, a2)",
    using=["separate_delay", "delay_averaged", "delay_scaled_down"],
)
derivation.step(
    "separate_wait",
    "separate_mean_wait(s1, a1, s2, a2, mu)"
    " = p1 * mms_mean_wait(s1, a1, mu) + p2 * mms_mean_wait(s2, a2, mu)",
    note="Likewise for the mean wait.",
)
derivation.step(
    "wait_averaged",
    "mms_mean_wait(s1 + s2, a1 + a2, mu)"
    " <= p1 * mms_mean_wait(s1 / p1, a1 + a2, mu) + p2 * mms_mean_wait(s2 / p2, a1 + a2, mu)",
    using=[("wait_convexity", AVERAGE)],
)
derivation.step(
    "wait_scaled_down",
    "p1 * mms_mean_wait(s1 / p1, a1 + a2, mu) + p2 * mms_mean_wait(s2 / p2, a1 + a2, mu)"
    " <= p1 * mms_mean_wait(s1, a1, mu) + p2 * mms_mean_wait(s2, a2, mu)",
    using=[("wait_scaling", FIRST), ("wait_scaling", SECOND)],
)
derivation.step(
    "wait",
    "mms_mean_wait(s1 + s2, a1 + a2, mu) <= separate_mean_wait(s1, a1, s2, a2, mu)",
    using=["separate_wait", "wait_averaged", "wait_scaled_down"],
)

derivation.step(
    "equal_groups",
    "mms_mean_wait(2 * s, 2 * a, mu) < separate_mean_wait(s, a, s, a, mu) / 2",
    where="s > a",
    note="Pooling two equal groups more than halves the wait, and that needs no convexity.",
)

if __name__ == "__main__":
    derivation.main()
