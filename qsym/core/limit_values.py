"""Limits at a point: SymPy's answer, unless the values nearby tell against it."""

from functools import lru_cache

import sympy
from flint import arb

from qsym.core.calls import expand_calls, substitute
from qsym.core.enclosure import compile_enclosure
from qsym.core.errors import DomainError, PrecisionError
from qsym.core.text import expression_text
from qsym.special.balls import as_ball, working_precision

_DISTANCES = (sympy.Rational(1, 3**12), sympy.Rational(1, 3**36))
_CHECK_BITS = 1_000


@lru_cache(maxsize=256)
def limit_value(limit: sympy.Limit, point: tuple[tuple[sympy.Symbol, sympy.Expr], ...]) -> sympy.Expr:
    """The limit with its parameters put in first, as its generic value may not hold at this ``point``."""
    body, variable, end, direction = limit.args
    body, end = (substitute(part, {x: y for x, y in point if x != variable}) for part in (body, end))
    sides = [-sympy.sign(end)] if end.is_infinite else [1 if sign == "+" else -1 for sign in str(direction)]
    nearby = [_values_near(body, variable, end, side) for side in sides]
    failure = f"the limit of {expression_text(body)} at {variable} = {end} could not be found"
    try:
        value = sympy.Limit(expand_calls(body), variable, end, direction).doit(deep=False)
    except (ValueError, TypeError, NotImplementedError, RecursionError, sympy.PoleError) as error:
        raise PrecisionError(f"{failure}: {error}") from None
    if value.has(sympy.zoo, sympy.nan, sympy.AccumBounds):
        raise DomainError(f"{expression_text(body)} has no limit at {variable} = {end}.")
    if value.has(sympy.Limit) or any(_moves_away(far, near, value) for far, near in nearby):
        raise PrecisionError(f"{failure}.")
    return value


def _values_near(body: sympy.Expr, variable: sympy.Symbol, end: sympy.Expr, side: int) -> list[arb]:
    """The values on the way to ``end``, the nearer last. A DomainError at the nearer is passed on."""
    function = compile_enclosure([variable], body)
    places = [-side / distance if end.is_infinite else end + side * distance for distance in _DISTANCES]
    with working_precision(_CHECK_BITS if not body.has(sympy.Integral) else 128):
        far, near = (compile_enclosure([], place)() for place in places)
        at_near = as_ball(function(near))
        try:
            return [as_ball(function(far)), at_near]
        except DomainError:
            return [arb.nan(), at_near]


def _moves_away(far: arb, near: arb, value: sympy.Expr) -> bool:
    with working_precision(_CHECK_BITS):
        if value.is_infinite:
            return bool(near <= far * 1.1 or near <= 0 if value > 0 else near >= far * 1.1 or near >= 0)
        limit = as_ball(compile_enclosure([], value)())
        return bool(abs(near - limit) > abs(far - limit) * 0.9)
