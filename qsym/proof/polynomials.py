"""Exact polynomials and rational functions in numbered variables, and sets of signs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

MAX_VARIABLES = 48
MAX_TERMS = 20_000
MAX_DEGREE = 2_000
MAX_FACTORING_COST = 1_500_000

Poly: TypeAlias = Any  # flint.fmpq_mpoly
RING = fmpq_mpoly_ctx.get(("x", MAX_VARIABLES), "lex")
GENERATORS = RING.gens()
ONE = RING.constant(1)

# A set of signs is a sum of these bits.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NONPOSITIVE, NONZERO, NONNEGATIVE, ANY_SIGN = 3, 5, 6, 7
SIGNS_OF = {"<": NEGATIVE, "==": ZERO, "<=": NONPOSITIVE, ">": POSITIVE, "!=": NONZERO, ">=": NONNEGATIVE}
Constraint: TypeAlias = tuple[Poly, int]


class OutOfReach(Exception):
    """A method of proof does not apply here, or would take too long. It says nothing about the claim."""


def within(signs: int, allowed: int) -> bool:
    return not signs & ~allowed


def mirrored(signs: int) -> int:
    return (signs & ZERO) | (signs & NEGATIVE) << 2 | (signs & POSITIVE) >> 2


def product_signs(left: int, right: int) -> int:
    signs = ZERO if (left | right) & ZERO else 0
    if left & POSITIVE:
        signs |= right & NONZERO
    if left & NEGATIVE:
        signs |= mirrored(right) & NONZERO
    return signs


def power_signs(signs: int, exponent: int) -> int:
    return signs if exponent % 2 else (signs & ZERO) | (POSITIVE if signs & NONZERO else 0)


def sign_of(number: Any) -> int:
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO


def constant_of(poly: Poly) -> fmpq:
    """The value of a polynomial in which no variable is left."""
    return fmpq(0) if poly.is_zero() else poly.leading_coefficient()


def variables_of(poly: Poly) -> frozenset[int]:
    return frozenset(() if poly.is_constant() else compress(range(MAX_VARIABLES), poly.degrees()))


def degree_in(poly: Poly, variable: int) -> int:
    return int(poly.degrees()[variable])


def coefficients_in(poly: Poly, variable: int) -> list[Poly]:
    """The coefficients of the powers of one variable, lowest first."""
    coefficients = []
    while not poly.is_zero():
        poly, constant = divmod(poly, GENERATORS[variable])
        coefficients.append(constant)
    return coefficients


def at_fraction(poly: Poly, variable: int, top: Poly, bottom: Poly) -> Poly:
    """``poly`` at ``variable = top/bottom``, times ``bottom`` to the polynomial's degree."""
    value, scale = ONE * 0, ONE
    for coefficient in reversed(coefficients_in(poly, variable)):
        value = times(value, top) + times(coefficient, scale)
        scale = times(scale, bottom)
    return value


def times(left: Poly, right: Poly) -> Poly:
    if len(left) * len(right) > 100 * MAX_TERMS:
        raise OutOfReach
    result = left * right
    if len(result) > MAX_TERMS or result.total_degree() > MAX_DEGREE:
        raise OutOfReach
    return result


def _weight(poly: Poly) -> int:
    return sum(32 + coefficient.height_bits() for coefficient in poly.coeffs())


_FACTORED: dict[str, tuple[fmpq, list[tuple[Poly, int]]]] = {}


def factored(poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    """The constant and the irreducible factors, each primitive with a positive leading coefficient."""
    key = str(poly)
    if key not in _FACTORED:
        if len(_FACTORED) > 50_000:
            _FACTORED.clear()
        if _weight(poly) * max(1, poly.total_degree()) > MAX_FACTORING_COST:
            raise OutOfReach
        constant, factors = poly.factor()
        _FACTORED[key] = (constant, [(factor, int(count)) for factor, count in factors])
    return _FACTORED[key]


@dataclass(frozen=True, eq=False)
class Ratio:
    """A rational function in lowest terms. Wherever what it stands for is defined, ``bottom`` is not zero."""

    top: Poly
    bottom: Poly

    @staticmethod
    def of(top: Any, bottom: Any = ONE) -> "Ratio":
        top, bottom = ONE * top, ONE * bottom
        if bottom.is_one():
            return Ratio(top, ONE)
        if bottom.is_zero():
            raise OutOfReach
        if not bottom.is_constant():
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        scale = bottom.leading_coefficient()
        return Ratio(top / scale, bottom / scale)

    def __add__(self, other: Any) -> "Ratio":
        other = _as_ratio(other)
        if self.bottom == other.bottom:
            return Ratio.of(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Ratio.of(times(self.top, theirs) + times(other.top, mine), times(self.bottom, theirs))

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Any) -> "Ratio":
        return self + -_as_ratio(other)

    def __mul__(self, other: Any) -> "Ratio":
        other = _as_ratio(other)
        return Ratio.of(times(self.top, other.top), times(self.bottom, other.bottom))

    def __truediv__(self, other: Any) -> "Ratio":
        return self * _as_ratio(other) ** -1

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent < 0:
            return Ratio.of(self.bottom, self.top) ** -exponent
        if exponent < 2:
            return self if exponent else Ratio(ONE, ONE)
        if exponent > 50 * MAX_DEGREE:
            raise OutOfReach
        half = self ** (exponent // 2)
        square = Ratio(times(half.top, half.top), times(half.bottom, half.bottom))
        return square * self if exponent % 2 else square

    def __eq__(self, other: object) -> bool:
        other = _as_ratio(other)
        return bool(self.top == other.top and self.bottom == other.bottom)

    def __hash__(self) -> int:
        return hash((str(self.top), str(self.bottom)))

    @property
    def number(self) -> fmpq | None:
        """The value, if it is a rational number."""
        return constant_of(self.top) if self.top.is_constant() and self.bottom.is_constant() else None

    @property
    def whole_number(self) -> int | None:
        number = self.number
        return int(number.p) if number is not None and number.q == 1 else None

    @cached_property
    def variables(self) -> frozenset[int]:
        return variables_of(self.top) | variables_of(self.bottom)

    def replaced(self, variable: int, value: "Ratio") -> "Ratio":
        top, bottom = (
            at_fraction(part, variable, value.top, value.bottom) for part in (self.top, self.bottom)
        )
        excess = degree_in(self.bottom, variable) - max(0, degree_in(self.top, variable))
        return Ratio.of(top, bottom) * Ratio.of(value.bottom) ** excess


def _as_ratio(value: Any) -> Ratio:
    return value if isinstance(value, Ratio) else Ratio.of(value)


def total(terms: Iterable[Ratio]) -> Ratio:
    return _folded(Ratio.__add__, terms, 0)


def product(factors: Iterable[Ratio]) -> Ratio:
    return _folded(Ratio.__mul__, factors, 1)


def _folded(operation: Callable[[Ratio, Ratio], Ratio], items: Iterable[Ratio], start: int) -> Ratio:
    result = Ratio.of(start)
    for item in items:
        result = operation(result, item)
    return result
