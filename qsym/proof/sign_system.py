"""A system of polynomial sign constraints, simplified by what is plain from factors and from terms."""

from collections.abc import Iterable
from typing import NamedTuple

from qsym.proof.polynomials import (
    ANY_SIGN,
    NEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Constraint,
    OutOfReach,
    Poly,
    factored,
    power_signs,
    product_signs,
    sign_of,
    within,
)

MAX_CONSTRAINTS = 80
MAX_CONSTRAINT_TERMS = 600
STRICT = (NEGATIVE, POSITIVE)


class Contradiction(Exception):
    pass


class Factor:
    """An irreducible polynomial. Equal ones are one object."""

    def __init__(self, poly: Poly) -> None:
        self.poly = poly
        self.degrees = {index: int(degree) for index, degree in enumerate(poly.degrees()) if degree}
        #: For each kind of term: whether it is negative, and as bits its variables and those to odd powers.
        self.terms = {
            (
                coefficient < 0,
                sum(1 << index for index in self.degrees if exponents[index]),
                sum(1 << index for index in self.degrees if exponents[index] % 2),
            )
            for exponents, coefficient in poly.terms()
        }
        self.is_variable = len(poly) == 1


class Product(NamedTuple):
    poly: Poly
    sign: int
    factors: list[tuple[Factor, int]]
    allowed: int


_FACTORS: dict[str, Factor] = {}
_PRODUCTS: dict[str, tuple[int, list[tuple[Factor, int]]]] = {}


def _split(poly: Poly) -> tuple[int, list[tuple[Factor, int]]]:
    key = str(poly)
    if key not in _PRODUCTS:
        if len(poly) > MAX_CONSTRAINT_TERMS:
            raise OutOfReach
        constant, factors = factored(poly)
        for factor, _ in factors:
            if str(factor) not in _FACTORS:
                _FACTORS[str(factor)] = Factor(factor)
        _PRODUCTS[key] = sign_of(constant), [(_FACTORS[str(factor)], count) for factor, count in factors]
    return _PRODUCTS[key]


class System:
    """Constraints on irreducible polynomials, and those on products that are not yet settled.

    Making one raises ``Contradiction`` if it plainly has no solution.
    """

    def __init__(self, constraints: Iterable[Constraint]) -> None:
        if len(_PRODUCTS) > 50_000:
            _PRODUCTS.clear()
        self.table: dict[Factor, int] = {}
        self.products = [Product(poly, *_split(poly), signs) for poly, signs in constraints]
        # Sets of variables, as bits.
        self._never_negative = self._never_positive = self._never_zero = 0
        self._has_changed = True
        while self._has_changed:
            self._has_changed = False
            self.products = [product for product in self.products if not self._absorb(product)]
            for factor, signs in list(self.table.items()):
                if not factor.is_variable and within(self._signs_by_terms(factor), signs):
                    del self.table[factor]
                else:
                    self._restrict(factor, ANY_SIGN)
        if len(self.table) > MAX_CONSTRAINTS:
            raise OutOfReach
        self.irreducible = [(factor.poly, signs) for factor, signs in self.table.items()]
        self.constraints = [
            *self.irreducible,
            *((product.poly, product.allowed) for product in self.products),
        ]

    def signs(self, poly: Poly) -> int:
        """The signs that ``poly`` can have, as far as is plain from its factors."""
        return self._product_signs(*_split(poly))

    def unsettled_factor(self, poly: Poly) -> Poly:
        factors = (
            factor.poly
            for factor, count in _split(poly)[1]
            if power_signs(self._factor_signs(factor), count) not in (*STRICT, ZERO)
        )
        return min(factors, key=len)

    def _product_signs(self, signs: int, factors: list[tuple[Factor, int]]) -> int:
        for factor, count in factors:
            signs = product_signs(signs, power_signs(self._factor_signs(factor), count))
        return signs

    def _factor_signs(self, factor: Factor) -> int:
        known = self.table.get(factor, ANY_SIGN)
        return known if factor.is_variable else known & self._signs_by_terms(factor)

    def _signs_by_terms(self, factor: Factor) -> int:
        one_sided = self._never_negative | self._never_positive
        possible, may_all_vanish = 0, ZERO
        for is_negative, present, odd in factor.terms:
            possible |= NEGATIVE if (is_negative + (odd & self._never_positive).bit_count()) % 2 else POSITIVE
            if odd & ~one_sided or possible == NONZERO:
                return ANY_SIGN
            if not present & ~self._never_zero:
                may_all_vanish = 0
        return possible | may_all_vanish

    def _absorb(self, product: Product) -> bool:
        """Record what a constraint says of its factors; True if nothing more is left of it."""
        if not product.allowed & ZERO:
            for factor, _ in product.factors:
                self._restrict(factor, NONZERO)
        possible = self._product_signs(product.sign, product.factors)
        if not possible & product.allowed:
            raise Contradiction
        if within(possible, product.allowed):
            return True
        settled, unsettled = product.sign, []
        for factor, count in product.factors:
            signs = power_signs(self._factor_signs(factor), count)
            if signs in STRICT:
                settled = product_signs(settled, signs)
            else:
                unsettled.append((factor, count))
        if len(unsettled) > 1:
            return False
        factor, count = unsettled[0]
        options = (NEGATIVE, ZERO, POSITIVE)
        self._restrict(
            factor, sum(s for s in options if product_signs(settled, power_signs(s, count)) & product.allowed)
        )
        return True

    def _restrict(self, factor: Factor, allowed: int) -> None:
        before = self._factor_signs(factor)
        after = before & allowed
        if not after:
            raise Contradiction
        if after == before and factor not in self.table:
            return
        self._has_changed |= after != before
        self.table[factor] = after
        if factor.is_variable:
            bit = 1 << min(factor.degrees)
            self._never_negative |= 0 if after & NEGATIVE else bit
            self._never_positive |= 0 if after & POSITIVE else bit
            self._never_zero |= 0 if after & ZERO else bit
