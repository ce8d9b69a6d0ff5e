"""Peakedness and the variability of service.

A service law with cdf G and mean 1/μ enters the peakedness only through η = μ∫(1 - G)², which is 1 for
constant service and 1/2 for exponential service. H2* service is exponential with probability p, and else 0.
"""

from dataclasses import replace

from sympy import Piecewise, S, binomial, erfc, exp, gamma, log, oo, pi, sqrt

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Parameter
from qsym.formulas import whitt_parameters as shared
from qsym.formulas.sources import WHITT_2004
from qsym.formulas.whitt_parameters import arrival_scv, positive_share, service_scv

overlap = Parameter(
    "eta", "integral of the squared tail of service, over its mean", at_least=0, at_most=1, typical=(0.05, 1)
)
weight = Parameter("w", "weight given to the variability of service", at_least=0, at_most=1, typical=(0, 1))
finite_scv = replace(service_scv, infinite=False)
low_scv = replace(finite_scv, at_most=1, typical=(0, 1))
high_scv = replace(finite_scv, at_least=1, typical=(1, 20))
gamma_shape = Parameter("k", "shape, or number of Erlang phases", above=0, typical=(0.5, 10))
pareto_shape = Parameter("a", "exponent of the Pareto tail", above=1, typical=(1.1, 5))
time = Parameter("t", "service time", at_least=0, typical=(0, 5))
first_share = Parameter("p", "probability of the first phase", at_least=0, at_most=1, typical=(0, 1))
first_rate = Parameter("mu1", "rate of the first phase", tex=r"\mu_1", above=0, typical=(0.2, 5))
second_rate = Parameter("mu2", "rate of the second phase", tex=r"\mu_2", above=0, typical=(0.2, 5))

ca2, cs2, eta, w, p = (x.symbol for x in (arrival_scv, service_scv, overlap, weight, positive_share))
k, a, t, mu1, mu2 = (x.symbol for x in (gamma_shape, pareto_shape, time, first_rate, second_rate))
z, v, beta = shared.peakedness.symbol, shared.variability.symbol, shared.slack.symbol

# The parameters z, v and p

peakedness = Formula(
    "peakedness",
    1 - eta + ca2 * eta,
    parameters=(arrival_scv, overlap),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(1.6)"),
    summary="Variance over mean of the number busy among infinitely many servers, at high load.",
    symbol="z",
    display=1 + (ca2 - 1) * eta,
)

exponential_peakedness = Formula(
    "exponential_peakedness",
    peakedness.call(ca2, S.Half).expanded(),
    parameters=(arrival_scv,),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("after (1.1), (5.6)"),
    summary="The peakedness z for exponential service, where it is also the variability v.",
    symbol=r"z_{\mathrm{M}}",
)

diffusion_variability = Formula(
    "diffusion_variability",
    (ca2 + cs2) / 2,
    parameters=(arrival_scv, service_scv),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(3.7)"),
    summary="The variability v, which sets the queue's length while all servers are busy.",
    symbol="v",
)

weighted_variability = Formula(
    "weighted_variability",
    Piecewise(((ca2 + w * cs2 + 1 - w) / 2, w > 0), ((ca2 + 1) / 2, True)),  # never 0·∞
    parameters=(arrival_scv, service_scv, weight),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(4.5), (4.7)"),
    summary="The variability v, with that of service drawn towards the exponential's when w is below 1.",
    symbol="v",
    display=(ca2 + w * cs2 + 1 - w) / 2,
)

superposition_weight = Formula(
    "superposition_weight",
    1 / (1 + 4 * beta**2),
    parameters=(shared.slack,),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(4.6)"),
    summary="A weight w fitted to superposed arrival streams. The source does not find it effective here.",
    symbol=r"w_{\mathrm{A}}",
)

diffusion_ratio = Formula(
    "diffusion_ratio",
    z / v,
    parameters=(shared.peakedness, shared.variability),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(4.4)"),
    summary="The parameter p of the limit process. Outside H2* service it may exceed 1.",
    symbol="p",
)

# H2* service

h2star_scv = Formula(
    "h2star_scv",
    2 / p - 1,
    parameters=(positive_share,),
    source=WHITT_2004.at("after (1.3)"),
    summary="Squared coefficient of variation of the H2* law.",
    symbol="c_{*}^{2}",
)

h2star_eta = Formula(
    "h2star_eta",
    p / 2,
    parameters=(positive_share,),
    source=WHITT_2004.at("(2.16)"),
    summary="The factor η of the H2* law. Exponential service has p = 1.",
    symbol=r"\eta_{*}",
)

h2star_peakedness = Formula(
    "h2star_peakedness",
    1 + p * (ca2 - 1) / 2,
    parameters=(arrival_scv, positive_share),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(1.3), (2.13)"),
    summary="The peakedness z for H2* service.",
    symbol="z_{*}",
)

