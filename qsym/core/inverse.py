"""Solving a formula for one of its parameters."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from qsym.core.arguments import bind, is_array, is_plain_number
from qsym.core.digits import value_as_double, value_to_digits
from qsym.core.errors import DomainError, InputError, ParameterError, did_you_mean
from qsym.core.evaluator import (
    OnInvalid,
    as_doubles,
    at_index,
    check_on_invalid,
    common_shape,
    exact_double,
    with_labels,
)
from qsym.core.formula import Formula
from qsym.core.inverse_arrays import solve_rows
from qsym.core.inverse_balls import holds
from qsym.core.inverse_equation import Equation, equation_for
from qsym.core.inverse_single import SingleProblem
from qsym.core.numbers import check_digits, short_text, to_exact
from qsym.special.balls import bits_for
from qsym.special.base import Doubles

_DOUBLE_CLOSENESS = sympy.Rational(1, 10**12)


def solve_for(
    formula: Formula,
    parameter: Any,
    value: Any,
    /,
    *,
    digits: int | None = None,
    between: Any = None,
    on_invalid: OnInvalid = "raise",
    **known: Any,
) -> Any:
    """What ``Formula.solve_for`` does."""
    check_on_invalid(on_invalid)
    equation = _equation(formula, parameter, known)
    names = [other.name for other in equation.known]
    inputs = [value, *_ends(between), *bind(f"{formula.name}.solve_for", names, (), known)]
    labels = ["the value", "the low end of between", "the high end of between", *names]
    if any(map(is_array, inputs)):
        if digits is not None:
            raise InputError("digits= is for one solution at a time, not for arrays.")
        return with_labels(
            lambda *arrays: _over_arrays(equation, arrays, labels, on_invalid),
            inputs,
            equation.parameter.name,
        )
    try:
        if digits is None and all(map(is_plain_number, inputs)):
            return _at_doubles(equation, [float(number) for number in inputs], labels)
        exact = list(map(to_exact, inputs, labels))
        if digits is None:
            return value_as_double(_solve(equation, exact, bits_for(17), _DOUBLE_CLOSENESS), {})
        closeness = sympy.Rational(1, 10 ** max(12, check_digits(digits) - 1))
        return value_to_digits(_solve(equation, exact, bits_for(digits), closeness), {}, digits)
    except DomainError:
        if on_invalid == "raise":
            raise
        return math.nan


def _equation(formula: Formula, parameter: Any, known: dict[str, Any]) -> Equation:
    name, names = getattr(parameter, "name", parameter), formula._names
    if not isinstance(name, str) or name not in names:
        raise ParameterError(
            f"{formula.name} has no parameter {name!r} to solve for.{did_you_mean(str(name), names)} "
            f"It takes {', '.join(names)}."
        )
    if name in known:
        raise ParameterError(f"{name} is the parameter to solve for, so it cannot be given a value.")
    return equation_for(formula, names.index(name))


def _ends(between: Any) -> tuple[Any, Any]:
    if between is None:
        return -math.inf, math.inf
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise InputError(f"between must be a pair (low, high), not {between!r}.")
    return -math.inf if between[0] is None else between[0], math.inf if between[1] is None else between[1]


def _at_doubles(equation: Equation, inputs: Sequence[float], labels: Sequence[str]) -> float:
    for label, number in zip(labels, inputs, strict=True):
        if math.isnan(number):
            raise DomainError(f"{label} is NaN; it must be a number.", label)
    return float(_solve(equation, list(map(exact_double, inputs)), None, _DOUBLE_CLOSENESS, inputs))


def _solve(
    equation: Equation,
    inputs: Sequence[sympy.Expr],
    bits: int | None,
    closeness: sympy.Expr,
    as_given: Sequence[Any] | None = None,
) -> sympy.Expr:
    value, low, high, *numbers = inputs
    formula = equation.formula
    known = {other.symbol: number for other, number in zip(equation.known, numbers, strict=True)}
    given = dict(zip(known, (as_given or inputs)[3:], strict=True))
    shown = [short_text(given.get(symbol, symbol)) for symbol in formula.symbols]
    for other in equation.known:
        if not other._admits_exactly(known[other.symbol]):
            raise formula._validator.violation(other, shown)
    for condition in formula.requires:
        if not condition.relation.has(equation.symbol) and not holds(condition.relation, known):
            raise formula._validator.violation(condition, shown)
    if not value.is_finite:
        raise DomainError(f"the value to solve for must be finite, not {value}.")
    if low > high:
        raise InputError(f"between must run from low to high, not from {float(low):g} to {float(high):g}.")
    return SingleProblem(equation, known, value, (low, high), bits, closeness).solve()


def _over_arrays(
    equation: Equation, inputs: Sequence[Any], labels: Sequence[str], on_invalid: OnInvalid
) -> Doubles:
    arrays = list(map(as_doubles, inputs, labels))
    shape = common_shape(arrays, labels)
    columns = [np.broadcast_to(array, shape).reshape(-1) for array in arrays]
    roots, invalid = solve_rows(equation, columns)
    for row in np.flatnonzero(np.isnan(roots) & ~(invalid & (on_invalid == "nan"))):
        try:
            roots[row] = _at_doubles(equation, [float(column[row]) for column in columns], labels)
        except DomainError as error:
            if on_invalid == "raise":
                raise at_index(error, int(row), shape) from None
    return roots.reshape(shape)
