"""SymPy's stock functions in doubles, for Python floats and for arrays.

A function that is missing here is evaluated in ball arithmetic. So is any point at which a kernel
raises or gives NaN, which is how a kernel declines a region where it is not accurate.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

from qsym.core.calls import OffSeam, Provided

ROUNDING = 2.0**-52
SPECIAL_ERROR = 2e-14
_ALL_WHOLE_FROM = 2.0**52


class Kernel(NamedTuple):
    scalar: Callable[..., Any]
    array: Callable[..., Any]
    relative_error: float = ROUNDING
    has_jumps: bool = False
    #: A very small or large result is an exponential, and carries the rounding of its exponent.
    rounds_exponent: bool = False


def _from_array_kernel(kernel: Callable[..., Any]) -> Kernel:
    def scalar(*args: float) -> float:
        with np.errstate(all="ignore"):
            return float(kernel(*map(np.float64, args)))

    return Kernel(scalar, kernel, SPECIAL_ERROR)


def _binomial(n: Any, k: Any) -> Any:
    return np.where((k >= 0) & (k <= n) & (n <= 169), special.binom(n, k), np.nan)


def _incomplete_gamma(regularised: Callable[..., Any]) -> Callable[..., Any]:
    def kernel(order: Any, x: Any) -> Any:
        share = regularised(order, x)
        return np.where((order > 0) & (order < 50) & (share > 1e-20), share * special.gamma(order), np.nan)

    return kernel


def _positive_gamma(x: Any) -> Any:
    return np.where(x > 0, special.gamma(x), np.nan)


def _scalar_power(base: float, exponent: float) -> float:
    """A huge double is even, whatever was rounded to it, so it says nothing of a negative base's power."""
    return math.nan if base < 0 and abs(exponent) >= _ALL_WHOLE_FROM else math.pow(base, exponent)


def _array_power(base: Any, exponent: Any) -> Any:
    power, huge = np.power(base, exponent), abs(exponent) >= _ALL_WHOLE_FROM
    return np.where(huge & (base < 0), np.nan, power) if huge.any() else power


def _provided(value: Any, *others: Any) -> Any:
    return value + 0 * sum(others)


_SAME_NAME = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh")

DOUBLE_FUNCTIONS: dict[type, Kernel] = {
    **{getattr(sympy, name): Kernel(getattr(math, name), getattr(np, name)) for name in _SAME_NAME},
    Provided: Kernel(_provided, _provided, 0),
    OffSeam: _from_array_kernel(lambda gap: 0 / gap),
    sympy.Pow: Kernel(_scalar_power, _array_power),
    sympy.erf: Kernel(math.erf, special.erf, 4 * ROUNDING),
    sympy.erfc: Kernel(math.erfc, special.erfc, 1e-13),
    sympy.erfinv: _from_array_kernel(special.erfinv),
    sympy.erfcinv: _from_array_kernel(special.erfcinv),
    sympy.gamma: Kernel(math.gamma, _positive_gamma, 8 * ROUNDING),
    sympy.factorial: _from_array_kernel(lambda x: _positive_gamma(x + 1)),
    sympy.loggamma: _from_array_kernel(lambda x: np.where(x > 3, special.gammaln(x), np.nan)),
    sympy.binomial: _from_array_kernel(_binomial),
    sympy.uppergamma: _from_array_kernel(_incomplete_gamma(special.gammaincc)),
    sympy.lowergamma: _from_array_kernel(_incomplete_gamma(special.gammainc)),
    sympy.Abs: Kernel(abs, np.abs, 0),
    sympy.Max: Kernel(lambda *args: float(np.max(args)), lambda *args: reduce(np.maximum, args), 0, True),
    sympy.Min: Kernel(lambda *args: float(np.min(args)), lambda *args: reduce(np.minimum, args), 0, True),
    sympy.floor: Kernel(lambda x: float(math.floor(x)), np.floor, 0, True),
    sympy.ceiling: Kernel(lambda x: float(math.ceil(x)), np.ceil, 0, True),
    sympy.sign: Kernel(lambda x: float(np.sign(x)), np.sign, 0, True),
}
