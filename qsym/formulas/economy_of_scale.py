"""Pooling, and Erlang's models for many servers."""

from dataclasses import replace

from sympy import Dummy, Piecewise, Sum, factorial, sqrt

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.formulas import diffusion, erlang
from qsym.formulas.sources import WHITT_SLIDES
from qsym.special.erlang import ErlangB, ErlangC
from qsym.special.normal import NormalCDF, NormalPDF

number = Parameter("k", "number of customers present", at_least=0, integer=True, typical=(0, 30))
load = Parameter("a", erlang.load.meaning, above=0, typical=(0.5, 50))
large_load = replace(load, typical=(20, 2000))
safety = Parameter("c", "spare servers, in units of the square root of the load", typical=(-2, 3))
positive_safety = replace(safety, above=0, typical=(0.1, 3))
two_groups = (
    Parameter("s1", "number of servers in the first group", at_least=0, typical=(1, 50)),
    Parameter("a1", "load offered to the first group, in erlangs", above=0, typical=(0.5, 50)),
    Parameter("s2", "number of servers in the second group", at_least=0, typical=(1, 50)),
    Parameter("a2", "load offered to the second group, in erlangs", above=0, typical=(0.5, 50)),
)

s, a, mu = erlang.s, erlang.a, erlang.mu
k, c, s1, a1, s2, a2 = (parameter.symbol for parameter in (number, safety, *two_groups))
j = Dummy("j", integer=True)
both_stable = (
    Condition(a1 < s1, "the first queue is unstable"),
    Condition(a2 < s2, "the second is unstable"),
)

erlang_loss_pmf = Formula(
    "erlang_loss_pmf",
    Piecewise((ErlangB(s, a) * a ** (k - s) * factorial(s) / factorial(k), k <= s), (0, True)),
    parameters=(number, erlang.whole_servers, load),
    source=WHITT_SLIDES.at("Erlang loss formula"),
    summary="Probability that k servers are busy in the M/G/s loss system: the truncated Poisson law.",
    symbol=r"p_{\mathrm{loss}}",
    display=Piecewise((a**k / factorial(k) / Sum(a**j / factorial(j), (j, 0, s)), k <= s), (0, True)),
)

mms_number_pmf = Formula(
    "mms_number_pmf",
    ErlangC(s, a)
    * (1 - a / s)
    * Piecewise((a ** (k - s) * factorial(s) / factorial(k), k <= s), ((a / s) ** (k - s), True)),
    parameters=(number, erlang.whole_servers, load),
    requires=erlang.stable,
    source=WHITT_SLIDES.at("Erlang delay model"),
    summary="Probability that k customers are present in the M/M/s queue.",
    symbol=r"p_{\mathrm{delay}}",
)

separate_blocking = Formula(
    "separate_blocking",
    (a1 * erlang.erlang_b.call(s1, a1) + a2 * erlang.erlang_b.call(s2, a2)) / (a1 + a2),
    parameters=two_groups,
    source=WHITT_SLIDES.at("qualitative economy of scale"),
    summary="Share of all arrivals that two separate loss systems lose. Pooling them loses no more.",
    symbol=r"B_{\mathrm{sep}}",
)

separate_delay = Formula(
    "separate_delay",
    (a1 * erlang.erlang_c.call(s1, a1) + a2 * erlang.erlang_c.call(s2, a2)) / (a1 + a2),
    parameters=two_groups,
    requires=both_stable,
    source=WHITT_SLIDES.at("qualitative economy of scale"),
    summary="Share of all arrivals that wait in two separate M/M/s queues. Pooling them delays no more.",
    symbol=r"C_{\mathrm{sep}}",
)

separate_mean_wait = Formula(
    "separate_mean_wait",
    (a1 * erlang.mms_mean_wait.call(s1, a1, mu) + a2 * erlang.mms_mean_wait.call(s2, a2, mu)) / (a1 + a2),
    parameters=(*two_groups, erlang.service_rate),
    requires=both_stable,
    source=WHITT_SLIDES.at("qualitative economy of scale"),
    summary="Mean wait over all arrivals to two separate M/M/s queues. Pooling them cannot raise it.",
    symbol=r"\bar{W}_{\mathrm{sep}}",
)

square_root_blocking = Formula(
    "square_root_blocking",
    diffusion.erlang_b_asymptote.call(a, c),
    parameters=(large_load, safety),
    requires=Condition(c >= -sqrt(a), "the number of servers would be negative"),
    kind=Kind.APPROXIMATION,
    source=WHITT_SLIDES.at("quantitative economy of scale, loss model"),
    summary="Probability of loss with a + c sqrt(a) servers, for a large load. The error is of order 1/a.",
    symbol=r"B_{\mathrm{sq}}",
    display=NormalPDF(c) / (NormalCDF(c) * sqrt(a)),
)

square_root_mean_wait = Formula(
    "square_root_mean_wait",
    diffusion.halfin_whitt.call(c) / (mu * c * sqrt(a)),
    parameters=(large_load, positive_safety, erlang.service_rate),
    kind=Kind.APPROXIMATION,
    source=WHITT_SLIDES.at("quantitative economy of scale, delay model, corrected"),
    summary="Mean wait in M/M/s with a + c sqrt(a) servers, for a large load. The error is of order 1/a.",
    symbol=r"\bar{W}_{\mathrm{sq}}",
)
