"""Reading users' numbers exactly, and handing back digits that are certain."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, Inexact
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

import mpmath
import sympy
from flint import arb

from qsym.core.errors import DomainError, InputError, LimitError, PrecisionError
from qsym.core.text import expression_text
from qsym.special.balls import bits_for, refine, to_mpf

DOUBLE_BITS = 53
MAX_DIGITS = 100_000
MAX_NUMBER_LENGTH = 20_000
MAX_EXPONENT = 100_000

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)
_INFINITY = re.compile(r"([+-]?)(?:oo|inf|infinity|∞)", re.IGNORECASE)


def to_exact(value: Any, name: str = "value") -> sympy.Expr:
    """``value`` as an exact SymPy number, possibly infinite.

    A float means the decimal that it prints as; text may be a decimal, a fraction or ``inf``.
    """
    if isinstance(value, sympy.Float):
        # SymPy prints a double to 15 digits, which is too few to tell it from its neighbours.
        is_double = value._prec == DOUBLE_BITS and 1e-307 < abs(float(value)) < math.inf
        return _from_text(repr(float(value)) if is_double else str(value), name)
    if isinstance(value, sympy.Expr):
        if value is sympy.nan:
            raise _not_a_number(name)
        if value.free_symbols or value.is_extended_real is False:
            raise InputError(f"{name} must be a real number, not {value}.")
        return value
    if isinstance(value, bool):
        raise InputError(f"{name} must be a number, not {value}.")
    if isinstance(value, Integral):
        return sympy.Integer(int(value))
    if isinstance(value, Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_") and mpmath.isfinite(value):
        sign, mantissa, exponent, size = value._mpf_
        if abs(exponent + size) > MAX_EXPONENT * math.log2(10):
            raise _exponent_too_large(name)
        return (-1) ** sign * int(mantissa) * sympy.Integer(2) ** int(exponent)
    if isinstance(value, str | Real | Decimal):
        return _from_text(str(value), name)
    raise InputError(f"{name} must be a single real number, not {type(value).__name__}.")


def to_fraction(value: Any, name: str = "value") -> Fraction:
    """``value``, read as by ``to_exact``, where only a finite rational number will do."""
    number = to_exact(value, name)
    if not number.is_Rational:
        raise DomainError(f"{name} must be a finite rational number, not {number}.")
    return Fraction(int(number.p), int(number.q))


def _from_text(text: str, name: str) -> sympy.Expr:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > MAX_NUMBER_LENGTH:
        raise LimitError(f"{name} has more than {MAX_NUMBER_LENGTH:,} characters.")
    if infinity := _INFINITY.fullmatch(text):
        return -sympy.oo if infinity[1] == "-" else sympy.oo
    if text.lower().lstrip("+-") == "nan":
        raise _not_a_number(name)
    top, slash, bottom = text.partition("/")
    numerator, denominator = (_decimal(part.strip(), text, name) for part in (top, bottom if slash else "1"))
    if denominator == 0:
        raise InputError(f"{name} = {text} divides by zero.")
    return numerator / denominator


def _decimal(part: str, text: str, name: str) -> sympy.Rational:
    match = _DECIMAL.fullmatch(part)
    if not match:
        raise InputError(f"{name} must be a number such as 12, 0.25 or 1/3, not {text[:60]!r}.")
    if match[1] and (len(match[1]) > 12 or abs(int(match[1])) > MAX_EXPONENT):
        raise _exponent_too_large(name)
    return sympy.Rational(*Decimal(part).as_integer_ratio())


def _not_a_number(name: str) -> DomainError:
    return DomainError(f"{name} is NaN; it must be a number.")


def _exponent_too_large(name: str) -> LimitError:
    return LimitError(f"{name} has a decimal exponent beyond ±{MAX_EXPONENT:,}.")


def check_digits(digits: Any) -> int:
    """``digits`` as an int, if it is a number of digits that can be asked for."""
    if isinstance(digits, bool) or not isinstance(digits, Integral) or int(digits) < 1:
        raise InputError(f"digits must be a whole number of at least 1, not {digits!r}.")
    if int(digits) > MAX_DIGITS:
        raise LimitError(f"digits is {digits}; the limit is {MAX_DIGITS:,}.")
    return int(digits)


def certain_digits(compute: Callable[[], Sequence[arb]], digits: int, what: str) -> list[mpmath.mpf]:
    """The values of a ball computation, repeated at rising precision until ``digits`` are certain."""
    bits = bits_for(check_digits(digits))
    balls = refine(compute, bits)
    if balls is None:
        raise PrecisionError(f"{digits} digits of {what} cannot be had: too many are lost to cancellation.")
    return [to_mpf(ball, bits) for ball in balls]


def number_text(value: Any, digits: int | None = None) -> str:
    """A float, mpf or exact number as text; ``digits`` is the count of significant digits to show."""
    if isinstance(value, mpmath.mpf):
        return str(mpmath.nstr(value, digits or 15, strip_zeros=False)).removesuffix(".") if value else "0"
    if isinstance(value, float):
        return repr(float(value)) if digits is None else f"{value:.{digits}g}"
    return expression_text(value) if isinstance(value, sympy.Basic) else str(value)


def short_text(value: Any) -> str:
    """A float or SymPy value as a user would have typed it, for a message."""
    if isinstance(value, float):
        return "NaN" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, sympy.Rational):
        context = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN)
        decimal = context.normalize(context.divide(value.p, value.q))
        if context.flags[Inexact] and max(abs(value.p), value.q) < 10**40:
            return str(value)
        return f"{decimal:f}" if -7 < decimal.adjusted() < 21 else f"{decimal:e}"
    return "NaN" if value is sympy.nan else expression_text(value)
