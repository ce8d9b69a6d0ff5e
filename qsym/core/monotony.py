"""Whether a formula is monotone in a parameter, as far as its structure shows."""

import sympy

from qsym.core.formula import Formula
from qsym.special.base import SpecialFunction
from qsym.special.erlang import ErlangB, ErlangC

#: 1 or -1 for "never negative" and "never positive" (or never falling, never rising), 0 for both.
_Sign = int | None


def is_monotone(formula: Formula, symbol: sympy.Symbol) -> bool:
    """True only if the formula never rises, or never falls, in ``symbol``. False says nothing."""
    conditions = sympy.And.make_args(formula.domain)
    not_negative = {c.gts - c.lts for c in conditions if c.is_Relational and c.rel_op not in ("==", "!=")}
    return _Structure(symbol, not_negative).direction(formula.expr) is not None


def _common(signs: list[_Sign]) -> _Sign:
    distinct = set(signs) - {0}
    return None if len(distinct) > 1 else next(iter(distinct), 0)


def _product(signs: list[_Sign]) -> _Sign:
    result = 1
    for sign in signs:
        if sign is None:
            return 0 if 0 in signs else None
        result *= sign
    return result


class _Structure:
    def __init__(self, symbol: sympy.Symbol, not_negative: set[sympy.Expr]) -> None:
        self.symbol, self.not_negative = symbol, not_negative

    def sign(self, expr: sympy.Expr) -> _Sign:
        if (
            expr in self.not_negative
            or expr.is_nonnegative
            or isinstance(expr, ErlangB | ErlangC | sympy.exp)
        ):
            return 1
        if -expr in self.not_negative or expr.is_nonpositive:
            return -1
        if expr.is_Add or expr.is_Mul:
            return (_common if expr.is_Add else _product)([self.sign(arg) for arg in expr.args])
        return 1 if expr.is_Pow and self.sign(expr.base) == 1 else None

    def direction(self, expr: sympy.Expr) -> _Sign:
        if not expr.has(self.symbol):
            return 0
        if expr == self.symbol:
            return 1
        if expr.is_Add:
            return _common([self.direction(term) for term in expr.args])
        if expr.is_Mul:
            signs = [self.sign(factor) for factor in expr.args]
            slopes = enumerate(map(self.direction, expr.args))
            return _common([_product([*signs[:i], slope, *signs[i + 1 :]]) for i, slope in slopes])
        if expr.is_Pow and not expr.exp.has(self.symbol):
            base_is_positive = 1 if self.sign(expr.base) == 1 else None
            return _product([base_is_positive, self.sign(expr.exp), self.direction(expr.base)])
        if isinstance(expr, sympy.exp):
            return self.direction(expr.args[0])
        if isinstance(expr, SpecialFunction) and expr.monotone:
            ways = zip(expr.monotone, expr.args, strict=True)
            return _common([_product([way, self.direction(arg)]) for way, arg in ways])
        return None
