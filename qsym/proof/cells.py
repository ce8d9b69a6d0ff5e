"""One rational point in every open region that a set of polynomials cuts out of space.

This is cylindrical decomposition restricted to cells of full dimension (McCallum 1993, Strzebonski 2000),
for which leading coefficients, discriminants and resultants are a sufficient projection.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from flint import arb, fmpq, fmpq_poly, fmpz_poly

from qsym.proof.polynomials import (
    NONZERO,
    Constraint,
    OutOfReach,
    Poly,
    coefficients_in,
    constant_of,
    degree_in,
    factored,
    sign_of,
    variables_of,
)

MAX_CELLS = 800
MAX_HALVINGS = 1_500
MAX_ROOT_COST = 60_000
MAX_POLYNOMIALS = 80
MAX_ROOT_DEGREE = 120
MAX_RESULTANT_COST = 40_000


def open_points(constraints: Sequence[Constraint]) -> Iterator[dict[int, fmpq]]:
    """Points that satisfy the constraints strictly. There is one if any real point does."""
    order, levels = _projection([poly for poly, _ in constraints])
    # A constraint is tested as soon as its last variable has a value.
    due: dict[int, list[Constraint]] = {level: [] for level in range(-1, len(order))}
    for poly, signs in constraints:
        due[max(map(order.index, variables_of(poly)), default=-1)].append((poly, signs))
    visited = 0

    def extend(point: dict[int, fmpq]) -> Iterator[dict[int, fmpq]]:
        nonlocal visited
        visited += 1
        if visited > MAX_CELLS:
            raise OutOfReach
        level = len(point)
        if not all(
            sign_of(constant_of(poly.subs(point))) & signs & NONZERO for poly, signs in due[level - 1]
        ):
            return
        if level == len(order):
            yield point
            return
        variable = order[level]
        for value in between_roots([univariate(poly.subs(point), variable) for poly in levels[level]]):
            yield from extend({**point, variable: value})

    return extend({})


def univariate(poly: Poly, variable: int) -> fmpq_poly:
    return fmpq_poly([constant_of(coefficient) for coefficient in coefficients_in(poly, variable)])


def root_intervals(polys: Sequence[fmpq_poly], halvings: int = 4) -> list[tuple[fmpq, fmpq]]:
    """Disjoint closed intervals in ascending order, one about each real root of any of ``polys``."""
    if any(
        poly.degree() > MAX_ROOT_DEGREE or poly.degree() * poly.numer().height_bits() > MAX_ROOT_COST
        for poly in polys
    ):
        raise OutOfReach
    factors = {str(factor): factor for poly in polys if poly.degree() > 0 for factor, _ in poly.factor()[1]}
    roots = [(low, high, factor) for factor in factors.values() for low, high in _isolated(factor)]
    for turn in range(MAX_HALVINGS):
        roots.sort(key=lambda root: root[:2])
        crowded = {i + j for i in range(len(roots) - 1) if roots[i][1] >= roots[i + 1][0] for j in (0, 1)}
        if not crowded and turn >= halvings:
            return [root[:2] for root in roots]
        for index in crowded or range(len(roots)):
            low, high, factor = roots[index]
            middle = (low + high) / 2
            roots[index] = (
                (middle, high, factor) if factor(low) * factor(middle) > 0 else (low, middle, factor)
            )
    raise OutOfReach


def _isolated(irreducible: fmpq_poly) -> Iterator[tuple[fmpq, fmpq]]:
    """By Descartes' rule of signs and bisection. Beyond degree 1, no root can be the end of an interval."""
    if irreducible.degree() == 1:
        yield (-irreducible[0] / irreducible[1],) * 2
        return
    poly = irreducible.numer()
    *lower, leading = (coefficient.bit_length() for coefficient in poly.coeffs())
    reach = 2 ** max(
        0, *((bits - leading) // (len(lower) - i) + 3 for i, bits in enumerate(lower))
    )  # Fujiwara's bound
    pending = [(fmpq(0), fmpq(side * reach)) for side in (1, -1)]
    for _ in range(MAX_HALVINGS):
        if not pending:
            return
        start, end = pending.pop()
        on_unit_interval = irreducible(fmpq_poly([start, end - start])).numer()
        on_half_line = fmpz_poly(on_unit_interval.coeffs()[::-1])(fmpz_poly([1, 1]))
        changes = sum(a != b for a, b in pairwise(c > 0 for c in on_half_line.coeffs() if c))
        if changes == 1:
            yield min(start, end), max(start, end)
        elif changes:
            pending += [(start, (start + end) / 2), ((start + end) / 2, end)]
    raise OutOfReach


def between_roots(polys: Sequence[fmpq_poly]) -> list[fmpq]:
    """A simple rational number in each of the intervals into which the real roots cut the line."""
    roots = root_intervals(polys)
    if not roots:
        return [fmpq(0)]
    inner = [simplest_between(left[1], right[0]) for left, right in pairwise(roots)]
    return [fmpq(roots[0][0].ceil() - 1), *inner, fmpq(roots[-1][1].floor() + 1)]


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The fraction with the smallest terms strictly between ``low`` and ``high``."""
    if low < 0 < high:
        return fmpq(0)
    if high <= 0:
        return -simplest_between(-high, -low)
    quotients = []
    while (whole := low.floor()) + 1 >= high and whole != low:
        quotients.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole)
    value = fmpq(whole + 1) if whole + 1 < high else whole + 1 / fmpq((1 / (high - whole)).floor() + 1)
    for quotient in reversed(quotients):
        value = quotient + 1 / value
    return value


def ends(ball: arb) -> tuple[fmpq, fmpq]:
    """The exact ends of a finite ball."""
    middle, radius = (_exact(part) for part in (ball.mid(), ball.rad()))
    return middle - radius, middle + radius


def _exact(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    if abs(exponent) > 10**6:
        raise OutOfReach
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _projection(polys: Sequence[Poly]) -> tuple[list[int], list[list[Poly]]]:
    """The variables in the order that they get values, and for each the polynomials whose roots matter."""
    current = _irreducible(polys)
    order: list[int] = []
    levels: list[list[Poly]] = []
    remaining = {variable for poly in current for variable in variables_of(poly)}
    while remaining:
        variable = min(sorted(remaining), key=lambda index: _difficulty(current, index))
        remaining.remove(variable)
        having = [poly for poly in current if degree_in(poly, variable)]
        order.insert(0, variable)
        levels.insert(0, having)
        if remaining:
            others = [poly for poly in current if not degree_in(poly, variable)]
            current = _irreducible([*others, *_shadows(having, variable)])
    return order, levels


def _difficulty(polys: Sequence[Poly], variable: int) -> tuple[int, int]:
    degrees = [degree_in(poly, variable) for poly in polys]
    return max(degrees, default=0), sum(degrees)


def _shadows(polys: Sequence[Poly], variable: int) -> Iterator[Poly]:
    for poly in polys:
        yield coefficients_in(poly, variable)[-1]
        if degree_in(poly, variable) > 1:
            yield resultant(poly, poly.derivative(variable), variable)
    for left, right in combinations(polys, 2):
        yield resultant(left, right, variable)


def resultant(left: Poly, right: Poly, variable: int) -> Poly:
    degree = (
        degree_in(left, variable) * right.total_degree() + degree_in(right, variable) * left.total_degree()
    )
    others = len(variables_of(left) | variables_of(right)) - 1
    if others and (
        degree > MAX_ROOT_DEGREE or (len(left) + len(right)) * degree * others**2 > MAX_RESULTANT_COST
    ):
        raise OutOfReach
    if degree * max(c.height_bits() for poly in (left, right) for c in poly.coeffs()) > MAX_ROOT_COST // 4:
        raise OutOfReach
    return left.resultant(right, variable)


def _irreducible(polys: Sequence[Poly]) -> list[Poly]:
    factors = {str(factor): factor for poly in polys for factor, _ in factored(poly)[1]}
    if len(factors) > MAX_POLYNOMIALS:
        raise OutOfReach
    return list(factors.values())
