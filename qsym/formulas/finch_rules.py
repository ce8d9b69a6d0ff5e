"""Finch's rules of thumb.

Each formula gives a fractional number of servers for a rush of n customers that keeps them all busy. The rule
is to take the least whole number that is not below it.
"""

from sympy import Max, sqrt

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.formulas.finch import customer, l, mean, n, offset, service_mean, service_variance
from qsym.formulas.sources import FINCH_1974

current_servers = Parameter("l", "number of servers now", at_least=1, integer=True, typical=(1, 6))
observed_wait = Parameter("observed", "mean wait now", tex="W^{*}", at_least=0, typical=(2, 10))
target_wait = Parameter("target", "mean wait wanted", tex="W", at_least=0, typical=(0.2, 2))
allowed_wait = Parameter(
    "wait", "mean wait wanted, in mean service times", tex=r"\Delta", above=0, typical=(1, 5)
)
remaining_wait = Parameter(
    "remaining", "mean wait with one more server, in that unit", tex=r"\delta", at_least=0, typical=(0, 1)
)
deadline_time = Parameter(
    "deadline", "mean time by which customer n must start", tex="T", above=0, typical=(5, 50)
)
deadline_services = Parameter(
    "periods", "mean time by which customer n must start, in that unit", tex="N", above=0, typical=(5, 50)
)

observed, target, wait = observed_wait.symbol, target_wait.symbol, allowed_wait.symbol
remaining, deadline, periods = remaining_wait.symbol, deadline_time.symbol, deadline_services.symbol

NONE_ENOUGH = "no number of servers is enough"

finch_servers_to_cut_wait = Formula(
    "finch_servers_to_cut_wait",
    1 / (1 / l - (observed - target) / (n * mean - offset)),
    parameters=(customer, current_servers, observed_wait, target_wait, service_mean, service_variance),
    requires=(
        Condition(target <= observed, "the wait is already shorter than the target"),
        Condition(l * (observed - target) < n * mean - offset, NONE_ENOUGH),
    ),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(12)"),
    summary="Servers that cut the mean wait of customer n, now served by l busy servers, to a target.",
    symbol=r"k_{\mathrm{cut}}",
)

finch_servers_to_cut_wait_rough = Formula(
    "finch_servers_to_cut_wait_rough",
    1 / (1 / l - (observed - target) / (n * mean)),
    parameters=(customer, current_servers, observed_wait, target_wait, service_mean),
    requires=(
        Condition(target <= observed, "the wait is already shorter than the target"),
        Condition(l * (observed - target) < n * mean, NONE_ENOUGH),
    ),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(13)"),
    summary="Servers that cut the mean wait of customer n to a target, whatever the variance of service.",
    symbol=r"\tilde{k}_{\mathrm{cut}}",
)

finch_servers_for_wait = Formula(
    "finch_servers_for_wait",
    (sqrt(1 + 4 * n / wait) - 1) / 2,
    parameters=(customer, allowed_wait),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(34)"),
    summary="Servers that hold the mean wait of customer n to a target, if one more would leave no wait.",
    symbol=r"k_{\mathrm{wait}}",
)

finch_servers_for_wait_rough = Formula(
    "finch_servers_for_wait_rough",
    sqrt(n / (wait - remaining)),
    parameters=(customer, allowed_wait, remaining_wait),
    requires=Condition(remaining < wait, NONE_ENOUGH),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(35) and (36)"),
    summary="Square-root rule for the servers that hold the mean wait of customer n to a target.",
    symbol=r"\tilde{k}_{\mathrm{wait}}",
)

finch_servers_for_deadline = Formula(
    "finch_servers_for_deadline",
    (n * mean - offset) / (deadline - offset),
    parameters=(customer, deadline_time, service_mean, service_variance),
    requires=Condition(deadline > offset, NONE_ENOUGH),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("the constraint before (37), corrected"),
    summary="Busy servers with which customer n starts, on average, by a deadline.",
    symbol=r"k_{\mathrm{due}}",
)

finch_servers_for_deadline_rough = Formula(
    "finch_servers_for_deadline_rough",
    n * mean / deadline,
    parameters=(customer, deadline_time, service_mean),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(37)"),
    summary="Busy servers that do the work of n customers by a deadline; exact for exponential service.",
    symbol=r"\tilde{k}_{\mathrm{due}}",
)

finch_servers_for_wait_and_deadline = Formula(
    "finch_servers_for_wait_and_deadline",
    Max(sqrt(n / wait), n / periods),
    parameters=(customer, allowed_wait, deadline_services),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(38)"),
    summary="Servers that meet both a target for the mean wait of customer n and a deadline for the start.",
    symbol=r"\tilde{k}",
)
