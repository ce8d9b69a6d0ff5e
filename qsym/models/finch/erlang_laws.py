"""Erlang laws of rate 1 and consecutive orders, in balls. Each list is built from positive terms."""

import math
from itertools import accumulate

from flint import arb, ctx

from qsym.special.erlang import ErlangB

# Further below the mean than this many standard deviations, 1 - tail would lose too many digits.
_COMPLEMENT_WITHIN = 6


def densities(orders: range, y: arb) -> list[arb]:
    """The density of order i is the Poisson probability of i - 1."""
    first = y ** (orders.start - 1) * (-y).exp() / arb(orders.start).gamma()
    return list(accumulate(orders[:-1], lambda density, i: density * y / i, initial=first))


def tails(orders: range, y: arb) -> list[arb]:
    if y.is_zero():
        return [arb(1)] * len(orders)
    first, *rest = densities(orders, y)
    # FLINT's incomplete gamma function is slow or wide near the mean of a high order; Erlang B is neither.
    return list(accumulate(rest, initial=first / ErlangB.ball(arb(orders.start - 1), y)))


def cdfs(orders: range, y: arb) -> list[arb]:
    last = orders[-1]
    _, *terms, term = densities(range(orders.start, last + 2), y)
    if y < last - _COMPLEMENT_WITHIN * math.sqrt(last) or y < last / 2:
        lowest = _poisson_tail(last, term, y)
    else:
        lowest = 1 - tails(range(last, last + 1), y)[0]
    return list(accumulate(reversed(terms), initial=lowest))[::-1]


def _poisson_tail(i: int, term: arb, y: arb) -> arb:
    """Poisson probabilities summed from ``term``, that of i > y, with a geometric bound on the rest."""
    total, negligible = arb(0), term.upper() * arb(2) ** -ctx.prec
    while term.upper() > negligible:
        total += term
        i += 1
        term *= y / i
    return total + arb(0, (term / (1 - y / (i + 1))).upper())
