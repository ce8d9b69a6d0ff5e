"""An expression in doubles: the fast compilers first, and ball arithmetic where they decline."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
import sympy

from qsym.core.digits import value_as_double
from qsym.core.errors import DomainError, InputError, LimitError
from qsym.special.base import Doubles

OnInvalid = Literal["raise", "nan"]

MAX_POINTS = 1_000_000_000
BLOCK = 1 << 14  # points at a time: temporaries stay in the cache, and memory does not grow


def check_on_invalid(on_invalid: str) -> None:
    if on_invalid not in ("raise", "nan"):
        raise InputError(f"on_invalid must be 'raise' or 'nan', not {on_invalid!r}.")


def exact_double(value: float) -> sympy.Expr:
    return sympy.Rational(value) if math.isfinite(value) else sympy.oo * (1 if value > 0 else -1)


def at_index(error: DomainError, flat_index: int, shape: tuple[int, ...]) -> DomainError:
    """``error``, saying where in an array it arose."""
    index = tuple(int(part) for part in np.unravel_index(flat_index, shape)) if shape else None
    return DomainError(error.reason, error.parameter, index)


def as_doubles(value: Any, name: str) -> Doubles:
    """An array of doubles, so that integer arrays cannot wrap. Masked and missing entries are NaN."""
    try:
        array = np.asanyarray(value)
        if array.dtype.kind not in "iufO":
            raise TypeError(f"these are of type {array.dtype}")
        return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers: {error}.") from None


def common_shape(arrays: Sequence[Doubles], names: Sequence[str]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(f"{name} has {array.shape}" for name, array in zip(names, arrays, strict=True))
        raise InputError(f"the shapes do not broadcast: {shapes}.") from None
    if math.prod(shape) > MAX_POINTS:
        raise LimitError(f"that is {math.prod(shape):,} points; the limit is {MAX_POINTS:,}.")
    return shape


def with_labels(function: Callable[..., Any], values: Sequence[Any], name: str | None = None) -> Any:
    """``function(*values)``, keeping the labels of pandas and xarray inputs."""
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if xarray and any(isinstance(value, xarray.DataArray) for value in values):
        try:
            xarray.align(*(value for value in values if isinstance(value, xarray.DataArray)), join="exact")
        except ValueError as error:
            raise InputError(f"the arrays' labels differ: {error}") from None
        return xarray.apply_ufunc(function, *values, keep_attrs=False).rename(name)
    labelled = [value for value in values if pandas and isinstance(value, pandas.Series | pandas.DataFrame)]
    if not labelled or pandas is None:
        return function(*values)
    first = labelled[0]
    for other in labelled[1:]:
        if other.ndim != first.ndim or not all(map(pandas.Index.equals, first.axes, other.axes)):
            raise InputError("the pandas inputs have different labels; align them first.")
    result = function(*values)
    if np.shape(result) != first.shape:
        raise InputError(f"a result of shape {np.shape(result)} cannot keep labels of shape {first.shape}.")
    if first.ndim == 1:
        return pandas.Series(result, index=first.index, name=name)
    return pandas.DataFrame(result, index=first.index, columns=first.columns)


class DoubleEvaluator:
    """``expr`` as a function of ``symbols``, right to about 1e-12 at the doubles that it is given."""

    def __init__(self, symbols: Sequence[sympy.Symbol], expr: sympy.Expr) -> None:
        self.symbols, self.expr = tuple(symbols), expr

    @cached_property
    def _scalar(self) -> Callable[..., float]:
        from qsym.core.doubles import compile_scalar  # it loads scipy.special, which is slow

        return compile_scalar(self.symbols, self.expr)

    @cached_property
    def _array(self) -> Callable[..., Any]:
        from qsym.core.doubles import compile_array

        return compile_array(self.symbols, self.expr)

    def _by_balls(self, values: Sequence[float]) -> float:
        for symbol, value in zip(self.symbols, values, strict=True):
            if math.isnan(value):
                raise DomainError(f"{symbol.name} is NaN; it must be a number.")
        return value_as_double(self.expr, dict(zip(self.symbols, map(exact_double, values), strict=True)))

    def scalar(self, *values: float) -> float:
        result = math.nan if math.isnan(sum(values)) else self._scalar(*values)
        return self._by_balls(values) if math.isnan(result) else result

    def array(
        self, arrays: Sequence[Doubles], on_invalid: OnInvalid = "raise", skip: Any = np.False_
    ) -> Doubles:
        """The values over arrays that broadcast, with NaN wherever ``skip`` is true."""
        shape = common_shape(arrays, [symbol.name for symbol in self.symbols])
        result = np.empty(math.prod(shape))
        columns = [x.reshape(()) if x.size == 1 else _flat(x, shape) for x in (*arrays, np.asarray(skip))]
        for start in range(0, result.size, BLOCK):
            *inputs, skipped = (x[start : start + BLOCK] if x.ndim else x for x in columns)
            block = result[start : start + BLOCK]
            block[:] = self._array(*inputs)
            for values in inputs:
                block[np.isnan(values)] = np.nan
            block[skipped] = np.nan
            for offset in np.flatnonzero(np.isnan(block) & ~skipped):
                try:
                    block[offset] = self._by_balls([float(x[offset] if x.ndim else x) for x in inputs])
                except DomainError as error:
                    if on_invalid == "raise":
                        raise at_index(error, start + int(offset), shape) from None
        return result.reshape(shape)


def _flat(array: Any, shape: tuple[int, ...]) -> Any:
    return np.broadcast_to(array, shape).reshape(-1)
