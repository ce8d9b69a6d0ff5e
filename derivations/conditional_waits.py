"""The wait of a delayed customer, and the rough mean waits that are built on it."""

from qsym.formulas.sources import WHITT_1992
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "conditional_waits",
    "Waiting times at a fixed grade of service",
    source=WHITT_1992.at("section 3"),
    where="s > 0, gamma > 0, gamma^2 < s, t >= 0, idw > 0",
)

derivation.let("a", "s - gamma * sqrt(s)")
derivation.remark("While all servers are busy, the M/M/s queue is a single server that works at rate $s$.")
derivation.step("tail", "mms_conditional_wait_tail(s, gamma, t) = mms_wait_tail(s, a, 1, t) / erlang_c(s, a)")
derivation.step(
    "tail_as_printed",
    "exp(-gamma * sqrt(s)) = mms_wait_tail(s, a, 1, t) / erlang_c(s, a)",
    expect="refuted",
    note="In (16) the time is missing from the exponent.",
)
derivation.step("mean", "mms_conditional_mean_wait(s, gamma) = mms_mean_wait(s, a, 1) / erlang_c(s, a)")
derivation.step(
    "mean_as_printed",
    "1 / (gamma * sqrt(2)) = mms_mean_wait(s, a, 1) / erlang_c(s, a)",
    expect="refuted",
    note=r"In (17), $\sqrt{2}$ stands for $\sqrt{s}$.",
)

derivation.remark(
    "In heavy traffic a general queue keeps the exponential form, with a mean in proportion to the"
    " dispersion of the arriving work."
)
derivation.step(
    "general_mean",
    "integral(ggs_conditional_wait_tail(s, gamma, idw, u), u, 0, oo)"
    " = ggs_conditional_mean_wait(s, gamma, idw)",
)
derivation.step(
    "general_tail",
    "ggs_conditional_wait_tail(s, gamma, idw, t) = exp(-conditional_wait_grade(gamma, idw) * sqrt(s) * t)",
)
derivation.step(
    "general_tail_as_printed",
    "ggs_conditional_wait_tail(s, gamma, idw, t) = exp(-conditional_wait_grade(gamma, idw) * sqrt(s))",
    expect="refuted",
    note="The time is missing from (19) too.",
)
derivation.step(
    "pollaczek_khinchine",
    "rho * ggs_conditional_mean_wait(1, 1 - rho, work_dispersion(1, cs2))"
    " = rho * (1 + cs2) / (2 * (1 - rho))",
    where="0 < rho < 1, cs2 >= 0",
    note="For M/G/1 this is exact: it gives the formula of Pollaczek and Khinchine.",
)
derivation.step(
    "dispersion_of_renewal_input",
    "work_dispersion(ca2, cs2) = 2 * diffusion_variability(ca2, cs2)",
    where="ca2 >= 0, cs2 >= 0",
)

derivation.remark(r"The rough rule (14) takes the probability of no delay to be $\gamma/\sqrt{z}$.")
derivation.step(
    "no_delay_one_server",
    "rough_no_delay(1, rho, 1) = 1 - erlang_c(1, rho)",
    where="0 < rho < 1",
    note="It is exact for one server.",
)
derivation.step(
    "no_delay_scaling",
    "rough_no_delay(s, rho, z) = rough_no_delay(s / z, rho, 1)",
    where="0 < rho < 1, z >= (1 - rho)^2 * s",
    note="Peakedness enters it as in Hayward's approximation.",
)
derivation.step(
    "no_delay_many_servers",
    "limit((1 - halfin_whitt(x)) / x, x, 0+) = sqrt(pi / 2)",
    note="With many servers the true slope is a quarter steeper.",
)
derivation.step(
    "rough_mean",
    "rough_mean_wait(s, a / s, z, idw)"
    " = (1 - rough_no_delay(s, a / s, z)) * ggs_conditional_mean_wait(s, gamma, idw)",
    where="z > gamma^2",
    note="Multiplying the two approximations gives (22), and for M/M/s, (23).",
)
derivation.step(
    "rough_mean_markov", "rough_mms_mean_wait(s, gamma) = rough_mean_wait(s, a / s, 1, 2)", where="gamma < 1"
)
derivation.step(
    "rough_mean_fails",
    "rough_mms_mean_wait(100, 1) < mms_mean_wait(100, 90, 1) - 0.02",
    note=r"At $\gamma = 1$ the rough mean is 0, and the true one is not.",
)

derivation.step(
    "spare_servers",
    "mms_conditional_mean_wait(s, gamma) = 1 / spare_servers(s, a / s)",
    note="To hold the conditional mean fixed, it is the number of spare servers that must be fixed.",
)
derivation.step(
    "halfway",
    "mean_wait_grade(s, rho)^2 = grade_of_service(s, rho) * spare_servers(s, rho)",
    where="0 <= rho < 1",
    note="For the mean wait itself the source suggests the geometric mean of the two rules.",
)
derivation.asymptotic(
    "mean_wait_follows_spare_servers",
    "mms_mean_wait(s, s - c, 1) = 1 / c",
    error="1 / sqrt(s)",
    limit="s -> oo",
    at={"c": [1, 2]},
    note="That serves only over a short range: for many servers the mean wait too depends on the"
    " spare servers.",
)

if __name__ == "__main__":
    derivation.main()
