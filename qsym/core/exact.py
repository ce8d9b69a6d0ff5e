"""Exact values: rationals where they exist, and closed forms otherwise."""

import math
from collections.abc import Mapping
from typing import Any

import sympy
from flint import arb, fmpq

from qsym.core.calls import FormulaCall, OffSeam, Provided, expand_calls, substitute
from qsym.core.enclosure import compile_enclosure
from qsym.core.errors import DomainError, LimitError, PrecisionError
from qsym.core.limit_values import limit_value
from qsym.core.rounding import rounded
from qsym.core.stock_forms import in_compilable_terms
from qsym.core.text import expression_text
from qsym.special.balls import MAX_EXACT_BITS, as_ball, working_precision
from qsym.special.base import SpecialFunction

MAX_EXACT_TERMS = 100_000

Point = Mapping[sympy.Symbol, sympy.Expr]
_INFINITIES = (sympy.oo, -sympy.oo)
_GROWING = (sympy.factorial, sympy.gamma, sympy.binomial, sympy.RisingFactorial, sympy.FallingFactorial)


def exact_value(expr: sympy.Basic, point: Point) -> sympy.Expr:
    """``expr`` at exact numbers. What has no simpler exact form, such as B(5/2, 2), stays as it is."""
    value = _Evaluator().value(in_compilable_terms(expr), point)
    if value.has(sympy.nan, sympy.zoo):
        raise _refusal(expr, "is undefined")
    return _without_stacked_fractions(value)


def _without_stacked_fractions(value: sympy.Expr) -> sympy.Expr:
    if not isinstance(value, sympy.Expr) or value.is_Atom or _height(value) > 200 or value.count_ops() > 60:
        return value
    return min(value, sympy.together(value), key=sympy.count_ops)


def _refusal(expr: sympy.Basic, reason: str) -> DomainError:
    return DomainError(f"{expression_text(expr)} {reason} at this point.")


def _too_long(what: object) -> LimitError:
    return LimitError(f"the exact value is too long: {what}. Ask for a number of digits instead.")


def _height(number: sympy.Basic) -> int:
    sizes = (max(abs(part.p), part.q).bit_length() for part in number.atoms(sympy.Rational))
    return int(max(sizes, default=2))


def _refuse_if_long(expr: sympy.Basic, args: list[sympy.Expr]) -> None:
    if expr.is_Pow and args[1].is_Rational and args[0] not in (0, 1, -1):
        bits = abs(args[1]) * _height(args[0])
    elif isinstance(expr, _GROWING) and args[-1].is_Rational:
        count = abs(args[-1])
        if isinstance(expr, sympy.binomial) and args[0].is_Integer:
            count = min(count, abs(args[0] - args[1]))
        bits = count * _height(args[0])
    else:
        return
    if bits > MAX_EXACT_BITS:
        raise _too_long(f"{expr} has over {int(MAX_EXACT_BITS * math.log10(2)):,} digits")


