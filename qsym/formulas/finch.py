"""Finch's standard queues.

All k servers start at time 0 and never idle, so customer n starts service at the nth departure. Each arrival
is a weighted mean of the arrival before it and the departure that frees its server. In a simple standard
queue these arrival weights are independent of the service times.
"""

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.formulas.sources import FINCH_1974
from qsym.special.decay import GeometricSum

customer = Parameter("n", "place in the order of service", at_least=1, integer=True, typical=(20, 200))
servers = Parameter("k", "number of servers", at_least=1, integer=True, typical=(2, 10))
fewer_servers = Parameter("l", "smaller number of servers", at_least=1, integer=True, typical=(1, 6))
service_mean = Parameter("mean", "mean service time", tex=r"\mu", above=0, typical=(0.5, 3))
service_variance = Parameter(
    "variance", "variance of service time", tex=r"\sigma^{2}", at_least=0, typical=(0.1, 4)
)
weight_mean = Parameter(
    "alpha_mean", "mean of the arrival weights", tex=r"\lambda", at_least=0, below=1, typical=(0.1, 0.9)
)
weight_variance = Parameter(
    "alpha_variance", "variance of the arrival weights", tex=r"\tau^{2}", at_least=0, typical=(0.01, 0.2)
)
scaled_wait = Parameter(
    "wait", "mean wait, in mean gaps between departures", tex="F_{n}", above=0, typical=(0.2, 5)
)
previous_scaled_wait = Parameter(
    "previous", "the same for the customer before", tex="F_{n-1}", at_least=0, typical=(0.2, 5)
)

n, k, l = customer.symbol, servers.symbol, fewer_servers.symbol
mean, variance = service_mean.symbol, service_variance.symbol
alpha_mean, alpha_variance = weight_mean.symbol, weight_variance.symbol
wait, previous = scaled_wait.symbol, previous_scaled_wait.symbol

# The mean service time less the mean residual life: 0 for exponential service.
offset = (mean**2 - variance) / (2 * mean)
alpha_square = alpha_mean**2 + alpha_variance
possible_weights = Condition(
    alpha_variance <= alpha_mean * (1 - alpha_mean), "no weights between 0 and 1 vary that much"
)

finch_departure_mean = Formula(
    "finch_departure_mean",
    n * mean / k + (k - 1) * offset / k,
    parameters=(customer, servers, service_mean, service_variance),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(7)"),
    summary="Mean time of the nth departure from k busy servers, for large n and non-lattice service.",
    symbol=r"\bar{Q}",
)

finch_residual_mean = Formula(
    "finch_residual_mean",
    (mean**2 + variance) / (2 * mean),
    parameters=(service_mean, service_variance),
    kind=Kind.EXACT,
    source=FINCH_1974.at("the mean of (39)"),
    summary="Mean of the residual-life law: what is left of a service in progress, in the long run.",
    symbol=r"\mu_{G}",
)

finch_extra_wait = Formula(
    "finch_extra_wait",
    (1 / l - 1 / k) * (n * mean - offset),
    parameters=(customer, fewer_servers, servers, service_mean, service_variance),
    requires=Condition(l <= k, "l is the smaller number of servers"),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(10)"),
    summary="Extra mean wait of customer n when l servers take the arrivals that kept k servers busy.",
    symbol="D",
)

finch_marginal_wait = Formula(
    "finch_marginal_wait",
    (n * mean - offset) / (k * (k + 1)),
    parameters=(customer, servers, service_mean, service_variance),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(32)"),
    summary="Extra mean wait of customer n on going from k + 1 busy servers to k.",
    symbol="D_{1}",
)

finch_marginal_wait_rough = Formula(
    "finch_marginal_wait_rough",
    n * mean / (k * (k + 1)),
    parameters=(customer, servers, service_mean),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(33)"),
    summary="Extra mean wait on going from k + 1 busy servers to k, whatever the variance of service.",
    symbol=r"\tilde{D}_{1}",
)

finch_departure_gap = Formula(
    "finch_departure_gap",
    mean / k,
    parameters=(servers, service_mean),
    kind=Kind.LIMIT,
    source=FINCH_1974.at("(21)"),
    summary="Mean time between late departures from k busy servers.",
    symbol=r"\bar{I}",
)

finch_wait_bound = Formula(
    "finch_wait_bound",
    n * mean,
    parameters=(customer, service_mean),
    kind=Kind.BOUND,
    source=FINCH_1974.at("(23)"),
    summary="Upper bound on the mean wait of customer n in a standard queue with one server.",
    symbol=r"\bar{w}_{\max}",
)

finch_weight_mean = Formula(
    "finch_weight_mean",
    wait / (1 + previous),
    parameters=(scaled_wait, previous_scaled_wait),
    requires=Condition(wait < 1 + previous, "the mean wait cannot grow by a whole gap between departures"),
    kind=Kind.EXACT,
    source=FINCH_1974.at("(27)"),
    summary="Mean of the arrival weight that takes a simple standard queue from one mean wait to the next.",
    symbol=r"\lambda_{n}",
)

finch_mean_wait = Formula(
    "finch_mean_wait",
    mean / k * alpha_mean * GeometricSum(alpha_mean, n),
    parameters=(customer, servers, service_mean, weight_mean),
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(28)"),
    summary="Mean wait of customer n with independent, identical arrival weights; exact for one server.",
    symbol=r"\bar{w}",
    display=mean / k * (alpha_mean - alpha_mean ** (n + 1)) / (1 - alpha_mean),
)

finch_mean_wait_limit = Formula(
    "finch_mean_wait_limit",
    mean / k * alpha_mean / (1 - alpha_mean),
    parameters=(servers, service_mean, weight_mean),
    kind=Kind.LIMIT,
    source=FINCH_1974.at("(29)"),
    summary="Mean wait of late customers with independent, identical arrival weights.",
    symbol=r"\bar{w}_{\infty}",
)

finch_wait_variance = Formula(
    "finch_wait_variance",
    (alpha_square * variance + alpha_variance * mean**2 / (1 - alpha_mean) ** 2) / (1 - alpha_square),
    parameters=(service_mean, service_variance, weight_mean, weight_variance),
    requires=possible_weights,
    kind=Kind.LIMIT,
    source=FINCH_1974.at("(30), corrected"),
    summary="Variance of late customers' waits at one server, with independent, identical arrival weights.",
    symbol="V_{1}",
    display=alpha_square / (1 - alpha_square) * (mean**2 * (1 + alpha_mean) / (1 - alpha_mean) + variance)
    - mean**2 * alpha_mean**2 / (1 - alpha_mean) ** 2,
)

finch_wait_variance_many_servers = Formula(
    "finch_wait_variance_many_servers",
    (mean / k) ** 2 * (alpha_square + alpha_variance / (1 - alpha_mean) ** 2) / (1 - alpha_square),
    parameters=(servers, service_mean, weight_mean, weight_variance),
    requires=possible_weights,
    kind=Kind.APPROXIMATION,
    source=FINCH_1974.at("(31), corrected"),
    summary="Variance of late customers' waits when k is so large that departures are nearly Poisson.",
    symbol="V",
    display=(mean / k) ** 2
    * (2 * alpha_square / ((1 - alpha_mean) * (1 - alpha_square)) - alpha_mean**2 / (1 - alpha_mean) ** 2),
)
