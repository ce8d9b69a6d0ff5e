"""A formula with one unknown: where to look for a solution, and on which side of it a point lies."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from qsym.core.arguments import LARGEST_WHOLE_DOUBLE
from qsym.core.calls import expand_calls
from qsym.core.doubles import _ArrayCompiler
from qsym.core.formula import Formula
from qsym.core.monotony import is_monotone
from qsym.core.stock_forms import in_compilable_terms
from qsym.core.validator import indicator_of
from qsym.special.base import Doubles

#: A solution in doubles is accepted if the formula certainly passes the value within this relative distance.
TOLERANCE = 1e-11
#: How far a whole number is sought in a formula that sums over it, unless ``between`` says otherwise.
LONGEST_SUM = 300

_ERROR_MARGIN = 4  # the compiler's error is an estimate
_OFF_ROUND = 1.0371  # a trial point that is the solution costs ball arithmetic, so avoid round numbers
_FAR = [10.0**power for power in (6, 7, 8, 9, 12, 15, 20, 30, 60, 100, 200, 300)]
_OFFSETS = _OFF_ROUND * np.array([*(1 / far for far in _FAR), 1e-5, 1e-4, *np.logspace(-3, 5, 49), *_FAR])
_FEW_OFFSETS = _OFF_ROUND * np.array([1e-9, 1e-3, 0.1, 1, 10, 100, 1e3, 1e4, 1e5, 1e7])
_WHOLE_OFFSETS = np.unique(np.round([*range(1, 17), *_OFFSETS[_OFFSETS > 16]]))

#: Each symbol's doubles, with their absolute error or None if they are exact.
Scope = Mapping[sympy.Symbol, tuple[Any, Any]]


class Gaps(NamedTuple):
    """The formula less the wanted value, at trial points."""

    gap: Doubles
    error: Doubles
    outside: Any  # certainly outside the domain

    @property
    def decided(self) -> Any:
        return np.abs(self.gap) > self.error


def _compiled(expr: sympy.Basic) -> Callable[[Scope], tuple[Any, Any]]:
    node = _ArrayCompiler().node(in_compilable_terms(expr))
    return lambda scope: node(dict(scope))


class Equation:
    """``formula = value`` in the parameter at ``position``."""

    def __init__(self, formula: Formula, position: int) -> None:
        self.formula = formula
        self.parameter = formula.parameters[position]
        self.symbol = self.parameter.symbol
        self.known = tuple(other for other in formula.parameters if other is not self.parameter)
        relations = [expand_calls(condition.relation) for condition in formula.requires]
        self.conditions = sympy.And(*(relation for relation in relations if relation.has(self.symbol)))
        self.is_costly = self.parameter.integer and formula.expr.has(sympy.Sum, sympy.Product)
        self._value = _compiled(formula.expr)
        self._inside = _compiled(indicator_of(self.conditions)) if self.conditions is not sympy.true else None

    @cached_property
    def is_monotone(self) -> bool:
        return is_monotone(self.formula, self.symbol)

    @cached_property
    def anchors(self) -> list[sympy.Expr]:
        """Zero and every end of the domain, in the other parameters. Trial points crowd round these."""
        ends = [sympy.S.Zero, *(bound.rhs for bound in self.parameter.bounds)]
        plain = sympy.Dummy()
        for relation in self.conditions.atoms(sympy.Rel):
            if relation.has(self.symbol) and not relation.has(sympy.oo, sympy.Min, sympy.Max):
                try:
                    roots = sympy.solve(
                        (relation.lhs - relation.rhs).subs(self.symbol, plain),
                        plain,
                        check=False,
                        simplify=False,
                    )
                except NotImplementedError:
                    continue  # the condition still holds back every trial point that breaks it
                ends += roots
        return sorted(set(ends), key=sympy.default_sort_key)

    @cached_property
    def _anchor_nodes(self) -> list[Callable[[Scope], tuple[Any, Any]]]:
        return [_compiled(anchor) for anchor in self.anchors]

    def trial_points(self, scope: Scope, low: Doubles, high: Doubles, few: bool = False) -> Doubles:
        """For each row of ``low`` and ``high`` (columns), rising points between them, padded with NaN."""
        whole = self.parameter.integer
        least, greatest = self.parameter._double_range
        if whole:
            reach = LONGEST_SUM if self.is_costly else LARGEST_WHOLE_DOUBLE
            high = np.where(high == math.inf, np.maximum(low, 0) + reach, high)
        offsets = _WHOLE_OFFSETS if whole else _FEW_OFFSETS if few else _OFFSETS
        low, high = np.maximum(low, least), np.minimum(high, greatest)
        columns = [low, high, low + (high - low) * np.linspace(0, 1, 3 if few else 17)[1:-1]]
        for node in self._anchor_nodes:
            anchor = node(scope)[0] + np.zeros(low.shape)
            columns += [anchor, anchor - offsets, anchor + offsets]
            if not few:
                columns += [np.nextafter(anchor, end) for end in (-math.inf, math.inf)]
        points = np.concatenate(columns, axis=1)
        points = np.round(points) if whole else points
        usable = (points >= low) & (points <= high) & (np.abs(points) < 1e301)
        usable &= (points == 0) | (np.abs(points) > 1e-301)
        points = np.sort(np.where(usable, points + 0.0, np.nan), axis=1)
        points[:, 1:][points[:, 1:] == points[:, :-1]] = np.nan
        return np.sort(points, axis=1)[:, : max(2, usable.sum(axis=1).max())]

    def is_near(self, points: Doubles) -> Any:
        """Whether points are of an ordinary size, so that none of them may go unexamined."""
        scale = max(map(abs, self.parameter.typical)) * (1 if self.is_costly else 10)
        return (points == 0) | ((np.abs(points) <= scale) & (np.abs(points) > 1e-3))

    def gaps(self, points: Doubles, scope: Scope, wanted: tuple[Any, Any]) -> Gaps:
        """The gap is NaN wherever doubles cannot give it, or cannot tell that the point is in the domain."""
        inside = np.where(np.isnan(points), 0.0, 1.0)
        if self._inside:
            inside = np.where(inside, self._inside({**scope, self.symbol: (points, None)})[0], 0.0)
        chosen = inside == 1

        def pick(values: Any) -> Any:
            return values if np.ndim(values) == 0 else np.broadcast_to(values, points.shape)[chosen]

        gap, error = np.full(points.shape, np.nan), np.full(points.shape, np.nan)
        if chosen.any():
            inputs = {symbol: (pick(values), pick(errors)) for symbol, (values, errors) in scope.items()}
            value, value_error = self._value({**inputs, self.symbol: (points[chosen], None)})
            gap[chosen] = value - pick(wanted[0])
            error[chosen] = _ERROR_MARGIN * sum(part for part in (value_error, wanted[1]) if part is not None)
        return Gaps(gap, error, inside == 0)

    def passes_value(self, roots: Doubles, scope: Scope, wanted: tuple[Any, Any], span: Any) -> Any:
        """Whether the gap certainly changes sign around each root (a column), and not by a jump or a pole.

        ``span`` is how much the formula changes over the bracket in which the root was found.
        """
        around = self.gaps(roots * np.array([1 - TOLERANCE, 1 + TOLERANCE]), scope, wanted)
        changes = around.decided.all(axis=1) & (np.sign(around.gap).sum(axis=1) == 0)
        return changes & (np.abs(around.gap).sum(axis=1) < 1e-4 * span)


def turns_back(gap: Doubles, error: Doubles) -> Any:
    """For each inner point, whether the gap comes towards 0 there and leaves again without changing sign."""
    size, sign = np.abs(gap), np.sign(gap)
    margin = size[..., 1:-1] + error[..., 1:-1]
    same_side = (sign[..., :-2] == sign[..., 1:-1]) & (sign[..., 2:] == sign[..., 1:-1])
    before, after = size[..., :-2] - error[..., :-2] > margin, size[..., 2:] - error[..., 2:] > margin
    return same_side & before & after


@lru_cache(maxsize=256)
def equation_for(formula: Formula, position: int) -> Equation:
    return Equation(formula, position)
