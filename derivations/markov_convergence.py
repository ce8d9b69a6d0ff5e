"""The exact M/M/n/m queue tends to the diffusion, with an error of order one over the root of n."""

from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "markov_convergence",
    "Convergence of M/M/n/m to the diffusion",
    source=WHITT_2004.at("Remarks 3.2 and 7.1"),
    where="n >= 1, mu > 0, rho > 0",
)

derivation.step(
    "scaling",
    "diffusion_beta(n, 1 - beta / sqrt(n)) = beta",
    where="beta < sqrt(n)",
    note=r"The limit holds $\beta$ and $\kappa$ fixed.",
)
derivation.step("scaling_of_room", "diffusion_kappa(n, kappa * sqrt(n)) = kappa", where="kappa >= 0")
derivation.step(
    "scaling_by_load",
    "n * rho + diffusion_beta_by_load(n, rho) * sqrt(n * rho) = n",
    note=r"The other choice of $\beta$ comes from square-root staffing.",
)
derivation.step(
    "alternating_spells",
    "mms_all_busy_period(n, rho, mu) / (mms_all_busy_period(n, rho, mu) + mms_idle_server_period(n, rho, mu))"
    " = erlang_c(n, n * rho)",
    where="rho < 1",
    note="Spells with all servers busy alternate with spells with one idle, and their share of time is $C$.",
)

derivation.let("a", "n - beta * sqrt(n)")
derivation.asymptotic(
    "idle_spell",
    "erlang_b(n - 1, a) = erlang_b_asymptote(n, beta)",
    error="1 / n",
    limit="n -> oo",
    at={"beta": [-1, "1/2"]},
    note="The second kind of spell ends at a rate that is set by Erlang's loss formula.",
)
derivation.asymptotic(
    "unlimited_delay",
    "erlang_c(n, a) = halfin_whitt(beta)",
    error="1 / sqrt(n)",
    limit="n -> oo",
    at={"beta": [1, 2]},
)
derivation.asymptotic(
    "mean_queue",
    "mms_mean_queue(n, a) / diffusion_mean_queue(n, a / n, 1, 1) = 1",
    error="1 / sqrt(n)",
    limit="n -> oo",
    at={"beta": [1, 2]},
)

derivation.let("m", "kappa * sqrt(n)")
derivation.let("P", "mmsm_blocking(n, a, m)")
derivation.remark(
    "With $m$ waiting places, an arrival finds the room full with probability $P$. The states from $n$ up"
    " have probabilities in geometric progression, which add up to the probability of delay."
)
SQUARES = [10**2, 10**4, 10**6, 10**8, 10**10]
derivation.asymptotic(
    "finite_delay",
    "P * ((n / a)^(m + 1) - 1) / (n / a - 1) = halfin_whitt_finite(beta, kappa)",
    error="1 / sqrt(n)",
    limit="n -> oo",
    at={"beta": [-1, "1/2"], "kappa": [2]},
    scales=SQUARES,
)
derivation.asymptotic(
    "critical_delay",
    "(m + 1) * mmsm_blocking(n, n, m) = halfin_whitt_critical(kappa)",
    error="1 / sqrt(n)",
    limit="n -> oo",
    at={"kappa": [1, 2]},
    scales=SQUARES,
)
derivation.asymptotic(
    "blocking",
    "sqrt(n) * P = diffusion_scaled_blocking(beta, kappa, 1, 1)",
    error="1 / sqrt(n)",
    limit="n -> oo",
    at={"beta": [-1, 0, "1/2"], "kappa": [2]},
    scales=SQUARES,
    note="This is the local limit that the source conjectures.",
)
derivation.let("q", "(2^2 / 2) / (1 + 2 + 2^2 / 2)")
derivation.step(
    "full_room",
    "sqrt(2) * mmsm_blocking(2, 2, 0) = sqrt(2) * q",
    note="To be blocked is to find the room full, as for two servers, a load of 2 and no waiting places.",
)
derivation.step(
    "full_room_as_printed",
    "sqrt(2) * mmsm_blocking(2, 2, 0) = q",
    expect="refuted",
    note=r"The middle term of (7.6) lacks the factor $\sqrt{n}$.",
)

if __name__ == "__main__":
    derivation.main()
