"""Reading ``EXPRESSION [name=value ...]``, as ``eval``, ``latex`` and ``plot`` take it."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy.printing.latex import greek_letters_set

from qsym.core.arguments import bind
from qsym.core.digits import value_as_double, value_to_digits
from qsym.core.errors import InputError, LimitError, ParameterError, UnknownNameError
from qsym.core.evaluator import BLOCK
from qsym.core.exact import exact_value
from qsym.core.formula import Formula
from qsym.core.numbers import to_exact
from qsym.formulas.catalog import catalog
from qsym.special.base import Doubles

MAX_ROWS = 1_000_000


class Target:
    """What a command was pointed at: a catalogue formula by its bare name, or any expression.

    ``expr`` keeps formula calls unexpanded, so that each still checks its own domain. ``checked_expr`` also
    keeps what SymPy cancelled, and is the one to evaluate.
    """

    def __init__(self, text: str, given: Sequence[str] = ()) -> None:
        self.text = text.strip()
        self.formula = _bare_formula(self.text, given)
        if self.formula:
            self.expr, self.symbols = self.formula.call(*self.formula.symbols), self.formula.symbols
            self.checked_expr = self.expr
        else:
            from qsym.cli.cancelled import parse_as_written
            from qsym.proof.parser import parse_calls

            self.expr, self.checked_expr = parse_calls(text), parse_as_written(text)
            self.symbols = tuple(sorted(self.checked_expr.free_symbols, key=str))
        self.names = [symbol.name for symbol in self.symbols]

    def in_order(self, values: Mapping[str, Any]) -> Sequence[Any]:
        """The values in the order of ``names``; an error names any that is missing or unknown."""
        if not isinstance(self.expr, sympy.Expr):
            raise InputError("that is a relation, which has no value. Check it with qsym verify.")
        return bind(self.formula.name if self.formula else "the expression", self.names, (), values)

    def value(self, values: Mapping[str, Any], *, exact: bool = False, digits: int | None = None) -> Any:
        """The value at exact inputs: exact, to ``digits``, or else the nearest double."""
        ordered = self.in_order(values)
        if self.formula:
            expr, point = self.formula.expr, self.formula._exact_point(ordered)
        else:
            expr = self.checked_expr
            point = dict(zip(self.symbols, map(to_exact, ordered, self.names), strict=True))
        if exact:
            return exact_value(expr, point)
        return value_as_double(expr, point) if digits is None else value_to_digits(expr, point, digits)

    def in_doubles(self, values: Mapping[str, Any], count: int) -> tuple[Doubles, Any]:
        """``count`` values from inputs rounded to doubles, and the rows outside a formula's domain.

        A value is NaN wherever rounding, of the inputs too, may have cost digits.
        """
        from qsym.core.doubles import compile_array

        arrays = [np.asarray(column, dtype=float) for column in self.in_order(values)]
        expr = self.formula.expr if self.formula else self.checked_expr
        function = compile_array(self.symbols, expr, rounded=True)
        results = np.empty(count)
        for start in range(0, count, BLOCK):
            results[start : start + BLOCK] = function(
                *(x[start : start + BLOCK] if x.ndim else x for x in arrays)
            )
        unread = np.broadcast_to(sum(map(np.isnan, arrays)), count) > 0
        outside = self.formula._validator.outside(arrays, refuse=False) if self.formula else False
        results[unread | outside] = np.nan
        return results, outside & ~unread


def _bare_formula(text: str, given: Sequence[str]) -> Formula | None:
    if not text.isidentifier() or text in given or text in ("pi", "oo"):
        return None
    try:
        return catalog[text]
    except UnknownNameError:
        is_letter = len(text) == 1 or text.lower() in greek_letters_set
        if is_letter and not given:
            return None
        raise


def read_assignments(arguments: Sequence[str] | None) -> dict[str, str]:
    """``["s=3", "a=2"]`` as names and texts. Spaces around ``=`` are forgiven."""
    words: list[str] = []
    for argument in arguments or ():
        if words and (argument.startswith("=") or words[-1].endswith("=")) and "=" not in argument[1:]:
            words[-1] += argument
        else:
            words.append(argument)
    assignments: dict[str, str] = {}
    for word in words:
        name, equals, text = (part.strip() for part in word.partition("="))
        if not equals or not name.isidentifier():
            raise InputError(f"expected name=value, not {word!r}. Put an expression with spaces in quotes.")
        if name in assignments:
            raise ParameterError(f"{name} is given twice.")
        assignments[name] = text
    return assignments


def read_number(text: str, name: str) -> sympy.Expr:
    """One exact number: a decimal, a fraction, a percentage, ``inf``, or a constant such as ``sqrt(2)``."""
    if text.endswith("%"):
        return to_exact(text[:-1], name) / 100
    try:
        return to_exact(text, name)
    except InputError as refusal:
        if type(refusal) is not InputError or not re.search(r"[-+*^(]|pi", text):
            raise
        from qsym.cli.cancelled import parse_as_written

        constant = parse_as_written(text)
        if not isinstance(constant, sympy.Expr) or constant.free_symbols:
            raise refusal from None
        return exact_value(constant, {})


def is_several(text: str) -> bool:
    """Whether ``text`` is a range or a list, and not one number."""
    return "(" not in text and (":" in text or "," in text)


def read_numbers(text: str, name: str) -> list[sympy.Expr]:
    """One number, a list ``1,2,5``, or a range ``first:last[:step]`` that includes both ends."""
    if not is_several(text):
        return [read_number(text, name)]
    if re.search(r",0\d", text):
        raise InputError(
            f"{name}={text} is ambiguous: a comma separates values, and the decimal mark is a point."
        )
    if "," in text:
        return [number for part in text.split(",") for number in read_numbers(part.strip(), name)]
    parts = [read_number(part.strip(), name) for part in text.split(":")]
    if len(parts) > 3 or not all(part.is_Rational for part in parts):
        raise InputError(
            f"{name}={text} is not a range; write first:last or first:last:step, with finite ends."
        )
    first, last, step = (*parts, sympy.S.One)[:3]
    if step == 0 or (last - first) / step < 0:
        raise InputError(
            f"the range {name}={text} is empty: a step of {step} never leads from {first} to {last}."
        )
    count = int((last - first) / step) + 1
    check_rows([count])
    denominator = first.q * step.q
    return [
        sympy.Rational(first.p * step.q + index * step.p * first.q, denominator) for index in range(count)
    ]


def check_rows(lengths: Sequence[int]) -> None:
    if math.prod(lengths) > MAX_ROWS:
        raise LimitError(f"ranges are limited to {MAX_ROWS:,} points in all. For more, use arrays in Python.")
