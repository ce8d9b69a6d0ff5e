"""``MultiqueueResult.wait_tail``: its arguments, and the choice of method for each kind of result."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
import sympy
from flint import arb

from qsym.core.errors import DomainError, InputError, did_you_mean
from qsym.core.numbers import to_exact
from qsym.models.multiqueue import inputs, waiting
from qsym.models.multiqueue.arithmetic import DOUBLES
from qsym.models.multiqueue.convolution import Equilibrium
from qsym.models.multiqueue.result import MultiqueueResult
from qsym.models.multiqueue.tagged_chain import check_chain_size
from qsym.special.balls import bits_for, to_ball, to_mpf, working_precision

DISCIPLINES = ("proportional", "fcfs")


def check_discipline(discipline: Any) -> str:
    name = str(discipline).lower()
    if name not in DISCIPLINES:
        hint = did_you_mean(name, DISCIPLINES)
        raise InputError(f"discipline must be 'proportional' or 'fcfs', not {discipline!r}.{hint}")
    return name


def wait_tail(result: MultiqueueResult, t: Any, queue: int | None, discipline: str) -> Any:
    discipline = check_discipline(discipline)
    count = len(result.blocking)
    if queue is not None and (
        isinstance(queue, bool) or not isinstance(queue, Integral) or not 0 <= queue < count
    ):
        raise InputError(f"queue must be None or a whole number from 0 to {count - 1}, not {queue!r}.")
    given = np.asarray(t, dtype=object)
    times = [_time(value) for value in given.flat]
    finite = [time for time in times if time is not sympy.oo]
    tails = iter(_tails(result, finite, queue, discipline))
    values = [_converted(result, None if time is sympy.oo else next(tails)) for time in times]
    if given.ndim == 0:
        return values[0]
    return np.array(values, object if result._exact or result._digits else float).reshape(given.shape)


def _time(value: Any) -> sympy.Expr:
    if not inputs.is_symbolic(value) and to_exact(value, "t") is sympy.oo:
        return sympy.oo
    return inputs.load(value, "t")


def _converted(result: MultiqueueResult, tail: Any) -> Any:
    if result._exact:
        return sympy.S.Zero if tail is None else tail
    ball = arb(0) if tail is None else tail
    return min(float(ball), 1.0) if result._digits is None else to_mpf(ball, bits_for(result._digits))


def _tails(
    result: MultiqueueResult, times: list[sympy.Expr], queue: int | None, discipline: str
) -> Sequence[Any]:
    system = result.system
    if not result._exact and any(map(inputs.is_symbolic, times)):
        raise InputError("A symbolic t needs an exact result: use solve(exact=True).")
    scaled = [time / system.service_time for time in times]
    # A call that competes with no other queue is served in order of arrival under either discipline.
    competing = {
        q for q, count in enumerate(system.positions) if count and (system.loads[q] != 0 or q == queue)
    }
    if (
        discipline == "fcfs"
        or len(competing) < 2
        or sum(system.positions) <= system.servers
        or not any(times)
    ):
        found = _found_busy(result, queue)
        if result._exact:
            return [waiting.fcfs_tail_expression(found, system.servers, time) for time in scaled]
        return waiting.fcfs_tail(found, system.servers, inputs.fractions(scaled), _bits(result))
    if result._exact:
        raise DomainError(
            "The wait under the proportional discipline has no exact closed form. "
            "Solve with numbers, in floats or to a number of digits, or use the discipline 'fcfs'."
        )
    return _proportional(result, inputs.fractions(scaled), sorted(competing) if queue is None else [queue])


def _bits(result: MultiqueueResult) -> int | None:
    return None if result._digits is None else bits_for(result._digits)


def _found_busy(result: MultiqueueResult, queue: int | None) -> Sequence[Any]:
    """The chance that an admitted call finds all servers busy and 0, 1, 2, ... calls waiting."""
    system = result.system
    if queue is not None:
        # By the product form, it finds the steady state of the system with one position fewer.
        positions = [count - (q == queue) for q, count in enumerate(system.positions)]
        if positions[queue] < 0:
            return []
        smaller = replace(system, positions=tuple(positions))
        return smaller.solve(digits=result._digits, exact=result._exact).distribution[system.servers :]
    # Admitted calls raise the number present from k as often as departures lower it to k.
    if not any(count and load != 0 for count, load in zip(system.positions, system.loads, strict=True)):
        return []
    above = result.distribution[system.servers + 1 :]
    if not result._exact and result._digits is None:  # under a very light load, those floats have underflowed
        wide = Equilibrium(DOUBLES, inputs.fractions(system.loads), system.positions, system.servers)
        return list((wide.distribution[system.servers + 1 :] / wide.utilisation).tolist())
    if result._exact:
        return [probability / result.utilisation for probability in above]
    with working_precision(10 + (_bits(result) or waiting.DOUBLE_BITS)):
        return [(to_ball(probability) / to_ball(result.utilisation)).mid() for probability in above]


def _proportional(result: MultiqueueResult, times: list[Fraction], queues: list[int]) -> list[arb]:
    """The tail for the admitted calls of ``queues`` together."""
    system, bits = result.system, _bits(result)
    loads = inputs.fractions(system.loads)
    chains = {}
    for queue in queues:
        order = [queue, *(q for q, load in enumerate(loads) if q != queue and load and system.positions[q])]
        # A queue without load holds the tagged call alone.
        positions = [system.positions[q] if loads[q] else min(system.positions[q], 1) for q in order]
        if positions[0] and sum(positions) > system.servers:
            check_chain_size(positions, system.servers)
            chains[queue] = [loads[q] for q in order], positions
    given_wait = {
        queue: waiting.proportional_tail(*chains[queue], system.servers, times, bits) for queue in chains
    }
    with working_precision(10 + (bits or waiting.DOUBLE_BITS)):
        tails = [arb(0)] * len(times)
        for queue, conditional in given_wait.items():
            share = to_ball(result.delay_probability_by_queue[queue])
            if len(queues) > 1 and share != 0:
                share *= to_ball(result.carried_load_by_queue[queue]) / to_ball(result.carried_load)
            tails = [tail + share * chance for tail, chance in zip(tails, conditional, strict=True)]
        return tails
