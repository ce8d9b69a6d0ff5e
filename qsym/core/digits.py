"""Values to any number of digits: ball arithmetic at a precision that rises until they are certain."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import mpmath
import sympy
from flint import arb

from qsym.core.calls import expand_calls, substitute
from qsym.core.enclosure import compile_enclosure, enclose_number
from qsym.core.errors import DomainError, LimitError, PrecisionError
from qsym.core.exact import Point, exact_value
from qsym.core.numbers import check_digits
from qsym.core.stock_forms import in_compilable_terms
from qsym.core.text import expression_text
from qsym.special.balls import as_ball, bits_for, is_accurate, to_mpf, working_precision

_FIRST_GUARD_BITS = 40
_EXACT_AFTER_BITS = 640
_ELEMENTARY = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.Abs, sympy.Piecewise)


def value_to_digits(expr: sympy.Expr, point: Point, digits: int) -> mpmath.mpf:
    """``expr`` at ``point``, with ``digits`` significant digits that are all right."""
    bits = bits_for(check_digits(digits))
    ball = _settle(expr, point, bits, lambda ball: is_accurate(ball, bits), f"{digits} digits")
    return to_mpf(ball, bits) if ball.is_finite() else mpmath.inf * (1 if ball > 0 else -1)


def value_as_double(expr: sympy.Expr, point: Point) -> float:
    """``expr`` at ``point``, rounded once to a double."""
    return float(_settle(expr, point, 64, _fixes_a_double, "a double's digits")) + 0.0


def _fixes_a_double(ball: arb) -> bool:
    return is_accurate(ball, 64) or (ball.is_finite() and float(ball.lower()) == float(ball.upper()))


@lru_cache(maxsize=1_024)
def _most_guard_bits(expr: sympy.Expr) -> int:
    """How far to raise the precision before giving up: further, the cheaper the expression is."""
    expr = expand_calls(expr)
    if expr.has(sympy.Integral):
        return 640
    if expr.has(sympy.Sum, sympy.Product):
        return 10_240
    elementary = all(isinstance(call, _ELEMENTARY) for call in expr.atoms(sympy.Function))
    return 655_360 if elementary else 10_240


def _enclosures(expr: sympy.Expr, point: Point, bits: int) -> Iterator[tuple[int, arb]]:
    function = compile_enclosure(tuple(point), expr)
    guard = _FIRST_GUARD_BITS
    while True:
        with working_precision(bits + guard):
            ball = as_ball(function(*map(enclose_number, point.values())))
        yield guard, ball
        if guard >= _most_guard_bits(expr):
            return
        guard *= 4


def _settle(expr: sympy.Expr, point: Point, bits: int, enough: Callable[[arb], bool], wanted: str) -> arb:
    if any(value.is_infinite for value in point.values()):
        expr, point = _at_infinity(expr, point), {}
    if expr.is_infinite and expr.is_extended_real:
        return arb(math.inf if expr > 0 else -math.inf)
    ball = previous = arb.nan()
    tried_exact = False
    for guard, ball in _enclosures(expr, point, bits):
        if enough(ball):
            return ball
        stalled = guard > _FIRST_GUARD_BITS and ball.is_finite() and not ball.rad() < previous.rad() / 1_000
        stalled = stalled and previous.is_finite()
        if not tried_exact and (stalled or guard >= _EXACT_AFTER_BITS):
            # No ball settles an exact zero or a tie, and a slow series may have a closed form.
            tried_exact = True
            simpler = _simpler_exact_form(expr, point)
            if simpler is not None:
                return _settle(simpler, {}, bits, enough, wanted)
        if stalled and expr.has(sympy.Sum, sympy.Product, sympy.Integral):
            break
        previous = ball
    raise PrecisionError(f"{wanted} of {_brief(expr)} cannot be had: {_cause(expr, ball)}.")


def _at_infinity(expr: sympy.Expr, point: Point) -> sympy.Expr:
    """``expr`` with the point put in by SymPy, as balls have no arithmetic of infinities."""
    expr = in_compilable_terms(expr)
    finite = {symbol: value for symbol, value in point.items() if not value.is_infinite}
    parts = sympy.preorder_traversal(expr)
    for part in parts:  # an infinite divisor would hide that the rest has no value
        if isinstance(part, sympy.Expr) and part.free_symbols <= finite.keys():
            parts.skip()
            if part.args:
                next(_enclosures(part, finite, 64))
        elif not (part.is_Add or part.is_Mul or part.is_Pow):
            parts.skip()
    try:
        return substitute(expr, point)
    except (TypeError, ValueError):  # SymPy met a NaN in a comparison
        raise DomainError(f"{_brief(expr)} is undefined at this point.") from None


def _simpler_exact_form(expr: sympy.Expr, point: Point) -> sympy.Expr | None:
    try:
        exact = exact_value(expr, point)
    except (LimitError, PrecisionError):
        return None
    if exact == expr or exact.has(sympy.Sum, sympy.Product, sympy.Integral):
        return None
    return exact


def _brief(expr: sympy.Expr) -> str:
    text = expression_text(expr)
    return text if len(text) <= 80 else "the expression"


def _cause(expr: sympy.Expr, ball: arb) -> str:
    if ball.is_finite() and ball.contains(0) and ball.rad() < 1e-100:
        return f"it may be exactly zero, and is smaller than {ball.abs_upper().str(2, radius=False)}"
    if expand_calls(expr).has(sympy.Sum, sympy.Product, sympy.Integral):
        return "a sum or integral in it diverges, or converges too slowly"
    return "it is at a singularity or a jump, or out of range"
