"""Rewrites an expression into the nodes that the compilers know."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import sympy

from qsym.core.calls import OffSeam, Provided, expand_calls
from qsym.core.numbers import to_exact

_REWRITES: dict[Any, Any] = {
    sympy.Heaviside: sympy.Piecewise,
    sympy.KroneckerDelta: sympy.Piecewise,
    sympy.harmonic: sympy.polygamma,
    sympy.catalan: sympy.gamma,
    sympy.sech: sympy.cosh,
    sympy.csch: sympy.sinh,
    sympy.acot: sympy.atan,
}
_LOGIC = (sympy.ITE, sympy.Implies, sympy.Xor, sympy.Equivalent)


def in_compilable_terms(expr: sympy.Basic) -> sympy.Basic:
    """``expr`` with exact decimals, derivatives taken, and rare functions rewritten."""
    expr = expr.xreplace({number: to_exact(number) for number in expr.atoms(sympy.Float)})
    if expr.has(sympy.Derivative, sympy.Subs):
        expr = expr.replace(lambda node: isinstance(node, sympy.Derivative), _derivative)
        expr = expr.replace(lambda node: isinstance(node, sympy.Subs), lambda node: node.doit(deep=False))
    if expr.has(*_REWRITES):
        expr = expr.replace(
            lambda node: type(node) in _REWRITES, lambda node: node.rewrite(_REWRITES[type(node)])
        )
    if expr.has(*_LOGIC):
        expr = expr.replace(lambda node: isinstance(node, _LOGIC), lambda node: node.to_nnf(simplify=False))
    return expr


def _derivative(node: sympy.Derivative) -> sympy.Expr:
    """The derivative, which has no value where the expression has none, nor where its form changes."""
    slope = sympy.diff(node.expr, *node.variable_count).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)
    gaps = {gap for gap in _seams(expand_calls(node.expr)) if gap.has(*node.variables)}
    return Provided(slope, node.expr, *map(OffSeam, sympy.ordered(gaps)))


def _seams(expr: sympy.Basic) -> Iterator[sympy.Expr]:
    """Expressions that are 0 wherever ``expr`` may have a kink or a jump."""
    if isinstance(expr, sympy.Piecewise):
        for condition in (case.cond for case in expr.args):
            for relation in condition.atoms(sympy.core.relational.Relational):
                if not relation.has(sympy.oo, -sympy.oo):
                    yield relation.lhs - relation.rhs
        inner = [(sympy.Mul(*_seams(value), evaluate=False), condition) for value, condition in expr.args]
        yield sympy.Piecewise(*inner, evaluate=False)
        return
    if isinstance(expr, sympy.Sum | sympy.Product):
        if gaps := list(_seams(expr.function)):
            yield sympy.Product(sympy.Mul(*gaps), *expr.limits)
        return
    if isinstance(expr, sympy.Integral):
        # Differentiating under the integral sign would miss a jump that moves, so it is refused anywhere.
        for gap in _seams(expr.function):
            moving = gap.free_symbols - set(expr.variables)
            yield Provided(0, *sympy.ordered(moving)) if gap.has(*expr.variables) else gap
        return
    if isinstance(expr, sympy.Abs | sympy.sign | sympy.Heaviside):
        yield expr.args[0]
    elif isinstance(expr, sympy.Max | sympy.Min):
        yield from (one - other for one, other in combinations(expr.args, 2))
    for argument in expr.args:
        yield from _seams(argument)
