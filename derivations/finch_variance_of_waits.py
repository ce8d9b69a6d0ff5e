"""The variance of the wait in a simple standard queue, and the term that the paper misprints."""

from qsym.formulas.sources import FINCH_1974
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "finch_variance_of_waits",
    "The variance of the wait in simple standard queues",
    source=FINCH_1974.at("(30) and (31)"),
    where="mu > 0, sigma >= 0, 0 <= lambda < 1, 0 <= nu <= lambda * (1 - lambda), integer(k), k >= 1",
)

derivation.remark(
    "At one server the gaps $I$ are service times, and in $w = \\alpha(I + w')$ the weight, the gap and the"
    " wait before are independent. The weights have mean $\\lambda$ and variance $\\nu$, which is Finch's"
    " $\\tau^2$. In the limit $w$ and $w'$ have the same mean $M$ and mean square $S$."
)
derivation.let("q", "lambda^2 + nu")
derivation.let("M", "finch_mean_wait_limit(1, mu, lambda)")
derivation.let("S", "finch_wait_variance(mu, sigma^2, lambda, nu) + M^2")
derivation.step(
    "contraction", "q < 1", note="Both moments obey linear recursions that contract, so each has one limit."
)
derivation.step("mean", "M = lambda * (mu + M)", note="Take means of the recursion, and of its square.")
derivation.step("mean_square", "S = q * (mu^2 + sigma^2 + 2 * mu * M + S)")
derivation.step(
    "one_server",
    "finch_wait_variance(mu, sigma^2, lambda, nu)"
    " = q / (1 - q) * (mu^2 * (1 + lambda) / (1 - lambda) + sigma^2) - mu^2 * lambda^2 / (1 - lambda)^2",
)
derivation.step(
    "one_server_as_printed",
    "finch_wait_variance(mu, sigma^2, lambda, nu)"
    " = q / (1 - q) * (mu^2 * (1 + lambda) / (1 - lambda) + sigma^2) - mu^2",
    expect="refuted",
    note="The paper subtracts $\\mu^2$ where the square of the mean wait belongs.",
)
derivation.step(
    "uniform_weights",
    "finch_wait_variance(mu, sigma^2, 1/2, 1/12) = (mu^2 + sigma^2) / 2",
    note="The two agree only at $\\lambda = 1/2$, which is the case of the paper's example.",
)
derivation.step(
    "poisson_departures",
    "finch_wait_variance_many_servers(k, mu, lambda, nu)"
    " = finch_wait_variance(mu / k, (mu / k)^2, lambda, nu)",
    note="With many servers the gaps are nearly independent and exponential, with mean $\\mu/k$.",
)
derivation.step(
    "many_servers",
    "finch_wait_variance_many_servers(k, mu, lambda, nu)"
    " = (mu / k)^2 * (2 * q / ((1 - lambda) * (1 - q)) - lambda^2 / (1 - lambda)^2)",
)
derivation.step(
    "many_servers_as_printed",
    "finch_wait_variance_many_servers(k, mu, lambda, nu)"
    " = (mu / k)^2 * (2 * q / ((1 - lambda) * (1 - q)) - 1)",
    expect="refuted",
)

if __name__ == "__main__":
    derivation.main()
