"""Both sides of a relation at one point: certainly where that is possible, and by estimate where not."""

import math
from contextlib import suppress
from dataclasses import dataclass

import sympy
from flint import arb, ctx, fmpq

from qsym.core.errors import DomainError, QsymError
from qsym.core.exact import exact_value
from qsym.proof.algebra import rational
from qsym.proof.conditions import (
    FALSE,
    Compare,
    Condition,
    Context,
    assuming,
    at,
    expressions,
    mapped,
    negated,
    symbols_of,
)
from qsym.proof.guards import sides_of
from qsym.proof.ledger import OutOfTime
from qsym.proof.limits import NO_LIMIT, moving_ends
from qsym.proof.points import Point, Value, decided_at, is_known, signs_of, value_at
from qsym.proof.polynomials import NEGATIVE, POSITIVE, ZERO, OutOfReach, within
from qsym.proof.prover import Prover, open_wishes
from qsym.proof.regions import is_finite_comparison
from qsym.proof.terms import BINDERS, INFINITIES, Expr, fresh
from qsym.special.balls import as_ball, working_precision

#: Sides that agree to fewer digits than this have not been compared.
FEWEST_DIGITS = 30
FEWEST_ESTIMATED_DIGITS = 2
EXACT = 10**9
_TIE_STEPS = 400


@dataclass(frozen=True)
class Reading:
    """What one point says of a relation. ``holds`` is None where the sides cannot be told apart."""

    holds: bool | None
    #: To how many digits the sides agree, if they do; 0 if they could not be evaluated.
    digits: int = EXACT
    #: How far the relation is from failing.
    margin: arb | None = None
    is_estimate: bool = False


UNREADABLE = Reading(None, 0)


def needs_calculus(condition: Condition) -> bool:
    """Whether evaluating takes more than finitely many steps."""
    binders = (binder for side in expressions(condition) for binder in side.atoms(*BINDERS))
    return any(
        isinstance(binder, sympy.Limit | sympy.Integral) or binder.has(*INFINITIES) for binder in binders
    )


def with_closed_forms(
    prover: Prover, condition: Condition, context: Context, wishes: list[Expr] | None = None
) -> Condition:
    """``condition`` with the limits, sums and integrals replaced whose values are proved on ``context``."""

    def resolved(f: Expr, is_side: bool = True) -> Expr:
        if isinstance(f, BINDERS):
            value = prover.closed_form(f, context, [] if wishes is None else wishes)
            return f if value is None or value is NO_LIMIT or (value in INFINITIES and not is_side) else value
        if not f.has(*BINDERS) or isinstance(f, sympy.Piecewise):  # a case has a context of its own
            return f
        return f.func(*(resolved(argument, False) for argument in f.args))

    return mapped(condition, resolved)


def in_pieces(
    prover: Prover, goal: Condition, context: Context, cuts: int = 2
) -> list[tuple[Condition, Context]]:
    """The domain cut into cases where that gives closed forms, which can be searched much further."""
    wishes: list[Expr] = []
    with suppress(OutOfReach, OutOfTime):
        goal = with_closed_forms(prover, goal, context, wishes)
        for wish in open_wishes(wishes, context, symbols_of(goal))[: min(cuts, 1)]:
            cases = {signs: assuming(context, Compare(wish, signs)) for signs in (POSITIVE, NEGATIVE, ZERO)}
            return [
                piece
                for signs, case in cases.items()
                if not prover.proves(FALSE, case)
                for piece in in_pieces(prover, goal, case, 0 if signs == ZERO else cuts - 1)
            ]
    return [(goal, context)]


def certainly(prover: Prover, condition: Condition, values: dict[Expr, Expr]) -> bool | None:
    """The truth of a condition at exact values, where balls are not enough. It must have a value there."""
    with suppress(OutOfReach):
        constant = with_closed_forms(prover, at(condition, values), ())
        if not needs_calculus(constant) and (truth := decided_at(constant, {})) is not None:
            return truth
        # Ties are mostly exact, and an equation is the quickest thing to prove.
        if isinstance(constant, Compare):
            with prover.at_most(_TIE_STEPS):
                if prover.proves(Compare(constant.left, ZERO, constant.right), ()):
                    return bool(constant.signs & ZERO)
        for truth, reading in ((True, constant), (False, negated(constant))):
            with prover.at_most(_TIE_STEPS):
                if prover.proves(reading, ()):
                    return truth
    return None


def read_at(
    condition: Condition, point: Point, precisions: tuple[int, ...], *, certified: bool = True
) -> Reading:
    """Raises DomainError where a side certainly has no value."""
    if not (isinstance(condition, Compare) and is_finite_comparison(condition)):
        truth = decided_at(condition, point, precisions)
        return UNREADABLE if truth is None else Reading(truth)
    reading = UNREADABLE
    for bits in precisions:
        with working_precision(bits):
            gap = value_at(condition.gap, point, certified=certified)
            if not is_known(gap):
                continue
            signs = signs_of(gap)
            if within(signs, condition.signs) or not signs & condition.signs:
                margin = as_ball(-gap if condition.signs < 4 else gap)
                digits = EXACT if certified else _digits(gap, gap)
                return Reading(bool(signs & condition.signs), digits, margin, not certified)
            size = value_at(_smaller_side(condition), point, certified=certified)
            reading = Reading(None, _digits(gap, size), arb(0), not certified)
    return reading


def _smaller_side(condition: Compare) -> Expr:
    return min((condition.left, condition.right), key=lambda side: (side.has(*BINDERS), side == 0))


