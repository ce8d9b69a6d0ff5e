"""Erlang B in doubles, to a relative 1e-12, at a cost that does not grow with s.

With p the Poisson term a^s e^-a / s! and Q the regularised upper incomplete gamma function,
B = p / (p + Q(s, a)). Two regions need something else:

- In overload p and Q underflow together, and Legendre's continued fraction gives B itself.
- For large s well above a, SciPy's Q loses digits, and Temme's uniform expansion replaces it.

The private helpers take floats or arrays alike; ``xp`` is ``math`` or ``numpy``.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, cast

import numpy as np
import scipy

from qsym.special.base import Doubles

_STIRLING_FROM = 30.0
_TEMME_FROM = 2e4
# Beyond this distance between s and a, s log(s/a) - (s - a) cancels too much to be taken literally.
_LITERAL_DEVIANCE_WITHIN = 200.0
_RECURSION_UP_TO = 20  # as fast as the closed form, and it gives B(1, 1) as exactly 0.5
_POLYNOMIAL_UP_TO = 170  # 170! is the last factorial that is a double
_POLYNOMIAL_FROM_POINTS = 1_000
_TWO_PI = 2 * math.pi


@cache
def _scalar_upper_gamma() -> Callable[[float, float], float]:
    """SciPy's Q without the cost of a ufunc call. Its import is slow, and only doubles need it."""
    from scipy.special.cython_special import gammaincc

    return cast(Callable[[float, float], float], gammaincc)


def _small_poisson_term(s: Any, a: Any, gamma: Any, xp: Any) -> Any:
    return a**s * xp.exp(-a) / gamma(s + 1)


def _large_poisson_term(s: Any, deviance: Any, xp: Any) -> Any:
    """Loader's (2000) saddle-point form."""
    t = 1 / (s * s)
    stirling_remainder = (1 / 12 - t * (1 / 360 - t * (1 / 1260 - t / 1680))) / s
    return xp.exp(-deviance) * (xp.exp(-stirling_remainder) / xp.sqrt(_TWO_PI * s))


def _literal_deviance(s: Any, a: Any, xp: Any) -> Any:
    return s * xp.log1p((s - a) / a) - (s - a)


def _series_deviance(s: Any, a: Any, largest_ratio: float) -> Any:
    """The deviance as a series in the ratio (s - a)/(s + a), which is at most ``largest_ratio`` in size."""
    ratio = (s - a) / (s + a)
    square = ratio * ratio
    total = 0.0
    for odd in range(2 * int(-19 / math.log(largest_ratio)) + 3, 1, -2):
        total = square * (total + 1 / odd)
    return ratio * ((s - a) + 2 * s * total)


def _temme_upper_gamma(s: Any, a: Any, deviance: Any, erfc: Any, xp: Any) -> Any:
    """Q(s, a) for a < s - 4 sqrt(s), by DLMF 8.12.3 with the coefficients c0 and c1."""
    eta = -xp.sqrt(2 * deviance / s)
    mu = (a - s) / s
    c1 = -1 / 540 - eta / 288  # its Taylor series; where eta is not small, exp(-deviance) is 0
    correction = xp.exp(-deviance) / xp.sqrt(_TWO_PI * s) * (1 / mu - 1 / eta + c1 / s)
    return 1 - (erfc(xp.sqrt(deviance)) / 2 - correction)


def _overload(s: Any, a: Any, least_deviations: float) -> Any:
    """B where a is at least ``least_deviations`` standard deviations above s."""
    excess = a - s
    tail = 0.0
    for k in range(int(6 + 60 / least_deviations + 200 / (least_deviations * least_deviations)), 0, -1):
        tail = k * ((s - (k - 1)) / (excess + 2 * k + tail))
    return (excess + tail) / a


