"""The usual sizing: each queue by Erlang B, and the servers by Erlang C, as if they did not interact."""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction

from qsym.core.formula import Formula
from qsym.core.numbers import to_fraction
from qsym.formulas.erlang import erlang_b, mms_mean_wait

_CLEAR_AT_60_DIGITS = Fraction(1, 10**50)


def _at_most(formula: Formula, arguments: tuple[Fraction | int, ...], target: Fraction) -> bool:
    """Whether the formula's value is at most ``target``, with near-ties decided exactly."""
    value = to_fraction(formula.evalf(*arguments, digits=60))
    if abs(value - target) <= _CLEAR_AT_60_DIGITS * target:
        value = to_fraction(formula.exact(*arguments))
    return value <= target


def _least(start: int, is_enough: Callable[[int], bool]) -> int:
    span = 1
    while not is_enough(start + span - 1):
        span *= 2
    return start + bisect_left(range(start, start + span - 1), True, lo=span // 2, key=is_enough)


def least_positions(load: Fraction, max_blocking: Fraction) -> int:
    """The least n with B(n, load) <= max_blocking, which must be positive if the load is."""
    if max_blocking >= 1:
        return 0
    if load == 0:
        return 1
    carried = math.floor(load * (1 - max_blocking))
    return _least(carried, lambda count: _at_most(erlang_b, (count, load), max_blocking))


def least_servers(load: Fraction, max_wait: Fraction | None) -> int:
    """The least stable number of servers with a mean wait of at most ``max_wait`` service times, if given."""
    stable = math.floor(load) + 1
    if max_wait is None or load == 0:
        return stable
    return _least(stable, lambda count: _at_most(mms_mean_wait, (count, load, 1), max_wait))
