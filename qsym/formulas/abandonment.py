"""Erlang A: the delay model with customers who abandon."""

from dataclasses import replace

from sympy import Or, sqrt

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.core.source import Source
from qsym.formulas.erlang import a, load, mu, s, servers, service_rate, t, time
from qsym.special.erlang import ErlangB
from qsym.special.normal import MillsRatio, NormalCDF
from qsym.special.patience import DelayedAnswer, DelayedWait, EmptyQueueShare

GARNETT_2002 = Source(
    "garnett2002",
    "O. Garnett, A. Mandelbaum and M. Reiman",
    2002,
    "Designing a call center with impatient customers",
    "Manufacturing & Service Operations Management",
)
_MODEL = GARNETT_2002.at("the M/M/s+M queue")

some_servers = replace(servers, at_least=None, above=0)
impatience = Parameter("theta", "patience rate over the service rate", at_least=0, typical=(0.05, 20))
grade = Parameter("beta", "spare servers over the square root of the load", typical=(-2, 3))
theta, beta = impatience.symbol, grade.symbol
stable = Condition(Or(theta > 0, a < s), "if nobody abandons the queue is unstable, and grows without bound")

# Up to one factor, the probabilities that a server is free and that none is.
_free = (1 - ErlangB(s, a)) * EmptyQueueShare(s, a, theta)
_busy = ErlangB(s, a)

erlang_a_delay = Formula(
    "erlang_a_delay",
    _busy / (_busy + _free),
    parameters=(some_servers, load, impatience),
    requires=stable,
    source=_MODEL,
    summary="Probability that an arrival finds all servers busy in the M/M/s+M queue.",
    symbol=r"C_{\mathrm{A}}",
)

erlang_a_abandon = Formula(
    "erlang_a_abandon",
    theta * DelayedWait(s, a, theta) * erlang_a_delay.call(s, a, theta),
    parameters=(some_servers, load, impatience),
    requires=stable,
    source=_MODEL,
    summary="Probability that an arrival abandons in the M/M/s+M queue.",
    symbol=r"P_{\mathrm{ab}}",
)

erlang_a_mean_wait = Formula(
    "erlang_a_mean_wait",
    DelayedWait(s, a, theta) * erlang_a_delay.call(s, a, theta) / mu,
    parameters=(some_servers, load, impatience, service_rate),
    requires=stable,
    source=_MODEL,
    summary="Mean wait of all arrivals, until service or abandonment, in the M/M/s+M queue.",
    symbol=r"\bar{W}_{\mathrm{A}}",
)

erlang_a_service_level = Formula(
    "erlang_a_service_level",
    (_free + _busy * DelayedAnswer(s, a, theta, mu * t)) / (_busy + _free),
    parameters=(some_servers, load, impatience, service_rate, time),
    requires=stable,
    source=_MODEL,
    summary="Share of all arrivals who start service within t in the M/M/s+M queue, first come first served.",
    symbol=r"P_{\mathrm{A},\le}",
)

erlang_a_occupancy = Formula(
    "erlang_a_occupancy",
    a * (1 - erlang_a_abandon.call(s, a, theta)) / s,
    parameters=(some_servers, load, impatience),
    requires=stable,
    source=_MODEL,
    summary="Share of the time that a server is busy in the M/M/s+M queue.",
    symbol=r"\rho_{\mathrm{A}}",
)

# Limits for a large load a, with s = a + beta sqrt(a) servers.
_LIMIT = GARNETT_2002.at("the many-server limit")
_LIMIT_PARAMETERS = (grade, replace(impatience, at_least=None, above=0))
_scaled = beta / sqrt(theta)

erlang_a_delay_limit = Formula(
    "erlang_a_delay_limit",
    1 / (1 + sqrt(theta) * MillsRatio(beta) / MillsRatio(-_scaled)),
    parameters=_LIMIT_PARAMETERS,
    kind=Kind.LIMIT,
    source=_LIMIT,
    summary="Limit of the M/M/s+M delay probability for a large load a and s = a + beta sqrt(a).",
    symbol=r"\alpha_{\mathrm{A}}",
)

erlang_a_abandon_limit = Formula(
    "erlang_a_abandon_limit",
    erlang_a_delay_limit.call(beta, theta) * (sqrt(theta) / MillsRatio(-_scaled) - beta),
    parameters=_LIMIT_PARAMETERS,
    kind=Kind.LIMIT,
    source=_LIMIT,
    summary="Limit of sqrt(a) times the M/M/s+M abandonment probability, for s = a + beta sqrt(a).",
    symbol=r"\Delta_{\mathrm{A}}",
)

erlang_a_wait_tail_limit = Formula(
    "erlang_a_wait_tail_limit",
    erlang_a_delay_limit.call(beta, theta) * NormalCDF(-_scaled - sqrt(theta) * t) / NormalCDF(-_scaled),
    parameters=(*_LIMIT_PARAMETERS, replace(time, meaning="time waited, in mean service times over sqrt(a)")),
    kind=Kind.LIMIT,
    source=_LIMIT,
    summary="Limit of the probability of waiting longer than t/sqrt(a) in M/M/s+M, for s = a + beta sqrt(a).",
    symbol=r"\alpha_{\mathrm{A},>}",
)
