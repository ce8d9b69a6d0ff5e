"""Reading the arguments of a multiqueue system, and its limits of size."""

import math
from collections.abc import Callable, Mapping, Sequence, Set
from fractions import Fraction
from typing import Any, TypeVar

import sympy

from qsym.core.errors import DomainError, InputError, LimitError
from qsym.core.numbers import to_exact
from qsym.models.inputs import non_negative, positive

MAX_QUEUES = 1_000
MAX_POSITIONS = 100_000
MAX_POSITIONS_FOR_DIGITS = 20_000
MAX_POSITIONS_TIMES_DIGITS = 20_000_000
MAX_EXACT_BITS = 1_000_000_000
# Loads within 2**±32 cost the same. Beyond that, time grows with the size of the load's exponent.
_ORDINARY_LOAD_BITS = 32

Item = TypeVar("Item")


def by_queue(values: Any, name: str, read: Callable[[Any, str], Item]) -> tuple[Item, ...]:
    """One value a queue, each read by ``read``."""
    if isinstance(values, str | bytes | Mapping | Set) or not _is_list(values):
        raise InputError(f"{name} must be a list with one entry a queue, not {type(values).__name__}.")
    if len(values) == 0:
        raise InputError(f"{name} is empty; there must be at least one queue.")
    if len(values) > MAX_QUEUES:
        raise LimitError(f"{name} has {len(values):,} entries; the limit is {MAX_QUEUES:,} queues.")
    return tuple(read(value, f"entry {index} of {name}") for index, value in enumerate(values, 1))


def _is_list(values: Any) -> bool:
    return hasattr(values, "__len__") and getattr(values, "ndim", 1) == 1


def check_same_length(**lists: Sequence[Any]) -> None:
    (first_name, first), *others = lists.items()
    for name, values in others:
        if len(values) != len(first):
            raise InputError(
                f"{first_name} and {name} must have one entry for each queue, "
                f"but their lengths are {len(first)} and {len(values)}."
            )


def whole_number(value: Any, name: str, least: int = 0) -> int:
    number = to_exact(value, name)
    if not number.is_Integer or number < least:
        raise DomainError(f"{name} must be a whole number of at least {least}, not {value}.")
    return int(number)


def is_symbolic(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and bool(value.free_symbols)


def load(value: Any, name: str) -> sympy.Expr:
    if not is_symbolic(value):
        return sympy.Rational(non_negative(value, name))
    if value.is_nonnegative is False:
        raise DomainError(f"{name} must be at least 0, which {value} is not.")
    return value


def duration(value: Any, name: str) -> sympy.Expr:
    if not is_symbolic(value):
        return sympy.Rational(positive(value, name))
    if value.is_positive is False:
        raise DomainError(f"{name} must be greater than 0, which {value} is not.")
    return value


def fractions(values: Sequence[sympy.Rational]) -> list[Fraction]:
    return [Fraction(int(value.p), int(value.q)) for value in values]


def _check_positions(loads: Sequence[Fraction], positions: Sequence[int], limit: int, what: str) -> None:
    exponent = max(abs(a.numerator.bit_length() - a.denominator.bit_length()) for a in loads)
    if exponent > _ORDINARY_LOAD_BITS:
        limit = int(limit * math.sqrt(_ORDINARY_LOAD_BITS / min(exponent, 1000)))
        what += " with so extreme a load"
    if sum(positions) > limit:
        raise LimitError(
            f"The queues have {sum(positions):,} positions in all; the limit {what} is {limit:,}."
        )


def check_size_for_doubles(loads: Sequence[Fraction], positions: Sequence[int]) -> None:
    _check_positions(loads, positions, MAX_POSITIONS, "in doubles")


def check_size_for_digits(loads: Sequence[Fraction], positions: Sequence[int], digits: int) -> None:
    limit = min(MAX_POSITIONS_FOR_DIGITS, MAX_POSITIONS_TIMES_DIGITS // digits)
    _check_positions(loads, positions, limit, f"at {digits:,} digits")


def check_size_for_exact(loads: Sequence[Fraction], positions: Sequence[int], servers: int) -> None:
    capacity = sum(positions)
    bits = max(0, capacity - servers) * capacity.bit_length() + sum(
        count * (count.bit_length() + a.numerator.bit_length() + a.denominator.bit_length())
        for a, count in zip(loads, positions, strict=True)
    )
    if capacity * bits > MAX_EXACT_BITS:
        raise LimitError(
            f"The exact solution would take about {capacity * bits // 8 // 10**6:,} MB of digits; "
            f"the limit is {MAX_EXACT_BITS // 8 // 10**6} MB. Ask for a number of digits instead."
        )
