"""The names, such as ``ErlangB_in_numpy``, that code from plain ``sympy.lambdify`` imports."""

from collections.abc import Callable, Iterator
from typing import Any

import mpmath
import numpy as np

from qsym.special.base import SpecialFunction


def _subclasses(cls: type[SpecialFunction]) -> Iterator[type[SpecialFunction]]:
    for subclass in cls.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def __getattr__(name: str) -> Callable[..., Any]:
    function_name, _, arithmetic = name.rpartition("_in_")
    function = next((cls for cls in _subclasses(SpecialFunction) if cls.__name__ == function_name), None)
    if function is None:
        raise AttributeError(name)

    def in_numpy(*args: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.asarray(function.array(*(np.asarray(arg, dtype=float) for arg in args)))[()]

    def in_mpmath(*args: Any) -> mpmath.mpf:
        numbers = [arg if isinstance(arg, int) else mpmath.mpmathify(arg) for arg in args]
        value = function.to_precision(numbers, mpmath.mp.prec)
        return mpmath.nan if value is None else value

    return in_mpmath if arithmetic == "mpmath" else in_numpy
