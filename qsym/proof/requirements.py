"""What each function and each formula needs of its arguments, to have a real value."""

from typing import Any

import sympy

from qsym.proof.conditions import (
    FALSE,
    TRUE,
    Condition,
    Exists,
    Whole,
    all_of,
    any_of,
    at,
    compare,
    from_sympy,
    mapped,
)
from qsym.proof.terms import INFINITIES, Expr, ReciprocalGamma, written_out
from qsym.special.base import SpecialFunction

_ANALYTIC = (
    *(sympy.Add, sympy.Mul, sympy.exp, sympy.sin, sympy.cos, sympy.atan, sympy.erf, sympy.erfc),
    *(sympy.sinh, sympy.cosh, sympy.tanh, sympy.asinh, ReciprocalGamma),
)
CASES = (sympy.Abs, sympy.Min, sympy.Max)
STEPS = (sympy.floor, sympy.ceiling)


def requirement(function: Any, arguments: list[Expr]) -> Condition:
    """What one operation needs of its arguments."""
    x, y = arguments[0], arguments[-1]
    if function in (*_ANALYTIC, *CASES, *STEPS):
        return TRUE
    if function is sympy.Pow:
        if y.is_Rational:
            return (
                (TRUE if y >= 0 else compare(x, "!=")) if y.is_Integer else compare(x, ">=" if y > 0 else ">")
            )
        at_zero = all_of([compare(x, ">="), compare(y, ">=")])
        return any_of(
            [compare(x, ">"), at_zero, all_of([Whole(y), any_of([compare(y, ">="), compare(x, "!=")])])]
        )
    if function in (sympy.log, sympy.loggamma):
        return compare(x, ">")
    if function in (sympy.gamma, sympy.polygamma):
        return any_of([compare(y, ">"), Whole(y, False)])
    if function is sympy.factorial:
        return any_of([compare(x, ">", -1), Whole(x, False)])
    if function is sympy.binomial:
        return any_of([Whole(y), compare(x, ">", -1), Whole(x, False)])
    if function in (sympy.RisingFactorial, sympy.FallingFactorial):
        return all_of([Whole(y), compare(y, ">=")])
    if function is sympy.uppergamma:
        return any_of([compare(y, ">"), all_of([compare(x, ">"), any_of([compare(y, ">="), Whole(x)])])])
    if function is sympy.lowergamma:
        return all_of([compare(x, ">"), any_of([compare(y, ">="), Whole(x)])])
    if function is sympy.expint:
        return compare(y, ">")
    if function is sympy.tan:
        return compare(sympy.cos(x), "!=")
    if issubclass(function, SpecialFunction):
        variables = [sympy.Dummy(extended_real=True) for _ in arguments]
        return at(
            from_sympy(function(*variables, evaluate=False).domain()),
            dict(zip(variables, arguments, strict=True)),
        )
    return Exists(function(*arguments))  # of other functions nothing is known, so nothing is proved


def formula_requirement(formula: Any, arguments: list[Expr]) -> Condition:
    parts: list[Condition] = []
    for parameter, argument in zip(formula.parameters, arguments, strict=True):
        if argument in INFINITIES:
            parts.append(TRUE if parameter.infinite and argument > 0 else FALSE)
            continue
        parts += [compare(argument, bound.rel_op, bound.rhs) for bound in parameter.bounds]
        parts += [Whole(argument)] * parameter.integer
    values = dict(zip(formula.symbols, arguments, strict=True))
    joint = (mapped(from_sympy(condition.relation), written_out) for condition in formula.requires)
    return all_of([*parts, *(at(condition, values) for condition in joint)])
