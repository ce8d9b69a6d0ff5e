"""The many-server limit and the probability of delay."""

from dataclasses import replace

from sympy import Ne, Piecewise, S, exp, pi, sqrt

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Parameter
from qsym.formulas import diffusion_variability, square_root
from qsym.formulas.diffusion_pieces import Pieces, by_room
from qsym.formulas.sources import WHITT_2004
from qsym.formulas.whitt_parameters import (
    arrival_scv,
    has_steady_state,
    intensity,
    peakedness,
    positive_share,
    positive_slack,
    room,
    servers,
    service_rate,
    slack,
    stable,
    stable_intensity,
    variability,
    waiting_places,
)
from qsym.special.erlang import ErlangB
from qsym.special.normal import MillsRatio, NormalCDF, NormalPDF

finite_room = replace(room, infinite=False)
n, m, rho, mu, beta = (x.symbol for x in (servers, waiting_places, intensity, service_rate, slack))
kappa, z, v, p, ca2 = (x.symbol for x in (room, peakedness, variability, positive_share, arrival_scv))

# The scaling

diffusion_beta = Formula(
    "diffusion_beta",
    square_root.grade_of_service.call(n, rho).expanded(),
    parameters=(servers, intensity),
    source=WHITT_2004.at("(0.1), (5.1)"),
    summary="Spare capacity on the scale of the limit. It is negative in overload.",
    symbol=r"\beta",
)

diffusion_beta_by_load = Formula(
    "diffusion_beta_by_load",
    diffusion_beta.expr / sqrt(rho),
    parameters=(servers, intensity),
    source=WHITT_2004.at("(5.3)"),
    summary="Spare capacity in units of the square root of the offered load. It has the same limit.",
    symbol=r"\beta_{\mathrm{a}}",
)

diffusion_kappa = Formula(
    "diffusion_kappa",
    m / sqrt(n),
    parameters=(servers, waiting_places),
    source=WHITT_2004.at("(0.3)"),
    summary="The waiting room on the scale of the limit.",
    symbol=r"\kappa",
)

# Poisson arrivals and exponential service

halfin_whitt = Formula(
    "halfin_whitt",
    NormalPDF(beta) / (NormalPDF(beta) + beta * NormalCDF(beta)),
    parameters=(replace(slack, at_least=0, typical=(0.1, 3)),),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(0.2)"),
    summary="Limit of the probability of delay in M/M/n, with an unlimited waiting room.",
    symbol=r"\alpha",
    display=1 / (1 + beta * NormalCDF(beta) / NormalPDF(beta)),
)

halfin_whitt_critical = Formula(
    "halfin_whitt_critical",
    kappa / (kappa + sqrt(pi / 2)),
    parameters=(finite_room,),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.3)"),
    summary="Limit of the probability of delay in M/M/n/m when the load equals the number of servers.",
    symbol=r"\alpha_{0}",
)

halfin_whitt_finite = Formula(
    "halfin_whitt_finite",
    Pieces(beta, kappa, S.One, S.One, beta >= 0).delay,
    parameters=(slack, room),
    requires=has_steady_state,
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.2), (3.3)"),
    summary="Limit of the probability that an arrival finds all servers busy in M/M/n/m.",
    symbol=r"\alpha",
    display=Piecewise(
        (1 / (1 + beta * NormalCDF(beta) / (NormalPDF(beta) * (1 - exp(-kappa * beta)))), Ne(beta, 0)),
        (halfin_whitt_critical.expr, True),
    ),
)

mms_all_busy_period = Formula(
    "mms_all_busy_period",
    1 / (n * mu * (1 - rho)),
    parameters=(servers, stable_intensity, service_rate),
    requires=stable,
    source=WHITT_2004.at("(3.17)"),
    summary="Mean length of a spell with all servers busy in M/M/n.",
    symbol=r"X_{\mathrm{a}}",
)

mms_idle_server_period = Formula(
    "mms_idle_server_period",
    1 / (n * mu * rho * ErlangB(n - 1, n * rho)),
    parameters=(replace(servers, above=None, at_least=1), stable_intensity, service_rate),
    source=WHITT_2004.at("before (3.18)"),
    summary="Mean length of a spell with some server idle in M/M/n.",
    symbol=r"X_{\mathrm{b}}",
)

erlang_b_asymptote = Formula(
    "erlang_b_asymptote",
    Piecewise(
        (NormalPDF(beta) / (sqrt(n) * NormalCDF(beta)), beta >= 0), (1 / (sqrt(n) * MillsRatio(beta)), True)
    ),
    parameters=(servers, slack),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.18)"),
    summary="Leading term of Erlang's loss probability for many servers.",
    symbol=r"\tilde{B}",
    display=NormalPDF(beta) / (sqrt(n) * NormalCDF(beta)),
)

# General arrivals and service

diffusion_unlimited_delay = Formula(
    "diffusion_unlimited_delay",
    halfin_whitt.call(beta / sqrt(z)),
    parameters=(positive_slack, peakedness),
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(1.5)"),
    summary="Probability of delay in G/GI/n with an unlimited waiting room. It needs no finite variance.",
    symbol=r"\alpha_{\mathrm{G}}",
)

gims_delay_limit = Formula(
    "gims_delay_limit",
    halfin_whitt.call(beta / sqrt(diffusion_variability.exponential_peakedness.call(ca2))),
    parameters=(positive_slack, arrival_scv),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(1.1)"),
    summary="Limit of the probability of delay in GI/M/n. It corrects (6) of Whitt (1992).",
    symbol=r"\alpha_{\mathrm{GI}}",
)

diffusion_delay = Formula(
    "diffusion_delay",
    by_room(
        kappa, unlimited=diffusion_unlimited_delay.expr, finite=Pieces(beta, kappa, z, v, beta >= 0).delay
    ),
    parameters=(slack, room, peakedness, variability),
    requires=has_steady_state,
    kind=Kind.APPROXIMATION,
    source=WHITT_2004.at("(3.4), (3.8), (3.10)"),
    summary="Probability that all servers are busy in G/GI/n/m. It is the limit for H2* service.",
    symbol=r"\alpha",
    display=halfin_whitt_finite.call(beta / sqrt(z), kappa * sqrt(z) / v),
)

rare_service_delay = Formula(
    "rare_service_delay",
    p * kappa * NormalPDF(beta) / NormalCDF(beta),
    parameters=(positive_slack, finite_room, positive_share),
    kind=Kind.LIMIT,
    source=WHITT_2004.at("(3.20)"),
    summary="Leading term of the probability of delay with H2* service and a finite room, for small p.",
    symbol=r"\alpha_{*}",
)

admitted_delay = Parameter(
    "w", "probability that an admitted customer waits", tex="P_S", at_least=0, at_most=1, typical=(0, 1)
)
blocking = Parameter("b", "blocking probability", tex="P_L", at_least=0, at_most=1, typical=(0, 1))
w, b = admitted_delay.symbol, blocking.symbol

delay_with_blocked = Formula(
    "delay_with_blocked",
    w + b - w * b,
    parameters=(admitted_delay, blocking),
    source=WHITT_2004.at("(7.11)"),
    summary="Probability that an arrival finds all servers busy, counting those who are blocked.",
    symbol=r"P_{\mathrm{W}}",
)
