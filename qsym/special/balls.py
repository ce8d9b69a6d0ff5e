"""Ball arithmetic: working precision, conversions, and raising precision until digits are certain."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mpmath
from flint import arb, ctx, fmpq
from mpmath.libmp import from_man_exp

GUARD_DIGITS = 10
#: The size past which an exact value is refused.
MAX_EXACT_BITS = 10_000_000

# FLINT has one precision for the whole process, so threads take turns with it.
_PRECISION_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Do ball arithmetic at ``bits`` of precision. All use of ``arb`` belongs inside such a block."""
    with _PRECISION_LOCK:
        outer = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = outer


def bits_for(digits: int) -> int:
    """The accuracy, in bits, at which ``digits`` decimal digits round correctly."""
    return math.ceil((digits + GUARD_DIGITS) * math.log2(10))


def to_ball(value: Any) -> arb:
    """An int, float, mpf or rational of any library, as a ball at the working precision."""
    if isinstance(value, arb):
        return value
    if isinstance(value, int | float | fmpq) or hasattr(value, "_mpf_"):
        return arb(value)
    return arb(fmpq(int(value.numerator), int(value.denominator)))


def as_ball(value: Any) -> Any:
    """An ``fmpq`` as a ball. Unlike ``to_ball`` it passes anything else through, complex balls too."""
    return arb(value) if type(value) is fmpq else value


def to_mpf(ball: arb, bits: int) -> mpmath.mpf:
    """The midpoint of a finite ball, rounded to ``bits`` whatever mpmath's global precision is."""
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(from_man_exp(int(mantissa), int(exponent), bits, "n"))


def is_accurate(ball: arb, bits: int) -> bool:
    return bool(ball.is_finite() and (ball.is_exact() or ball.rel_accuracy_bits() >= bits))


def refine(compute: Callable[[], Sequence[arb]], bits: int, extra_bits: int = 20_000) -> Sequence[arb] | None:
    """Run ``compute`` at rising precision until each of its balls has ``bits`` of relative accuracy.

    Returns None if that takes more than about ``extra_bits`` of further precision.
    """
    extra = 40
    while True:
        with working_precision(bits + extra):
            balls = compute()
        if all(is_accurate(ball, bits) for ball in balls):
            return balls
        if extra >= extra_bits:
            return None
        extra = min(4 * extra, extra_bits)
