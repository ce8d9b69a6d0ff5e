"""Little's law in Erlang's models, and what it says of pooling."""

from qsym.formulas.sources import WHITT_SLIDES
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "littles_law",
    "Little's law in Erlang's models",
    source=WHITT_SLIDES.at("stochastic-comparison proofs"),
    where="a > 0, mu > 0, a1 > 0, a2 > 0",
)

derivation.remark(
    r"The mean number present is the rate of admission times the mean stay. The arrival rate is $a \mu$."
    " Here the mean is summed from the stationary law, so Little's law is a result and not an assumption."
)
derivation.step(
    "loss_model",
    "sum(k * a^k / factorial(k), k, 0, s) / sum(a^k / factorial(k), k, 0, s) = a * (1 - erlang_b(s, a))",
    where="integer(s), s >= 1",
)
derivation.for_sizes(
    "carried_load",
    "erlang_carried_load(s, a) = sum(k * erlang_loss_pmf(k, s, a), k, 0, s)",
    sizes={"s": range(1, 6)},
)
derivation.step(
    "geometric_mean",
    "sum(j * (1 - x) * x^j, j, 0, oo) = x / (1 - x)",
    where="0 < x < 1",
    note="In the delay model, the number waiting is geometric when all servers are busy.",
)
derivation.step(
    "mean_queue",
    "mms_mean_queue(s, a) = erlang_c(s, a) * sum(j * (1 - a / s) * (a / s)^j, j, 0, oo)",
    where="s > a",
    using=[("geometric_mean", {"x": "a / s"})],
)
derivation.step("queue_and_wait", "mms_mean_queue(s, a) = a * mu * mms_mean_wait(s, a, mu)", where="s > a")
derivation.for_sizes(
    "busy_servers",
    "sum(k * mms_number_pmf(k, s, a), k, 0, s - 1) + s * erlang_c(s, a) = a",
    sizes={"s": range(1, 6)},
    where="s > a",
    note="On average $a$ servers are busy.",
)
derivation.step(
    "delay_model", "mms_mean_number(s, a) = a * mu * (mms_mean_wait(s, a, mu) + 1 / mu)", where="s > a"
)

derivation.remark("So what pooling gains in loss or in waiting, it gains in the mean number present.")
derivation.step(
    "pooled_loss",
    "(a1 + a2) * (separate_blocking(s1, a1, s2, a2) - erlang_b(s1 + s2, a1 + a2))"
    " = erlang_carried_load(s1 + s2, a1 + a2) - erlang_carried_load(s1, a1) - erlang_carried_load(s2, a2)",
    where="s1 > 0, s2 > 0",
)
derivation.step(
    "pooled_wait",
    "(a1 + a2) * mu * (separate_mean_wait(s1, a1, s2, a2, mu) - mms_mean_wait(s1 + s2, a1 + a2, mu))"
    " = mms_mean_number(s1, a1) + mms_mean_number(s2, a2) - mms_mean_number(s1 + s2, a1 + a2)",
    where="s1 > a1, s2 > a2",
)

if __name__ == "__main__":
    derivation.main()
