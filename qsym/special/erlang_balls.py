"""Erlang B in ball arithmetic and in exact rationals.

Arb's incomplete gamma function is slow for large s near a at high precision. There, two continued
fractions with positive terms take over, one on each side of a = s. A positive fraction's tail lies
between 0 and its first term, so running it backwards from that interval gives a rigorous enclosure.
Even at a = s it needs only about (digits * sqrt(s))^(2/3) terms.
"""

import math
from collections.abc import Callable
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from qsym.special.balls import MAX_EXACT_BITS

_MAX_DEPTH = 3_000_000
# The orders from which the fractions are faster than Arb's upper and lower incomplete gamma.
_FRACTION_FROM = 20_000
_LOWER_FRACTION_FROM = 100

#: The k-th numerator and denominator of a fraction, from k, s and |s - a|, in floats or balls.
_Terms = Callable[[int, Any, Any, Any], tuple[Any, Any]]


def _upper_terms(k: int, s: Any, a: Any, distance: Any) -> tuple[Any, Any]:
    return k * (s - (k - 1)), distance + 2 * k


def _lower_terms(k: int, s: Any, a: Any, distance: Any) -> tuple[Any, Any]:
    return k * a, distance + (k + 1)


def _depth(terms: _Terms, s: float, a: float, distance: float) -> int | None:
    """How many terms reach the working precision, or None if the fraction will not get there."""
    wanted = (ctx.prec + 20) * math.log(2)
    depth = 0
    while wanted > 0:
        stride = 1 + depth // 32
        depth += stride
        numerator, denominator = terms(depth, s, a, distance)
        if not 0 < numerator < math.inf or depth > _MAX_DEPTH:
            return None
        wanted -= stride * 2 * math.asinh(denominator / (2 * math.sqrt(numerator)))
    return depth + depth // 16 + 2


def _fraction(terms: _Terms, depth: int, s: arb, a: arb, distance: arb) -> arb:
    numerator, denominator = terms(depth, s, a, distance)
    tail = arb(0).union(numerator / denominator)
    # While the tail is wide, step its two ends: dividing by a wide ball would widen it further.
    ends = [tail.lower().max(arb(0)), tail.upper()]
    while depth > 1 and tail.rel_accuracy_bits() < 20:
        depth -= 1
        numerator, denominator = terms(depth, s, a, distance)
        ends = [numerator / (denominator + end) for end in ends]
        tail = ends[0].union(ends[1])
    for k in range(depth - 1, 0, -1):
        numerator, denominator = terms(k, s, a, distance)
        tail = numerator / (denominator + tail)
    return tail


def erlang_b_ball(s: arb, a: arb) -> arb:
    if not (s.is_finite() and a.is_finite() and s >= 0 and a >= 0):
        return arb.nan()
    if s.is_zero():
        return arb(1)
    if a.is_zero():
        return arb(0) if s > 0 else arb.nan()
    if s > _FRACTION_FROM or a > 1e9:
        if not a.mid() > s.mid():
            if (beyond := _poisson_excess(s, a)) is not None:
                return 1 / ((a + (s + 1).lgamma() - s * a.log()).exp() - beyond)
        elif (depth := _depth_at(_upper_terms, s, a, a - s)) is not None and s > depth:
            return (a - s + _fraction(_upper_terms, depth, s, a, a - s)) / a
        if s > 1e12:
            return arb.nan()  # Arb would not finish either
    if a > 1e9:
        return 1 / (a * a.hypgeom_u(1, s + 2))  # free of e^a, which is out of range for huge a
    return (s * a.log() - a).exp() / a.gamma_upper(s + 1)


def _depth_at(terms: _Terms, s: arb, a: arb, distance: arb) -> int | None:
    sizes = (min(max(float(x), 1e-280), 1e280) for x in (s, a, distance))
    return _depth(terms, *sizes) if distance > -1 else None


def _poisson_excess(s: arb, a: arb) -> arb | None:
    """P(N > s)/P(N = s) for a Poisson N of mean a ≤ s."""
    depth = _depth_at(_lower_terms, s, a, s - a)
    return None if depth is None else a / (s - a + 1 + _fraction(_lower_terms, depth, s, a, s - a))


def upper_gamma_ball(order: arb, x: arb) -> arb:
    if not (order > _FRACTION_FROM and x > 0):
        return x.gamma_upper(order)
    return ((order - 1) * x.log() - x).exp() / erlang_b_ball(order - 1, x)


def lower_gamma_ball(order: arb, x: arb) -> arb:
    if not (order > _LOWER_FRACTION_FROM and x > 0):
        return x.gamma_lower(order)
    if (beyond := _poisson_excess(order - 1, x)) is not None:
        return ((order - 1) * x.log() - x).exp() * beyond
    return order.gamma() - upper_gamma_ball(order, x)


def erlang_b_rational(s: int, a: fmpq) -> fmpq:
    """The recursion 1/B(k) = 1 + (k/a)/B(k-1), by binary splitting."""
    if s * (s.bit_length() + a.height_bits()) > MAX_EXACT_BITS:
        raise OverflowError(f"Erlang B for {s:,} servers is a fraction of millions of digits")

    def steps(first: int, last: int) -> tuple[fmpz, fmpz, fmpz]:
        """The steps from ``first`` to ``last`` as the map x -> (slope * x + offset) / scale."""
        if first == last:
            return first * a.q, a.p, a.p
        middle = (first + last) // 2
        slope, offset, scale = steps(first, middle)
        next_slope, next_offset, next_scale = steps(middle + 1, last)
        return next_slope * slope, next_slope * offset + next_offset * scale, next_scale * scale

    slope, offset, scale = steps(1, s)
    return fmpq(scale, slope + offset)
