"""Departures with Erlang service.

When service has r exponential phases, the distance of the nth departure from its limit law falls
geometrically with n, and can be bounded.
"""

from sympy import Dummy, Sum, cos, factorial, lowergamma, pi, sqrt, uppergamma

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Parameter
from qsym.formulas.finch import customer, k, mean, n, servers, service_mean
from qsym.formulas.sources import FINCH_1974

phases = Parameter("r", "number of phases of Erlang service", at_least=1, integer=True, typical=(1, 10))
several_phases = Parameter("r", phases.meaning, at_least=2, integer=True, typical=(2, 10))
several_servers = Parameter("k", servers.meaning, at_least=2, integer=True, typical=(2, 10))
time_left = Parameter("x", "time left of a service in progress", at_least=0, typical=(0.1, 3))

r, x = phases.symbol, time_left.symbol
j = Dummy("j", integer=True)
phases_expected = r * x / mean

finch_residual_cdf = Formula(
    "finch_residual_cdf",
    (lowergamma(r + 1, phases_expected) + phases_expected * uppergamma(r, phases_expected)) / factorial(r),
    parameters=(time_left, phases, service_mean),
    kind=Kind.EXACT,
    source=FINCH_1974.at("(46), corrected"),
    summary="Distribution function of the residual life of Erlang service.",
    symbol="G",
    display=Sum(lowergamma(j, phases_expected) / factorial(j - 1), (j, 1, r)) / r,
)

finch_theta = Formula(
    "finch_theta",
    sqrt(1 + 2 * (k - 1) * cos(2 * pi / r) + (k - 1) ** 2) / k,
    parameters=(several_phases, several_servers),
    kind=Kind.EXACT,
    source=FINCH_1974.at("(51)"),
    summary="Factor by which each completed phase shrinks the bound on the distance from the limit law.",
    symbol=r"\theta",
)

finch_relative_error_bound = Formula(
    "finch_relative_error_bound",
    (r ** (k - 1) - 1) * finch_theta.call(r, k) ** (n * r - 1),
    parameters=(customer, several_servers, several_phases),
    kind=Kind.BOUND,
    source=FINCH_1974.at("(53)"),
    summary="Bound on the relative error of taking the residual lives at departure n from their limit law.",
    symbol=r"\varepsilon",
)

finch_erlang_departure_mean = Formula(
    "finch_erlang_departure_mean",
    (n * r + (r - 1) * (k - 1) / 2) * mean / (k * r),
    parameters=(customer, servers, phases, service_mean),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(56)"),
    summary="Mean time of the nth departure from k busy servers with Erlang service, for large n.",
    symbol=r"\bar{Q}_{\mathrm{E}}",
)

finch_departure_error_bound = Formula(
    "finch_departure_error_bound",
    finch_relative_error_bound.call(n, k, r) * finch_erlang_departure_mean.call(n, k, r, mean),
    parameters=(customer, several_servers, several_phases, service_mean),
    kind=Kind.BOUND,
    source=FINCH_1974.at("(57)"),
    summary="Bound on the error of the large-n mean time of the nth departure, with Erlang service.",
    symbol=r"\varepsilon_{Q}",
)

finch_departure_lower_bound = Formula(
    "finch_departure_lower_bound",
    n * mean / k,
    parameters=(customer, servers, service_mean),
    kind=Kind.BOUND,
    source=FINCH_1974.at("(58)"),
    summary="Lower bound on the mean time of the nth departure with Erlang service, for every n.",
    symbol=r"\bar{Q}_{\min}",
)

finch_departure_upper_bound = Formula(
    "finch_departure_upper_bound",
    (n * r + (r - 1) * (k - 1)) * mean / (k * r),
    parameters=(customer, servers, phases, service_mean),
    kind=Kind.BOUND,
    source=FINCH_1974.at("(58)"),
    summary="Upper bound on the mean time of the nth departure with Erlang service, for every n.",
    symbol=r"\bar{Q}_{\max}",
)
