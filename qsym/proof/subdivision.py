"""Proof on a bounded region, by cutting it into boxes on each of which ball arithmetic settles the goal."""

from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias

import sympy
from flint import arb, fmpq

from qsym.core.errors import DomainError
from qsym.proof.cells import ends
from qsym.proof.conditions import AllOf, Compare, Context, Whole, compare, symbols_of
from qsym.proof.guards import guards_of, smoothness
from qsym.proof.points import is_known, signs_of, truth_at, value_at
from qsym.proof.polynomials import ZERO, OutOfReach, within
from qsym.proof.regions import bounds_on
from qsym.proof.terms import BINDERS, Expr, by_name, derivative
from qsym.special.balls import working_precision

if TYPE_CHECKING:
    from qsym.proof.prover import Prover

MAX_BOXES = 5_000
MAX_DIMENSION = 4
_BITS = 128

Box: TypeAlias = dict[Expr, tuple[fmpq, fmpq]]


def numeric_range(
    x: Expr, context: Context, seen: frozenset[Expr] = frozenset()
) -> tuple[fmpq | None, fmpq | None]:
    """Numbers that ``x`` lies between, from its bounds and the ranges of the variables in those."""
    found: dict[int, list[fmpq]] = {1: [], -1: []}
    for bound in bounds_on(x, context):
        others = bound.value.free_symbols
        if others & seen or len(seen) > MAX_DIMENSION:
            continue
        ranges = {other: numeric_range(other, context, seen | {x}) for other in others}
        if bound.value.is_Symbol:
            ranges = {bound.value: (ranges[bound.value][bound.side < 0],) * 2}
        if all(low is not None and high is not None for low, high in ranges.values()):
            with working_precision(_BITS), suppress(DomainError, OutOfReach):
                value = value_at(bound.value, {other: _ball(*span) for other, span in ranges.items()})
                if is_known(value):
                    found[bound.side].append(value if type(value) is fmpq else ends(value)[bound.side < 0])
    return max(found[1], default=None), min(found[-1], default=None)


def by_subdivision(prover: "Prover", goal: Compare, context: Context, depth: int) -> bool:
    symbols = by_name(symbols_of(goal))
    if (
        goal.signs == ZERO
        or len(symbols) > MAX_DIMENSION
        or goal.gap.has(sympy.Limit)
        or (symbols and goal.gap.has(sympy.Integral))
    ):
        return False
    box: Box = {x: _bounded_range(prover, x, context) for x in symbols}
    region = AllOf(
        tuple(part for part in context if symbols_of(part) <= set(symbols) and not isinstance(part, Whole))
    )
    slopes = _slopes(prover, goal.gap, box)
    pending = [box]
    with working_precision(_BITS):
        for _ in range(MAX_BOXES):
            if not pending:
                prover.note("subdivision in ball arithmetic" if symbols else "ball arithmetic")
                return True
            prover.spend(1)
            box = pending.pop()
            balls = {x: _ball(*span) for x, span in box.items()}
            if truth_at(region, balls) is False or within(
                signs_of(_enclosure(goal.gap, slopes, box)), goal.signs
            ):
                continue
            if not box:
                return False
            x = max(box, key=lambda x: (box[x][1] - box[x][0]) / (1 + min(map(abs, box[x]))))
            low, high = box[x]
            if (high - low) * 2**50 <= 1 + abs(low):
                return False
            pending += [{**box, x: (low, (low + high) / 2)}, {**box, x: ((low + high) / 2, high)}]
    return False


def _bounded_range(prover: "Prover", x: Expr, context: Context) -> tuple[fmpq, fmpq]:
    low, high = numeric_range(x, context)
    if low is None or high is None:
        size = next((n for n in (1_000, 10) if not prover.proves(compare(x**2, "<=", n**2), context)), 1)
        if size == 1_000:
            raise OutOfReach
        size = 1_000 if size == 10 else 10
        low, high = fmpq(-size) if low is None else low, fmpq(size) if high is None else high
    return low, high


def _slopes(prover: "Prover", gap: Expr, box: Box) -> dict[Expr, Expr] | None:
    """The gradient, if the gap is smooth on the whole box and not merely on the region."""
    if gap.has(*BINDERS):
        return None
    whole_box = tuple(
        compare(x, sign, sympy.Rational(int(end.p), int(end.q)))
        for x, span in box.items()
        for sign, end in zip((">=", "<="), span, strict=True)
    )
    with suppress(OutOfReach):
        slopes = {x: derivative(gap, x) for x in box}
        guards = [*guards_of(gap), *(guard for x in box for guard in smoothness(gap, x))]
        if not any(slope.has(*BINDERS) for slope in slopes.values()) and all(
            prover.passes(guard, whole_box) for guard in guards
        ):
            return slopes
    return None


def _enclosure(gap: Expr, slopes: dict[Expr, Expr] | None, box: Box) -> arb:
    """The values on a box: directly, or by the mean value theorem where that settles the sign."""
    balls = {x: _ball(*span) for x, span in box.items()}
    try:
        direct = value_at(gap, balls)
        if slopes is None or not signs_of(direct) & ZERO:
            return direct
        centre = {x: (low + high) / 2 for x, (low, high) in box.items()}
        return sum((value_at(slopes[x], balls) * (balls[x] - centre[x]) for x in box), value_at(gap, centre))
    except DomainError:
        return arb.nan()


def _ball(low: fmpq, high: fmpq) -> arb | fmpq:
    if low == high:
        return low
    ball = arb(low).union(arb(high))
    # A radius is rounded up, which would take a box that starts at 0 below it.
    return ball.nonnegative_part() if low >= 0 else ball
