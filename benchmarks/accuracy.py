"""The worst error of each catalogue formula, at points drawn from its whole domain.

Doubles (one at a time, and as an array) and exact values are compared with 30 certain digits.
"""

import math
import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest

import mpmath
import numpy as np
import sympy

import qsym
from benchmarks.measure import print_markdown

SMALLEST_NORMAL = sys.float_info.min
_LARGEST_EXACT = 60  # exact values grow with their arguments, so they are compared at small ones


@dataclass
class Errors:
    points: int = 0
    doubles: float = 0.0
    exact_points: int = 0
    exact: float = 0.0
    worst_point: tuple[float, ...] = ()


def _draw(
    parameter: qsym.Parameter, earlier: list[float], largest_whole: float, generator: random.Random
) -> float:
    """A typical value, a bound, one just inside a bound, an extreme, or one close to another parameter."""
    low, high = parameter.typical
    bounds = [
        b for b in (parameter.at_least, parameter.above, parameter.at_most, parameter.below) if b is not None
    ]
    sign = generator.choice([-1, 1])
    choice = generator.random()
    if choice < 0.4:
        value = generator.uniform(low, high)
    elif choice < 0.5:
        value = generator.choice([*bounds, 0, 1, *([math.inf] * parameter.infinite)])
    elif choice < 0.6:
        value = generator.choice([*bounds, 0, 1]) + sign * 10 ** generator.uniform(-15, -1)
    elif choice < 0.8 or not earlier:
        value = sign * 10 ** generator.uniform(0 if parameter.integer else -9, 9)
    else:
        value = generator.choice(earlier) * (1 + sign * 10 ** generator.uniform(-12, -0.5))
    return float(min(round(value), largest_whole) if parameter.integer and math.isfinite(value) else value)


def _exactly(point: tuple[float, ...]) -> list[Fraction | float]:
    return [Fraction(x) if math.isfinite(x) else x for x in point]


def hard_points(
    formula: qsym.Formula, count: int, seed: int
) -> Iterator[tuple[tuple[float, ...], mpmath.mpf]]:
    """Points of the domain, edges and extremes included, each with its value to 30 digits."""
    generator = random.Random(f"{formula.name} {seed}")
    # A formula that is a sum costs a term for each value of its whole parameters, or each pair of them.
    largest_whole = 12 if formula.expr.has(sympy.Sum, sympy.Product) else 1e9
    for _ in range(400 * count):
        point: list[float] = []
        for parameter in formula.parameters:
            while not parameter._admits(value := _draw(parameter, point, largest_whole, generator)):
                pass
            point.append(value)
        try:
            formula._exact_point(_exactly(tuple(point)))
        except qsym.DomainError:
            continue
        yield tuple(point), formula.evalf(*_exactly(tuple(point)), digits=30)
        if (count := count - 1) == 0:
            return


def _error(value: float, right: mpmath.mpf) -> float:
    """Relative error; below the normal doubles, error relative to the smallest of them."""
    if math.isinf(value) or math.isinf(float(right)):
        return 0.0 if value == float(right) else math.inf
    if abs(right) < SMALLEST_NORMAL:
        return 0.0 if abs(value) < SMALLEST_NORMAL else math.inf
    return float(abs((right - value) / right)) if value == value else math.inf


def measure(formula: qsym.Formula, count: int, seed: int = 0) -> Errors:
    points, values = zip(*hard_points(formula, count, seed), strict=True)
    errors = Errors(points=len(points))
    on_array = formula(*np.array(points).T)
    for point, right, from_array in zip(points, values, on_array, strict=True):
        error = max(_error(formula(*point), right), _error(float(from_array), right))
        if error > errors.doubles:
            errors.doubles, errors.worst_point = error, point
    small = [
        [sympy.Rational(f"{x:.2g}") for x in p]
        for p in points
        if all(not x or 0.01 < abs(x) < _LARGEST_EXACT for x in p)
    ]
    for point in [*small, *(list(typical.values()) for typical in formula.sample_points(2, seed))]:
        try:
            right = sympy.Float(formula.evalf(*point, digits=30), 40)
        except qsym.DomainError:
            continue  # rounding moved the point out of the domain
        # SymPy evaluates the closed form, so this is a second route to the number.
        difference = sympy.N(formula.exact(*point), 40, maxn=2_000) - right
        errors.exact = max(errors.exact, float(abs(difference / right if right else difference)))
        errors.exact_points += 1
    return errors


def main(count: int = 200) -> None:
    errors = {name: measure(formula, count) for name, formula in qsym.catalog.items()}
    cells = [
        [f"`{name}`", f"{found.doubles:.0e}" if found.doubles else "0"] for name, found in errors.items()
    ]
    half = (len(cells) + 1) // 2
    rows = [left + right for left, right in zip_longest(cells[:half], cells[half:], fillvalue=["", ""])]
    print_markdown(["Formula", "Worst error"] * 2, rows)
    exact = max(found.exact for found in errors.values())
    points = sum(found.exact_points for found in errors.values())
    print(f"Exact values differ by at most {exact:.0e}, at {points:,} points.")


if __name__ == "__main__":
    main()
