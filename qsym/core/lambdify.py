"""Users' own expressions as numerical functions."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, Literal

import mpmath
import numpy as np
import sympy

from qsym.core.arguments import bind, is_array, is_plain_number
from qsym.core.digits import value_as_double, value_to_digits
from qsym.core.enclosure import compile_enclosure
from qsym.core.errors import DomainError, InputError
from qsym.core.evaluator import (
    DoubleEvaluator,
    OnInvalid,
    as_doubles,
    check_on_invalid,
    common_shape,
    with_labels,
)
from qsym.core.numbers import DOUBLE_BITS, check_digits, to_exact
from qsym.core.parameter import Parameter
from qsym.core.stock_forms import in_compilable_terms
from qsym.core.validator import Validator


def lambdify(
    symbols: Any,
    expr: Any,
    backend: Literal["numpy", "mpmath"] = "numpy",
    *,
    digits: int | None = None,
    on_invalid: OnInvalid = "raise",
) -> Callable[..., Any]:
    """Compile a SymPy expression, with its sums, products, integrals and cases, to a function.

    ``symbols`` is a symbol or a sequence of symbols or names, matched to those of ``expr`` by name.
    The ``"numpy"`` function takes numbers or arrays, and is right to about 1e-12. The ``"mpmath"``
    function reads its arguments exactly and gives an ``mpf`` with ``digits`` right digits (default
    15), or raises PrecisionError. Where the expression is undefined or not real, both raise
    DomainError, or give NaN with ``on_invalid="nan"``. So does a value that contradicts its symbol's
    sign or wholeness. A list or tuple of expressions gives a list or tuple of values.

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
    symbols = list(symbols) if isinstance(symbols, Iterable) and not isinstance(symbols, str) else [symbols]
    if isinstance(expr, list | tuple | sympy.Tuple):
        parts = [lambdify(symbols, part, backend, digits=digits, on_invalid=on_invalid) for part in expr]
        return partial(_each, list if isinstance(expr, list) else tuple, parts)
    if isinstance(expr, sympy.MatrixBase):
        raise InputError("expr is a matrix; pass its tolist().")
    if isinstance(expr, str):
        raise InputError("expr must be a SymPy expression; read text with qsym.parse first.")
    expr = expr if isinstance(expr, sympy.Basic) else to_exact(expr, "expr")
    if not isinstance(expr, sympy.Expr) or expr.is_Matrix:
        raise InputError(f"expr must be a single expression with a value, not a {type(expr).__name__}.")
    if expr.has(sympy.Indexed):
        raise InputError(
            "indexed variables cannot be evaluated; write out their sums, with a symbol for each."
        )
    arguments = _match(symbols, expr)
    compile_enclosure(arguments, expr)  # an unknown function is refused now, and not at the first call
    if backend == "mpmath":
        digits = check_digits(15 if digits is None else digits)
    return Lambdified(arguments, expr, digits, on_invalid)


def _each(kind: type, functions: list[Callable[..., Any]], /, *args: Any, **kwargs: Any) -> Any:
    return kind(function(*args, **kwargs) for function in functions)


def _assumed(symbol: sympy.Symbol) -> Parameter | None:
    """The sign and wholeness that ``symbol`` assumes. SymPy has already simplified by them."""
    bounds: dict[str, Any] = {}
    if symbol.is_extended_nonnegative:
        bounds["above" if symbol.is_extended_positive else "at_least"] = 0
    if symbol.is_extended_nonpositive:
        bounds["below" if symbol.is_extended_negative else "at_most"] = 0
    if not (bounds or symbol.is_integer):
        return None
    whole, infinite = bool(symbol.is_integer), not symbol.is_extended_nonpositive
    return Parameter(
        symbol.name, "as its symbol assumes", tex="x", integer=whole, infinite=infinite, **bounds
    )


def _match(given: list[Any], expr: sympy.Expr) -> tuple[sympy.Symbol, ...]:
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
        assumed = {index: parameter for index, x in enumerate(symbols) if (parameter := _assumed(x))}
        self._constrained = list(assumed)
        self._validator = Validator("the function", list(assumed.values()), ())

    def __reduce__(self) -> tuple[Any, ...]:
        return Lambdified, (self._symbols, self._expr, self._digits, self._on_invalid)

    def __repr__(self) -> str:
        return f"<function ({', '.join(self._names)}) -> {self._expr}>"

    @cached_property
    def _doubles(self) -> DoubleEvaluator:
        # A literal 0.1 is the same double as an argument 0.1, and so is on the same side of a condition.
        doubles = {x: sympy.Rational(x) for x in self._expr.atoms(sympy.Float) if x._prec == DOUBLE_BITS}
        return DoubleEvaluator(self._symbols, in_compilable_terms(self._expr.xreplace(doubles)))

    def _constrained_of(self, values: Sequence[Any]) -> list[Any]:
        return [values[index] for index in self._constrained]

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
        shape = common_shape(arrays, self._names)
        constrained = [np.broadcast_to(array, shape) for array in self._constrained_of(arrays)]
        invalid = self._validator.outside(constrained, refuse=self._on_invalid == "raise")
        return self._doubles.array(arrays, self._on_invalid, skip=invalid)

    def _exact_point(self, values: Sequence[Any]) -> dict[sympy.Symbol, sympy.Expr]:
        numbers = list(map(to_exact, values, self._names))
        self._validator.point(self._constrained_of(numbers))
        return dict(zip(self._symbols, numbers, strict=True))

    def _at_point(self, *values: Any) -> Any:
        try:
            if self._digits is not None:
                return value_to_digits(self._expr, self._exact_point(values), self._digits)
            if all(map(is_plain_number, values)):
                doubles = list(map(float, values))
                if self._constrained:
                    self._validator.check_doubles(self._constrained_of(doubles))
                return self._doubles.scalar(*doubles)
            return value_as_double(self._expr, self._exact_point(values))
        except DomainError:
            if self._on_invalid == "raise":
                raise
            return math.nan if self._digits is None else mpmath.nan
