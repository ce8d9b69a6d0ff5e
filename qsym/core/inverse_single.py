"""One inverse problem: scan the domain, count the solutions, and close in on the only one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb, fmpq
from scipy import optimize

from qsym.core.digits import value_as_double
from qsym.core.double_functions import ROUNDING
from qsym.core.errors import DomainError, LimitError, PrecisionError
from qsym.core.exact import Point
from qsym.core.inverse_balls import excess, holds, narrow, sign_of
from qsym.core.inverse_equation import Equation, turns_back
from qsym.core.numbers import short_text
from qsym.special.balls import working_precision

_DOUBLE_BITS = 56
_LARGEST_FOR_BALLS = 2 * 10**9  # beyond that, what defeats doubles may take minutes
_CLOSE_POWERS = (64, 128, 256, 2_048)  # of 1/2: distances from an end that doubles cannot hold
_NO_VALUE = (DomainError, LimitError, PrecisionError)


class _Crossing(NamedTuple):
    """Neighbouring trial points on opposite sides of the value, or twice a point that gives it exactly."""

    low: fmpq
    high: fmpq


def _exact(x: float) -> fmpq:
    return fmpq(*float(x).as_integer_ratio())


def _symbolic(x: fmpq) -> sympy.Rational:
    return sympy.Rational.from_coprime_ints(int(x.p), int(x.q))


def _double(x: fmpq) -> float:
    return int(x.p) / int(x.q)


def _with_error(number: sympy.Expr) -> tuple[np.float64, np.float64 | None]:
    double = np.float64(float(number))
    is_exact = number.is_infinite or (math.isfinite(double) and sympy.Rational(float(double)) == number)
    return double, None if is_exact else ROUNDING * abs(double) + 5e-324


class SingleProblem:
    """``solve`` gives the solution as a SymPy number: to ``bits``, or without those as good as a double.

    ``closeness`` is the relative distance within which a whole number, or an end of the domain, counts as
    giving the value. A value that was computed there and then rounded is seldom exactly right.
    """

    def __init__(
        self,
        equation: Equation,
        known: Point,
        value: sympy.Expr,
        between: tuple[sympy.Expr, sympy.Expr],
        bits: int | None,
        closeness: sympy.Expr,
    ) -> None:
        self.equation, self.known, self.value, self.between = equation, known, value, between
        self.bits, self.closeness = bits, closeness
        self.scope = {symbol: _with_error(number) for symbol, number in known.items()}
        self.wanted = _with_error(value)
        self.gaps: dict[fmpq, arb] = {}
        self.has_domain = False

    def solve(self) -> sympy.Expr:
        with np.errstate(all="ignore"):
            later = self._scan()
            crossings = self._crossings()
            for x in later:
                if crossings:
                    break
                self._try(x)
                crossings = self._crossings()
            roots = [root for crossing in crossings[:4] for root in self._roots(crossing, len(crossings) > 1)]
            if len(roots) == 1 and len(crossings) > 1:  # the others were jumps
                roots = [root for crossing in crossings[:4] for root in self._roots(crossing, False)]
        roots = self._level_stretch() or list(dict.fromkeys(roots)) or self._ends_that_match()
        if len(roots) != 1:
            raise self._several(roots) if roots else self._none(crossings)
        return roots[0]

    # Scanning

    def _scan(self) -> Iterator[fmpq]:
        """Record every gap that is cheap or near; give the points to try if those show no solution."""
        equation = self.equation
        low, high = (np.array([[float(end)]]) for end in self.between)
        points = equation.trial_points(self.scope, low, high)[0]
        points = points[~np.isnan(points)]
        near = equation.is_near(points)
        gaps = equation.gaps(
            np.where(near, points, np.nan) if equation.is_costly else points, self.scope, self.wanted
        )
        decided = gaps.decided
        self.gaps = {
            _exact(x): arb(float(gap)) for x, gap in zip(points[decided], gaps.gap[decided], strict=True)
        }
        self.has_domain = bool(self.gaps)
        doubtful = list(map(_exact, points[near & ~decided & ~gaps.outside]))
        for x in doubtful:
            self._try(x)
        for x in [x for x in doubtful if x not in self.gaps][:2]:
            self._try(x, exactly=True)
        kept = points[decided]
        for index in np.flatnonzero(turns_back(gaps.gap[decided], gaps.error[decided])):
            self._try_turning_point(kept[index], kept[index + 2], float(np.sign(gaps.gap[decided][index])))
        workable = (abs(points) < _LARGEST_FOR_BALLS) | (
            np.isfinite(gaps.gap) & (not equation.parameter.integer)
        )
        far = points[~near & ~decided & (~gaps.outside | equation.is_costly) & workable]
        return self._later_points(sorted(far, key=lambda x: abs(math.log(abs(x)))))

    def _later_points(self, far: list[float]) -> Iterator[fmpq]:
        yield from map(_exact, far)
        if not self.equation.parameter.integer:
            anchors = [fmpq(end.p, end.q) for end in self._ends() if end.is_Rational]
            for power in _CLOSE_POWERS:
                yield from (end + side * fmpq(1, 2) ** power for end in anchors for side in (-1, 1))

    def _ends(self) -> list[sympy.Expr]:
        ends = [anchor.xreplace(dict(self.known)) for anchor in self.equation.anchors]
        return list(dict.fromkeys(end for end in (*ends, *self.between) if end.is_real))

    def _admits(self, x: sympy.Expr) -> bool:
        equation, (low, high) = self.equation, self.between
        if not (equation.parameter._admits_exactly(x) and low <= x <= high):
            return False
        return holds(equation.conditions, {**self.known, equation.symbol: x})

    def _gap(self, x: sympy.Expr, bits: int = _DOUBLE_BITS, exactly: bool = False) -> arb | None:
        with suppress(*_NO_VALUE):
            if self._admits(x):
                self.has_domain = True
                point = {**self.known, self.equation.symbol: x}
                return excess(self.equation.formula.expr, point, self.value, bits, exactly=exactly or x == 0)
        return None

    def _try(self, x: fmpq, exactly: bool = False) -> None:
        if (gap := self._gap(_symbolic(x), exactly=exactly)) is not None:
            self.gaps[x] = gap

    def _rough_gap(self, x: float) -> float:
        formula = self.equation.formula
        values = (self.scope[symbol][0] if symbol in self.scope else x for symbol in formula.symbols)
        return float(formula._doubles.scalar(*map(float, values)) - self.wanted[0])

    def _try_turning_point(self, low: float, high: float, side: float) -> None:
        """Two solutions may hide between neighbouring trial points."""
        snap = round if self.equation.parameter.integer else float
        with suppress(*_NO_VALUE):
            nearest = optimize.minimize_scalar(
                lambda x: side * self._rough_gap(snap(x)),
                bounds=(low, high),
                method="bounded",
                options={"xatol": 1e-10 * (high - low)},
            )
            self._try(_exact(snap(nearest.x)))

    def _crossings(self) -> list[_Crossing]:
        signs = [(x, sign_of(self.gaps[x])) for x in sorted(self.gaps)]
        crossings = [_Crossing(x, x) for x, sign in signs if sign == 0]
        crossings += [_Crossing(x, y) for (x, before), (y, after) in pairwise(signs) if before * after < 0]
        return sorted(crossings, key=lambda crossing: abs(abs(crossing.low) - 1))

    def _level_stretch(self) -> list[sympy.Expr]:
        """In doubles, two distant points at which the formula is level and rounds to the value."""
        if self.bits is not None:
            return []
        rounding = ROUNDING * abs(self.wanted[0])
        close = [(x, gap) for x in sorted(self.gaps) if 0 < abs(gap := float(self.gaps[x])) <= rounding]
        ordinary = [(x, gap) for x, gap in close if x and self.equation.is_near(np.array(_double(x)))]
        for (x, first), (y, second) in pairwise(ordinary):
            if y - x > abs(x) / 100 and math.isclose(first, second, rel_tol=1e-5):
                return [_symbolic(x), _symbolic(y)]
        return []

    # Closing in

    def _roots(self, crossing: _Crossing, roughly: bool) -> list[sympy.Expr]:
        """The solution in a crossing; none if the formula jumps there, and several if it is level."""
        if self.equation.parameter.integer:
            return self._whole_roots(*crossing)
        low, high = crossing
        if low == high:
            return [_symbolic(low)] if roughly else self._with_level_neighbours(low)
        if low <= 0 <= high:
            return [root for part in self._clear_of_zero(low, high) for root in self._roots(part, roughly)]
        bits = _DOUBLE_BITS if roughly or self.bits is None else self.bits
        # A jump shows only once the bracket has shrunk, however narrow it is to begin with.
        bits = max(bits, 30 + int((abs(low) / (high - low)).floor()).bit_length())
        with working_precision(_DOUBLE_BITS):
            span = abs(self.gaps[low] - self.gaps[high])
        guess = None
        with suppress(*_NO_VALUE, ValueError, RuntimeError):  # doubles may not see the change of sign
            guess = optimize.brentq(self._rough_gap, _double(low), _double(high), xtol=1e-305, maxiter=1_200)
            is_root = self.equation.passes_value(np.array([[guess]]), self.scope, self.wanted, float(span))
            if is_root[0] and (roughly or self.bits is None):
                return [_symbolic(_exact(guess))]
        ends = narrow(
            lambda x: self._gap(_symbolic(x), bits),
            {low: self.gaps[low], high: self.gaps[high]},
            bits,
            None if guess is None else _exact(guess),
        )
        if len(ends) == 1:
            return self._with_level_neighbours(*ends)
        with working_precision(_DOUBLE_BITS):
            is_jump = any(abs(gap) > span / 10**4 for gap in ends.values())
        return [] if is_jump else [_symbolic(sum(ends, fmpq(0)) / 2)]

    def _clear_of_zero(self, low: fmpq, high: fmpq) -> list[_Crossing]:
        """Relative precision needs a crossing on one side of 0. There is none if the sign changes at 0."""
        for end in filter(None, (low, high)):
            self._try(tiny := end / 2 ** _CLOSE_POWERS[-1])
            if tiny in self.gaps and sign_of(self.gaps[tiny]) != sign_of(self.gaps[end]):
                return [_Crossing(*sorted((tiny, end)))]
            shrinks = tiny not in self.gaps or abs(float(self.gaps[tiny])) < abs(float(self.gaps[end])) / 2
            if shrinks and low < 0 < high:
                raise PrecisionError("the solution is 0, or too near it to be told from it.")
        return []

    def _with_level_neighbours(self, x: fmpq) -> list[sympy.Expr]:
        step = (abs(x) or fmpq(1)) / 2**20
        neighbours = [_symbolic(x + side * step) for side in (-1, 1)]
        return [_symbolic(x), *(y for y in neighbours if (gap := self._gap(y)) is not None and gap.is_zero())]

    def _whole_roots(self, low: fmpq, high: fmpq) -> list[sympy.Expr]:
        while high - low > 1:
            middle = fmpq(((low + high) / 2).floor())
            self._try(middle)
            if middle not in self.gaps:  # a tie, as far as balls can tell
                low = high = middle
            elif sign_of(self.gaps[middle]) == sign_of(self.gaps[low]):
                low = middle
            else:
                high = middle
        return list(filter(self._matches, map(sympy.Integer, range(int(low.p) - 1, int(high.p) + 2))))

    def _matches(self, x: sympy.Expr) -> bool:
        if not self._admits(x):
            return False
        gap = self._gap(x, self.bits or _DOUBLE_BITS, exactly=True)
        if gap is None:
            return False
        allowed = excess(abs(self.value) * self.closeness, {}, sympy.S.Zero)
        with working_precision(_DOUBLE_BITS):
            return bool(gap.is_zero() or abs(gap) <= allowed)

    def _ends_that_match(self) -> list[sympy.Expr]:
        ends = self._ends() + [sympy.oo] * self.equation.parameter.infinite
        if self.equation.parameter.integer:
            nearest = sorted(self.gaps, key=lambda x: abs(float(self.gaps[x])))[:2]
            ends = sorted({*ends, *(_symbolic(x + step) for x in nearest for step in (-1, 0, 1))})
        return [end for end in ends if self._matches(end)]

    # Errors

    def _statement(self) -> str:
        given = ", ".join(f"{symbol.name} = {_text(number)}" for symbol, number in self.known.items())
        return f"{self.equation.formula.name} = {_text(self.value)}" + (f" at {given}" if given else "")

    def _several(self, roots: list[sympy.Expr]) -> DomainError:
        name = self.equation.parameter.name
        shown = [f"{float(root):.10g}" for root in sorted(roots[:2])]
        return DomainError(
            f"more than one {name} gives {self._statement()}, among them {' and '.join(shown)}. "
            "Choose one with between=(low, high)."
        )

    def _none(self, crossings: list[_Crossing]) -> DomainError:
        parameter = self.equation.parameter
        name = parameter.name
        start = f"no {'whole ' * parameter.integer}{name} gives {self._statement()}"
        if not self.has_domain:
            needs = [condition.text for condition in self.equation.formula.requires]
            domain = " and ".join([f"{name} to be {parameter.domain_text}", *needs])
            return DomainError(f"{start}: the formula needs {domain}, which fails everywhere in the search.")
        if not self.gaps:
            return DomainError(
                f"{name} is not fixed by {self._statement()}: that seems to hold for every {name}."
            )
        if crossings:
            low, high = self._crossings()[0]
            if not parameter.integer:
                return DomainError(f"{start}: the formula jumps over that value between {_range(low, high)}.")
            values = (f"{name} = {x} gives {self._formula_at(x):.10g}" for x in (low, high))
            return DomainError(f"{start}: {' and '.join(values)}.")
        with working_precision(_DOUBLE_BITS):
            nearest = min(self.gaps, key=lambda x: abs(self.gaps[x]).mid())
        side = "above" if self.gaps[nearest] > 0 else "below"
        first, last = min(self.gaps), max(self.gaps)
        searched = f" for {name} between {_range(first, last)}" if self._is_bounded() else ""
        best = f"{self._formula_at(nearest):.6g}"
        how = "only approaching it" if best == f"{float(self.value):.6g}" else f"coming no nearer than {best}"
        return DomainError(f"{start}: the formula stays {side} that{searched}, {how}.")

    def _is_bounded(self) -> bool:
        return bool(self.equation.is_costly or any(end.is_finite for end in self.between))

    def _formula_at(self, x: fmpq) -> float:
        if self.equation.parameter.integer and abs(x) < _LARGEST_FOR_BALLS:
            return value_as_double(
                self.equation.formula.expr, {**self.known, self.equation.symbol: _symbolic(x)}
            )
        return float(self.gaps[x]) + float(self.value)


def _range(low: fmpq, high: fmpq) -> str:
    return f"{_double(low):.6g} and {_double(high):.6g}"


def _text(number: sympy.Expr) -> str:
    double, error = _with_error(number)
    return short_text(number if error is not None else float(double))
