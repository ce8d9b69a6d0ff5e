"""Asymptotic series with a rigorous error term, as a variable t falls to 0.

With L = log(1/t), a *scale* (q, j) is the unbounded function L^j / t^q, and ``LOG_LOG`` is log L. A
*monomial* is the exponential of a combination of scales, which covers t^p, L^j and exp(-1/t^2) alike.
Coefficients are elements of a normal form, and may depend on parameters.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from typing import TypeAlias

from flint import fmpq

from qsym.proof.normal_form import NormalForm
from qsym.proof.polynomials import NONZERO, OutOfReach, Ratio, product

Scale: TypeAlias = tuple[fmpq, fmpq]
Monomial: TypeAlias = frozenset[tuple[Scale, Ratio]]
Term: TypeAlias = tuple[Monomial, Ratio]
LOG: Scale = (fmpq(0), fmpq(1))
LOG_LOG: Scale = (fmpq(0), fmpq(1, 2))  # sorts between a constant and L
UNIT: Monomial = frozenset()


class TooShort(Exception):
    """Every known term has cancelled; a longer series may do."""


@dataclass(frozen=True)
class Series:
    """The sum of ``terms``, largest first, plus at most a constant times ``error``. None means no error."""

    terms: tuple[Term, ...]
    error: Monomial | None = None

    @property
    def size(self) -> Monomial | None:
        """A monomial that bounds the whole; None for zero."""
        return self.terms[0][0] if self.terms else self.error


def power_of_t(exponent: int) -> Monomial:
    return frozenset({(LOG, Ratio.of(-exponent))})


class SeriesRing:
    """Arithmetic on series of at most ``length`` terms."""

    def __init__(self, form: NormalForm, length: int) -> None:
        self.form = form
        self.length = length

    def monomial(self, *factors: tuple[Monomial, Ratio | int]) -> Monomial:
        """The product of powers of monomials."""
        total: dict[Scale, Ratio] = {}
        for monomial, exponent in factors:
            for scale, weight in monomial:
                total[scale] = self.form.reduced(weight * exponent + total.get(scale, 0))
        return frozenset((scale, weight) for scale, weight in total.items() if weight != 0)

    def order(self, left: Monomial, right: Monomial = UNIT) -> int:
        """1 if ``left / right`` tends to infinity, -1 if it tends to 0, and 0 if they are the same."""
        quotient = self.monomial((left, 1), (right, -1))
        return self.form.strict_sign(max(quotient, key=lambda part: part[0])[1]) if quotient else 0

    def series(self, terms: Iterable[Term], *errors: Monomial | None) -> Series:
        by_size = cmp_to_key(self.order)
        error = max((bound for bound in errors if bound is not None), key=by_size, default=None)
        collected: dict[Monomial, Ratio] = {}
        for monomial, coefficient in terms:
            collected[monomial] = coefficient + collected.get(monomial, 0)
        kept = [
            (monomial, self.form.reduced(coefficient))
            for monomial, coefficient in collected.items()
            if not self.form.is_zero(coefficient) and (error is None or self.order(monomial, error) > 0)
        ]
        kept.sort(key=lambda term: by_size(term[0]), reverse=True)
        return Series(tuple(kept[: self.length]), kept[self.length][0] if len(kept) > self.length else error)

    def constant(self, value: Ratio | int) -> Series:
        return self.series([(UNIT, Ratio.of(1) * value)])

    def add(self, *parts: Series) -> Series:
        return self.series((term for part in parts for term in part.terms), *(part.error for part in parts))

    def multiply(self, left: Series, right: Series) -> Series:
        terms = [(self.monomial((m, 1), (n, 1)), c * d) for m, c in left.terms for n, d in right.terms]
        errors = [
            self.monomial((one.error, 1), (other.size, 1))
            for one, other in ((left, right), (right, left))
            if one.error is not None and other.size is not None
        ]
        return self.series(terms, *errors)

    def scaled(self, x: Series, factor: Ratio | int) -> Series:
        return self.multiply(x, self.constant(factor))

    def compose(self, coefficients: Sequence[Ratio], small: Series) -> Series:
        """A function with these first Taylor or asymptotic coefficients, at an argument that tends to 0."""
        if small.size is None:
            return self.constant(coefficients[0])
        if self.order(small.size) >= 0:
            raise TooShort
        value = Series((), UNIT)  # the next coefficient, and all that follows it
        for coefficient in reversed(coefficients):
            value = self.add(self.multiply(value, small), self.constant(coefficient))
        return value

    def sign(self, x: Series) -> int:
        """The sign that ``x`` finally has."""
        if not x.terms and x.error is not None:
            raise TooShort
        return self.form.strict_sign(x.terms[0][1]) if x.terms else 0

    def split(self, x: Series) -> tuple[Series, Ratio, Series]:
        """The unbounded terms, the constant term, and the rest, which tends to 0."""
        if x.error is not None and self.order(x.error) >= 0:
            raise TooShort
        large, small = (tuple(term for term in x.terms if self.order(term[0]) == way) for way in (1, -1))
        return Series(large), dict(x.terms).get(UNIT, Ratio.of(0)), Series(small, x.error)

    def trend(self, x: Series) -> int:
        """1 or -1 if ``x`` tends to that infinity, and 0 if it has a finite limit."""
        if x.terms and self.order(x.terms[0][0]) > 0:
            return self.sign(x)
        self.split(x)
        return 0

    def power(self, x: Series, exponent: Ratio) -> Series:
        count = exponent.whole_number
        if count is not None and 0 <= count <= 6:
            value = self.constant(1)
            for _ in range(count):
                value = self.multiply(value, x)
            return value
        if not x.terms and self.form.strict_sign(exponent) > 0:
            return Series((), None if x.error is None else self.monomial((x.error, exponent)))
        monomial, coefficient, small = self._relative(x, is_positive=not self.form.is_integer(exponent))
        binomials = [product(exponent - i for i in range(n)) / math.factorial(n) for n in range(self.length)]
        lead = Series(((self.monomial((monomial, exponent)), self.form.power(coefficient, exponent)),))
        return self.multiply(lead, self.compose(binomials, small))

    def exp(self, x: Series) -> Series:
        large, constant, small = self.split(Series(x.terms) if x.error == UNIT else x)
        monomial = frozenset((_scale_of(monomial), weight) for monomial, weight in large.terms)
        if x.error == UNIT:  # a bounded error becomes a bounded factor
            return Series((), monomial)
        taylor = [Ratio.of(fmpq(1, math.factorial(n))) for n in range(self.length)]
        return self.multiply(Series(((monomial, self.form.exp(constant)),)), self.compose(taylor, small))

    def log(self, x: Series) -> Series:
        monomial, coefficient, small = self._relative(x, is_positive=True)
        terms = [(_monomial_of(scale), weight) for scale, weight in monomial]
        taylor = [
            self.form.log(coefficient),
            *(Ratio.of(fmpq(-((-1) ** n), n)) for n in range(1, self.length + 1)),
        ]
        return self.add(self.series(terms), self.compose(taylor, small))

    def _relative(self, x: Series, *, is_positive: bool) -> tuple[Monomial, Ratio, Series]:
        """``x`` as monomial * coefficient * (1 + small)."""
        if not x.terms:
            raise OutOfReach if x.error is None else TooShort
        monomial, coefficient = x.terms[0]
        if (is_positive or not self.form.holds(coefficient, NONZERO)) and self.sign(x) < 0 and is_positive:
            raise OutOfReach
        inverse = Series(((self.monomial((monomial, -1)), coefficient**-1),))
        return monomial, coefficient, self.multiply(Series(x.terms[1:], x.error), inverse)


def _scale_of(monomial: Monomial) -> Scale:
    weights = dict(monomial)
    q, j = (weights.pop(scale, Ratio.of(0)).number for scale in (LOG, LOG_LOG))
    if weights or q is None or j is None or j.q != 1:
        raise OutOfReach
    return q, j


def _monomial_of(scale: Scale) -> Monomial:
    if scale == LOG_LOG:
        raise OutOfReach
    return frozenset(
        (key, Ratio.of(weight)) for key, weight in zip((LOG, LOG_LOG), scale, strict=True) if weight
    )
