"""Text as an expression that has no value wherever the text has none, whatever SymPy cancels."""

from collections.abc import Iterator
from typing import Any

import sympy

from qsym.core.calls import Provided
from qsym.proof.builder import PLAIN_FUNCTIONS, Builder
from qsym.proof.syntax import Node, read

_ARITHMETIC = ("add", "mul", "inv", "pow")


def parse_as_written(text: str) -> Any:
    """As ``parse_calls``, but ``x/x`` still depends on x, and still divides by it."""
    return _KeepingBuilder(text).build(read(text))


class _KeepingBuilder(Builder):
    def _expression(self, node: Node) -> Any:
        value = super()._expression(node)
        if node.head not in _ARITHMETIC and not (
            node.head == "call" and node.value in (*PLAIN_FUNCTIONS, "sqrt")
        ):
            return value
        before = {part for operand in node.args for part in _fallible_parts(self.expression(operand))}
        lost = before - set(_fallible_parts(value))
        has_failed = value.has(sympy.nan, sympy.zoo, sympy.I, sympy.AccumBounds)  # the builder reports that
        return Provided(value, *sympy.ordered(lost)) if lost and not has_failed else value


def _fallible_parts(expr: sympy.Basic) -> Iterator[sympy.Basic]:
    """The variables, and the parts that are evaluated whenever ``expr`` is and may have no value."""
    if expr.is_Symbol:
        yield expr
    elif expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func in PLAIN_FUNCTIONS.values():
        is_whole_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
        if not (expr.is_Add or expr.is_Mul or is_whole_power or isinstance(expr, sympy.exp)):
            yield expr
        for argument in expr.args:
            yield from _fallible_parts(argument)
    elif expr.args:
        yield expr
