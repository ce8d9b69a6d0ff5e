"""What is to be typeset: a formula's definition, a value at a point, or a relation."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy

from qsym.core.arguments import bind
from qsym.core.calls import FormulaCall, call_class
from qsym.core.digits import value_as_double, value_to_digits
from qsym.core.errors import InputError
from qsym.core.exact import exact_value
from qsym.core.formula import Formula, Kind
from qsym.core.latex_conditions import SIGNS, chains
from qsym.core.latex_letters import identity
from qsym.core.latex_numbers import number_tex
from qsym.core.numbers import short_text, to_exact


@dataclass
class Statement:
    """``sides`` joined by ``signs``. A side that is text is LaTeX already."""

    sides: Sequence[Any]
    signs: Sequence[str] = ()
    conditions: Sequence[sympy.Basic] = ()
    letters: dict[Any, str] = field(default_factory=dict)
    #: The function that the statement is about, which needs no definition below it.
    subject: Any = None
    #: What it is, where its sign does not show that it is less than exact.
    kinds: Sequence[Kind] = ()

    @classmethod
    def of(cls, expression: sympy.Basic, conditions: Sequence[sympy.Basic] = ()) -> "Statement":
        if isinstance(expression, sympy.Implies):
            return cls.of(expression.args[1], [expression.args[0], *conditions])
        if expression.is_Relational:
            return cls(expression.args, [SIGNS[expression.rel_op]], conditions)
        linked = chains(expression.args) if isinstance(expression, sympy.And) else []
        if len(linked) == 1 and isinstance(linked[0], list):
            return cls(linked[0][::2], [SIGNS[sign] for sign in linked[0][1::2]], conditions)
        return cls([expression], (), conditions)

    @property
    def label(self) -> str:
        return rf"\text{{({', '.join(self.kinds)})}}" if self.kinds else ""

    @property
    def expressions(self) -> list[sympy.Basic]:
        return [*(side for side in self.sides if not isinstance(side, str)), *self.conditions]


def definition(formula: Formula, conditions: bool = True, labelled: bool = False) -> Statement:
    """The defining equation. The letter of a limit or bound names that limit or bound, so it takes =."""
    own = [part for parameter in formula.parameters for part in sympy.And.make_args(parameter.domain)]
    unlimited = [sympy.Le(p.symbol, sympy.oo, evaluate=False) for p in formula.parameters if p.infinite]
    domain = [*own, *unlimited, *(condition.relation for condition in formula.requires)]
    return Statement(
        [call_class(formula)(*formula.symbols), formula.display],
        [r"\approx" if formula.kind is Kind.APPROXIMATION else "="],
        domain if conditions else (),
        {parameter.symbol: parameter.tex for parameter in formula.parameters},
        identity(formula),
        [formula.kind] if labelled and formula.kind in (Kind.LIMIT, Kind.BOUND) else (),
    )


def evaluated(obj: Any, at: Mapping[Any, Any], exact: bool, digits: int | None) -> Statement:
    """The value of a formula or expression, which is computed here. ``at`` has names or symbols as keys."""
    if not isinstance(obj, Formula | sympy.Expr) or not isinstance(at, Mapping):
        raise InputError("at= takes values by name, for a formula or an expression.")
    if exact and digits is not None:
        raise InputError("exact and digits cannot be used together.")
    symbols = obj.symbols if isinstance(obj, Formula) else sorted(obj.free_symbols, key=str)
    names = [symbol.name for symbol in symbols]
    given = bind(getattr(obj, "name", "the expression"), names, (), {str(k): v for k, v in at.items()})
    if isinstance(obj, Formula):
        shown, expression, point = obj.call(*symbols), obj.expr, obj._exact_point(given)
    else:
        shown, expression, point = obj, obj, dict(zip(symbols, map(to_exact, given, names), strict=True))
    value: Any
    if exact:
        value = exact_value(expression, point)
    elif digits is not None:
        value = value_to_digits(expression, point, digits)
    else:
        value = value_as_double(expression, point)
        if not sys.float_info.min <= abs(value) < math.inf:
            value = value_to_digits(expression, point, 15)
    return evaluation(shown, point, value, digits)


def evaluation(expression: sympy.Expr, point: Mapping[Any, Any], value: Any, digits: int | None) -> Statement:
    """``B(100, 90) ≈ 0.027``. As ≈ may be mere rounding, what is not an exact formula says what it is."""
    is_exact = isinstance(value, sympy.Basic)
    kinds = sorted({call.formula.kind for call in expression.atoms(FormulaCall)} - {Kind.EXACT})
    signs = ["=" if is_exact and Kind.APPROXIMATION not in kinds else r"\approx"]
    shown = {symbol: _as_typed(number) for symbol, number in point.items()}
    result = value if is_exact else number_tex(value, digits)
    if isinstance(expression, FormulaCall) and all(x in shown or x.is_number for x in expression.args):
        call = expression.func(*(shown.get(x, _as_typed(x)) for x in expression.args))
        return Statement([call, result], signs, subject=identity(expression.formula), kinds=kinds)
    at = [sympy.Eq(symbol, number, evaluate=False) for symbol, number in shown.items()]
    return Statement([expression, result], signs, at, kinds=kinds)


def _as_typed(number: sympy.Expr) -> sympy.Expr:
    """A fraction with a short decimal form prints as that."""
    if not number.is_Rational or number.is_Integer:
        return number
    text = short_text(number)
    return sympy.Float(text, len(text) + 2) if "/" not in text and Fraction(text) == number else number
