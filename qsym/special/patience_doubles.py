"""The queue of impatient customers in doubles, at a cost that grows with neither s nor 1/theta.

With x = s/theta and y = a/theta, Palm's series is P(x, y)/p(x, y): the regularised lower incomplete
gamma function over the Poisson term. Where P may underflow, a continued fraction takes over. For small
theta, x - y is lost in rounding x and y, so ``spare`` = s - a is handed on beside s and a.

Every function takes NumPy floats, or arrays of one shape, inside the domain.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from qsym.special.erlang_doubles import _STIRLING_FROM, _large_poisson_term, erlang_b_array, erlang_b_scalar

_TEMME_FROM = 2_000.0
_FRACTION_DEPTH = 50  # enough from three standard deviations of spare capacity
_LARGEST_CONDITION = 1_000.0  # roundings that the result may be off by before the kernel declines

#: Taylor coefficients in eta of c0 to c3 in Temme's expansion (DLMF 8.12.12).
_TEMME = (
    (-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515, -571 / 261273600),
    (-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860),
    (25 / 6048, -139 / 51840, 1 / 1296),
    (101 / 155520, 571 / 2488320),
)
_ATANH_TAIL = tuple(1 / odd for odd in range(3, 57, 2))
_LAG = tuple((-1) ** k / math.factorial(k + 2) for k in range(18))
_GAUSS = [
    (float(node + 1) / 2, float(weight) / 2)
    for node, weight in zip(*np.polynomial.legendre.leggauss(12), strict=True)
]


def by_region(inside: Any, within: Callable[..., Any], without: Callable[..., Any], *args: Any) -> Any:
    """``within(*args)`` where ``inside`` holds and ``without(*args)`` elsewhere, each on its own points."""
    if not inside.ndim:
        return (within if inside else without)(*args)
    result = np.empty(inside.shape)
    for region, function in ((inside, within), (~inside, without)):
        if region.all():
            result[...] = function(*args)
        elif region.any():
            result[region] = function(*(arg[region] for arg in args))
    return result


def _polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def _deviance(s: Any, a: Any, theta: Any, spare: Any) -> Any:
    """x log(x/y) - (x - y)."""

    def near(s: Any, a: Any, spare: Any) -> Any:
        ratio = spare / (s + a)
        return ratio * (spare + 2 * s * ratio * ratio * _polynomial(_ATANH_TAIL, ratio * ratio))

    def far(s: Any, a: Any, spare: Any) -> Any:
        return s * np.log(s / a) - spare

    return by_region(2 * abs(spare) < s + a, near, far, s, a, spare) / theta


def _poisson_term(s: Any, a: Any, theta: Any, spare: Any) -> Any:
    def small(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        y = np.minimum(a / theta, 1e4)  # the term is 0 long before, and y^x must not overflow
        half = np.exp(-y / 2)  # exp(-y) would underflow before the term does
        return y ** (s / theta) * half / special.gamma(s / theta + 1) * half

    def large(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        return _large_poisson_term(s / theta, _deviance(s, a, theta, spare), np)

    return by_region(s < _STIRLING_FROM * theta, small, large, s, a, theta, spare)


def _lower_gamma(s: Any, a: Any, theta: Any, spare: Any) -> Any:
    """P(x, y), where y is at most three standard deviations below x."""

    def temme(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        x, deviance = s / theta, _deviance(s, a, theta, spare)
        root = np.copysign(np.sqrt(deviance), -spare)
        eta = np.minimum(root * np.sqrt(2 / x), 1)  # beyond 1, the series is multiplied by 0
        series = sum(_polynomial(row, eta) * x**-order for order, row in enumerate(_TEMME))
        return special.erfc(-root) / 2 - np.exp(-deviance) / np.sqrt(2 * np.pi * x) * series

    def plain(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        return special.gammainc(s / theta, a / theta)

    return by_region(s > _TEMME_FROM * theta, temme, plain, s, a, theta, spare)


def _is_light(a: Any, theta: Any, spare: Any) -> Any:
    return (a <= theta) | (spare >= 3 * np.sqrt(a) * np.sqrt(theta))


def _fraction(a: Any, theta: Any, spare: Any) -> Any:
    """y/(x - y + 2 + 2y/(x - y + 3 + ...)), in a form that holds at theta = 0 too."""
    tail = 0.0
    for k in range(_FRACTION_DEPTH, 0, -1):
        tail = k * a / (spare + theta * (k + 1 + tail))
    return tail


def empty_queue_share(s: Any, a: Any, theta: Any, spare: Any) -> Any:
    def light(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        leaving = theta * (1 + _fraction(a, theta, spare))
        return (spare + leaving) / (s + leaving)

    def heavy(*args: Any) -> Any:
        return _poisson_term(*args) / _lower_gamma(*args)

    return by_region(_is_light(a, theta, spare), light, heavy, s, a, theta, spare)


def delayed_wait(s: Any, a: Any, theta: Any, spare: Any) -> Any:
    def light(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        return 1 / (theta + s / (1 + _fraction(a, theta, spare)))

    def heavy(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        return (s * empty_queue_share(s, a, theta, spare) - spare) / a / theta

    return by_region(_is_light(a, theta, spare), light, heavy, s, a, theta, spare)


def _served_share(s: Any, a: Any, theta: Any, spare: Any) -> Any:
    """The share of delayed customers who are served in the end."""

    def light(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        return s / (s + theta * (1 + _fraction(a, theta, spare)))

    def heavy(s: Any, a: Any, theta: Any, spare: Any) -> Any:
        return s / a * (1 - empty_queue_share(s, a, theta, spare))

    return by_region(_is_light(a, theta, spare), light, heavy, s, a, theta, spare)


def _growth(a: Any, theta: Any, spare: Any, t: Any) -> Any:
    """The density of service starting at time t, relative to that at time 0."""
    z = theta * t
    lag = by_region(z < 1, lambda z: z * _polynomial(_LAG, z), lambda z: 1 + np.expm1(-z) / z, z)
    return np.exp(-t * (spare + theta + a * lag))


def delayed_answer(s: Any, a: Any, theta: Any, t: Any) -> Any:
    def short(s: Any, a: Any, theta: Any, t: Any) -> Any:
        """Here a difference of two tails would cancel, and the density is nearly a polynomial."""
        mean = sum(weight * _growth(a, theta, s - a, node * t) for node, weight in _GAUSS)
        return s * t * empty_queue_share(s, a, theta, s - a) * mean

    is_short = t * (abs(s - a) + theta + np.sqrt(a) * np.sqrt(theta)) < 0.5
    return by_region(is_short, short, _between_tails, s, a, theta, t)


def _between_tails(s: Any, a: Any, theta: Any, t: Any) -> Any:
    """By time t the load has thinned to a exp(-theta t), and the wait starts afresh under that load."""
    spare, decay = s - a, np.exp(-theta * t)
    thinned, drop = a * decay, -a * np.expm1(-theta * t)
    spare_then = np.where(decay > 0.5, spare + drop, s - thinned)[()]
    empty = empty_queue_share(s, a, theta, spare)
    light = _is_light(a, theta, spare)
    args = s, a, theta, t, thinned, spare_then, empty

    def light_density(s: Any, a: Any, theta: Any, t: Any, thinned: Any, spare_then: Any, empty: Any) -> Any:
        return empty * _growth(a, theta, s - a, t)

    def heavy_density(s: Any, a: Any, theta: Any, t: Any, thinned: Any, spare_then: Any, empty: Any) -> Any:
        return _poisson_term(s, thinned, theta, spare_then) * (thinned / a) / _lower_gamma(s, a, theta, s - a)

    def later(s: Any, thinned: Any, theta: Any, spare_then: Any) -> Any:
        state = s, thinned, theta, spare_then
        return _served_share(*state) / empty_queue_share(*state)

    def earlier(s: Any, load: Any, theta: Any, *_: Any) -> Any:
        loss = erlang_b_array if s.ndim else erlang_b_scalar
        return s / (load * loss(s / theta, load / theta))

    rising = spare_then + theta < 0  # the density has its mode beyond t
    tail = by_region(light, light_density, heavy_density, *args)
    tail = tail * by_region(rising, earlier, later, s, thinned, theta, spare_then)
    whole = by_region(
        rising,
        lambda s, a, theta, empty: empty * earlier(s, a, theta),
        lambda s, a, theta, empty: _served_share(s, a, theta, s - a),
        *(s, a, theta, empty),
    )
    answered = abs(whole - tail)

    width = abs(spare_then) + np.sqrt(theta * thinned)
    rounding = np.where(decay > 0.5, abs(spare) + drop, thinned * (1 + theta * t))
    condition = rounding * width / (theta * thinned) + np.where(rising, thinned / width, 0)
    doubtful = ~light & (tail > 0) & (condition * tail > _LARGEST_CONDITION * answered)
    return np.where(doubtful, np.nan, answered)