def erlang_b_scalar(s: float, a: float) -> float:
    if not (0 < s < math.inf and 0 < a < math.inf):
        return 1.0 if s == 0 <= a < math.inf else 0.0 if a == 0 < s < math.inf else math.nan
    if s <= _RECURSION_UP_TO and s == int(s):
        blocking = 1.0
        for k in range(1, int(s) + 1):
            blocking *= a
            blocking /= k + blocking
        return blocking
    spare = s - a
    root = math.sqrt(s)
    if -spare > 4 * root + 10:
        return float(_overload(s, a, -spare / (root + 2.5)))
    if s < _STIRLING_FROM:
        term = _small_poisson_term(s, a, math.gamma, math)
    else:
        if abs(spare) < _LITERAL_DEVIANCE_WITHIN or s > 3 * a:
            deviance = _literal_deviance(s, a, math)
        else:
            deviance = _series_deviance(s, a, abs(spare) / (s + a) + 1e-300)
        term = _large_poisson_term(s, deviance, math)
        if s > _TEMME_FROM and spare > 4 * root and term:
            return float(term / (term + _temme_upper_gamma(s, a, deviance, math.erfc, math)))
    return float(term / (term + _scalar_upper_gamma()(s, a))) if term else 0.0


def erlang_b_array(s: Doubles, a: Doubles) -> Doubles:
    if s.ndim == 0 and a.size >= _POLYNOMIAL_FROM_POINTS and s in range(1, _POLYNOMIAL_UP_TO + 1):
        return _by_polynomial(int(s), a)
    s, a = np.broadcast_arrays(s, a)
    finite = (s < np.inf) & (a < np.inf)
    result = np.full(s.shape, np.nan)
    result[finite & (a == 0) & (s > 0)] = 0.0
    result[finite & (s == 0) & (a >= 0)] = 1.0
    inside = finite & (s > 0) & (a > 0)
    few = inside & (s <= _RECURSION_UP_TO) & (s == np.floor(s))
    if few.any():
        result[few] = _by_recursion(s[few], a[few])
        inside &= ~few
    deviations = (a - s) / (np.sqrt(s) + 2.5)
    overloaded = inside & (deviations > 4)
    deep = overloaded & (deviations > 12)  # the fraction is much shorter there
    for region in (deep, overloaded & ~deep):
        if region.any():
            result[region] = _overload(s[region], a[region], float(deviations[region].min()))
    small = inside & ~overloaded & (s < _STIRLING_FROM)
    if small.any():
        term = _small_poisson_term(s[small], a[small], scipy.special.gamma, np)
        result[small] = term / (term + scipy.special.gammaincc(s[small], a[small]))
    large = inside & ~overloaded & ~small
    if large.any():
        result[large] = _many_servers(s[large], a[large])
    return result


def _by_recursion(s: Doubles, a: Doubles) -> Doubles:
    blocking = np.ones_like(a)
    for k in range(1, int(s.max()) + 1):
        overflow = a * blocking
        np.divide(overflow, k + overflow, out=blocking, where=k <= s)
    return blocking


def _many_servers(s: Doubles, a: Doubles) -> Doubles:
    deviance = _literal_deviance(s, a, np)
    cancels = (np.abs(s - a) >= _LITERAL_DEVIANCE_WITHIN) & (s <= 3 * a)
    if cancels.any():
        largest_ratio = float(np.abs((s - a) / (s + a))[cancels].max())
        deviance[cancels] = _series_deviance(s[cancels], a[cancels], largest_ratio)
    term = _large_poisson_term(s, deviance, np)
    upper = np.ones_like(term)
    below_one = deviance < 40  # beyond that, 1 - Q is under 1e-18
    temme = below_one & (s > _TEMME_FROM) & (s - a > 4 * np.sqrt(s))
    upper[temme] = _temme_upper_gamma(s[temme], a[temme], deviance[temme], scipy.special.erfc, np)
    plain = below_one & ~temme
    upper[plain] = scipy.special.gammaincc(s[plain], a[plain])
    blocking: Doubles = term / (term + upper)
    return blocking


def _by_polynomial(s: int, a: Doubles) -> Doubles:
    """1/B as a polynomial in 1/a with positive coefficients: fastest for many loads at one small s."""
    inverse = 1 / np.abs(a)
    total = np.zeros(a.shape)
    for power in range(s, 0, -1):
        total += float(math.perm(s, power))
        total *= inverse
    return np.where((a >= 0) & (a < np.inf), 1 / (total + 1), np.nan)
