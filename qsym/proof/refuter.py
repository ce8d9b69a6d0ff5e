"""The search for a counterexample. There is no tolerance: a point counts once its failure is certain."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise, product

import sympy
from flint import arb, fmpq

from qsym.core.errors import DomainError
from qsym.proof.cells import simplest_between
from qsym.proof.conditions import (
    Compare,
    Condition,
    Context,
    assuming,
    at,
    compare,
    expressions,
    negated,
    symbols_of,
)
from qsym.proof.ledger import OutOfTime
from qsym.proof.measuring import (
    EXACT,
    FEWEST_DIGITS,
    UNREADABLE,
    Reading,
    certainly,
    estimated,
    needs_calculus,
    read_at,
    with_closed_forms,
)
from qsym.proof.points import Point
from qsym.proof.polynomials import NEGATIVE, NONZERO, POSITIVE, ZERO, OutOfReach
from qsym.proof.prover import Prover
from qsym.proof.regions import is_finite_comparison
from qsym.proof.sampling import MOST_TERMS, Space, spaces_of
from qsym.proof.terms import Expr
from qsym.special.balls import working_precision

Values = dict[Expr, Expr]
_DRAWS = 400
_MOST_TIES_ASKED = 6
_MOST_HARD_POINTS = 12
_HIGH_PRECISION = 4_096
_LONGEST_POINT = 0.1


@dataclass
class Evidence:
    """What a search that found no counterexample saw."""

    points: int = 0
    skipped: int = 0
    digits: int = EXACT
    is_estimate: bool = False
    extent: dict[Expr, tuple[fmpq, fmpq]] = field(default_factory=dict)
    #: A point at which the relation seems to fail, though that is not certain.
    suspect: Values | None = None


class Found(Exception):
    """The relation certainly fails at ``point`` of ``space``."""

    def __init__(self, space: Space, point: Point) -> None:
        self.space, self.point = space, point


class Refuter:
    """Searches ``domain`` for a point where ``goal`` fails. ``has_value`` must confirm such a point."""

    def __init__(
        self,
        prover: Prover,
        goal: Condition,
        domain: Context,
        symbols: Iterable[Expr],
        has_value: Callable[[Values], bool] | None,
    ) -> None:
        self.prover, self.goal, self.domain, self.has_value = prover, goal, domain, has_value
        self.evidence = Evidence()
        self.is_late: Callable[[], bool] = lambda: False
        self._symbols = symbols_of(goal, *domain).union(symbols)
        self._goals: dict[Space, Condition] = {}
        self._readings: dict[tuple[Space, tuple[str, ...]], Reading] = {}
        self._ties_asked = 0
        self._spaces = self._spaces_of(domain)

    def _spaces_of(self, context: Context) -> list[Space]:
        # Closed forms may lose a variable, which a counterexample must still give a value.
        spaces = spaces_of(context, [self.goal, *(compare(x, "=", x) for x in self._symbols)])
        self._goals.update({space: space.chart.restricted(self.goal) for space in spaces})
        return spaces

    def glance(self, tries: int, *, settle_ties: bool = True) -> None:
        self._ties_asked = 0 if settle_ties else _MOST_TIES_ASKED
        for space in self._spaces:
            self._visit(space, space.points(tries) if not needs_calculus(self.goal) else ())

    def search(self) -> None:
        """Raises ``Found``. Otherwise it leaves its ``evidence``."""
        if needs_calculus(self.goal):
            for space in self._spaces:
                # A limit is estimated at fixed distances, which are near enough only for moderate values.
                drawn = 0 if any(side.has(sympy.Limit) for side in expressions(self.goal)) else 4
                points = [
                    *islice(space.points(60), _MOST_HARD_POINTS - drawn),
                    *islice(space.drawn_points(40), drawn),
                ]
                self._visit(space, points[: max(2, _MOST_HARD_POINTS // len(self._spaces))])
            return
        for space in self._spaces:
            self._visit(space, space.points(80))
        self._aim(self._failures(NONZERO))
        for space in self._spaces:
            starts = [*islice(space.points(60), 0, 9, 4), *islice(space.drawn_points(20), 1)]
            for start in starts[: 1 if len(space.symbols) == 1 else 4 if len(space.symbols) < 4 else 2]:
                self._descend(space, start)
            self._visit(space, space.drawn_points(_DRAWS // len(self._spaces)))
            for point in starts[:3]:
                is_tie = self._read(space, point).holds is None and not self.is_late()
                if is_tie and (reading := self._precise_reading(space, point)).holds is False:
                    self._judge(space, point, reading)
        for space in self._spaces:
            self._lengthen(space)
        # Last, as their solutions are often irrational and so not the simplest.
        landmarks = (part for space in self._spaces[:1] for part in space.landmarks[:12])
        self._aim(
            [*self._failures(ZERO), *(compare(part, "=") for part in landmarks if sympy.count_ops(part) < 12)]
        )

    def _lengthen(self, space: Space) -> None:
        """Longer sums than a sweep takes, for as long as they stay quick."""
        for start, x in product(islice(space.points(20), 1, 2), space.symbols):
            for size in (
                (500, 1_000, 3_000, 10_000, 30_000, 100_000) if space.largest(x) == MOST_TERMS else ()
            ):
                began, point = time.process_time(), {**start, x: fmpq(size)}
                self._visit(space, [point] if space.contains(point) else [])
                if self.is_late() or time.process_time() - began > _LONGEST_POINT:
                    break

    def _failures(self, signs: int) -> list[Condition]:
        """The ways for the goal to fail with a gap of one of ``signs``."""
        goal = self.goal
        if not (isinstance(goal, Compare) and is_finite_comparison(goal)):
            return [negated(goal)] if signs == NONZERO else []
        failing = (sign for sign in (NEGATIVE, ZERO, POSITIVE) if sign & signs & ~goal.signs)
        return [
            Compare(goal.left, sign, goal.right)
            for sign in failing
            if goal.signs != ZERO or goal.gap.is_rational_function()
        ]

    def _aim(self, targets: list[Condition]) -> None:
        """Visit the part of the domain where each target holds, if that can be solved for."""
        for target in targets:
            self._ties_asked = min(self._ties_asked, _MOST_TIES_ASKED - 2)
            if self.is_late():
                return
            for space in self._spaces_of(assuming(self.domain, target)):
                if space.chart.values or not (isinstance(target, Compare) and target.signs == ZERO):
                    self._visit(space, islice(space.points(10), 4))

    def _descend(self, space: Space, point: Point) -> None:
        """Sweep each variable in turn, and follow the deepest dip of the margin between the swept values."""
        for turn in range(3):
            has_moved = False
            for x in space.symbols:
                line = [{**point, x: value} for value in space.axis(x, point).sweep()]
                margins = [(self._margin(space, place), place) for place in line]
                known = [(margin, place) for margin, place in margins if margin is not None]
                dips = [
                    trio
                    for trio in zip(known, known[1:], known[2:], strict=False)
                    if trio[0][0] > trio[1][0] < trio[2][0]
                ]
                bottoms = [
                    self._bottom(space, x, *trio)
                    for trio in sorted(dips, key=lambda trio: trio[1][0].mid())[:8]
                ]
                if bottoms:
                    point, has_moved = min(bottoms, key=lambda bottom: bottom[0].mid())[1], True
                self._look_for_crossing(space, x, known)
            if not has_moved or len(space.symbols) == 1 or (turn and len(space.symbols) > 2):
                return

    def _bottom(self, space: Space, x: Expr, *trio: tuple[arb, Point]) -> tuple[arb, Point]:
        left, middle, right = trio
        axis = space.axis(x, middle[1])
        for _ in range(400):
            with working_precision(128):
                has_levelled_off = max(left[0].mid(), right[0].mid()) < middle[0] * 1.05
            if has_levelled_off or self.is_late():
                break
            centre = middle[1][x]
            far = max(left[1][x], right[1][x], key=lambda value: abs(value - centre))
            inner = sorted(centre + (far - centre) * fmpq(n, 20) for n in (7, 9))
            place = {**middle[1], x: next(iter(axis.admitted([simplest_between(*inner)])), centre)}
            if place[x] in (centre, far) or (margin := self._margin(space, place)) is None:
                break
            if margin.mid() < middle[0].mid():
                left, middle, right = (
                    (middle, (margin, place), right) if far > centre else (left, (margin, place), middle)
                )
            else:
                left, right = (left, (margin, place)) if far > centre else ((margin, place), right)
        with working_precision(128):
            touches_zero = abs(middle[0]) * 10**60 < abs(trio[1][0]) and not has_levelled_off
        if touches_zero and isinstance(self.goal, Compare) and not self.goal.signs & ZERO:
            self.evidence.suspect = space.chart.exact(middle[1])
        return middle

    def _look_for_crossing(self, space: Space, x: Expr, line: Sequence[tuple[arb, Point]]) -> None:
        """A gap that must not be 0 may still change sign, at a point that cannot be written down."""
        if not (isinstance(self.goal, Compare) and self.goal.signs == NONZERO):
            return
        for below, above in [(a, b) for a, b in pairwise(line) if (a[0] > 0) != (b[0] > 0)][:3]:
            start = abs(below[0]) + abs(above[0])
            for _ in range(60):
                middle = space.axis(x, below[1]).admitted([(below[1][x] + above[1][x]) / 2])
                place = {**below[1], x: middle[0]} if middle else below[1]
                if place[x] in (below[1][x], above[1][x]) or (margin := self._margin(space, place)) is None:
                    break
                below, above = (
                    ((margin, place), above) if (margin > 0) == (below[0] > 0) else (below, (margin, place))
                )
            else:
                if abs(below[0]) + abs(above[0]) < start / 1_000:
                    self.evidence.suspect = space.chart.exact(below[1])

    def _margin(self, space: Space, point: Point) -> arb | None:
        if self.is_late() or not space.contains(point):
            return None
        reading = self._read(space, point)
        return (
            reading.margin
            if reading.holds and not (isinstance(self.goal, Compare) and self.goal.signs == ZERO)
            else None
        )

    def _visit(self, space: Space, points: Iterable[Point]) -> None:
        for point in points:
            self._read(space, point)
            if self.is_late():
                return

    def _read(self, space: Space, point: Point) -> Reading:
        key = (space, space.key(point))
        if key not in self._readings:
            self._readings[key] = self._judge(space, point, self._reading(space, point))
        return self._readings[key]

    def _reading(self, space: Space, point: Point) -> Reading:
        goal = self._goals[space]
        try:
            if needs_calculus(goal):
                with suppress(OutOfReach, OutOfTime):
                    goal = with_closed_forms(self.prover, at(self.goal, space.chart.exact(point)), ())
                if needs_calculus(goal):
                    return self._hard_reading(goal, point)
            is_equation = isinstance(goal, Compare) and goal.signs == ZERO
            reading = read_at(goal, point, (320,) if is_equation else (128, 640))
            if reading.holds is None and reading.digits < FEWEST_DIGITS and self.evidence.skipped < 20:
                reading = read_at(goal, point, (2_048,))
        except DomainError:
            return UNREADABLE
        is_simple = all(value.height_bits() < 12 for value in point.values())
        if reading.holds is None and (reading.digits or is_simple) and self._ties_asked < _MOST_TIES_ASKED:
            self._ties_asked += 1
            with suppress(OutOfReach, OutOfTime):
                if (truth := certainly(self.prover, self.goal, space.chart.exact(point))) is not None:
                    return Reading(truth, margin=arb(0))
        return reading

    def _hard_reading(self, goal: Condition, point: Point) -> Reading:
        reading = read_at(goal, point, (200 if self.evidence.points < 2 else 100,))
        return reading if reading.digits > 15 else estimated(goal, point)

    def _precise_reading(self, space: Space, point: Point) -> Reading:
        goal = self._goals[space]
        sizes = [
            max(abs(n.p), n.q).bit_length() for side in expressions(goal) for n in side.atoms(sympy.Rational)
        ]
        try:
            return read_at(goal, point, (min(_HIGH_PRECISION + 2 * max(sizes, default=0), 100_000),))
        except DomainError:
            return UNREADABLE

    def _judge(self, space: Space, point: Point, reading: Reading) -> Reading:
        evidence = self.evidence
        if reading.holds is False:
            with suppress(OutOfReach):
                if not reading.is_estimate and self._has_value_at(space, point):
                    raise Found(space, point)
                evidence.suspect = evidence.suspect or space.chart.exact(point)
            return UNREADABLE
        allows_ties = isinstance(self.goal, Compare) and self.goal.signs & ZERO
        if not reading.holds and not (
            allows_ties and reading.digits >= (1 if needs_calculus(self.goal) else FEWEST_DIGITS)
        ):
            evidence.skipped += 1
            return reading
        evidence.points += 1
        evidence.digits = min(evidence.digits, reading.digits)
        evidence.is_estimate |= reading.is_estimate
        for x, value in point.items():
            low, high = evidence.extent.get(x, (value, value))
            evidence.extent[x] = (min(low, value), max(high, value))
        return reading

    def _has_value_at(self, space: Space, point: Point) -> bool:
        return self.has_value is None or self.has_value(space.chart.exact(point))

    def simplest(self, found: Found) -> Point:
        """A counterexample with numbers as simple as can be found from ``found``."""
        space, point = found.space, found.point

        def fails(place: Point) -> bool:
            self._ties_asked = 0
            if self.is_late() or not space.contains(place):
                return False
            reading = self._reading(space, place)
            return reading.holds is False and not reading.is_estimate and self._has_value_at(space, place)

        with suppress(OutOfReach, OutOfTime):
            for _ in range(0 if needs_calculus(self.goal) else 3):
                before = point
                for x in space.symbols:
                    point = _simplified(space, x, point, fails)
                if point == before:
                    break
        return point


def _height(value: fmpq) -> tuple[int, int, bool]:
    """Fewer significant digits are simpler, and then smaller numbers."""
    digits = sum(len(str(abs(part)).rstrip("0")) for part in (value.p, value.q))
    return max(2, digits), int(abs(value.p) + 2 * value.q), value < 0


def _simplified(space: Space, x: Expr, point: Point, fails: Callable[[Point], bool]) -> Point:
    axis, value = space.axis(x, point), point[x]
    options = axis.admitted([*axis.simple(), *_roundings(value)])
    simpler = sorted((option for option in options if _height(option) < _height(value)), key=_height)
    value = next((option for option in simpler if fails({**point, x: option})), value)
    if axis.lattice and abs(value) > 10:  # the first failure on the way out from 0, if there is one threshold
        holding = fmpq(0)
        for _ in range(64):
            middle = axis.admitted([(holding + value) / 2])
            if not middle or middle[0] in (holding, value):
                break
            holding, value = (holding, middle[0]) if fails({**point, x: middle[0]}) else (middle[0], value)
    return {**point, x: value}


def _roundings(value: fmpq) -> Iterator[fmpq]:
    sign = 1 if value > 0 else -1
    yield from (sign * fmpq(10) ** power for power in range(-40, 41))
    yield from map(fmpq, range(-10, 11))
    for digits in range(1, 60) if value != 0 else ():
        slack = abs(value) / 10 ** (digits // 2) / (2 if digits % 2 else 1)
        yield from (
            simplest_between(value - slack, value + slack),
            simplest_between(value - slack, value),
            simplest_between(value, value + slack),
        )
