"""Whether a claim has a value on its whole domain, and if not, where it has none."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise, product

import sympy

from qsym.proof.algebra import rational
from qsym.proof.conditions import (
    TRUE,
    Compare,
    Condition,
    Context,
    Exists,
    assuming,
    compare,
    leaves,
)
from qsym.proof.guards import Guard, continuity, guards_of
from qsym.proof.ledger import OutOfTime
from qsym.proof.limits import NO_LIMIT, finally_holds
from qsym.proof.measuring import estimated, needs_calculus
from qsym.proof.points import decided_at
from qsym.proof.polynomials import NONZERO, ZERO, OutOfReach
from qsym.proof.prover import Prover
from qsym.proof.refuter import Found, Refuter, Values
from qsym.proof.sampling import spaces_of
from qsym.proof.terms import BINDERS, INFINITIES, replaced


@dataclass(frozen=True)
class Gap:
    """``guard`` fails at ``values``, or if not ``is_certain`` seems to fail there or close by."""

    guard: Guard
    values: Values
    is_certain: bool = True


def as_hypotheses(guards: Sequence[Guard]) -> list[Condition]:
    """The guards that are plain conditions on the claim's variables."""
    return [guard.condition for guard in guards if guard.is_plain]


def unproved(prover: Prover, guards: Sequence[Guard], domain: Context, depth: int = 0) -> list[Guard]:
    left: list[Guard] = []
    for guard in guards:
        with suppress(OutOfReach, OutOfTime):
            if prover.passes(guard, assuming(domain, *as_hypotheses(left)), depth):
                continue
        left.append(guard)
    return left


def all_hold_at(prover: Prover, guards: Sequence[Guard], values: Values) -> bool:
    with suppress(OutOfReach, OutOfTime):
        return all(prover.passes(guard.at(values), (), 1) for guard in guards)
    return False


def find_gap(
    prover: Prover,
    guards: Sequence[Guard],
    domain: Context,
    about: Sequence[Condition],
    is_late: Callable[[], bool],
) -> Gap | None:
    """The first of these unproved guards that is seen to fail."""
    doubt = None
    for index, guard in enumerate(guards):
        context = assuming(domain, *as_hypotheses(guards[:index]))
        with suppress(OutOfReach):
            if guard.approaches or any(isinstance(leaf, Exists) for leaf in leaves(guard.condition)):
                gap = _at_sample_points(prover, guard, context, about)
            else:
                gap = _by_search(prover, guard, context, is_late)
            if gap and gap.is_certain:
                return gap
            doubt = doubt or gap
    return doubt


def _by_search(prover: Prover, guard: Guard, context: Context, is_late: Callable[[], bool]) -> Gap | None:
    condition = guard.condition
    if guard.almost_everywhere and isinstance(condition, Compare):
        if condition.signs == NONZERO:
            return None
        condition = Compare(condition.left, condition.signs | ZERO, condition.right)
    refuter = Refuter(prover, condition, assuming(context, guard.scope), (), None)
    refuter.is_late = is_late
    try:
        refuter.search()
    except Found as found:
        is_certain = not guard.almost_everywhere or isinstance(condition, Compare)
        return Gap(guard, found.space.chart.exact(refuter.simplest(found)), is_certain)
    return None if refuter.evidence.suspect is None else Gap(guard, refuter.evidence.suspect, False)


def _at_sample_points(
    prover: Prover, guard: Guard, context: Context, about: Sequence[Condition]
) -> Gap | None:
    doubt = None
    scope = TRUE if guard.approaches else guard.scope
    for values in sample_values(
        assuming(context, scope), about if guard.approaches else [*about, guard.condition], 12
    ):
        here = guard.at(values)
        with suppress(OutOfReach, OutOfTime):
            if prover.passes(here, ()):
                continue
            if _certainly_fails(prover, here):
                return Gap(guard, values)
        if not doubt and not (
            isinstance(here.condition, Exists) and (here.approaches or _seems_to_exist(here.condition))
        ):
            doubt = Gap(guard, values, False)
    return doubt


def _certainly_fails(prover: Prover, guard: Guard) -> bool:
    condition = guard.condition
    if guard.approaches:
        is_plain = guard.scope == TRUE and len(guard.approaches) == 1
        return is_plain and finally_holds(prover, condition, guard.approaches[0], (), []) is False
    if (
        not isinstance(condition, Exists)
        or not needs_calculus(condition)
        or isinstance(condition.value, sympy.Derivative)
    ):
        return False
    value = prover.closed_form(condition.value, (), [])
    return value is NO_LIMIT or (value in INFINITIES and not condition.or_infinite)


def _seems_to_exist(condition: Exists) -> bool:
    if not isinstance(condition.value, BINDERS):
        return True  # evaluating the claim itself will tell
    options = [("<", sympy.oo), *(("=", end) for end in INFINITIES if condition.or_infinite)]
    return any(estimated(compare(condition.value, *option), {}).holds for option in options)


def sample_values(context: Context, about: Sequence[Condition], count: int) -> Iterator[Values]:
    """A few exact points of the domain."""
    for space in spaces_of(context, about):
        for point in islice(space.points(200), count):
            with suppress(OutOfReach):
                yield space.chart.exact(point)


def is_inhabited_by_crossing(prover: Prover, domain: Context) -> bool:
    """Whether a domain with one unsolved equation has a point, by the intermediate value theorem."""
    equations = [part for part in domain if isinstance(part, Compare) and part.signs == ZERO]
    if len(equations) != 1:
        return False
    gap, rest = equations[0].gap, tuple(part for part in domain if part is not equations[0])
    with suppress(OutOfReach, OutOfTime):
        for space in spaces_of(rest, [equations[0]]):
            f = replaced(gap, space.chart.values)
            for start, x in product(islice(space.points(20), 3), space.symbols):
                line = [{**start, x: value} for value in space.axis(x, start).sweep()]
                signs = [
                    (decided_at(compare(f, ">"), point), point) for point in line if space.contains(point)
                ]
                for (one, below), (other, above) in pairwise(signs):
                    if {one, other} == {True, False}:
                        ends = [
                            compare(x, sign, rational(end[x])) for sign, end in ((">=", below), ("<=", above))
                        ]
                        segment = (
                            *ends,
                            *(compare(y, "=", rational(start[y])) for y in space.symbols if y != x),
                        )
                        guards = (
                            *map(partial(Guard, subject=""), space.chart.conditions),
                            *guards_of(f),
                            *continuity(f, x),
                        )
                        if all(prover.passes(guard, segment) for guard in guards):
                            return True
    return False
