"""The stationary law of the limit process: its density solves the stationary equation and has mass 1."""

from qsym.derivations._familiar import familiar_form
from qsym.formulas.diffusion import diffusion_delay
from qsym.formulas.diffusion_law import diffusion_pdf
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "diffusion_density",
    "The stationary density of the diffusion",
    source=WHITT_2004.at("Theorem 3.1"),
    where="z > 0, v > 0, kappa > 0, mu > 0",
)

derivation.let("p", "z / v")
derivation.let("m", "diffusion_drift(x, beta, z, v, mu)")
derivation.let("V", "diffusion_variance(x, z, v, mu)")
derivation.let("f", "diffusion_pdf(x, beta, kappa, z, v)")
derivation.let("alpha", "diffusion_delay(beta, kappa, z, v)")

derivation.remark(
    "The limit process is a base diffusion with its positive part stretched by $1/p$. Stretching multiplies"
    " the drift by the slope, and the variance by its square."
)
derivation.step(
    "drift",
    "diffusion_drift(diffusion_stretch(x, p), beta, z, v, mu)"
    " = diff(diffusion_stretch(x, p), x) * base_diffusion_drift(x, beta, p, mu)",
    where="x != 0",
)
derivation.step(
    "variance",
    "diffusion_variance(diffusion_stretch(x, p), z, v, mu)"
    " = diff(diffusion_stretch(x, p), x)^2 * base_diffusion_variance(z, p, mu)",
    where="x != 0",
)

derivation.remark("The density is a normal piece below 0, and an exponential piece up to the barrier.")
derivation.step(
    "density_form",
    familiar_form(diffusion_pdf),
    note="The catalogue evaluates a rescaled form, which cannot overflow. It equals the familiar one.",
)
derivation.step(
    "no_flux",
    "diff(V * f, x) / 2 = m * f",
    where="x != 0, x < kappa",
    note="No probability flows past any point, as the reflecting barrier demands.",
)
derivation.step(
    "stationary_equation",
    "diff(V * f, x, 2) / 2 = diff(m * f, x)",
    where="x != 0, x < kappa",
    note="So each piece solves the stationary equation.",
)

derivation.step(
    "normal_mass",
    "integral(phi((x + beta) / sqrt(z)), x, -oo, 0) = sqrt(z) * Phi(beta / sqrt(z))",
    note=r"These two integrals give the pieces the masses $1 - \alpha$ and $\alpha$, and so the"
    " density has mass 1.",
)
derivation.step(
    "exponential_mass",
    "integral(beta * exp(-beta * x / v) / v, x, 0, kappa) = 1 - exp(-beta * kappa / v)",
)
derivation.step("total_mass", "integral(f, x, -oo, kappa) = 1")
derivation.step(
    "total_mass_unlimited",
    "integral(diffusion_pdf(x, beta, oo, z, v), x, -oo, oo) = 1",
    where="beta > 0",
    note=r"The same holds with no barrier, if $\beta > 0$.",
)

derivation.let("b", "beta / sqrt(z)")
derivation.let("g", "phi(b) / (sqrt(z) * Phi(b))")
derivation.let("k", "(beta / v) / (1 - exp(-kappa * beta / v))")
derivation.remark(
    "It remains to find the weight. Scaled to mass 1, the two pieces have the heights $g$ and $k$ at 0. The"
    " density of the base diffusion is continuous, so that of the limit process jumps by the factor $p$."
)
derivation.step("jump", "diffusion_pdf(0, beta, kappa, z, v) = p * (1 - alpha) * g")
derivation.step(
    "weight_from_continuity",
    "alpha = p * g / (k + p * g)",
    where="beta != 0",
    note="The equation $w k = p (1 - w) g$ for the weight $w$ is linear, and has this solution only.",
)
derivation.step(
    "weight_form",
    familiar_form(diffusion_delay),
    note="The weight is that of M/M/n/m, with both arguments rescaled.",
)

if __name__ == "__main__":
    derivation.main()
