"""Which side of a value an expression lies on, decided in ball arithmetic, and a root between two sides."""

from collections.abc import Callable

import sympy
from flint import arb, fmpq

from qsym.core.calls import substitute
from qsym.core.enclosure import compile_enclosure, enclose_number
from qsym.core.errors import LimitError, PrecisionError
from qsym.core.exact import Point, exact_value
from qsym.special.balls import as_ball, working_precision

_GUARD_BITS = (40, 200, 1_000)


def _finite_part(expr: sympy.Basic, point: Point) -> tuple[sympy.Basic, Point]:
    """Balls have no arithmetic of infinities, so SymPy puts those in."""
    infinite = {symbol: value for symbol, value in point.items() if value.is_infinite}
    finite = {symbol: value for symbol, value in point.items() if symbol not in infinite}
    return (substitute(expr, infinite) if infinite else expr), finite


def _height(point: Point) -> int:
    return max((int(value.q).bit_length() for value in point.values() if value.is_Rational), default=0)


def holds(condition: sympy.Basic, point: Point) -> bool:
    """Whether the condition certainly holds."""
    condition, point = _finite_part(condition, point)
    with working_precision(200 + 2 * _height(point)):
        truth = compile_enclosure(tuple(point), condition)(*map(enclose_number, point.values()))
    return truth is True or (truth is None and substitute(condition, point) is sympy.true)


def excess(
    expr: sympy.Expr, point: Point, value: sympy.Expr, bits: int = 64, *, exactly: bool = False
) -> arb | None:
    """``expr`` less ``value``, as a ball that is exactly 0 or has a sign; None if that cannot be had.

    No ball shows that two numbers are equal. With ``exactly``, exact arithmetic is tried for that.
    """
    expr, point = _finite_part(expr, point)
    if expr.is_infinite:
        return None
    function = compile_enclosure(tuple(point), expr)
    for guard in _GUARD_BITS:
        with working_precision(bits + guard + (_height(point) if guard == _GUARD_BITS[-1] else 0)):
            difference = as_ball(function(*map(enclose_number, point.values())) - enclose_number(value))
            if difference.is_zero() or (difference.is_finite() and difference.rel_accuracy_bits() > 20):
                return difference
    if not exactly:
        return None
    try:
        exact = sympy.expand(exact_value(expr, point) - value)
    except (LimitError, PrecisionError):
        return None
    return arb(0) if exact == 0 else excess(exact, {}, sympy.S.Zero, 4 * bits) if point else None


def sign_of(ball: arb) -> int:
    return 1 if ball > 0 else -1 if ball < 0 else 0


def _rational(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def _middle(low: fmpq, high: fmpq) -> fmpq:
    """Half way; in the logarithm if the ends are far apart in size."""
    if low * high > 0 and not fmpq(1, 4) < low / high < 4:
        return _rational(arb(low * high).sqrt() * (1 if low > 0 else -1))
    return _rational(arb((low + high) / 2))


def narrow(
    gap: Callable[[fmpq], arb | None], ends: dict[fmpq, arb], bits: int, guess: fmpq | None = None
) -> dict[fmpq, arb]:
    """Shrink a sign change, given as two points with their gaps, to a relative width of 2^-bits.

    Gives the final two points, or one at which the gap is exactly 0. It is the secant method, with
    bisection whenever two steps have not halved the step.
    """
    (low, low_gap), (high, high_gap) = recent = sorted(ends.items())
    steps = [2 * (high - low)] * 2
    for _ in range(4 * bits + 400):
        if high - low <= min(abs(low), abs(high)) / fmpq(2) ** bits:
            return {low: low_gap, high: high_gap}
        (older, older_gap), (last, last_gap) = recent
        with working_precision(bits + 40):
            slope = last_gap.mid() - older_gap.mid()
            secant = last - last_gap.mid() * (last - older) / slope
            x = guess if guess is not None else _rational(secant) if secant.is_finite() else low - 1
            least_step = _rational(arb(abs(x))) / fmpq(2) ** (bits + 2)
            if guess is None and abs(x - last) < least_step:
                x = last + (least_step if last == low else -least_step)  # step across the root
            if not low < x < high or abs(x - last) > steps[0] / 2:
                x = _middle(low, high)
        guess, found = None, gap(x)
        if found is None:  # too near the root to have a sign
            x += abs(x) / fmpq(2) ** (bits + 3) * (1 if high - x > x - low else -1)
            found = gap(x)
        if found is None:
            break
        if found.is_zero():
            return {x: found}
        if sign_of(found) == sign_of(low_gap):
            low, low_gap = x, found
        else:
            high, high_gap = x, found
        recent, steps = [(last, last_gap), (x, found)], [steps[1], abs(x - last)]
    raise PrecisionError("the solution cannot be had: the formula is too flat around it, or it is exactly 0.")
