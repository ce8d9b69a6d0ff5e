"""Finding certificates: Gosper's algorithm with a parameter (Zeilberger), and its analogue for integrals.

Nothing here needs to be trusted. Whoever uses a certificate checks it.
"""

from collections.abc import Sequence

from qsym.proof.polynomials import (
    GENERATORS,
    ONE,
    OutOfReach,
    Poly,
    Ratio,
    at_fraction,
    coefficients_in,
    degree_in,
    factored,
    total,
)

MAX_UNKNOWNS = 30


def telescope(step: Ratio, k: int, reference: Ratio | None) -> tuple[Ratio, Ratio]:
    """``R`` and ``c`` with f(k) = c·g(k) + R(k + 1)·f(k + 1) - R(k)·f(k).

    ``step`` is f(k + 1)/f(k) and ``reference`` is g(k)/f(k), both rational in variable number ``k``.
    """
    scale = ONE if reference is None else reference.bottom
    top, bottom, polynomial = _gosper_form(step * Ratio.of(scale, _shifted(scale, k, 1)), k)
    earlier = _shifted(bottom, k, -1)
    target, extra = polynomial * scale, [] if reference is None else [polynomial * reference.top]
    degree = (
        max(degree_in(part, k) for part in (target, *extra))
        + 2
        - max(degree_in(top, k), degree_in(bottom, k))
    )
    powers = [GENERATORS[k] ** n for n in range(max(degree, 0) + 1)]
    weights = _combination([top * _shifted(p, k, 1) - earlier * p for p in powers] + extra, target, k)
    solution = total(weight * power for weight, power in zip(weights, powers, strict=False))
    return solution * Ratio.of(earlier, target), weights[-1] if extra else Ratio.of(0)


def reduce_integrand(polynomial: Poly, slope: Ratio, x: int, *, with_remainder: bool) -> tuple[Ratio, Ratio]:
    """``R`` and ``c`` with P·w = c·w + (R·w)', where ``slope`` is w'/w. Without a remainder, ``c`` is 0."""
    powers = [GENERATORS[x] ** n for n in range(degree_in(polynomial, x) + 2)]
    # R = power * bottom makes (R w)'/w a polynomial.
    columns = [(power * slope.bottom).derivative(x) + power * slope.top for power in powers]
    weights = _combination(columns + [ONE] * with_remainder, polynomial, x)
    solution = total(weight * power for weight, power in zip(weights, powers, strict=False))
    return solution * slope.bottom, weights[-1] if with_remainder else Ratio.of(0)


def linear_roots(poly: Poly, variable: int) -> list[Ratio]:
    factors = (coefficients_in(factor, variable) for factor, _ in factored(poly)[1])
    return [Ratio.of(-parts[0], parts[1]) for parts in factors if len(parts) == 2]


def _shifted(poly: Poly, k: int, by: int) -> Poly:
    return at_fraction(poly, k, GENERATORS[k] + by, ONE)


def _gosper_form(step: Ratio, k: int) -> tuple[Poly, Poly, Poly]:
    """A, B and C with ``step`` = A(k)/B(k) · C(k + 1)/C(k), where A(k) is prime to every B(k + j)."""
    top, bottom, polynomial = step.top, step.bottom, ONE
    while match := _least_shift(top, bottom, k):
        factor, shift = match
        top, bottom = top / factor, bottom / _shifted(factor, k, -shift)
        for back in range(1, shift + 1):
            polynomial *= _shifted(factor, k, -back)
    return top, bottom, polynomial


def _least_shift(top: Poly, bottom: Poly, k: int) -> tuple[Poly, int] | None:
    matches = []
    for upper, _ in factored(top)[1]:
        for lower, _ in factored(bottom)[1]:
            degree = degree_in(upper, k)
            if degree and degree == degree_in(lower, k):
                first, second = (Ratio.of(*coefficients_in(factor, k)[-2:]) for factor in (upper, lower))
                shift = ((first - second) / degree).whole_number
                if shift is not None and 0 <= shift <= MAX_UNKNOWNS and _shifted(lower, k, shift) == upper:
                    matches.append((upper, shift))
    return min(matches, key=lambda match: match[1], default=None)


def _combination(columns: Sequence[Poly], target: Poly, variable: int) -> list[Ratio]:
    """Weights free of ``variable`` that combine ``columns`` into ``target``. Later columns are used last."""
    if len(columns) > MAX_UNKNOWNS:
        raise OutOfReach
    table = [coefficients_in(poly, variable) for poly in (*columns, target)]
    rows = [
        [Ratio.of(column[n] if n < len(column) else 0) for column in table]
        for n in range(max(map(len, table)))
    ]
    pivots: dict[int, list[Ratio]] = {}
    for index in range(len(columns)):
        row = next((row for row in reversed(rows) if row[index] != 0), None)
        if row is None:
            continue
        rows = [other for other in rows if other is not row]
        pivot = [entry / row[index] for entry in row]
        for other in (*rows, *pivots.values()):
            if (factor := other[index]) != 0:
                other[:] = [entry - factor * lead for entry, lead in zip(other, pivot, strict=True)]
        pivots[index] = pivot
    if any(row[-1] != 0 for row in rows):
        raise OutOfReach
    return [pivots[index][-1] if index in pivots else Ratio.of(0) for index in range(len(columns))]
