"""Erlang's loss and delay models."""

from sympy import Dummy, Sum, exp, factorial

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.formulas.sources import WHITT_1992, WHITT_2004, WHITT_SLIDES
from qsym.special.decay import GeometricSum
from qsym.special.erlang import ErlangB, ErlangC

servers = Parameter("s", "number of servers", at_least=0, typical=(1, 200))
whole_servers = Parameter("s", "number of servers", at_least=1, integer=True, typical=(1, 50))
load = Parameter("a", "offered load in erlangs", at_least=0, typical=(0.5, 200))
service_rate = Parameter("mu", "service rate of one server", above=0, typical=(0.1, 10))
time = Parameter("t", "time waited", at_least=0, typical=(0, 2))
waiting_places = Parameter("m", "number of waiting places", at_least=0, integer=True, typical=(0, 30))

s, a, mu, t, m = (parameter.symbol for parameter in (servers, load, service_rate, time, waiting_places))
k = Dummy("k", integer=True)
stable = Condition(a < s, "the queue is unstable, and grows without bound")

erlang_b = Formula(
    "erlang_b",
    ErlangB(s, a),
    parameters=(servers, load),
    kind=Kind.EXACT,
    source=WHITT_SLIDES.at("Erlang loss formula"),
    summary="Probability that an arrival is lost in the M/G/s loss system.",
    symbol="B",
    display=ErlangB(s, a).definition(),
)

erlang_c = Formula(
    "erlang_c",
    ErlangC(s, a),
    parameters=(servers, load),
    requires=stable,
    kind=Kind.EXACT,
    source=WHITT_SLIDES.at("Erlang delay formula"),
    summary="Probability that an arrival waits in the M/M/s queue.",
    symbol="C",
    display=ErlangC(s, a).through_loss(),
)

erlang_carried_load = Formula(
    "erlang_carried_load",
    a * (1 - ErlangB(s, a)),
    parameters=(servers, load),
    kind=Kind.EXACT,
    source=WHITT_SLIDES.at("Little's law for the loss model"),
    summary="Mean number of busy servers in the M/G/s loss system.",
    symbol=r"a_{\mathrm{c}}",
)

mms_mean_wait = Formula(
    "mms_mean_wait",
    ErlangC(s, a) / (mu * (s - a)),
    parameters=(servers, load, service_rate),
    requires=stable,
    kind=Kind.EXACT,
    source=WHITT_SLIDES.at("Erlang delay formula, corrected"),
    summary="Mean wait before service in the M/M/s queue.",
    symbol=r"\bar{W}",
)

mms_wait_tail = Formula(
    "mms_wait_tail",
    ErlangC(s, a) * exp(-mu * (s - a) * t),
    parameters=(servers, load, service_rate, time),
    requires=stable,
    kind=Kind.EXACT,
    source=WHITT_1992.at("(16), corrected"),
    summary="Probability of waiting longer than t in the M/M/s queue, first come first served.",
    symbol=r"P_{>}",
)

mms_service_level = Formula(
    "mms_service_level",
    1 - mms_wait_tail.call(s, a, mu, t),
    parameters=(servers, load, service_rate, time),
    requires=stable,
    kind=Kind.EXACT,
    source=WHITT_1992.at("(16), corrected"),
    summary="Probability of waiting at most t in the M/M/s queue, first come first served.",
    symbol=r"P_{\le}",
)

mms_mean_queue = Formula(
    "mms_mean_queue",
    a * ErlangC(s, a) / (s - a),
    parameters=(servers, load),
    requires=stable,
    kind=Kind.EXACT,
    source=WHITT_SLIDES.at("Little's law for the delay model"),
    summary="Mean number waiting in the M/M/s queue.",
    symbol=r"L_{q}",
)

mms_mean_number = Formula(
    "mms_mean_number",
    a + mms_mean_queue.call(s, a),
    parameters=(servers, load),
    requires=stable,
    kind=Kind.EXACT,
    source=WHITT_SLIDES.at("Little's law for the delay model"),
    summary="Mean number present, waiting or in service, in the M/M/s queue.",
    symbol="L",
)

mms_empty_probability = Formula(
    "mms_empty_probability",
    ErlangC(s, a) * (s - a) * factorial(s - 1) / a**s,
    parameters=(whole_servers, Parameter("a", load.meaning, above=0, typical=(0.5, 50))),
    requires=stable,
    kind=Kind.EXACT,
    source=WHITT_SLIDES.at("Erlang delay model"),
    summary="Probability that the M/M/s queue is empty.",
    symbol=r"p_{0}",
    display=1 / (Sum(a**k / factorial(k), (k, 0, s - 1)) + s * a**s / (factorial(s) * (s - a))),
)

mmsm_blocking = Formula(
    "mmsm_blocking",
    ErlangB(s, a) * (a / s) ** m / (1 + a / s * ErlangB(s, a) * GeometricSum(a / s, m)),
    parameters=(Parameter("s", servers.meaning, above=0, typical=servers.typical), load, waiting_places),
    kind=Kind.EXACT,
    source=WHITT_2004.at("the M/M/n/m queue"),
    summary="Probability that an arrival is lost in the M/M/s queue with m waiting places.",
    symbol=r"B_{\mathrm{w}}",
    display=ErlangB(s, a) * (a / s) ** m / (1 + ErlangB(s, a) * Sum((a / s) ** k, (k, 1, m))),
)
