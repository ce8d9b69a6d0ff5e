"""Handling SymPy expressions safely: bound variables, substitution and derivatives."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import count
from typing import Any, TypeAlias

import sympy

from qsym.core.calls import FormulaCall
from qsym.core.errors import LimitError
from qsym.core.text import expression_text
from qsym.proof.growth import apply, check_constants
from qsym.proof.polynomials import OutOfReach

Expr: TypeAlias = Any  # sympy.Expr
RANGES = (sympy.Sum, sympy.Product, sympy.Integral)
BINDERS = (*RANGES, sympy.Limit)
INFINITIES = (sympy.oo, -sympy.oo)

_FRESH = count()


class ReciprocalGamma(sympy.Function):
    """1/Γ(x), which has a value everywhere. In its terms, recurrences of factorials have no exceptions."""

    nargs = 1

    @classmethod
    def eval(cls, x: Expr) -> Expr | None:
        if x.is_Rational and x.q <= 2:
            return sympy.S.Zero if x.is_Integer and x <= 0 else 1 / apply(sympy.gamma, x)
        return None

    def fdiff(self, argindex: int = 1) -> Expr:
        return -self * sympy.polygamma(0, self.args[0])


def fresh(like: Any = "v") -> sympy.Symbol:
    """A new real variable. No text can spell its name."""
    return sympy.Symbol(f"{plain_name(like)}#{next(_FRESH):09}", real=True)


def is_fresh(symbol: sympy.Symbol) -> bool:
    return str(symbol.name).rpartition("#")[2].isdigit()


def plain_name(symbol: Any) -> str:
    return str(getattr(symbol, "name", symbol)).partition("#")[0]


def by_name(symbols: Any) -> list[sympy.Symbol]:
    return sorted(symbols, key=lambda symbol: symbol.name)


def shown(expression: Any) -> str:
    """An expression as a user would type it."""
    return re.sub(r"#d?\d+", "", expression_text(expression))


def parts_of(binder: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """The body, variable and two ends of the outermost range of a sum, product or integral."""
    *inner, outer = binder.limits
    if len(outer) != 3:
        raise OutOfReach
    return (binder.func(binder.function, *inner) if inner else binder.function), *outer


def opened(binder: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """As ``parts_of``, in a variable that occurs nowhere else."""
    body, variable, low, high = parts_of(binder)
    index = fresh(variable)
    return replaced(body, {variable: index}), index, low, high


def replaced(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """``expression`` with free variables replaced all at once."""
    try:
        return _replaced(expression, values)
    except (TypeError, LimitError) as error:  # SymPy will not compare what has no real value
        raise OutOfReach from error


def _replaced(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    if expression.is_Symbol:
        return values.get(expression, expression)
    if not expression.args or not expression.has(*values):
        return expression
    if isinstance(expression, BINDERS):
        is_limit = isinstance(expression, sympy.Limit)
        body, variable, *ends = expression.args[:3] if is_limit else parts_of(expression)
        is_captured = any(value.has(variable) for key, value in values.items() if key != variable)
        index = fresh(variable) if is_captured else variable
        body = _replaced(body, {**values, variable: index})
        ends = [_replaced(end, values) for end in ends]
        return (
            sympy.Limit(body, index, ends[0], expression.args[3])
            if is_limit
            else expression.func(body, (index, *ends))
        )
    if isinstance(expression, sympy.Derivative):
        raise OutOfReach
    if isinstance(expression, sympy.Piecewise):
        return _replaced_cases(expression, values)
    arguments = [_replaced(argument, values) for argument in expression.args]
    if isinstance(expression, sympy.Expr) and any(argument is sympy.zoo for argument in arguments):
        return sympy.nan  # or 1/(1/0) would come out as 0
    return apply(expression.func, *arguments)


def _replaced_cases(cases: Expr, values: Mapping[Expr, Expr]) -> Expr:
    kept = []
    for value, condition in cases.args:
        truth = _replaced(condition, values)
        if truth is not sympy.false:
            kept.append((_replaced(value, values), truth))
        if truth is sympy.true:
            break
    return piecewise(kept)


def piecewise(cases: list[tuple[Expr, Any]]) -> Expr:
    """``Piecewise`` without SymPy's rearranging of conditions."""
    if not cases:
        return sympy.nan
    return cases[0][0] if cases[0][1] is sympy.true else sympy.Piecewise(*cases, evaluate=False)


