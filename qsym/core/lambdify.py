"""Users' own expressions as numerical functions."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import mpmath
import numpy as np
import sympy

from qsym.core.arguments import bind, is_array, is_plain_number
from qsym.core.digits import value_as_double, value_to_digits
from qsym.core.enclosure import compile_enclosure
from qsym.core.errors import DomainError, InputError
from qsym.core.evaluator import DoubleEvaluator, OnInvalid, as_doubles, check_on_invalid, with_labels
from qsym.core.numbers import check_digits, to_exact
from qsym.core.stock_forms import in_compilable_terms


def lambdify(
    symbols: Any,
    expr: Any,
    backend: Literal["numpy", "mpmath"] = "numpy",
    *,
    digits: int | None = None,
    on_invalid: OnInvalid = "raise",
) -> "Lambdified":
    """Compile a SymPy expression, with its sums, products, integrals and cases, to a function.

    ``symbols`` is a symbol or a sequence of symbols or names, matched to those of ``expr`` by name.
    The ``"numpy"`` function takes numbers or arrays, and is right to about 1e-12. The ``"mpmath"``
    function reads its arguments exactly and gives an ``mpf`` with ``digits`` right digits (default
    15), or raises PrecisionError. Where the expression is undefined or not real, both raise
    DomainError, or give NaN with ``on_invalid="nan"``.

    >>> import qsym, sympy
    >>> x = sympy.Symbol("x")
    >>> qsym.lambdify([x], sympy.exp(x) - 1)(1e-60)
    1e-60
    """
    if backend not in ("numpy", "mpmath"):
        raise InputError(f"backend must be 'numpy' or 'mpmath', not {backend!r}.")
    if backend == "numpy" and digits is not None:
        raise InputError("digits needs backend='mpmath'; the numpy back end works in doubles.")
    check_on_invalid(on_invalid)
    if isinstance(expr, str):
        raise InputError("expr must be a SymPy expression; read text with qsym.parse first.")
    expr = expr if isinstance(expr, sympy.Basic) else to_exact(expr, "expr")
    if not isinstance(expr, sympy.Expr) or expr.is_Matrix:
        raise InputError(f"expr must be a single expression with a value, not a {type(expr).__name__}.")
    arguments = _match(symbols, expr)
    expr = in_compilable_terms(expr)
    compile_enclosure(arguments, expr)  # an unknown function is refused now, and not at the first call
    if backend == "mpmath":
        digits = check_digits(15 if digits is None else digits)
    return Lambdified(arguments, expr, digits, on_invalid)


def _match(symbols: Any, expr: sympy.Expr) -> tuple[sympy.Symbol, ...]:
    given = [symbols] if isinstance(symbols, str | sympy.Symbol) else list(symbols)
    free = expr.free_symbols
    arguments = []
    for item in given:
        if not isinstance(item, str | sympy.Symbol):
            raise InputError(f"{item!r} is neither a symbol nor a name.")
        namesakes = [symbol for symbol in free if symbol.name == getattr(item, "name", item)]
        if item in free or not namesakes:
            arguments.append(sympy.Symbol(item) if isinstance(item, str) else item)
        else:
            arguments.append(namesakes[0])
    if len(set(arguments)) < len(arguments):
        raise InputError("a symbol is listed twice.")
    for symbol in sorted(free - set(arguments), key=str):
        if any(symbol.name == argument.name for argument in arguments):
            raise InputError(
                f"the expression has two symbols named {symbol.name}, with different assumptions."
            )
        raise InputError(f"the expression depends on {symbol.name}, which is not among the symbols.")
    return tuple(arguments)


class Lambdified:
    """The function that ``lambdify`` returns. It takes arguments by position or by name."""

    def __init__(
        self, symbols: tuple[sympy.Symbol, ...], expr: sympy.Expr, digits: int | None, on_invalid: OnInvalid
    ) -> None:
        self._symbols, self._expr, self._digits, self._on_invalid = symbols, expr, digits, on_invalid
        self._names = tuple(symbol.name for symbol in symbols)

    def __reduce__(self) -> tuple[Any, ...]:
        return Lambdified, (self._symbols, self._expr, self._digits, self._on_invalid)

    def __repr__(self) -> str:
        return f"<function ({', '.join(self._names)}) -> {self._expr}>"

    @cached_property
    def _doubles(self) -> DoubleEvaluator:
        return DoubleEvaluator(self._symbols, self._expr)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        values = bind("the function", self._names, args, kwargs)
        if any(map(is_array, values)):
            if self._digits is None:
                return with_labels(self._over_arrays, values)
            return np.frompyfunc(self._at_point, len(values), 1)(
                *(np.asarray(x, dtype=object) for x in values)
            )
        return self._at_point(*values)

    def _over_arrays(self, *values: Any) -> Any:
        arrays = [as_doubles(value, name) for name, value in zip(self._names, values, strict=True)]
        return self._doubles.array(arrays, self._on_invalid)

    def _exact_point(self, values: Sequence[Any]) -> dict[sympy.Symbol, sympy.Expr]:
        return {symbol: to_exact(x, symbol.name) for symbol, x in zip(self._symbols, values, strict=True)}

    def _at_point(self, *values: Any) -> Any:
        try:
            if self._digits is not None:
                return value_to_digits(self._expr, self._exact_point(values), self._digits)
            if all(map(is_plain_number, values)):
                return self._doubles.scalar(*map(float, values))
            return value_as_double(self._expr, self._exact_point(values))
        except DomainError:
            if self._on_invalid == "raise":
                raise
            return math.nan if self._digits is None else mpmath.nan
