"""Certain values of expressions and conditions at points, and over boxes."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import sympy
from flint import arb, fmpq

from qsym.core.ball_functions import BALL_FUNCTIONS
from qsym.core.enclosure import compile_enclosure
from qsym.core.errors import DomainError, InputError, PrecisionError
from qsym.proof.cells import ends
from qsym.proof.conditions import AllOf, AnyOf, Compare, Condition, Whole, infinite_gap_sign
from qsym.proof.polynomials import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, OutOfReach, sign_of, within
from qsym.proof.terms import INFINITIES, Expr, ReciprocalGamma, by_name
from qsym.special.balls import as_ball, working_precision

Value: TypeAlias = Any  # fmpq if exact, else arb
Point: TypeAlias = Mapping[sympy.Symbol, Value]

BALL_FUNCTIONS[ReciprocalGamma] = lambda x: as_ball(x).rgamma() if type(x) in (arb, fmpq) else x.rgamma()


@lru_cache(maxsize=8_192)
def _compiled(expression: Expr, certified: bool) -> tuple[list[sympy.Symbol], Any]:
    symbols = by_name(expression.free_symbols)
    if expression.has(sympy.Limit, sympy.Derivative):  # the compiler would take SymPy's word for these
        return symbols, None
    try:
        return symbols, compile_enclosure(symbols, expression, certified=certified)
    except (InputError, PrecisionError):
        return symbols, None


def value_at(expression: Expr, point: Point, *, certified: bool = True) -> Value:
    """The value at the working precision; NaN if it cannot be had. DomainError if there certainly is none."""
    symbols, function = _compiled(expression, certified)
    if function is None:
        return arb.nan()
    try:
        value = function(*(point[symbol] for symbol in symbols))
    except DomainError:
        raise
    except (InputError, ArithmeticError):
        return arb.nan()
    return value if type(value) in (fmpq, arb) else arb.nan()


def is_known(value: Value) -> bool:
    return type(value) is fmpq or bool(value.is_finite())


def signs_of(value: Value) -> int:
    """The signs of the numbers in a ball."""
    if type(value) is fmpq:
        return sign_of(value)
    if not value.is_finite():
        return ANY_SIGN
    return (
        (0 if value >= 0 else NEGATIVE) | (ZERO if value.contains(0) else 0) | (0 if value <= 0 else POSITIVE)
    )


def truth_at(condition: Condition, point: Point) -> bool | None:
    """Whether the condition holds, at the working precision. A part that has no value is false."""
    if isinstance(condition, AllOf | AnyOf):
        deciding = isinstance(condition, AnyOf)
        result: bool | None = not deciding
        for part in condition.parts:
            truth = truth_at(part, point)
            if truth is deciding:
                return deciding
            result = None if truth is None else result
        return result
    try:
        if isinstance(condition, Compare):
            signs = _gap_signs(condition, point)
            return True if within(signs, condition.signs) else None if signs & condition.signs else False
        if isinstance(condition, Whole):
            is_whole = _is_whole(value_at(condition.value, point))
            return None if is_whole is None else is_whole == condition.is_whole
    except DomainError:
        return False
    return None


def _gap_signs(condition: Compare, point: Point) -> int:
    sides = (condition.left, condition.right)
    if not any(side in INFINITIES for side in sides):
        return signs_of(value_at(condition.left, point) - value_at(condition.right, point))
    if not all(side in INFINITIES or is_known(value_at(side, point)) for side in sides):
        return ANY_SIGN
    return infinite_gap_sign(*sides)


def _is_whole(value: Value) -> bool | None:
    if type(value) is fmpq:
        return bool(value.q == 1)
    if not value.is_finite():
        return None
    return True if value.is_integer() else None if value.contains_integer() else False


def decided_at(condition: Condition, point: Point, precisions: tuple[int, ...] = (128, 1_024)) -> bool | None:
    for bits in precisions:
        with working_precision(bits):
            if (truth := truth_at(condition, point)) is not None:
                return truth
    return None


def constant_bounds(constant: Expr) -> tuple[fmpq, fmpq] | None:
    """Rational numbers close below and above a constant of moderate size."""
    try:
        with working_precision(128):
            value = value_at(constant, {})
            if type(value) is fmpq:
                return value, value
            is_moderate = value.is_finite() and arb(2) ** -3_000 < value.abs_upper() < arb(2) ** 3_000
            return ends(value) if is_moderate else None
    except (DomainError, OutOfReach):
        return None
