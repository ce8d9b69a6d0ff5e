"""Engset's loss function: a binomial term over the sum of the terms up to it."""

import math
from typing import Any

import numpy as np
import sympy
from flint import arb, ctx, fmpq, fmpz

from qsym.special.balls import MAX_EXACT_BITS
from qsym.special.base import Doubles, SpecialFunction

_INDEX = sympy.Dummy("k", integer=True, nonnegative=True)  # shared, so that equal calls expand alike
_MAX_TERMS = 3_000_000
_MAX_DOUBLE_TERMS = 200_000  # a longer product gathers too much rounding
_HEAD_ROOM = 2.0**-100  # the sum is scaled, so that it overflows only where its inverse is 0


def _inverse_sum(s: Doubles, idle: Doubles, r: Doubles) -> Doubles:
    """1 over the sum of products of (s - j)/((idle + 1 + j) r). All terms are positive."""
    term, total = np.full(s.shape, _HEAD_ROOM), np.full(s.shape, _HEAD_ROOM)
    rows, done = np.arange(s.size), 0
    while rows.size and done < _MAX_DOUBLE_TERMS:
        j = done + np.arange(min(max(32, done), max(16, (1 << 18) // rows.size)))
        ratios = np.maximum(s[rows, None] - j, 0) / (idle[rows, None] + 1 + j) / r[rows, None]
        ratios[:, 0] *= term[rows]
        terms = np.cumprod(ratios, axis=1)
        total[rows] += np.nansum(terms, axis=1)  # NaN is an overflow times the final 0
        term[rows] = terms[:, -1]
        rows, done = rows[term[rows] > 1e-21 * total[rows]], done + j.size
    total[rows] = np.nan
    return np.asarray(_HEAD_ROOM / total)


def _falling_series(top: int, bottom: int, factor: arb) -> arb:
    """The sum of products of factor (top - j)/(bottom + j). Its ratios fall, which bounds the tail."""
    term = total = arb(1)
    for j in range(min(top, _MAX_TERMS)):
        ratio = factor * (top - j) / (bottom + j)
        if j % 16 == 15 and ratio < 1 and (tail := term / (1 - ratio)) < total * arb(2) ** -ctx.prec:
            return total + tail.union(arb(0))
        term *= ratio
        total += term
    return total if top <= _MAX_TERMS else arb.nan()


def _rational(s: int, sources: int, r: fmpq) -> fmpq:
    if s * (sources.bit_length() + r.height_bits()) > MAX_EXACT_BITS:
        raise OverflowError(f"Engset's formula for {s:,} servers is a fraction of millions of digits")

    def split(first: int, end: int) -> tuple[fmpz, fmpz, fmpz]:
        """Over these ratios: the last product and the sum of the products, and their common denominator."""
        if end - first == 1:
            return (s - first) * r.q, (s - first) * r.q, (sources - s + 1 + first) * r.p
        product, total, scale = split(first, (first + end) // 2)
        next_product, next_total, next_scale = split((first + end) // 2, end)
        return product * next_product, total * next_scale + product * next_total, scale * next_scale

    _, total, scale = split(0, s)
    return fmpq(scale, scale + total)


class Engset(SpecialFunction):
    """E(s, n, r) = C(n, s) r^s / Σ C(n, k) r^k over k ≤ s, for whole s ≥ 0, whole n ≥ 0 and r ≥ 0."""

    tex = r"\mathrm{En}"
    nargs = 3

    @classmethod
    def eval(cls, s: sympy.Expr, sources: sympy.Expr, r: sympy.Expr) -> sympy.Expr | None:
        return sympy.S.One if s.is_zero and sources.is_nonnegative and r.is_nonnegative else None

    def domain(self) -> sympy.Basic:
        wholes = (sympy.Eq(count, sympy.floor(count)) for count in self.args[:2])
        return sympy.And(*(arg >= 0 for arg in self.args), *wholes)

    def definition(self) -> sympy.Expr:
        s, sources, r = self.args
        k = _INDEX
        return sympy.binomial(sources, s) * r**s / sympy.Sum(sympy.binomial(sources, k) * r**k, (k, 0, s))

    def exact(self) -> sympy.Expr:
        s, sources, r = self.args
        if not (s.is_Integer and sources.is_Integer and s > 0 and sources >= 0):
            return self
        if s > sources or r.is_zero:
            return sympy.S.Zero
        if r.is_Rational and r > 0:
            value = _rational(int(s), int(sources), fmpq(r.p, r.q))
            return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))
        return self.definition().doit() if s <= 100 and not r.is_Rational else self

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        if argindex != 3:
            raise sympy.core.function.ArgumentIndexError(self, argindex)
        s, sources, r = self.args
        busy = r * (sources - (sources - s) * self) / (1 + r)
        return self * (s - busy) / r

    def _eval_is_nonnegative(self) -> bool | None:
        return True if self._has_real_value() else None

    def _eval_rewrite_as_tractable(self, *args: sympy.Expr, **_: Any) -> sympy.Expr:
        definition = self.func(*args).definition()
        return definition.doit() if args[0].is_Integer else definition

    def _eval_rewrite_as_Sum(self, *args: sympy.Expr, **_: Any) -> sympy.Expr:
        return self.func(*args).definition()

    @staticmethod
    def array(s: Doubles, sources: Doubles, r: Doubles) -> Doubles:
        s, sources, r = np.broadcast_arrays(s, sources, r)
        valid = (s >= 0) & (sources >= 0) & (r >= 0) & (s + sources + r < math.inf)
        valid &= (s == np.floor(s)) & (sources == np.floor(sources))
        result = np.where(valid, np.where(s == 0, 1.0, 0.0), np.nan)
        inside = valid & (s > 0) & (s <= sources) & (r > 0)
        result[inside] = _inverse_sum(s[inside], (sources - s)[inside], r[inside])
        return result

    @staticmethod
    def ball(s: arb, sources: arb, r: arb) -> arb:
        if not (s.is_integer() and sources.is_integer() and s >= 0 and sources >= 0 and r >= 0):
            return arb.nan()
        servers, count = int(s.unique_fmpz()), int(sources.unique_fmpz())
        if servers == 0 or servers > count or r.is_zero():
            return arb(servers == 0)
        if servers <= 50 or (r * (count - servers + 1)).mid() >= servers:
            return 1 / _falling_series(servers, count - servers + 1, 1 / r)
        # Most of the binomial law lies below s, so take the short sum above s from the whole.
        ways = (sources + 1).lgamma() - (s + 1).lgamma() - (sources - s + 1).lgamma()
        whole = (sources * r.log1p() - ways - s * r.log()).exp()
        return 1 / (whole + 1 - _falling_series(count - servers, servers + 1, r))

    @classmethod
    def enclose(cls, *args: arb) -> arb:
        """The function rises in r, and its other arguments are exact."""
        s, sources, r = args
        if r.is_exact() or not r.is_finite() or r.rel_accuracy_bits() >= ctx.prec // 2:
            return cls.ball(s, sources, r)
        return cls.ball(s, sources, r.lower()).union(cls.ball(s, sources, r.upper()))
