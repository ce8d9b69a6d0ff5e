"""The parameters that the formulas of Whitt (1992) and Whitt (2004) share."""

from dataclasses import replace

from sympy import oo

from qsym.core.parameter import Condition, Parameter

servers = Parameter("n", "number of servers", above=0, typical=(5, 500))
waiting_places = Parameter("m", "number of waiting places", at_least=0, infinite=True, typical=(1, 30))
intensity = Parameter("rho", "traffic intensity", above=0, typical=(0.7, 1.3))
stable_intensity = replace(intensity, typical=(0.7, 0.99))
service_rate = Parameter("mu", "service rate of one server", above=0, typical=(0.1, 10))

slack = Parameter("beta", "spare servers, in units of the square root of their number", typical=(-2, 3))
positive_slack = replace(slack, above=0, typical=(0.1, 3))
room = Parameter(
    "kappa",
    "waiting places, in units of the square root of the number of servers",
    at_least=0,
    infinite=True,
    typical=(0.2, 4),
)
peakedness = Parameter("z", "asymptotic peakedness", above=0, typical=(0.25, 4))
variability = Parameter(
    "v", "variability while all servers are busy", above=0, infinite=True, typical=(0.25, 4)
)
finite_variability = replace(variability, infinite=False)

arrival_scv = Parameter(
    "ca2", "squared coefficient of variation of the arrivals", tex="c_a^2", at_least=0, typical=(0.1, 5)
)
service_scv = Parameter(
    "cs2",
    "squared coefficient of variation of service",
    tex="c_s^2",
    at_least=0,
    infinite=True,
    typical=(0.1, 5),
)
positive_share = Parameter(
    "p", "probability that a service time is not zero", above=0, at_most=1, typical=(0.05, 1)
)

_UNSTABLE = "with an unlimited waiting room the queue is unstable, and grows without bound"
stable = Condition(intensity.symbol < 1, _UNSTABLE)
has_steady_state = Condition((slack.symbol > 0) | (room.symbol < oo), _UNSTABLE)
queue_has_steady_state = Condition((intensity.symbol < 1) | (waiting_places.symbol < oo), _UNSTABLE)
