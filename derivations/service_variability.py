"""The factor η of each law of service, and the peakedness that follows from it."""

from qsym.derivations._familiar import familiar_form
from qsym.formulas.diffusion_variability import (
    gamma_eta,
    interpolated_peakedness,
    peakedness,
    weighted_variability,
)
from qsym.formulas.sources import WHITT_2004
from qsym.proof.derivation import Derivation

derivation = Derivation(
    "service_variability",
    "Peakedness for each law of service",
    source=WHITT_2004.at("(1.6), (1.7) and section 4"),
    where="ca2 >= 0, 0 < p <= 1, mu1 > 0, mu2 > 0",
)

derivation.remark(
    r"For service with mean 1, $\eta$ is the integral of the square of the tail. That is the mean of the"
    " shorter of two service times."
)
derivation.step("peakedness_form", familiar_form(peakedness), where="0 <= eta <= 1")
derivation.step(
    "constant",
    "peakedness(ca2, integral(1^2, t, 0, 1)) = ca2",
    note="Constant service passes on all the variability of arrivals, and exponential service half.",
)
derivation.step("exponential", "peakedness(ca2, integral(exp(-t)^2, t, 0, oo)) = exponential_peakedness(ca2)")

derivation.remark(r"With mean 1, service of type $H_2^*$ has the tail $p e^{-p t}$.")
derivation.step("h2star", "h2star_eta(p) = integral((p * exp(-p * t))^2, t, 0, oo)")
derivation.step("h2star_scv", "h2star_scv(p) = integral(2 * t * p * exp(-p * t), t, 0, oo) - 1")
derivation.step("h2star_peakedness", "h2star_peakedness(ca2, p) = peakedness(ca2, h2star_eta(p))")
derivation.step(
    "h2star_ratio",
    "diffusion_ratio(h2star_peakedness(ca2, p), diffusion_variability(ca2, h2star_scv(p))) = p",
    note="So the general choice $p = z/v$ agrees with the limit theorem for this law.",
)
derivation.step("h2star_both", "h2star_matched_peakedness(p) = h2star_peakedness(h2star_scv(p), p)")

derivation.let("G", "p * exp(-mu1 * t) + (1 - p) * exp(-mu2 * t)")
derivation.remark("A mixture of two exponential laws has the tail $G$.")
derivation.step("h2_density", "h2_pdf(t, p, mu1, mu2) = -diff(G, t)", where="t >= 0")
derivation.step("h2_mass", "integral(h2_pdf(t, p, mu1, mu2), t, 0, oo) = 1")
derivation.step(
    "h2_mass_as_printed",
    "integral(G, t, 0, oo) = 1",
    expect="refuted",
    note="As printed, (4.9) lacks the rates as factors.",
)
derivation.step("h2", "h2_eta(p, mu1, mu2) = integral(G^2, t, 0, oo) / integral(G, t, 0, oo)")
derivation.let("q", "balanced_h2_probability(cs2)")
derivation.step(
    "balanced_moment",
    "1 / (2 * q) + 1 / (2 * (1 - q)) = 1 + cs2",
    where="cs2 >= 1",
    note="With balanced means and mean 1 the rates are $2q$ and $2(1 - q)$, and the second moment fixes $q$.",
)
derivation.step("balanced", "balanced_h2_eta(cs2) = h2_eta(q, 2 * q, 2 * (1 - q))", where="cs2 >= 1")
derivation.step(
    "balanced_peakedness",
    "balanced_h2_peakedness(ca2, cs2) = peakedness(ca2, balanced_h2_eta(cs2))",
    where="cs2 >= 1",
)

derivation.step(
    "pareto_mean",
    "integral(pareto_tail(t, a), t, 0, oo) = 1",
    where="a > 1",
    note=r"The Pareto law has a finite $\eta$ whenever it has a mean, though it has a variance only"
    " for $a > 2$.",
)
derivation.step("pareto_start", "pareto_tail(0, a) = 1", where="a > 1")
derivation.step("pareto", "pareto_eta(a) = integral(pareto_tail(t, a)^2, t, 0, oo)", where="a > 1")
derivation.step(
    "pareto_scv", "pareto_scv(a) = integral(2 * t * pareto_tail(t, a), t, 0, oo) - 1", where="a > 2"
)

derivation.for_sizes(
    "erlang",
    "gamma_eta(k) = integral((exp(-t) * sum(t^j / factorial(j), j, 0, k - 1))^2, t, 0, oo) / k",
    sizes={"k": range(1, 5)},
    note="The Erlang law with $k$ phases of rate 1 has a Poisson sum as its tail, and mean $k$.",
)
derivation.for_sizes(
    "erlang_form",
    familiar_form(gamma_eta),
    sizes={"k": ["1/2", 1, 2, "5/2", 10]},
    note="The binomial form is the same by Legendre's duplication formula.",
)
derivation.step(
    "lognormal",
    "lognormal_eta(exp(sigma^2) - 1) = 2 * Phi(-sigma / sqrt(2))",
    where="sigma > 0",
    note=r"Let the logarithm of service be normal with deviation $\sigma$. Weighting by length shifts it by"
    r" $\sigma^2$, so $\eta$ is twice the chance that a normal with mean $\sigma^2$ and variance $2 \sigma^2$"
    " is negative.",
)
derivation.for_sizes(
    "lognormal_integral",
    "lognormal_eta(exp(sigma^2) - 1)"
    " = integral(sigma * exp(sigma * y - sigma^2 / 2) * Phi(-y)^2, y, -oo, oo)",
    sizes={"sigma": [1]},
    expect="supported",
)

derivation.step(
    "interpolation",
    "interpolated_eta(cs2) = (1 - cs2) + cs2 * gamma_eta(1)",
    where="0 <= cs2 <= 1",
    note="Rule (4.8) is the straight line from constant to exponential service. It is not exact"
    " between them.",
)
derivation.step("interpolation_at_two_phases", "interpolated_eta(1/2) - gamma_eta(2) = 1/8")
derivation.step("interpolated_peakedness_form", familiar_form(interpolated_peakedness), where="0 <= cs2 <= 1")

derivation.step(
    "weighted",
    "weighted_variability(ca2, cs2, w)"
    " = w * diffusion_variability(ca2, cs2) + (1 - w) * diffusion_variability(ca2, 1)",
    where="cs2 >= 0, 0 <= w <= 1",
    note="Departures from many busy servers look like one server's over long times, and Poisson over short"
    " ones. The weight $w$ mixes the two views.",
)
derivation.step("weighted_form", familiar_form(weighted_variability), where="cs2 >= 0, 0 <= w <= 1")
derivation.step(
    "weight",
    "1 / superposition_weight(diffusion_beta(n, rho)) = 1 + 4 * n * (1 - rho)^2",
    where="n > 0, rho > 0",
    note="The weight (4.6) is the one fitted to $n$ superposed arrival streams.",
)

if __name__ == "__main__":
    derivation.main()
