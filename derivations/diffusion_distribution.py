"""The cdf, the tails and the mean of the limit process, from its density."""

from qsym.derivations._familiar import familiar_form
from qsym.formulas.diffusion_law import (
    diffusion_cdf,
    diffusion_conditional_cdf,
    diffusion_conditional_tail,
    diffusion_tail,
)
from qsym.formulas.diffusion_measures import diffusion_mean_excess
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "diffusion_distribution",
    "Distribution and mean of the diffusion",
    source=WHITT_2004.at("(3.5) to (3.13), section 5"),
    where="z > 0, v > 0, kappa > 0, n > 0, 0 < rho < 1, mu > 0",
)

derivation.let("F", "diffusion_cdf(x, beta, kappa, z, v)")
derivation.let("f", "diffusion_pdf(x, beta, kappa, z, v)")
derivation.let("alpha", "diffusion_delay(beta, kappa, z, v)")

derivation.step(
    "slope", "diff(F, x) = f", where="x != 0, x < kappa", note="The cdf has the density as its slope."
)
derivation.step("cdf_form", familiar_form(diffusion_cdf))
derivation.step("tail_form", familiar_form(diffusion_tail))
derivation.step(
    "given_an_idle_server",
    "F = (1 - alpha) * diffusion_conditional_cdf(x, beta, z)",
    where="x <= 0",
    note="Given that a server is idle, the law is a truncated normal. It does not depend on $v$ or"
    " on the room.",
)
derivation.step("given_an_idle_server_form", familiar_form(diffusion_conditional_cdf), where="x <= 0")
derivation.step(
    "given_all_busy_form",
    familiar_form(diffusion_conditional_tail),
    where="0 <= x <= kappa",
    note=r"Given that all are busy, it is a truncated exponential, or uniform at $\beta = 0$.",
)
derivation.step(
    "unlimited_tail",
    "diffusion_tail(x, beta, oo, z, v) = diffusion_unlimited_delay(beta, z) * exp(-beta * x / v)",
    where="beta > 0, x >= 0",
)

derivation.step(
    "mean",
    "diffusion_mean_excess(beta, kappa, z, v) = alpha * integral(x * exp(-beta * x / v), x, 0, kappa)"
    " / integral(exp(-beta * x / v), x, 0, kappa)",
    note="The mean of the positive part gives the mean queue.",
)
derivation.step("mean_form", familiar_form(diffusion_mean_excess))
derivation.step(
    "unlimited_mean",
    "diffusion_mean_excess(beta, oo, z, v) = integral(diffusion_tail(x, beta, oo, z, v), x, 0, oo)",
    where="beta > 0",
)

derivation.remark(r"The state $x$ stands for $n + x \sqrt{n}$ customers.")
derivation.step(
    "direct_mean_queue",
    "n + diffusion_direct_mean_queue(n, rho, z, v)"
    " = diffusion_number(diffusion_mean_excess(diffusion_beta(n, rho), oo, z, v), n)",
)
derivation.step(
    "mean_queue",
    "diffusion_mean_queue(n, rho, z, v) = rho * diffusion_direct_mean_queue(n, rho, z, v)",
    note=r"A factor $\rho$ does not change the limit, and makes the conditional mean exact for M/M/n.",
)
derivation.step(
    "markov_mean_queue",
    "erlang_c(n, n * rho) * diffusion_conditional_mean_queue(rho, 1) = mms_mean_queue(n, n * rho)",
)
derivation.step(
    "markov_mean_queue_as_printed",
    "diffusion_mean_queue(n, rho, 1, 1) = mms_mean_queue(n, n * rho)",
    where="integer(n)",
    expect="refuted",
    note=r"The source calls (5.7) itself exact. That needs Erlang's $C$ in place of $\alpha$.",
)
derivation.step(
    "mean_wait",
    "n * rho * mu * diffusion_mean_wait(n, rho, z, v, mu) = diffusion_mean_queue(n, rho, z, v)",
    note="Little's law gives the mean wait, and the mean number present.",
)
derivation.step(
    "mean_number",
    "diffusion_mean_number(n, rho, z, v) = n * rho * mu * (diffusion_mean_wait(n, rho, z, v, mu) + 1 / mu)",
)

if __name__ == "__main__":
    derivation.main()
