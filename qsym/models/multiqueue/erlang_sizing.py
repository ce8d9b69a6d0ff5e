"""The usual sizing: each queue by Erlang B, and the servers by Erlang C, as if they did not interact."""

import math
from fractions import Fraction

from qsym.core.formula import Formula
from qsym.core.numbers import to_fraction
from qsym.formulas.erlang import erlang_b, mms_mean_wait
from qsym.models.least import least_enough
from qsym.special.balls import to_ball, working_precision

_CLEAR_AT_60_DIGITS = 1e-50


def _at_most(formula: Formula, arguments: tuple[Fraction | int, ...], target: Fraction) -> bool:
    """Whether the formula's value is at most ``target``, with near-ties decided exactly."""
    value = formula.evalf(*arguments, digits=60)
    with working_precision(256):
        excess = to_ball(value) / to_ball(target) - 1
    if abs(excess) > _CLEAR_AT_60_DIGITS:
        return bool(excess < 0)
    return to_fraction(formula.exact(*arguments)) <= target


def least_positions(load: Fraction, max_blocking: Fraction) -> int:
    """The least n with B(n, load) <= max_blocking, which must be positive if the load is."""
    if max_blocking >= 1:
        return 0
    if load == 0:
        return 1
    carried = math.floor(load * (1 - max_blocking))
    return least_enough(carried, lambda count: _at_most(erlang_b, (count, load), max_blocking))


def least_servers(load: Fraction, max_wait: Fraction | None) -> int:
    """The least stable number of servers with a mean wait of at most ``max_wait`` service times, if given."""
    stable = math.floor(load) + 1
    if max_wait is None or load == 0:
        return stable
    return least_enough(stable, lambda count: _at_most(mms_mean_wait, (count, load, 1), max_wait))