@lru_cache(maxsize=4_096)
def written_out(expression: Expr) -> Expr:
    """``expression`` with formula calls expanded, and derivatives taken where that can be done."""
    if not expression.has(FormulaCall, sympy.Derivative):
        return expression
    arguments = [written_out(argument) for argument in expression.args]
    if isinstance(expression, FormulaCall):
        values = dict(zip(expression.formula.symbols, arguments, strict=True))
        check_constants(expression.formula.expr, values)
        return replaced(written_out(expression.formula.expr), values)
    if isinstance(expression, sympy.Derivative):
        slope = arguments[0]
        for symbol, order in expression.variable_count:
            for _ in range(order):
                slope = derivative(slope, symbol)
        return slope
    if isinstance(expression, sympy.Piecewise):
        return piecewise([tuple(case) for case in arguments])
    return apply(expression.func, *arguments)


@lru_cache(maxsize=4_096)
def derivative(f: Expr, x: sympy.Symbol) -> Expr:
    """The derivative, which is right wherever the conditions of ``guards.smoothness`` hold."""
    if x not in f.free_symbols:
        return sympy.S.Zero
    if f == x:
        return sympy.S.One
    if f.is_Add:
        return sympy.Add(*(derivative(term, x) for term in f.args))
    if f.is_Mul:
        return sympy.Add(
            *(sympy.Mul(*f.args[:i], derivative(g, x), *f.args[i + 1 :]) for i, g in enumerate(f.args))
        )
    if f.is_Pow:
        along_base = f.exp * apply(sympy.Pow, f.base, f.exp - 1) * derivative(f.base, x)
        return along_base + f * sympy.log(f.base) * derivative(f.exp, x) if f.exp.has(x) else along_base
    if isinstance(f, sympy.Abs | sympy.Min | sympy.Max | sympy.Piecewise):
        return piecewise([(derivative(value, x), condition) for value, condition in cases_of(f)])
    if isinstance(f, sympy.floor | sympy.ceiling):
        return sympy.S.Zero
    if isinstance(f, RANGES):
        return _derivative_over_range(f, x)
    if isinstance(f, sympy.hyper) and len(f.ap) == len(f.bq) == 1 and not sympy.Tuple(*f.ap, *f.bq).has(x):
        (a,), (b,) = f.ap, f.bq
        return a / b * sympy.hyper([a + 1], [b + 1], f.argument) * derivative(f.argument, x)
    if not isinstance(f, sympy.Function) or isinstance(f, sympy.hyper):
        raise OutOfReach
    variables = [sympy.Dummy(real=True) for _ in f.args]
    slope = sympy.S.Zero
    for variable, argument in zip(variables, f.args, strict=True):
        if x in argument.free_symbols:
            partial = f.func(*variables).diff(variable)
            if partial.has(sympy.Derivative, sympy.Subs, sympy.meijerg):
                raise OutOfReach
            slope += replaced(partial, dict(zip(variables, f.args, strict=True))) * derivative(argument, x)
    return slope


def _derivative_over_range(f: Expr, x: sympy.Symbol) -> Expr:
    body, index, low, high = opened(f)
    if isinstance(f, sympy.Product) or (isinstance(f, sympy.Sum) and (low.has(x) or high.has(x))):
        raise OutOfReach
    slope = f.func(derivative(body, x), (index, low, high)) if body.has(x) else sympy.S.Zero
    for end, sign in ((high, 1), (low, -1)):
        if end.has(x):
            slope += sign * replaced(body, {index: end}) * derivative(end, x)
    return slope


def cases_of(f: Expr) -> list[tuple[Expr, Any]]:
    """An Abs, Min, Max or Piecewise as values with conditions, of which the first true one counts."""
    if isinstance(f, sympy.Piecewise):
        return [tuple(case) for case in f.args]
    options = [f.args[0], -f.args[0]] if isinstance(f, sympy.Abs) else list(f.args)
    beats = sympy.Le if isinstance(f, sympy.Min) else sympy.Ge
    return [
        (value, sympy.And(*(beats(value, other, evaluate=False) for other in options[index + 1 :])))
        for index, value in enumerate(options)
    ]
