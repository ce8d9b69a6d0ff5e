"""A domain with equations or alternatives in it, as open-ended pieces from which points can be drawn."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import sympy

from qsym.proof.algebra import rational
from qsym.proof.conditions import (
    FALSE,
    AllOf,
    AnyOf,
    Compare,
    Condition,
    Context,
    assuming,
    at,
    compare,
    conjuncts,
)
from qsym.proof.points import Point
from qsym.proof.polynomials import ZERO, OutOfReach
from qsym.proof.regions import is_finite_comparison, solutions
from qsym.proof.terms import BINDERS, Expr, by_name, replaced

MAX_CHARTS = 16


@dataclass(frozen=True, eq=False)
class Chart:
    """Where ``conditions`` hold of the free variables, and the others have their ``values``."""

    conditions: Context
    values: Mapping[Expr, Expr] = field(default_factory=dict)

    def exact(self, point: Point) -> dict[Expr, Expr]:
        """A point of this chart, as SymPy numbers for every variable."""
        free = {symbol: rational(value) for symbol, value in point.items()}
        return {**free, **{symbol: replaced(value, free) for symbol, value in self.values.items()}}

    def restricted(self, condition: Condition) -> Condition:
        return at(condition, self.values) if self.values else condition


def charts_of(context: Context) -> list[Chart]:
    """Pieces of the domain. They lie inside it, but need not cover it."""
    return list(islice(_pieces(Chart(context)), MAX_CHARTS))


def _pieces(chart: Chart) -> Iterator[Chart]:
    if FALSE in chart.conditions:
        return
    for condition in chart.conditions:
        rest = tuple(other for other in chart.conditions if other is not condition)
        if isinstance(condition, AnyOf):
            for option in condition.parts:
                yield from _pieces(Chart(assuming(rest, option), chart.values))
            return
        if isinstance(condition, Compare) and is_finite_comparison(condition) and condition.signs == ZERO:
            roots = _roots(condition)
            for x, value, provided in roots:
                with suppress(OutOfReach):
                    conditions = conjuncts(at(AllOf(assuming(rest, *provided)), {x: value}))
                    values = {other: replaced(known, {x: value}) for other, known in chart.values.items()}
                    yield from _pieces(Chart(conditions, {**values, x: value}))
            if roots:
                return
    yield chart


Root = tuple[Expr, Expr, Context]


def _roots(equation: Compare) -> list[Root]:
    """Values of one variable that satisfy the equation, each under its own conditions."""
    for x, value, slope in solutions(equation):
        return [(x, value, (compare(slope, "!="),))]
    if not equation.gap.has(*BINDERS):
        for x in by_name(equation.gap.free_symbols):
            if roots := [(x, *root) for root in inverted(equation.gap, sympy.S.Zero, x, ())]:
                return roots
    return []


def inverted(f: Expr, target: Expr, x: Expr, provided: Context) -> Iterator[tuple[Expr, Context]]:
    """Solutions of f = target, by undoing the outermost operation."""
    if f == x:
        yield target, provided
        return
    constant, rest = f.as_independent(x, as_Add=f.is_Add)
    if f.is_Add and constant != 0 and not rest.is_Add:
        yield from inverted(rest, target - constant, x, provided)
    elif f.is_Mul and constant != 1:
        yield from inverted(rest, target / constant, x, (*provided, compare(constant, "!=")))
    elif isinstance(f, sympy.exp) and target != 0:
        yield from inverted(f.args[0], sympy.log(target), x, (*provided, compare(target, ">")))
    elif isinstance(f, sympy.log):
        yield from inverted(f.args[0], sympy.exp(target), x, provided)
    elif isinstance(f, sympy.sin | sympy.cos) and target in (0, 1, -1):
        quarter_turns = (n for n in (0, 1, 2, -1, 3, -2, 4) if f.func(n * sympy.pi / 2) == target)
        for n in quarter_turns:
            yield from inverted(f.args[0], n * sympy.pi / 2, x, provided)
    elif isinstance(f, sympy.Abs):
        for sign in (1, -1):
            yield from inverted(f.args[0], sign * target, x, (*provided, compare(target, ">=")))
    elif f.is_Pow and f.exp.is_Rational and (target != 0 or f.exp > 0):
        for side in (1, -1)[: 1 + int(f.exp.is_odd is True)]:
            size, needed = (side * target) ** (1 / f.exp), compare(side * target, ">=" if f.exp > 0 else ">")
            for sign in (1, -1)[: 1 + int(f.exp.is_even is True)]:
                yield from inverted(f.base, sign * side * size, x, (*provided, needed))
    elif f.is_Pow and not f.base.has(x) and target != 0:
        needed_all = (compare(target, ">"), compare(f.base, ">"), compare(f.base, "!=", 1))
        yield from inverted(f.exp, sympy.log(target) / sympy.log(f.base), x, (*provided, *needed_all))
    elif f.is_rational_function(x):
        yield from _polynomial_roots(f - target, x, provided)
    elif f.is_Mul and target == 0:
        for factor in f.args:
            yield from inverted(factor, target, x, (*provided, compare((f / factor) ** 2, ">=")))


def _polynomial_roots(f: Expr, x: Expr, provided: Context) -> Iterator[tuple[Expr, Context]]:
    top, bottom = sympy.fraction(sympy.together(f))
    if sympy.count_ops(top) > 60 or any(
        power.exp.is_Integer and power.exp > 20 for power in top.atoms(sympy.Pow)
    ):
        return
    provided = (*provided, compare(bottom, "!="))
    with suppress(sympy.PolynomialError):
        for factor, _ in sympy.Poly(top, x).factor_list()[1]:
            a, *others = factor.all_coeffs()
            if len(others) == 1:
                yield -others[0] / a, (*provided, compare(a, "!="))
            elif len(others) == 2:
                radicand = others[0] ** 2 - 4 * a * others[1]
                for sign in (1, -1):
                    root = (sign * sympy.sqrt(radicand) - others[0]) / (2 * a)
                    yield root, (*provided, compare(a, "!="), compare(radicand, ">="))
