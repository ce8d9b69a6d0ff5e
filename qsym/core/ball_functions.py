"""SymPy's stock functions on exact rationals and balls.

A value is an ``fmpq`` while it is exact, and an ``arb`` otherwise. Under an integral it may be an
``acb``: the quadrature then wants a bound off the real line, and a NaN wherever the function might
not be analytic. A function raises ``Undefined`` only where it certainly has no real value.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq, fmpz

from qsym.core.calls import OffSeam, Provided
from qsym.special.balls import as_ball
from qsym.special.erlang_balls import lower_gamma_ball, upper_gamma_ball
from qsym.special.normal import erfc_ball

Value = Any  # fmpq, arb or acb


class Undefined(Exception):
    """The function has no real value at these arguments."""


def exact_bits() -> int:
    """The size past which a rational is rounded to a ball, so that exact arithmetic cannot run away."""
    return int(8 * ctx.prec + 2_000)


def bounded(value: Value) -> Value:
    return arb(value) if type(value) is fmpq and value.height_bits() > exact_bits() else value


def real_part(value: Value) -> Value:
    return value.real if type(value) is acb else value


def whole(value: Value) -> int | None:
    """``value`` as an int, if it is exactly a whole number of moderate size."""
    if type(value) is fmpq:
        return int(value.p) if value.q == 1 else None
    if type(value) is arb and value.is_integer() and abs(value) < 1e300:
        return int(value.unique_fmpz())
    return None


def _is_zero(value: Value) -> bool:
    return bool(value == 0)


def _lifted(*values: Value) -> list[Value]:
    """The values as balls of one kind."""
    kind = acb if any(type(value) is acb for value in values) else arb
    return [kind(as_ball(value)) for value in values]


def power(base: Value, exponent: Value) -> Value:
    if (n := whole(exponent)) is not None:
        return _whole_power(base, n)
    if type(base) is not acb:
        if _is_zero(base) and real_part(exponent) > 0:
            return fmpq(0)
        if _is_zero(base) and real_part(exponent) < 0:
            raise Undefined("divides by zero")
        if base < 0 and (type(exponent) is fmpq or not exponent.contains_integer()):
            raise Undefined("takes a fractional power of a negative number")
    if not real_part(base) > 0:
        if type(base) is arb and type(exponent) is not acb and base >= 0 and exponent > 0:
            return arb(0).union(base.upper() ** exponent)
        return arb.nan()
    if type(base) is fmpq and type(exponent) is fmpq and exponent.q < 1_000:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return _whole_power(root, int(exponent.p))
    base, exponent = _lifted(base, exponent)
    return base**exponent


def _whole_power(base: Value, n: int) -> Value:
    if n < 0:
        if _is_zero(base):
            raise Undefined("divides by zero")
        return _whole_power(1 / base, -n)
    if type(base) is fmpq:
        if base.height_bits() <= 1:  # 0, 1 or -1
            return base ** (n and 2 - n % 2)
        return base**n if n * base.height_bits() <= exact_bits() else arb(base) ** fmpz(n)
    if n <= 1:
        return base if n or not base.is_finite() else fmpq(1)
    if type(base) is arb and base.rel_accuracy_bits() < 20:
        # Powers of the ends are tighter than the power of a wide ball, which is NaN around 0.
        ends = (base.lower(), base.upper()) if n % 2 else (base.abs_lower(), base.abs_upper())
        return (ends[0] ** fmpz(n)).union(ends[1] ** fmpz(n))
    if type(base) is acb and base.contains(0):
        size = base.abs_upper() ** fmpz(n)
        return acb(arb(0, size), arb(0, size))
    return base ** fmpz(n)


def _entire(method: str) -> Callable[[Value], Value]:
    """A function that is analytic wherever it is finite."""
    return lambda x: getattr(as_ball(x), method)()


def _on_interval(
    method: str, low: float | None, high: float | None, closed: bool
) -> Callable[[Value], Value]:
    """A function that is real on one interval, and has its branch cuts on the rest of the real line."""

    def function(x: Value) -> Value:
        x = as_ball(x)
        if type(x) is acb:
            inside = (low is None or x.real > low) and (high is None or x.real < high)
            return getattr(x, method)() if inside else arb.nan()
        below = low is not None and (x < low if closed else x <= low)
        above = high is not None and (x > high if closed else x >= high)
        if below or above:
            raise Undefined("has an argument outside the function's real domain")
        return getattr(x, method)()

    return function


def _real_only(function: Callable[..., Value]) -> Callable[..., Value]:
    return lambda *args: arb.nan() if acb in map(type, args) else function(*map(as_ball, args))


def _gamma(x: Value) -> Value:
    n = whole(x)
    if n is not None and n <= 0:
        raise Undefined("is at a pole")
    if n is not None and n * n.bit_length() <= exact_bits():
        return fmpq(fmpz.fac_ui(n - 1))
    return as_ball(x).gamma()


def _rising(x: Value, count: Value) -> Value:
    n = whole(count)
    if n is None:
        return _gamma(x + count) * as_ball(x).rgamma()
    if n < 0:
        return _whole_power(_rising(x + n, -count), -1)
    if n <= 64 or (type(x) is fmpq and n * (x.height_bits() + n.bit_length()) <= exact_bits()):
        return reduce(lambda product, k: product * (x + k), range(n), fmpq(1))
    return as_ball(x).rising(n)


def _binomial(n: Value, k: Value) -> Value:
    top, count = whole(n), whole(k)
    if count is not None:
        if top is not None and top >= 0:
            count = min(count, top - count)
        return fmpq(0) if count < 0 else _rising(n - count + 1, fmpq(count)) / _gamma(fmpq(count + 1))
    return _gamma(n + 1) * as_ball(k + 1).rgamma() * as_ball(n - k + 1).rgamma()


def _incomplete_gamma(method: str, on_reals: Callable[[arb, arb], arb]) -> Callable[[Value, Value], Value]:
    def function(order: Value, x: Value) -> Value:
        n = whole(order)
        if not (real_part(x) > 0 or (n is not None and n > 0) or (_is_zero(x) and order > 0)):
            return arb.nan()
        order, x = _lifted(order, x)
        return getattr(x, method)(order) if type(x) is acb else on_reals(order, x)

    return function


def _of_order(method: str) -> Callable[[Value, Value], Value]:
    """A function of (order, x) with a branch cut at most along the negative x."""

    def function(order: Value, x: Value) -> Value:
        if type(x) is acb and not x.real > 0:
            return arb.nan()
        order, x = _lifted(order, x)
        return getattr(x, method)(order)

    return function


def _step(method: str, exact: Callable[[fmpq], Any]) -> Callable[[Value], Value]:
    """A piecewise constant function, which is analytic only between its jumps."""

    def function(x: Value) -> Value:
        if type(x) is fmpq:
            return fmpq(exact(x))
        value = getattr(real_part(x), method)()
        if (n := whole(value)) is not None:
            return fmpq(n)
        return arb.nan() if type(x) is acb else value

    return function


def _maximum(x: Value, y: Value) -> Value:
    if real_part(x) >= real_part(y):
        return x
    if real_part(x) <= real_part(y):
        return y
    return arb.nan() if acb in (type(x), type(y)) else as_ball(x).max(as_ball(y))


def _absolute(x: Value) -> Value:
    if type(x) is arb and x.contains(0):
        return arb(0).union(x.abs_upper())
    return _maximum(x, -x)


def _off_seam(gap: Value) -> Value:
    if _is_zero(gap):
        raise Undefined(OffSeam.refusal)
    return fmpq(0) if real_part(gap) != 0 else arb.nan()


_floor = _step("floor", fmpq.floor)


def _polygamma(order: Value, x: Value) -> Value:
    if (n := whole(order)) is None or n < 0:
        return arb.nan()
    value = acb(as_ball(x)).polygamma(n)
    return value if type(x) is acb else value.real


_ENTIRE = (
    "exp",
    "sin",
    "cos",
    "tan",
    "cot",
    "sec",
    "csc",
    "sinh",
    "cosh",
    "tanh",
    "coth",
    "erf",
    "erfi",
)

BALL_FUNCTIONS: dict[type, Callable[..., Value]] = {
    **{getattr(sympy, name): _entire(name) for name in _ENTIRE},
    sympy.erfc: lambda x: x.erfc() if type(x) is acb else erfc_ball(as_ball(x)),
    sympy.Pow: power,
    Provided: lambda value, *others: value,
    OffSeam: _off_seam,
    sympy.log: _on_interval("log", 0, None, closed=False),
    sympy.loggamma: _on_interval("lgamma", 0, None, closed=False),
    sympy.asin: _on_interval("asin", -1, 1, closed=True),
    sympy.acos: _on_interval("acos", -1, 1, closed=True),
    sympy.atanh: _on_interval("atanh", -1, 1, closed=False),
    sympy.acosh: _on_interval("acosh", 1, None, closed=True),
    sympy.atan: lambda x: x.atan() if type(x) is acb and abs(x.imag) < 1 else _real_only(arb.atan)(x),
    sympy.asinh: lambda x: x.asinh() if type(x) is acb and abs(x.imag) < 1 else _real_only(arb.asinh)(x),
    sympy.atan2: _real_only(arb.atan2),
    sympy.erfinv: _real_only(arb.erfinv),
    sympy.erfcinv: _real_only(arb.erfcinv),
    sympy.Ei: _real_only(arb.ei),
    sympy.Si: _entire("si"),
    sympy.sinc: _entire("sinc"),
    sympy.LambertW: _real_only(lambda x, branch=0: x.lambertw(whole(arb(branch)))),
    sympy.zeta: _real_only(arb.zeta),
    sympy.gamma: _gamma,
    sympy.factorial: lambda x: _gamma(x + 1),
    sympy.beta: lambda x, y: _gamma(x) * _gamma(y) * as_ball(x + y).rgamma(),
    sympy.binomial: _binomial,
    sympy.RisingFactorial: _rising,
    sympy.FallingFactorial: lambda x, count: _rising(x - count + 1, count),
    sympy.polygamma: _polygamma,
    sympy.uppergamma: _incomplete_gamma("gamma_upper", upper_gamma_ball),
    sympy.lowergamma: _incomplete_gamma("gamma_lower", lower_gamma_ball),
    sympy.expint: _of_order("expint"),
    sympy.besselj: _of_order("bessel_j"),
    sympy.bessely: _of_order("bessel_y"),
    sympy.besseli: _of_order("bessel_i"),
    sympy.besselk: _of_order("bessel_k"),
    sympy.floor: _floor,
    sympy.ceiling: _step("ceil", fmpq.ceil),
    sympy.sign: _step("sgn", lambda x: (x > 0) - (x < 0)),
    sympy.frac: lambda x: x - _floor(x),
    sympy.Mod: lambda x, modulus: x - modulus * _floor(x * _whole_power(modulus, -1)),
    sympy.Abs: _absolute,
    sympy.Max: lambda *args: reduce(_maximum, args),
    sympy.Min: lambda *args: -reduce(_maximum, (-arg for arg in args)),
    sympy.re: lambda x: x,
    sympy.conjugate: lambda x: x,
    sympy.im: lambda x: fmpq(0),
}
