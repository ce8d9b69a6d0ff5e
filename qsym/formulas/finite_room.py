"""The M/M/s queue with m waiting places."""

from dataclasses import replace

from sympy import Eq, Sum, exp, factorial, gamma, uppergamma

from qsym.core.formula import Formula
from qsym.formulas.erlang import a, k, load, m, mmsm_blocking, mu, s, service_rate, t, time, whole_servers
from qsym.special.decay import GeometricSum
from qsym.special.erlang import ErlangB
from qsym.special.seams import Piecewise

_PARAMETERS = mmsm_blocking.parameters
_SOURCE = mmsm_blocking.source

# A weight is a probability over that of at most s customers. With s + k present it is B (a/s)^k.
_ratio = a / s
_loss = ErlangB(s, a)
_total = 1 + _ratio * _loss * GeometricSum(_ratio, m)
_admitted = 1 - _loss + _loss * GeometricSum(_ratio, m)
_total_as_sum = 1 + _loss * Sum(_ratio**k, (k, 1, m))

# The sum of k (a/s)^(k - 1) up to k = m.
_places = Piecewise(
    (m * (m + 1) / 2, Eq(a, s) | (m <= 1)), (s * (GeometricSum(_ratio, m) - m * _ratio**m) / (s - a), True)
)

# The sum over k < m of (a/s)^k times the probability that at most k services end within t.
_ends = s * mu * t
_late = Piecewise(
    (0, Eq(m, 0)),
    (((m - _ends) * uppergamma(m, _ends) + _ends**m * exp(-_ends)) / gamma(m), Eq(a, s)),
    (
        s
        * (exp(-mu * (s - a) * t) * uppergamma(m, a * mu * t) - _ratio**m * uppergamma(m, _ends))
        / ((s - a) * gamma(m)),
        True,
    ),
)

mmsm_delay = Formula(
    "mmsm_delay",
    _loss * GeometricSum(_ratio, m + 1) / _total,
    parameters=_PARAMETERS,
    source=_SOURCE,
    summary="Probability that an arrival finds all servers busy, whether lost or not, with m waiting places.",
    symbol=r"C_{\mathrm{w}}",
    display=_loss * Sum(_ratio**k, (k, 0, m)) / _total_as_sum,
)

mmsm_empty_probability = Formula(
    "mmsm_empty_probability",
    _loss * factorial(s) / a**s / _total,
    parameters=(whole_servers, replace(load, at_least=None, above=0, typical=(0.5, 50)), _PARAMETERS[2]),
    source=_SOURCE,
    summary="Probability that the M/M/s queue with m waiting places is empty.",
    symbol=r"p_{0,\mathrm{w}}",
    display=1 / (Sum(a**k / factorial(k), (k, 0, s)) + a**s / factorial(s) * Sum(_ratio**k, (k, 1, m))),
)

mmsm_mean_queue = Formula(
    "mmsm_mean_queue",
    _ratio * _loss * _places / _total,
    parameters=_PARAMETERS,
    source=_SOURCE,
    summary="Mean number waiting in the M/M/s queue with m waiting places.",
    symbol=r"L_{q,\mathrm{w}}",
    display=_loss * Sum(k * _ratio**k, (k, 1, m)) / _total_as_sum,
)

mmsm_mean_number = Formula(
    "mmsm_mean_number",
    a * _admitted / _total + mmsm_mean_queue.call(s, a, m),
    parameters=_PARAMETERS,
    source=_SOURCE,
    summary="Mean number present, waiting or in service, in the M/M/s queue with m waiting places.",
    symbol=r"L_{\mathrm{w}}",
    display=a * (1 - mmsm_blocking.call(s, a, m)) + mmsm_mean_queue.call(s, a, m),
)

mmsm_mean_wait = Formula(
    "mmsm_mean_wait",
    _loss * _places / (s * mu * _admitted),
    parameters=(*_PARAMETERS, service_rate),
    source=_SOURCE,
    summary="Mean wait of an admitted customer in the M/M/s queue with m waiting places.",
    symbol=r"\bar{W}_{\mathrm{w}}",
    display=_loss * Sum(k * _ratio ** (k - 1), (k, 1, m)) / (s * mu * _admitted),
)

mmsm_wait_tail = Formula(
    "mmsm_wait_tail",
    _loss * _late / _admitted,
    parameters=(*_PARAMETERS, service_rate, time),
    source=_SOURCE,
    summary="Probability that an admitted customer waits longer than t, with m waiting places.",
    symbol=r"P_{\mathrm{w},>}",
    display=_loss * Sum(_ratio**k * uppergamma(k + 1, _ends) / factorial(k), (k, 0, m - 1)) / _admitted,
)
