"""A call of a formula as a SymPy node, which keeps the formula's name and domain."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar

import sympy

if TYPE_CHECKING:
    from qsym.core.formula import Formula


def substitute(expr: sympy.Basic, values: Mapping[sympy.Symbol, sympy.Basic]) -> sympy.Basic:
    """Replace free symbols all at once, without capturing any under a sum, product or integral."""
    binders = expr.atoms(sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit, sympy.Derivative)
    if not binders:
        return expr.xreplace(dict(values))
    incoming = set().union(*(value.free_symbols for value in values.values()))
    indices = {index for binder in binders if hasattr(binder, "limits") for index in binder.variables}
    if clashes := indices & incoming:
        # A name may be free in one place and an index in another; only the index is renamed.
        hidden = {symbol: sympy.Dummy(symbol.name, **symbol.assumptions0) for symbol in clashes}
        renamed = {symbol: sympy.Dummy(symbol.name, **symbol.assumptions0) for symbol in clashes}
        expr = expr.subs(hidden).xreplace(renamed).xreplace({new: old for old, new in hidden.items()})
    stand_ins = {symbol: sympy.Dummy(symbol.name, **symbol.assumptions0) for symbol in values}
    if indices & set(values) or any(not hasattr(binder, "limits") for binder in binders):
        return expr.subs(stand_ins).subs({stand_ins[symbol]: value for symbol, value in values.items()})
    return expr.xreplace(dict(values))


class FormulaCall(sympy.Function):
    """``formula(*args)``, not yet expanded. Each formula has a subclass of its own name."""

    formula: ClassVar["Formula"]

    def _at_arguments(self, expr: sympy.Basic) -> sympy.Basic:
        return substitute(expr, dict(zip(self.formula.symbols, self.args, strict=True)))

    def expanded(self) -> sympy.Expr:
        return self._at_arguments(self.formula.expr)

    @property
    def domain(self) -> sympy.Basic:
        """The formula's domain, as a condition on the arguments."""
        pairs = list(zip(self.formula.parameters, self.args, strict=True))
        if not all(parameter._admits_exactly(argument) for parameter, argument in pairs):
            return sympy.false
        return self._at_arguments(self.formula.domain)

    @classmethod
    def _should_evalf(cls, arg: sympy.Basic) -> int:
        return -1

    def doit(self, **hints: Any) -> sympy.Expr:
        return self.expanded().doit(**hints)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.expanded().diff(symbol)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not all(arg.is_number for arg in self.args) or self.domain is not sympy.true:
            return None
        return sympy.Float(self.formula.evalf(*self.args, digits=prec // 3 + 1), precision=prec)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _rebuild_call, (self.formula, self.args)


class Provided(sympy.Function):
    """Its first argument, provided that the others have values."""

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return Provided(self.args[0].diff(symbol), *self.args[1:])

    def _eval_is_extended_real(self) -> bool:
        return True

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"


class OffSeam(sympy.Function):
    """Has a value only where its argument is not 0. That is where a kink or a change of case lies."""

    refusal = "is not taken at a kink or a change of case, and there is one"

    def _qsym_text(self, printer: Any) -> str:
        return "the derivative"


@cache
def call_class(formula: "Formula") -> type[FormulaCall]:
    return type(formula.name, (FormulaCall,), {"formula": formula, "nargs": len(formula.parameters)})


def _rebuild_call(formula: "Formula", args: tuple[sympy.Expr, ...]) -> sympy.Expr:
    return call_class(formula)(*args)


def expand_calls(expr: sympy.Basic) -> sympy.Basic:
    """``expr`` with each formula call replaced by the formula's expression."""
    if not expr.has(FormulaCall, Provided):
        return expr
    expr = expr.replace(Provided, lambda value, *calls: value)
    return expr.replace(lambda node: isinstance(node, FormulaCall), lambda node: node.expanded())
