"""Many inverse problems at once. A row that is not plain is left to be solved alone."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import elementwise

from qsym.core.inverse_equation import Equation, Scope, turns_back
from qsym.special.base import Doubles

_MONOTONE_ROWS, _OTHER_ROWS = 8_192, 1_024  # at a time, so that memory does not grow


def solve_rows(equation: Equation, columns: Sequence[Doubles]) -> tuple[Doubles, Any]:
    """Solutions (NaN where not settled), and which rows are outside the domain.

    The columns are the value, the two ends of the search, and the known parameters.
    """
    roots = np.full(columns[0].shape, np.nan)
    invalid = ~np.isfinite(columns[0]) | np.isnan(columns[1]) | np.isnan(columns[2])
    known = dict(zip((other.symbol for other in equation.known), columns[3:], strict=True))
    for other in equation.known:
        invalid |= ~other._admits(known[other.symbol])
    formula = equation.formula
    for condition, indicator in formula._validator.indicators:
        if not condition.relation.has(equation.symbol):
            arguments = [known.get(symbol, np.zeros(())) for symbol in formula.symbols]
            invalid |= indicator.array(arguments, "nan", skip=invalid) != 1
    if equation.parameter.integer:
        return roots, invalid
    rows = np.flatnonzero(~invalid)
    size = _MONOTONE_ROWS if equation.is_monotone else _OTHER_ROWS
    with np.errstate(all="ignore"):
        for block in (rows[start : start + size] for start in range(0, rows.size, size)):
            roots[block] = _solve_block(equation, [column[block, None] for column in columns])
    return roots, invalid


def _scope(equation: Equation, known: Sequence[Doubles]) -> Scope:
    return {other.symbol: (values, None) for other, values in zip(equation.known, known, strict=True)}


def _solve_block(equation: Equation, columns: Sequence[Doubles]) -> Doubles:
    value, low, high, *known = columns
    scope = _scope(equation, known)
    points = equation.trial_points(scope, low, high, few=equation.is_monotone)
    gaps = equation.gaps(points, scope, (value, None))
    decided = gaps.decided
    unseen = (~decided & ~gaps.outside & equation.is_near(points)).any(axis=1)
    order = np.argsort(~decided, axis=1, kind="stable")
    points, gap, error = (
        np.take_along_axis(np.where(decided, array, np.nan), order, axis=1)
        for array in (points, gaps.gap, gaps.error)
    )
    changes = np.sign(gap[:, :-1]) * np.sign(gap[:, 1:]) < 0
    plain = changes.sum(axis=1) == 1
    if not equation.is_monotone:
        plain &= ~unseen & ~turns_back(gap, error).any(axis=1)
    rows = np.flatnonzero(plain)
    roots = np.full(len(points), np.nan)
    if rows.size:
        left = changes[rows].argmax(axis=1)
        value, *known = (column[rows] for column in (value, *known))
        found = elementwise.find_root(
            lambda x, value, *known: equation.gaps(x, _scope(equation, known), (value, None)).gap,
            (points[rows, left], points[rows, left + 1]),
            args=tuple(column[:, 0] for column in (value, *known)),
            tolerances={"xrtol": 1e-15, "fatol": 0},
            maxiter=100,
        ).x
        span = np.abs(gap[rows, left] - gap[rows, left + 1])
        certain = equation.passes_value(found[:, None], _scope(equation, known), (value, None), span)
        roots[rows] = np.where(certain, found, math.nan)
    return roots
