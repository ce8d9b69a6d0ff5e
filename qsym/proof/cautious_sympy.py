"""SymPy without its guesses, for as long as a claim is being decided.

SymPy simplifies as it builds, and asks about signs to do so. Of a constant it answers from a few digits with
no error bound, so that floor(erf(100)) is 1. Some of its rules forget a case: a product of zeros may be
empty. It also moves cases out of the sum that binds their variable. Here ball arithmetic answers for
constants, those rules are silent, and cases stay put.

The change is to the whole process, so only the worker makes it.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import sympy
from flint import arb, fmpq
from sympy.concrete import expr_with_limits
from sympy.core import relational
from sympy.core.evalf import PrecisionExhausted
from sympy.functions.elementary import integers, piecewise

from qsym.core.errors import QsymError
from qsym.proof.points import Value, signs_of, value_at
from qsym.proof.polynomials import NEGATIVE, POSITIVE
from qsym.proof.terms import BINDERS, Expr
from qsym.special.balls import working_precision

_BITS = 192
_FAULTY_RULES = (
    (sympy.Product, "zero"),  # says that an empty product of zeros is 0
    (sympy.Integral, "zero"),  # says that an integrand without zeros cannot cancel
    (sympy.binomial, "nonnegative"),  # says that binomial(n, 3) is negative
    (sympy.binomial, "integer"),  # says that binomial(1/2, 1/2) is not whole
)
_being_enclosed: set[Expr] = set()


@contextmanager
def cautious_sympy() -> Iterator[None]:
    replacements = (
        (sympy.Expr, "_eval_is_extended_positive_negative", _has_sign),
        (integers, "get_integer_part", _rounded),
        (relational, "_n2", _difference),
        (expr_with_limits, "piecewise_fold", _unfolded),
        (piecewise, "piecewise_fold", _unfolded),
        (piecewise, "_piecewise_collapse_arguments", list),
    )
    with ExitStack() as stack:
        for owner, name, replacement in replacements:
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, replacement)
        for kind, question in _FAULTY_RULES:
            if rule := kind._prop_handler.pop(question, None):
                stack.callback(kind._prop_handler.__setitem__, question, rule)
        yield


def _enclosure(constant: Expr) -> Value:
    """NaN for what is not a plain constant, and when the compiler asks SymPy about the same one again."""
    if not constant.is_number or constant in _being_enclosed or constant.has(*BINDERS):
        return arb.nan()
    _being_enclosed.add(constant)
    try:
        with suppress(QsymError), working_precision(_BITS):
            return value_at(constant, {})
        return arb.nan()
    finally:
        _being_enclosed.remove(constant)


def _has_sign(constant: Expr, positive: bool) -> bool | None:
    signs, asked = signs_of(_enclosure(constant)), POSITIVE if positive else NEGATIVE
    return True if signs == asked else None if signs & asked else False


def _rounded(constant: Expr, direction: int, options: Any, return_ints: bool = True) -> tuple[int, int]:
    """The real and imaginary part of the floor if ``direction`` is -1, and of the ceiling if 1."""
    value = _enclosure(constant)
    with working_precision(_BITS):
        whole = value.floor() if direction < 0 else value.ceil()
        if type(value) is not fmpq:
            whole = whole.unique_fmpz() if whole.is_exact() and whole.is_finite() else None
    if whole is None:
        raise PrecisionExhausted
    return int(whole), 0


def _unfolded(expression: Expr, evaluate: bool | None = True) -> Expr:
    return expression


def _difference(left: Expr, right: Expr) -> Expr | None:
    """Without an answer from here, SymPy asks for the sign of the difference."""
    return left - right if left.is_Rational and right.is_Rational else None
