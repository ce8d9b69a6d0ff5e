"""Square-root staffing and economies of scale.

Whitt (1992) measures time in mean service times, so its arrival rate is the offered load a.
"""

from dataclasses import replace

from sympy import Rational, exp, sqrt

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.formulas import whitt_parameters as shared
from qsym.formulas.sources import WHITT_1992
from qsym.special.erlang import ErlangB, ErlangC
from qsym.special.normal import NormalCDF

servers = Parameter("s", "number of servers", above=0, typical=(4, 200))
new_servers = Parameter("r", "number of servers after the change", above=0, typical=(4, 200))
load = Parameter("a", "offered load in erlangs", above=0, typical=(2, 200))
utilization = Parameter("rho", "utilisation of a server", at_least=0, below=1, typical=(0.7, 0.99))
any_grade = Parameter("gamma", "grade of service", typical=(0.1, 2))
grade = replace(any_grade, at_least=0)
positive_grade = replace(any_grade, above=0)
dispersion = Parameter("idw", "limiting index of dispersion for work", tex="I_w", above=0, typical=(0.25, 8))
time = Parameter("t", "time waited, in mean service times", at_least=0, typical=(0, 1))
peakedness = shared.peakedness

s, r, a, rho, gamma = (x.symbol for x in (servers, new_servers, load, utilization, grade))
z, idw, t = (x.symbol for x in (peakedness, dispersion, time))
ca2, cs2 = shared.arrival_scv.symbol, shared.service_scv.symbol

load_is_not_negative = Condition(gamma**2 <= s, "the load would be negative")
stable = Condition(a < s, "the queue is unstable, and grows without bound")
_TOO_LIGHT = "in lighter traffic this rule gives a probability of no delay above 1"

# The utilisation equation

grade_of_service = Formula(
    "grade_of_service",
    (1 - rho) * sqrt(s),
    parameters=(servers, utilization),
    source=WHITT_1992.at("(1)"),
    summary="The grade of service. Holding it fixed keeps the probability of delay nearly fixed.",
    symbol=r"\gamma_{0}",
)

utilization_for_grade = Formula(
    "utilization_for_grade",
    1 - gamma / sqrt(s),
    parameters=(servers, grade),
    requires=load_is_not_negative,
    source=WHITT_1992.at("(1)"),
    summary="Utilisation at which s servers have a given grade of service.",
    symbol=r"\rho",
)

load_for_grade = Formula(
    "load_for_grade",
    s - gamma * sqrt(s),
    parameters=(servers, grade),
    requires=load_is_not_negative,
    source=WHITT_1992.at("(3)"),
    summary="Load at which s servers have a given grade of service.",
    symbol=r"a_{\mathrm{u}}",
)

equivalent_utilization = Formula(
    "equivalent_utilization",
    1 - (1 - rho) * sqrt(s / r),
    parameters=(servers, utilization, new_servers),
    requires=Condition((1 - rho) ** 2 * s <= r, "the load would be negative"),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("after (1)"),
    summary="Utilisation at which r servers delay about as many arrivals as s servers do now.",
    symbol=r"\rho_{r}",
)

# Staffing

square_root_staffing = Formula(
    "square_root_staffing",
    a + gamma * sqrt(a),
    parameters=(load, any_grade),
    requires=Condition(gamma >= -sqrt(a), "the number of servers would be negative"),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(2)"),
    summary="Servers needed for a grade of service with Poisson arrivals, before rounding up.",
    symbol="s",
)

square_root_load = Formula(
    "square_root_load",
    s**2 / (s + gamma**2 / 2 + gamma * sqrt(s + gamma**2 / 4)),
    parameters=(servers, any_grade),
    source=WHITT_1992.at("(4)"),
    summary="The load for which square-root staffing gives s servers.",
    symbol="a",
    display=s + gamma**2 / 2 - gamma * sqrt(s + gamma**2 / 4),
)

square_root_load_lower_bound = Formula(
    "square_root_load_lower_bound",
    load_for_grade.expr,
    parameters=(servers, grade),
    kind=Kind.BOUND,
    source=WHITT_1992.at("(5)"),
    summary="Lower bound on the load for which square-root staffing gives s servers.",
    symbol="a_{-}",
)

square_root_load_upper_bound = Formula(
    "square_root_load_upper_bound",
    load_for_grade.expr + gamma**2 / 2,
    parameters=(servers, grade),
    kind=Kind.BOUND,
    source=WHITT_1992.at("(5)"),
    summary="Upper bound on the load for which square-root staffing gives s servers.",
    symbol="a_{+}",
)

peaked_staffing = Formula(
    "peaked_staffing",
    a + gamma * sqrt(z * a),
    parameters=(load, any_grade, peakedness),
    requires=Condition(gamma >= -sqrt(a / z), "the number of servers would be negative"),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(12)"),
    summary="Servers needed for a grade of service with traffic of peakedness z, before rounding up.",
    symbol="s",
)

# The probability of delay

infinite_server_tail = Formula(
    "infinite_server_tail",
    NormalCDF((a - s) / sqrt(z * a)),
    parameters=(servers, load, peakedness),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(7), (11)"),
    summary="Probability that at least s of infinitely many servers are busy.",
    symbol=r"P_{\infty}",
    display=1 - NormalCDF((s - a) / sqrt(z * a)),
)

