"""Integrals and infinite sums in ball arithmetic.

Over a finite range on which the integrand is bounded, the enclosure is rigorous. An infinite range
or a singular end is cut off at a distance that the working precision sets, and what lies beyond is
estimated from the size of the integrand there. That estimate goes into the radius, so a slow or
divergent tail gives a wide ball and never a wrong digit; but it is not a proof.
"""

from collections.abc import Callable
from typing import Any

from flint import acb, arb, ctx, fmpq

from qsym.special.balls import as_ball

MAX_SERIES_TERMS = 1 << 20
_TAIL_MARGIN = 1_000
_BITS_BEYOND = 1_100

Function = Callable[[Any], Any]


def _size(value: Any) -> arb:
    value = as_ball(value)
    return value.abs_upper() if value.is_finite() else arb.pos_inf()


def is_improper(integrand: Function, low: Any, high: Any) -> bool:
    return any(_is_improper_end(integrand, *ends) for ends in ((low, high), (high, low)))


def _is_improper_end(integrand: Function, end: Any, other: Any) -> bool:
    if not end.is_finite():
        return True
    nearby = arb(2) ** (-ctx.prec // 2) * (1 + _size(end))
    return type(end) is arb and not as_ball(integrand(end + arb(0, nearby))).is_finite()


def _cut_off(integrand: Function, end: Any, other: Any) -> tuple[Any, arb]:
    """Where to stop short of an improper end, and an estimate of the part left out."""
    if not _is_improper_end(integrand, end, other):
        return end, arb(0)
    if end.is_finite():
        reach = (other - end) if other.is_finite() else arb(1 if other > 0 else -1)
        origin, step, inwards = end, (reach * arb(2) ** (20 - ctx.prec)).mid(), (1.0, 3.0, 256.0)
    else:
        reach = (1 + (_size(other) if other.is_finite() else 0)) * (1 if end > 0 else -1)
        origin, step, inwards = arb(0), (reach * arb(2) ** ctx.prec).mid(), (1, 1 / 3, 1 / 256)

    def share(factor: Any) -> arb:
        return _size(integrand(origin + step * factor) * step * factor)

    # A parameter such as 1e-80 can put part of the integral far beyond the cut.
    beyond = (share(arb(inwards[-1]) ** -power) for power in range(2, _BITS_BEYOND // 8, 2))
    left_out = max(*map(share, inwards), *(size for size in beyond if size.is_finite()))
    return origin + step, _TAIL_MARGIN * left_out


def integrate(integrand: Function, low: Any, high: Any) -> Any:
    """The integral of ``integrand``, which takes an ``arb``, or an ``acb`` for a bound off the real line."""
    if low == high:
        return arb(0)
    (start, head), (stop, tail) = _cut_off(integrand, low, high), _cut_off(integrand, high, low)
    if not all(value.is_finite() for value in (start, stop, head, tail)):
        return arb.nan()
    off_the_line = False

    def callback(x: acb, analytic: bool) -> acb:
        nonlocal off_the_line
        if analytic or not x.imag.is_zero():
            return acb(as_ball(integrand(x)))
        value = as_ball(integrand(x.real))
        off_the_line |= type(value) is acb
        return acb(value)

    # Rounding alone would keep the error above a tolerance of one last place.
    tolerance = arb(2) ** (12 - ctx.prec)
    total = _quadrature(
        callback,
        start,
        stop,
        rel_tol=tolerance,
        abs_tol=tolerance * _rough_size(integrand, start, stop),
        eval_limit=2_000 * ctx.prec,
        depth_limit=8 * ctx.prec,
        use_heap=True,
    ) + arb(0, head + tail)
    return total if off_the_line or acb in (type(low), type(high)) else total.real


def _quadrature(callback: Callable[[acb, bool], acb], start: Any, stop: Any, **options: Any) -> acb:
    """Arb's quadrature, which cannot itself pass on an error or a Ctrl-C from the integrand."""
    errors: list[BaseException] = []

    def guarded(x: acb, analytic: bool) -> acb:
        try:
            return acb(0) if errors else callback(x, analytic)
        except BaseException as error:
            errors.append(error)
            return acb(0)

    try:
        total = acb.integral(guarded, start, stop, **options)
    except SystemError as wrapper:
        errors.append(wrapper)
    if not errors:
        return total
    cause = errors[0]
    while isinstance(cause, SystemError) and cause.__cause__:  # a signal came just outside the guard
        cause = cause.__cause__
    raise cause from None


def _rough_size(integrand: Function, start: Any, stop: Any) -> arb:
    """The order of magnitude of the integral, from points at many distances from each end and from 0."""
    start, stop = (end.real.mid() for end in (start, stop))
    anchors = [(start, stop), (stop, start)] + ([(arb(0), start), (arb(0), stop)] if start * stop < 0 else [])
    largest = arb(0)
    for origin, far in anchors:
        step = (far - origin) * 0.618
        for _ in range(ctx.prec // 4 + 8 if abs(step) > 1e6 else 8):
            value = as_ball(integrand(origin + step) * step)
            if value.is_finite():
                largest = max(largest, value.abs_lower())
            step /= 16
    return largest / 16


def sum_series(term: Function, first: int) -> Any:
    """The sum of ``term`` from ``first`` upwards, with the estimated tail in its radius."""
    total, scale = arb(0), arb(0)
    count, checkpoint = 0, 32
    while True:
        value = as_ball(term(fmpq(first + count)))
        total += value
        scale = max(scale, _size(value))
        count += 1
        if not total.is_finite():
            return total
        if count == checkpoint:
            checkpoint *= 2
            # Farthest first, so that a term which holds a sum up to its index is refused at once.
            blocks = [_block_size(term, first, count << doubling) for doubling in reversed(range(24))][::-1]
            tail = sum(blocks[1:], blocks[0]) + _TAIL_MARGIN * blocks[-1]
            negligible = scale * arb(2) ** -ctx.prec
            last_reachable = blocks[(MAX_SERIES_TERMS // count).bit_length() - 1]
            hopeless = count >= 4_096 and not last_reachable <= max(scale, *blocks[:9]) * arb(2) ** -ctx.prec
            if not (tail <= negligible or hopeless or count >= MAX_SERIES_TERMS):
                continue
            for doubling, block in enumerate(blocks):
                tail += _hidden_peak(term, first, count << doubling, max(block, negligible), block == 0)
            if tail <= 2 * negligible or hopeless or count >= MAX_SERIES_TERMS:
                return total + arb(0, tail) if tail.is_finite() else arb.nan()


def _block_size(term: Function, first: int, offset: int) -> arb:
    """Cauchy's condensation: the terms from ``offset`` to twice that, if none exceeds the first few."""
    return max(_size(term(fmpq(first + offset + shift))) for shift in range(3)) * offset


def _hidden_peak(term: Function, first: int, offset: int, allowed: arb, seems_empty: bool) -> arb:
    """As ``_block_size``, for a peak that its first terms do not show; 0 if none is found.

    The search follows the half with the larger bound. Where there is no bound, as for most factorials,
    it goes on only in a block that ``seems_empty``, since that is the mark of a term with cases.
    """

    def bound(low: int, high: int) -> arb:
        return _size(term(fmpq(low) if low == high else arb(low).union(arb(high)))) * offset

    low, high = first + offset, first + 2 * offset - 1
    size = bound(low, high)
    while size > allowed and (seems_empty or size.is_finite()):
        if low == high:
            return size
        middle = (low + high) // 2
        halves = ((bound(*half), half) for half in ((low, middle), (middle + 1, high)))
        size, (low, high) = max(halves, key=lambda pair: pair[0])
    return arb(0)