class _Evaluator:
    def __init__(self) -> None:
        self.terms = 0

    def value(self, expr: sympy.Basic, point: Point) -> sympy.Expr:
        if expr.is_Atom:
            return point.get(expr, expr)
        if isinstance(expr, sympy.Piecewise):
            return self._piecewise(expr, point)
        if isinstance(expr, sympy.Sum | sympy.Product | sympy.Integral):
            return self._over_range(expr, point)
        if isinstance(expr, sympy.Limit):
            return limit_value(expr, tuple(point.items()))
        args = [self.value(arg, point) for arg in expr.args]
        if isinstance(expr, FormulaCall):
            return expr.formula.exact(*args)
        if isinstance(expr, Provided):
            return args[0]
        if isinstance(expr, OffSeam):
            if args[0].equals(0) is not False:
                raise _refusal(expr, OffSeam.refusal)
            return sympy.S.Zero
        _refuse_if_long(expr, args)
        if isinstance(expr, sympy.uppergamma | sympy.lowergamma) and abs(args[0]) > 200:
            return expr.func(*args, evaluate=False)  # SymPy would build every term
        if any(arg in (sympy.nan, sympy.zoo) for arg in args):
            raise _refusal(expr, "is undefined")
        if isinstance(expr, sympy.floor | sympy.ceiling):
            return rounded(expr.func, args[0])
        if isinstance(expr, sympy.frac | sympy.Mod) and (modulus := (*args, 1)[1]) != 0:
            return args[0] - modulus * rounded(sympy.floor, args[0] / modulus)
        result = expr.func(*args)
        at_a_pole = result in _INFINITIES and not any(arg in _INFINITIES for arg in args)
        if at_a_pole or result in (sympy.nan, sympy.zoo) or isinstance(result, sympy.AccumBounds):
            raise _refusal(expr, "is undefined")
        if result.is_extended_real is False:
            raise _refusal(expr, "is not real")
        if isinstance(expr, SpecialFunction) and isinstance(result, SpecialFunction):
            if result.domain() is sympy.false:
                raise DomainError(f"{expression_text(result)} {result.outside_domain}.")
            try:
                return result.exact()
            except OverflowError as error:
                raise _too_long(error) from None
        return result

    def _piecewise(self, expr: sympy.Piecewise, point: Point) -> sympy.Expr:
        for value, condition in expr.args:
            truth = self.value(condition, point)
            if truth not in (sympy.true, sympy.false):
                truth = sympy.simplify(truth)
            if truth not in (sympy.true, sympy.false):
                raise PrecisionError(f"the condition {condition} cannot be decided at this point.")
            if truth:
                return self.value(value, point)
        raise _refusal(expr, "has no case that applies")

    def _over_range(self, expr: Any, point: Point) -> sympy.Expr:
        *inner, (variable, *limits) = expr.limits
        low, high = (self.value(limit, point) for limit in limits)
        if isinstance(expr, sympy.Integral) or low.is_infinite or high.is_infinite:
            return _checked_closed_form(substitute(expr, point))
        if not (low.is_Integer and high.is_Integer):
            raise _refusal(expr, "has a limit that is not a whole number")
        indices = range(low, high + 1) if low <= high + 1 else range(high + 1, low)
        self.terms += indices.stop - indices.start
        if self.terms > MAX_EXACT_TERMS:
            raise _too_long(f"it has more than {MAX_EXACT_TERMS:,} terms")
        body = expr.func(expr.function, *inner) if inner else expr.function
        terms = [self.value(body, {**point, variable: sympy.Integer(index)}) for index in indices]
        if isinstance(expr, sympy.Sum):
            return _total(terms) * (1 if low <= high + 1 else -1)
        if sum(map(_height, terms)) > MAX_EXACT_BITS:
            raise _too_long("a product in it has millions of digits")
        if low > high + 1 and 0 in terms:
            raise _refusal(expr, "divides by zero")
        return sympy.Mul(*terms) ** (1 if low <= high + 1 else -1)


def _total(terms: list[sympy.Expr]) -> sympy.Expr:
    """The sum. SymPy would reduce a long fraction after every term."""
    fractions = [fmpq(0), *(fmpq(term.p, term.q) for term in terms if term.is_Rational)]
    while len(fractions) > 1:
        fractions = [sum(fractions[start : start + 2]) for start in range(0, len(fractions), 2)]
        if max(fraction.height_bits() for fraction in fractions) > MAX_EXACT_BITS:
            raise _too_long("a sum in it has millions of digits")
    rational = sympy.Rational.from_coprime_ints(int(fractions[0].p), int(fractions[0].q))
    return sympy.Add(rational, *(term for term in terms if not term.is_Rational))


def _checked_closed_form(expr: sympy.Expr) -> sympy.Expr:
    """SymPy's value for an integral or series if the numbers bear it out, and otherwise ``expr`` itself."""
    with working_precision(128):
        numeric = as_ball(compile_enclosure([], expr)())
    if not numeric.is_finite() or not numeric.rad() < max(arb(1e-20), abs(numeric.mid()) / 50):
        return expr
    closed = (
        expand_calls(expr).replace(lambda node: isinstance(node, SpecialFunction), sympy.expand_func).doit()
    )
    if closed.has(sympy.Sum, sympy.Product, sympy.Integral, sympy.I, sympy.meijerg, sympy.exp_polar):
        return expr
    try:
        with working_precision(128):
            value = as_ball(compile_enclosure([], closed)())
    except ValueError:
        return expr
    return closed if value.is_finite() and value.overlaps(numeric) else expr
