"""What a context says of single variables: equations that remove one, and bounds on one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy

from qsym.proof.conditions import Compare, Condition, Context
from qsym.proof.polynomials import NONZERO, POSITIVE, ZERO, mirrored
from qsym.proof.terms import INFINITIES, Expr, by_name


@dataclass(frozen=True)
class Bound:
    """``condition`` says that a variable is above ``value`` if ``side`` is 1, and below it if -1."""

    value: Expr
    side: int
    is_strict: bool
    condition: Compare


@lru_cache(maxsize=8_192)
def as_line(f: Expr, x: Expr) -> tuple[Expr, Expr] | None:
    """The slope and intercept of ``f`` in ``x``, if it is plainly linear."""
    if x not in f.free_symbols:
        return sympy.S.Zero, f
    if f == x:
        return sympy.S.One, sympy.S.Zero
    if f.is_Add:
        lines = [line for term in f.args if (line := as_line(term, x))]
        if len(lines) == len(f.args):
            return sympy.Add(*(line[0] for line in lines)), sympy.Add(*(line[1] for line in lines))
    elif f.is_Mul:
        constant, rest = f.as_independent(x, as_Add=False)
        if not rest.is_Mul and (line := as_line(rest, x)):
            return constant * line[0], constant * line[1]
    return None


def bounds_on(x: Expr, context: Context) -> Iterator[Bound]:
    """The conditions that are linear in ``x`` with a rational slope."""
    for condition in context:
        is_line = isinstance(condition, Compare) and condition.signs not in (ZERO, NONZERO)
        if isinstance(condition, Compare) and is_line and is_finite_comparison(condition):
            slope, intercept = as_line(condition.gap, x) or (sympy.S.Zero, sympy.S.Zero)
            if slope.is_Rational and slope != 0:
                signs = condition.signs if slope > 0 else mirrored(condition.signs)
                yield Bound(-intercept / slope, 1 if signs & POSITIVE else -1, not signs & ZERO, condition)


def solutions(condition: Condition) -> list[tuple[Expr, Expr, Expr]]:
    """For an equation: each variable in which it is linear, its value, and the slope that must not be 0."""
    if not (isinstance(condition, Compare) and is_finite_comparison(condition) and condition.signs == ZERO):
        return []
    found = []
    for x in by_name(condition.gap.free_symbols):
        slope, intercept = as_line(condition.gap, x) or (sympy.S.Zero, sympy.S.Zero)
        if slope != 0:
            found.append((x, -intercept / slope, slope))
    return sorted(found, key=lambda solution: (not solution[2].is_Rational, solution[0] != condition.left))


def is_finite_comparison(condition: Condition) -> bool:
    return (
        isinstance(condition, Compare)
        and condition.left not in INFINITIES
        and condition.right not in INFINITIES
    )