def _digits(gap: Value, size: Value) -> int:
    """The width of ``gap`` against ``size``, or against 1 where that is 0."""
    if type(gap) is fmpq or gap.is_exact():
        return EXACT
    size = as_ball(size)
    scale = size.abs_lower() if size.is_finite() and not size.contains(0) else arb(1)
    return int(max(0, min(ctx.dps, float((scale / gap.rad()).log().mid()) / math.log(10))))


def estimated(condition: Condition, point: Point) -> Reading:
    """A reading from quadrature, partial sums and values near a limit. It never refutes."""
    if not isinstance(condition, Compare):
        return UNREADABLE
    sides = [condition.left, condition.right]
    point = dict(point)
    for limit in {limit for side in sides for limit in side.atoms(sympy.Limit)}:
        if not limit.free_symbols <= set(point):
            return UNREADABLE
        stand_in = fresh()
        point[stand_in], trend = _estimated_limit(limit, point)
        sides = [
            trend * sympy.oo if trend and side == limit else side.xreplace({limit: stand_in})
            for side in sides
        ]
    try:
        if sides[1] in INFINITIES and sides[0] not in INFINITIES:
            with working_precision(64):
                value = as_ball(value_at(sides[0], point, certified=False))
                is_finite = value.is_finite() and 20 * value.rad() < 1 + abs(value.mid())
            sign = NEGATIVE if sides[1] > 0 else POSITIVE
            return (
                Reading(bool(sign & condition.signs), FEWEST_ESTIMATED_DIGITS, None, True)
                if is_finite
                else UNREADABLE
            )
        reading = read_at(Compare(sides[0], condition.signs, sides[1]), point, (64,), certified=False)
    except DomainError:
        return UNREADABLE
    return (
        Reading(reading.holds, min(reading.digits, 15), None, True)
        if reading.digits >= FEWEST_ESTIMATED_DIGITS or reading.holds is not None
        else UNREADABLE
    )


def _estimated_limit(limit: Expr, point: Point) -> tuple[arb, int]:
    """A ball from values ever nearer the point, and 1 or -1 if those seem to run off to infinity."""
    body, x, target, direction = limit.args
    ends = moving_ends(body, x)
    is_sequence = any(end.is_polynomial(x) for end in ends)
    estimate: arb | None = None
    trends = set()
    for side in sides_of(target, direction):
        values = []
        for power in (2, 3, 4) if ends else (4, 6, 8):
            distance = fmpq(10**power + 1) if is_sequence else fmpq(10**power) * fmpq(1_237, 1_009)
            place = -side * rational(distance) if target in INFINITIES else target + side / rational(distance)
            with working_precision(64 if body.has(sympy.Integral) else 256):
                try:
                    place_value = value_at(place, point)
                    values.append(as_ball(value_at(body, {**point, x: place_value}, certified=False)))
                except DomainError:
                    return arb.nan(), 0
        with working_precision(256):
            first, last = values[1] - values[0], values[2] - values[1]
            trends.add(next((sign for sign in (1, -1) if sign * last > sign * first * 0.9 > 0), 0))
            settles = abs(last) * 5 < abs(first) or abs(last) < 1e-15
            ball = values[2] + arb(0, 2 * last.abs_upper()) if settles else arb.nan()
            estimate = (
                ball if estimate is None else estimate.union(ball) if estimate.overlaps(ball) else arb.nan()
            )
    return estimate, trends.pop() if len(trends) == 1 else 0


def exact_sides(condition: Compare, values: dict[Expr, Expr]) -> tuple[str, str] | None:
    """Both sides as fractions, if they are short ones."""
    numbers = [*values.values(), *(n for side in expressions(condition) for n in side.atoms(sympy.Rational))]
    if not needs_calculus(condition) and all(max(abs(number.p), number.q) < 200 for number in numbers):
        with suppress(QsymError):
            left, right = (exact_value(side, values) for side in (condition.left, condition.right))
            if all(side.is_Rational and max(abs(side.p), side.q) < 10**12 for side in (left, right)):
                return str(left), str(right)
    return None


def values_of_sides(condition: Compare, point: Point) -> tuple[str, str] | None:
    """Both sides as text, with enough digits to tell them apart."""
    sides = (condition.left, condition.right)
    for bits in (128, 512, 4_096):
        with working_precision(bits):
            values = [arb(0) if side in INFINITIES else value_at(side, point) for side in sides]
            gap = values[0] - values[1]
            if not all(map(is_known, values)) or (
                signs_of(gap) & ZERO and type(gap) is not fmpq and bits < 4_096
            ):
                continue
            if signs_of(gap) & ZERO and condition.signs & ZERO and not set(sides) & set(INFINITIES):
                return None  # the sides differ, but by less than can be shown
            size = max(as_ball(value).abs_upper() for value in values)
            apart = 0 if signs_of(gap) & ZERO else float((size / abs(gap)).log().mid()) / math.log(10)
            digits = min(1_000, max(12, int(apart) + 4))
            left, right = (
                str(side) if side in INFINITIES else _text(value, digits)
                for side, value in zip(sides, values, strict=True)
            )
            return left, right
    return None


def _text(value: Value, digits: int) -> str:
    if type(value) is fmpq and value.height_bits() < max(64, 4 * digits):
        return str(value)
    ball = as_ball(value)
    if ball.is_integer() and abs(ball) < 10**digits:
        return str(ball.unique_fmpz())
    return "0" if ball.contains(0) else str(ball.str(digits, radius=False))