h2star_matched_peakedness = Formula(
    "h2star_matched_peakedness",
    2 - p,
    parameters=(positive_share,),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.21)"),
    summary="The peakedness z when interarrival and service times are both H2*, with the same p.",
    symbol="z_{*}",
)

# Two-phase hyperexponential service

h2_pdf = Formula(
    "h2_pdf",
    p * mu1 * exp(-mu1 * t) + (1 - p) * mu2 * exp(-mu2 * t),
    parameters=(time, first_share, first_rate, second_rate),
    source=WHITT_2004.at("(4.9), corrected"),
    summary="Density of a mixture of two exponential laws.",
    symbol="h",
)

h2_eta = Formula(
    "h2_eta",
    (p**2 / mu1 + 4 * p * (1 - p) / (mu1 + mu2) + (1 - p) ** 2 / mu2) / (p / mu1 + (1 - p) / mu2) / 2,
    parameters=(first_share, first_rate, second_rate),
    source=WHITT_2004.at("(1.7) for (4.9)"),
    summary="The factor η of a mixture of two exponential laws.",
    symbol=r"\eta_{\mathrm{H}}",
)

balanced_h2_probability = Formula(
    "balanced_h2_probability",
    (1 + sqrt((cs2 - 1) / (cs2 + 1))) / 2,
    parameters=(high_scv,),
    source=WHITT_2004.at("(4.11)"),
    summary="Probability of the faster phase when each of two exponential phases gives half the mean.",
    symbol=r"p_{\mathrm{b}}",
)

balanced_h2_eta = Formula(
    "balanced_h2_eta",
    (cs2 + 3) / 4 / (cs2 + 1),
    parameters=(high_scv,),
    source=WHITT_2004.at("before (4.12)"),
    summary="The factor η of the two-phase hyperexponential law with balanced means.",
    symbol=r"\eta_{\mathrm{b}}",
)

balanced_h2_peakedness = Formula(
    "balanced_h2_peakedness",
    1 + (ca2 - 1) * (cs2 + 3) / 4 / (cs2 + 1),
    parameters=(arrival_scv, high_scv),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(4.12)"),
    summary="The peakedness z from two moments of variable service. It is exact for balanced means.",
    symbol=r"z_{\mathrm{b}}",
)

# Other laws

interpolated_eta = Formula(
    "interpolated_eta",
    1 - cs2 / 2,
    parameters=(low_scv,),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(4.8)"),
    summary="The factor η between constant and exponential service. Erlang-2 has 5/8, where this gives 3/4.",
    symbol=r"\tilde{\eta}",
)

interpolated_peakedness = Formula(
    "interpolated_peakedness",
    cs2 / 2 + ca2 * interpolated_eta.expr,
    parameters=(arrival_scv, low_scv),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(4.8)"),
    summary="The peakedness z from two moments of service that is less variable than exponential.",
    symbol=r"\tilde{z}",
    display=1 + (ca2 - 1) * interpolated_eta.expr,
)

gamma_eta = Formula(
    "gamma_eta",
    1 - gamma(k + S.Half) / (sqrt(pi) * gamma(k + 1)),
    parameters=(gamma_shape,),
    source=WHITT_2004.at("(1.7) for the gamma law"),
    summary="The factor η of the gamma law with shape k, and so of the Erlang law with k phases.",
    symbol=r"\eta_{\mathrm{E}}",
    display=1 - binomial(2 * k, k) / 4**k,
)

lognormal_eta = Formula(
    "lognormal_eta",
    erfc(sqrt(log(1 + cs2)) / 2),
    parameters=(finite_scv,),
    source=WHITT_2004.at("(1.7) for the lognormal law"),
    summary="The factor η of the lognormal law, which the source finds by numerical integration.",
    symbol=r"\eta_{\mathrm{LN}}",
)

pareto_tail = Formula(
    "pareto_tail",
    (1 + t / (a - 1)) ** -a,
    parameters=(time, pareto_shape),
    source=WHITT_2004.at("(2.14)"),
    summary="Probability that a Pareto service time with mean 1 exceeds t.",
    symbol=r"\bar{G}",
)

pareto_scv = Formula(
    "pareto_scv",
    Piecewise((a / (a - 2), a > 2), (oo, True)),
    parameters=(replace(pareto_shape, typical=(2.1, 6)),),
    source=WHITT_2004.at("after (2.14)"),
    summary="Squared coefficient of variation of the Pareto law.",
    symbol=r"c_{\mathrm{P}}^{2}",
)

pareto_eta = Formula(
    "pareto_eta",
    (a - 1) / (2 * a - 1),
    parameters=(pareto_shape,),
    source=WHITT_2004.at("(2.15)"),
    summary="The factor η of the Pareto law. It is finite even where the variance is not.",
    symbol=r"\eta_{\mathrm{P}}",
)
