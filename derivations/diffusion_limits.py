"""The probability of delay at the ends of its parameters' ranges."""

from qsym.derivations._familiar import familiar_form
from qsym.formulas.diffusion import halfin_whitt, halfin_whitt_finite
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "diffusion_limits",
    "Limits of the probability of delay",
    source=WHITT_2004.at("section 3"),
    where="z > 0, v > 0, kappa > 0, ca2 >= 0",
)

derivation.step("unlimited_form", familiar_form(halfin_whitt), where="beta >= 0")
derivation.step("finite_form", familiar_form(halfin_whitt_finite))
derivation.step(
    "markov",
    "diffusion_delay(beta, kappa, 1, 1) = halfin_whitt_finite(beta, kappa)",
    note="With $z = v = 1$ the general formula is that of M/M/n/m.",
)

derivation.let("alpha", "1 / (1 + beta * Phi(beta) / (phi(beta) * (1 - exp(-kappa * beta))))")
derivation.step(
    "critical_load",
    "limit(alpha, beta, 0) = halfin_whitt_critical(kappa)",
    note=r"At $\beta = 0$ the singularity of (3.2) is removable, so nothing jumps at $\rho = 1$.",
)
derivation.step("at_critical_load", "halfin_whitt_finite(0, kappa) = halfin_whitt_critical(kappa)")
derivation.step(
    "unlimited_room",
    "limit(alpha, kappa, oo) = halfin_whitt(beta)",
    where="beta > 0",
    note="A large room gives the function of Halfin and Whitt, or in overload, certain delay.",
)
derivation.step("unlimited_room_in_overload", "limit(alpha, kappa, oo) = 1", where="beta < 0")
derivation.step(
    "unlimited_room_in_general",
    "limit(diffusion_delay(beta, kappa, z, v), kappa, oo) = diffusion_unlimited_delay(beta, z)",
    where="beta > 0",
    note="There $v$ drops out, so service may have infinite variance.",
)
derivation.step(
    "at_unlimited_room",
    "diffusion_unlimited_delay(beta, z)"
    " = 1 / (1 + beta * Phi(beta / sqrt(z)) / (sqrt(z) * phi(beta / sqrt(z))))",
    where="beta > 0",
)
derivation.step(
    "no_room",
    "limit(alpha / kappa, kappa, 0+) = phi(beta) / Phi(beta)",
    where="beta != 0",
    note="As the room vanishes, so does the probability, in proportion.",
)
derivation.step(
    "above_the_normal_tail",
    "halfin_whitt(beta) > infinite_server_limit(beta, 1)",
    where="beta > 0",
    note="The infinite-server approximation is always too low.",
)

derivation.let("Z", "1 + p * (ca2 - 1) / 2")
derivation.remark(
    r"As $p \to 0$, service of type $H_2^*$ is nearly always instant and now and then very long. Its"
    " peakedness $Z$ tends to 1, and $v = Z/p$."
)
derivation.step(
    "rare_service_unlimited",
    "limit(diffusion_unlimited_delay(beta, Z), p, 0+) = halfin_whitt(beta)",
    where="beta > 0",
    note="With unlimited room the variability of arrivals stops mattering, but the mean queue grows"
    " as $1/p$.",
)
derivation.step(
    "rare_service_queue",
    "limit(diffusion_mean_excess(beta, oo, Z, Z / p) / rare_service_mean_excess(beta, p), p, 0+) = 1",
    where="beta > 0",
)
derivation.step(
    "rare_service_poisson_queue",
    "rare_service_mean_excess(beta, p) = diffusion_mean_excess(beta, oo, 1, 1 / p)",
    where="beta > 0, 0 < p <= 1",
    note="With Poisson arrivals that leading term is the whole of it.",
)
derivation.step(
    "rare_service_finite",
    "limit(diffusion_delay(beta, kappa, Z, Z / p) / rare_service_delay(beta, kappa, p), p, 0+) = 1",
    where="beta > 0",
    note="With a finite room, the probability that all servers are busy tends to 0.",
)
derivation.step(
    "rare_service_room",
    "rare_service_delay(beta, kappa, p) = p * kappa * diffusion_loss_density(beta, 1)",
    where="beta > 0, 0 < p <= 1",
    note=r"In effect the room has shrunk to $p \kappa$, on top of a loss system.",
)

if __name__ == "__main__":
    derivation.main()
