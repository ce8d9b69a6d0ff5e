"""The tail of the waiting time, under first come first served and under the paper's discipline.

Both are mixtures of the form exp(-x) * sum(survival[j] * x**j / j!): events come as a Poisson process,
x of them on average, and ``survival[j]`` is the chance that the call still waits after j events.
Times are in mean service times. ``bits`` is the accuracy wanted, or None for doubles.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

import sympy
from flint import arb, arb_poly

from qsym.core.errors import LimitError, PrecisionError
from qsym.models.multiqueue.arithmetic import BALLS
from qsym.models.multiqueue.convolution import poisson_terms
from qsym.models.multiqueue.tagged_chain import TaggedChain
from qsym.special.balls import refine, to_ball

DOUBLE_BITS = 60
# Steps times transitions. A step in doubles has an overhead, which also keeps rounding below 1e-10.
MAX_WORK_IN_DOUBLES = 10_000_000_000
STEP_OVERHEAD = 10_000
MAX_WORK_IN_BALLS = 50_000_000
MAX_STATES_FOR_EXPONENTIAL = 150
_LOG_UNDERFLOW = -760


def _poisson_mixtures(survival: Sequence[Any], means: Sequence[Fraction]) -> list[arb]:
    factorials = poisson_terms(BALLS, Fraction(1), range(len(survival) + 1))
    series = arb_poly([to_ball(chance) * term for chance, term in zip(survival, factorials, strict=False)])
    return [series(to_ball(mean)) * (-to_ball(mean)).exp() for mean in means]


def _certain(compute: Any, bits: int | None) -> Sequence[arb]:
    balls = refine(compute, bits or DOUBLE_BITS)
    if balls is None:
        raise PrecisionError("The tail of the wait is too small at this time for its digits to be had.")
    return balls


def _from_the_end(values: Sequence[Any]) -> list[Any]:
    return list(accumulate(reversed(values)))[::-1]


def fcfs_tail(
    found: Sequence[Any], servers: int, times: Sequence[Fraction], bits: int | None
) -> Sequence[arb]:
    """``found[j]`` is the chance that an admitted call finds all servers busy and j calls waiting."""
    means = [servers * time for time in times]
    return _certain(lambda: _poisson_mixtures(_from_the_end([to_ball(p) for p in found]), means), bits)


def fcfs_tail_expression(found: Sequence[sympy.Expr], servers: int, time: sympy.Expr) -> sympy.Expr:
    """The closed form, for an exact or symbolic law ``found``."""
    mean = servers * time
    terms = (chance * mean**j / sympy.factorial(j) for j, chance in enumerate(_from_the_end(found)))
    return sympy.exp(-mean) * sympy.Add(*terms)


def _steps_needed(mean: Fraction, bits: int) -> int:
    """A count that a Poisson variable passes with chance below 2**-bits, by Bernstein's inequality.

    Survival falls with every step, so that chance also bounds the relative error of stopping there.
    """
    log_odds = math.ceil(bits * math.log(2))
    return math.ceil(mean) + math.isqrt(math.ceil(2 * mean * log_odds)) + log_odds


def _underflows(positions: Sequence[int], servers: int, time: Fraction) -> bool:
    """Whether the tail is certainly below every double.

    Each departure goes to the tagged queue with chance at least 1 / (all waiting places), and the call
    needs at most ``positions[0]`` such turns; the rest is Chernoff's bound for a Poisson count.
    """
    turns = float(min(time * servers / (sum(positions) - servers), Fraction(10**15)))
    needed = positions[0]
    return turns > needed and needed * (1 + math.log(turns / needed)) - turns < _LOG_UNDERFLOW


def proportional_tail(
    loads: Sequence[Fraction],
    positions: Sequence[int],
    servers: int,
    times: Sequence[Fraction],
    bits: int | None,
) -> Sequence[arb]:
    """P(wait > time) for a call of queue 0, given that it waits."""
    open_times = [time for time in times if bits or not _underflows(positions, servers, time)]
    found = _chain_tail(TaggedChain(loads, positions, servers), open_times, bits) if open_times else []
    tails = dict(zip(open_times, found, strict=True))
    return [tails.get(time, arb(0)) for time in times]


def _chain_tail(chain: TaggedChain, times: Sequence[Fraction], bits: int | None) -> Sequence[arb]:
    means = [chain.rate * time for time in times]
    steps = _steps_needed(max(means), bits or DOUBLE_BITS)
    if bits is None:
        allowed = MAX_WORK_IN_DOUBLES // (chain.transitions + STEP_OVERHEAD)
    else:
        allowed = MAX_WORK_IN_BALLS // ((chain.transitions + 10) * (1 + bits // 1000))
    # A matrix exponential costs about as much as a thousand steps a state.
    if chain.states <= MAX_STATES_FOR_EXPONENTIAL and steps > min(allowed, 1000 * chain.states * len(times)):
        _check_exponential(chain, max(means), bits)
        return _certain(lambda: [chain.tail_by_exponential(time) for time in times], bits)
    if steps > allowed:
        raise LimitError(
            f"The chain of {chain.states:,} states needs more than its limit of {allowed:,} steps. "
            f"Ask for a shorter time{'' if bits is None else ', for doubles'} or for the discipline 'fcfs'."
        )
    if bits is None:
        survival = chain.survival_in_doubles(steps)
        return _certain(lambda: _poisson_mixtures(survival, means), bits)
    return _certain(lambda: _poisson_mixtures(chain.survival_in_balls(steps), means), bits)


def _check_exponential(chain: TaggedChain, mean: Fraction, bits: int | None) -> None:
    squarings = math.ceil(mean).bit_length()
    precision = (bits or DOUBLE_BITS) + squarings
    if chain.states**3 * (squarings + math.isqrt(precision)) * (1 + precision // 100) > 2_000_000_000:
        raise LimitError(
            f"The chain of {chain.states:,} states is past the limit of work at this time and precision. "
            "Ask for fewer digits or a shorter time, or the discipline 'fcfs'."
        )