infinite_server_limit = Formula(
    "infinite_server_limit",
    NormalCDF(-gamma / sqrt(z)),
    parameters=(any_grade, peakedness),
    kind=Kind.LIMIT,
    source=WHITT_1992.at("(8), Proposition 2.6"),
    summary="Limit of the probability that at least s of infinitely many servers are busy, at a fixed grade.",
    symbol=r"P_{\infty}",
    display=1 - NormalCDF(gamma / sqrt(z)),
)

rough_no_delay = Formula(
    "rough_no_delay",
    grade_of_service.expr / sqrt(z),
    parameters=(servers, utilization, peakedness),
    requires=Condition((1 - rho) ** 2 * s <= z, _TOO_LIGHT),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(14)"),
    summary="Rough probability of no delay in heavy traffic. It is about 20% too low for many servers.",
    symbol=r"\tilde{P}_{0}",
)

hayward_delay = Formula(
    "hayward_delay",
    ErlangC(s / z, a / z),
    parameters=(servers, load, peakedness),
    requires=stable,
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(15)"),
    summary="Probability of delay for traffic of peakedness z, from a Poisson system scaled by 1/z.",
    symbol=r"C_{\mathrm{H}}",
)

hayward_blocking = Formula(
    "hayward_blocking",
    ErlangB(s / z, a / z),
    parameters=(servers, load, peakedness),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("after (15)"),
    summary="Probability of loss for traffic of peakedness z, from a Poisson system scaled by 1/z.",
    symbol=r"B_{\mathrm{H}}",
)

# Waiting times

mms_conditional_wait_tail = Formula(
    "mms_conditional_wait_tail",
    exp(-gamma * sqrt(s) * t),
    parameters=(servers, positive_grade, time),
    requires=load_is_not_negative,
    source=WHITT_1992.at("(16), corrected"),
    summary="Probability that a delayed customer of the M/M/s queue waits longer than t.",
    symbol=r"T_{\mathrm{M}}",
)

mms_conditional_mean_wait = Formula(
    "mms_conditional_mean_wait",
    1 / (gamma * sqrt(s)),
    parameters=(servers, positive_grade),
    requires=load_is_not_negative,
    source=WHITT_1992.at("(17), corrected"),
    summary="Mean wait of a delayed customer of the M/M/s queue, in mean service times.",
    symbol=r"W_{\mathrm{M}}",
)

work_dispersion = Formula(
    "work_dispersion",
    ca2 + cs2,
    parameters=(shared.arrival_scv, shared.service_scv),
    kind=Kind.LIMIT,
    source=WHITT_1992.at("after (18)"),
    summary="Long-run index of dispersion for work, for independent interarrival and service times.",
    symbol="I_{w}",
)

conditional_wait_grade = Formula(
    "conditional_wait_grade",
    2 * gamma / idw,
    parameters=(positive_grade, dispersion),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(21)"),
    summary="Grade of the M/M/s queue whose delayed customers wait about as long as those of G/G/s.",
    symbol=r"\gamma_{\mathrm{w}}",
)

ggs_conditional_wait_tail = Formula(
    "ggs_conditional_wait_tail",
    exp(-conditional_wait_grade.expr * sqrt(s) * t),
    parameters=(servers, positive_grade, dispersion, time),
    requires=load_is_not_negative,
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(19), corrected"),
    summary="Probability that a delayed customer of the G/G/s queue waits longer than t.",
    symbol=r"T_{\mathrm{G}}",
)

ggs_conditional_mean_wait = Formula(
    "ggs_conditional_mean_wait",
    1 / (conditional_wait_grade.expr * sqrt(s)),
    parameters=(servers, positive_grade, dispersion),
    requires=load_is_not_negative,
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(20)"),
    summary="Mean wait of a delayed customer of the G/G/s queue, in mean service times.",
    symbol=r"W_{\mathrm{G}}",
)

rough_mean_wait = Formula(
    "rough_mean_wait",
    (1 - rough_no_delay.expr) * idw / (2 * s) / (1 - rho),
    parameters=(servers, utilization, peakedness, dispersion),
    requires=rough_no_delay.requires,
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(22)"),
    summary="Rough mean wait in the G/G/s queue in heavy traffic, in mean service times.",
    symbol=r"\tilde{W}",
)

rough_mms_mean_wait = Formula(
    "rough_mms_mean_wait",
    (1 - gamma) / (gamma * sqrt(s)),
    parameters=(servers, replace(positive_grade, typical=(0.05, 1))),
    requires=(Condition(gamma <= 1, _TOO_LIGHT), load_is_not_negative),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("(23)"),
    summary="Rough mean wait in the M/M/s queue in heavy traffic. It is exact only for one server.",
    symbol=r"\tilde{W}",
)

# Other ways to scale

spare_servers = Formula(
    "spare_servers",
    (1 - rho) * s,
    parameters=(servers, utilization),
    source=WHITT_1992.at("(24)"),
    summary="Mean number of idle servers. Holding it fixed keeps a delayed customer's wait fixed.",
    symbol=r"\gamma_{1}",
)

mean_wait_grade = Formula(
    "mean_wait_grade",
    (1 - rho) * s ** Rational(3, 4),
    parameters=(servers, utilization),
    kind=Kind.APPROXIMATION,
    source=WHITT_1992.at("section 3.3"),
    summary="Holding this fixed keeps the mean wait roughly fixed, but only over a short range of s.",
    symbol=r"\gamma_{2}",
)
