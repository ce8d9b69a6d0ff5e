"""Matching a call's arguments to parameters, and telling what kind of number each one is."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qsym.core.errors import ParameterError, did_you_mean

LARGEST_WHOLE_DOUBLE = 2**53


def bind(owner: str, names: Sequence[str], args: Sequence[Any], kwargs: Mapping[str, Any]) -> Sequence[Any]:
    """The values of ``names``, in order, from positional and keyword arguments."""
    if not kwargs and len(args) == len(names):
        return args
    takes = f"It takes {', '.join(names) or 'none'}."
    if len(args) > len(names):
        raise ParameterError(f"{owner} was given {len(args)} arguments. {takes}")
    values = dict(zip(names, args, strict=False))
    for name, value in kwargs.items():
        if name not in names:
            unfilled = [other for other in names if other not in values and other not in kwargs]
            hint = did_you_mean(name, unfilled) or did_you_mean(name, names)
            if not hint and len(unfilled) == 1:
                hint = f" Did you mean {unfilled[0]!r}?"
            raise ParameterError(f"{owner} has no parameter {name!r}.{hint} {takes}")
        if name in values:
            raise ParameterError(f"{owner} was given {name} twice.")
        values[name] = value
    if missing := [name for name in names if name not in values]:
        raise ParameterError(f"{owner} is missing a value for {' and '.join(missing)}. {takes}")
    return [values[name] for name in names]


def is_plain_number(value: Any) -> bool:
    """Whether ``value`` is a Python or NumPy number that a double holds exactly."""
    if isinstance(value, float | np.float32 | np.float16):
        return True
    return (
        isinstance(value, int | np.integer)
        and not isinstance(value, bool)
        and abs(int(value)) <= LARGEST_WHOLE_DOUBLE
    )


def is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        hasattr(value, "__array__") and not isinstance(value, np.generic)
    )
