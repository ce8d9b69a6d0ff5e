"""The formula record: one SymPy expression, from which everything else is derived."""

import math
from collections.abc import Callable, Sequence
from enum import StrEnum
from functools import cache, cached_property
from typing import Any

import mpmath
import numpy as np
import sympy

from qsym.core.arguments import LARGEST_WHOLE_DOUBLE, bind, is_array, is_plain_number
from qsym.core.calls import FormulaCall, call_class, expand_calls, substitute
from qsym.core.digits import value_as_double, value_to_digits
from qsym.core.errors import DomainError, InputError
from qsym.core.evaluator import (
    DoubleEvaluator,
    OnInvalid,
    as_doubles,
    check_on_invalid,
    with_labels,
)
from qsym.core.exact import exact_value
from qsym.core.numbers import to_exact
from qsym.core.parameter import Condition, Parameter
from qsym.core.source import Source
from qsym.core.validator import Validator
from qsym.special.base import Doubles, SpecialFunction

_DIRECT_TYPES = frozenset({float, int, np.float64, np.int64})


class Kind(StrEnum):
    """How a formula stands to the quantity that it describes."""

    EXACT = "exact"
    BOUND = "bound"
    LIMIT = "limit"
    APPROXIMATION = "approximation"


class Formula:
    """A named SymPy expression with its parameters, conditions and source.

    Called with numbers it gives a float, with arrays an array, and with SymPy objects an expression.
    ``requires`` holds the conditions that join parameters. ``symbol`` is the formula's letter in
    LaTeX. ``display`` is the form that readers know, where that is not the one that is evaluated.
    """

    def __init__(
        self,
        name: str,
        expr: sympy.Expr,
        *,
        parameters: Sequence[Parameter],
        requires: Any = (),
        kind: Kind = Kind.EXACT,
        source: Source | None = None,
        summary: str = "",
        symbol: str = "",
        display: sympy.Expr | None = None,
    ) -> None:
        if not isinstance(expr, sympy.Expr):
            raise InputError(f"the expression of {name} must be a SymPy expression.")
        self.name = name
        self.parameters = tuple(parameters)
        self.symbols = tuple(parameter.symbol for parameter in self.parameters)
        self._names = tuple(parameter.name for parameter in self.parameters)
        self._declared = self._in_own_symbols(expr)
        self.display = self._declared if display is None else self._in_own_symbols(display)
        conditions = requires if isinstance(requires, tuple | list) else (requires,)
        conditions = [item if isinstance(item, Condition) else Condition(item) for item in conditions]
        self.requires = tuple(Condition(self._in_own_symbols(c.relation), c.why) for c in conditions)
        self._validator = Validator(name, self.parameters, self.requires)
        self.kind = Kind(kind)
        self.source = source
        self.summary = summary
        self.symbol = symbol
        self.__name__ = name
        self.__doc__ = self._help_text()
        self._kernel = self._direct_kernel()

    def _in_own_symbols(self, expr: sympy.Basic) -> sympy.Basic:
        by_name = dict(zip(self._names, self.symbols, strict=True))
        strangers = expr.free_symbols - set(self.symbols)
        if unknown := sorted(symbol.name for symbol in strangers if symbol.name not in by_name):
            raise InputError(f"{self.name} uses {', '.join(unknown)}, which it does not list as a parameter.")
        return expr.xreplace({symbol: by_name[symbol.name] for symbol in strangers})

    @cached_property
    def expr(self) -> sympy.Expr:
        """The expression, in ``symbols``."""
        return expand_calls(self._declared)

    @cached_property
    def domain(self) -> sympy.Basic:
        """Every condition on the parameters, as one SymPy condition."""
        own = (parameter.domain for parameter in self.parameters)
        return sympy.And(*own, *(expand_calls(condition.relation) for condition in self.requires))

    def call(self, *args: Any, **kwargs: Any) -> FormulaCall:
        """The call as a SymPy node that is not expanded, and so keeps the formula's name and domain."""
        values = bind(self.name, self._names, args, kwargs)
        return call_class(self)(*map(_as_expression, values, self._names))

    # Evaluation

    def __call__(self, /, *args: Any, on_invalid: OnInvalid = "raise", **kwargs: Any) -> Any:
        values = (
            bind(self.name, self._names, args, kwargs) if kwargs or len(args) != len(self._names) else args
        )
        if self._kernel and on_invalid == "raise":
            result = self._kernel(values)
            if result == result:
                return result
        check_on_invalid(on_invalid)
        if any(map(is_array, values)):
            return with_labels(lambda *arrays: self._over_arrays(arrays, on_invalid), values, self.name)
        symbolic = any(isinstance(value, sympy.Basic) for value in values)
        try:
            if symbolic:
                return substitute(
                    self.expr, self._validator.point(list(map(_as_expression, values, self._names)))
                )
            if all(map(is_plain_number, values)):
                doubles = [float(value) for value in values]
                self._validator.check_doubles(doubles)
                return self._doubles.scalar(*doubles)
            return value_as_double(self.expr, self._exact_point(values))
        except DomainError:
            if on_invalid == "raise":
                raise
            return sympy.nan if symbolic else math.nan

    def exact(self, /, *args: Any, **kwargs: Any) -> sympy.Expr:
        """The exact value, as a SymPy number. A float means the decimal that it prints as."""
        return exact_value(self.expr, self._exact_point(bind(self.name, self._names, args, kwargs)))

    def evalf(self, /, *args: Any, digits: int = 15, **kwargs: Any) -> mpmath.mpf:
        """The value with ``digits`` significant digits, all right. Arguments are read as by ``exact``."""
        return value_to_digits(
            self.expr, self._exact_point(bind(self.name, self._names, args, kwargs)), digits
        )

    def solve_for(self, parameter: str, value: Any, /, **known: Any) -> Any:
        """The value of ``parameter`` at which the formula equals ``value``, given the other parameters.

        Gives a float, an array for arrays, or with ``digits=`` an ``mpf``. ``between=(low, high)``
        narrows the search. Raises DomainError if there is no solution or more than one.
        """
        from qsym.core.inverse import solve_for

        return solve_for(self, parameter, value, **known)

    def _direct_kernel(self) -> Callable[[Sequence[Any]], float] | None:
        """For a bare special function of two arguments, a path that skips the compiler. NaN declines."""
        function = self._declared
        if (
            not isinstance(function, SpecialFunction)
            or function.args != self.symbols
            or len(self.symbols) != 2
        ):
            return None
        if any(parameter.integer for parameter in self.parameters):
            return None
        enforced_by_kernel = sympy.And.make_args(function.domain())
        if any(condition.relation not in enforced_by_kernel for condition in self.requires):
            return None
        (x_low, x_high), (y_low, y_high) = (
            (max(low, -LARGEST_WHOLE_DOUBLE), min(high, LARGEST_WHOLE_DOUBLE))
            for low, high in (parameter._double_range for parameter in self.parameters)
        )
        kernel = function.scalar

        def direct(values: Sequence[Any]) -> float:
            x, y = values
            if type(x) in _DIRECT_TYPES and type(y) in _DIRECT_TYPES:
                x, y = float(x), float(y)
                if x_low <= x < x_high and y_low <= y < y_high:
                    return kernel(x, y)
            return math.nan

        return direct

    @cached_property
    def _doubles(self) -> DoubleEvaluator:
        return DoubleEvaluator(self.symbols, self.expr)

    def _over_arrays(self, values: Sequence[Any], on_invalid: OnInvalid) -> Doubles:
        arrays = [as_doubles(value, name) for name, value in zip(self._names, values, strict=True)]
        invalid = self._validator.outside(arrays, refuse=on_invalid == "raise")
        return self._doubles.array(arrays, on_invalid, skip=invalid)

    def _exact_point(self, values: Sequence[Any]) -> dict[sympy.Symbol, sympy.Expr]:
        return self._validator.point(list(map(to_exact, values, self._names)))

    def sample_points(self, count: int, seed: int = 0) -> list[dict[str, sympy.Rational]]:
        """``count`` exact points of the domain, drawn from the parameters' typical ranges."""
        return self._validator.sample(count, seed)

    # Display

    def latex(self, **options: Any) -> str:
        """The defining equation in LaTeX. Takes the options of ``qsym.latex``."""
        from qsym.core.latex import latex

        return latex(self, **options)

    def _repr_latex_(self) -> str:
        from qsym.core.latex import notebook_latex

        return notebook_latex(self)

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self._names)})"

    def _help_text(self) -> str:
        width = max(map(len, self._names), default=0)
        lines = [self.signature, "", self.summary, ""]
        lines += [f"  {p.name:{width}}  {p.meaning}: {p.domain_text}" for p in self.parameters]
        lines += [""] + [f"Requires: {condition.text}" for condition in self.requires]
        lines += [f"Kind: {self.kind}"] + ([f"Source: {self.source}"] if self.source else [])
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Formula {self.signature}>"

    def __reduce__(self) -> tuple[Any, ...]:
        record = (
            self.parameters,
            self.requires,
            self.kind,
            self.source,
            self.summary,
            self.symbol,
            self.display,
        )
        return _restore, (self.name, self._declared, *record)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Formula) and self.__reduce__() == other.__reduce__())

    def __hash__(self) -> int:
        return hash((self.name, self._declared))


@cache  # a worker that is sent one formula many times compiles it once
def _restore(name: str, expr: sympy.Expr, *record: Any) -> Formula:
    fields = ("parameters", "requires", "kind", "source", "summary", "symbol", "display")
    return Formula(name, expr, **dict(zip(fields, record, strict=True)))


def _as_expression(value: Any, name: str) -> sympy.Expr:
    if isinstance(value, sympy.Expr) and not value.is_Float:
        return value
    return to_exact(value, name)
