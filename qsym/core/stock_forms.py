"""Rewrites an expression into the nodes that the compilers know."""

from typing import Any

import sympy

from qsym.core.calls import FormulaCall, Provided, expand_calls
from qsym.core.errors import PrecisionError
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
    """``expr`` with exact decimals, derivatives and limits taken, and rare functions rewritten."""
    expr = expr.xreplace({number: to_exact(number) for number in expr.atoms(sympy.Float)})
    if expr.has(sympy.Derivative, sympy.Subs):
        expr = expr.replace(lambda node: isinstance(node, sympy.Derivative), _derivative)
        expr = expr.replace(lambda node: isinstance(node, sympy.Subs), lambda node: node.doit(deep=False))
    if expr.has(sympy.Limit):
        expr = expr.replace(lambda node: isinstance(node, sympy.Limit), _limit)
    if expr.has(*_REWRITES):
        expr = expr.replace(
            lambda node: type(node) in _REWRITES, lambda node: node.rewrite(_REWRITES[type(node)])
        )
    if expr.has(*_LOGIC):
        expr = expr.replace(lambda node: isinstance(node, _LOGIC), lambda node: node.to_nnf(simplify=False))
    return expr


def _derivative(node: sympy.Derivative) -> sympy.Expr:
    slope = sympy.diff(node.expr, *node.variable_count)
    # Differentiating expands a formula call, which would lose its domain.
    calls = [call for call in node.expr.atoms(FormulaCall) if call.free_symbols <= node.expr.free_symbols]
    if not calls or node.expr.has(sympy.Piecewise):
        return slope
    return Provided(slope, *sympy.ordered(calls))


def _limit(node: sympy.Limit) -> sympy.Expr:
    try:
        value = expand_calls(node).doit(deep=False)
    except (ValueError, NotImplementedError, sympy.PoleError) as error:
        raise PrecisionError(f"{node} could not be found: {error}") from None
    if value.has(sympy.Limit, sympy.AccumBounds):
        raise PrecisionError(f"{node} could not be found.")
    return value
