"""Exact points of a domain: simple ones, edges, many orders of magnitude, and where parts of a claim vanish.

Draws are seeded, so that a claim always meets the same points.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import chain, islice
from random import Random

import sympy
from flint import arb, fmpq

from qsym.core.errors import DomainError
from qsym.proof.cells import ends, open_points
from qsym.proof.charts import Chart, charts_of
from qsym.proof.conditions import AllOf, Compare, Condition, Context, Whole, expressions, symbols_of
from qsym.proof.normal_form import NormalForm, in_normal_form
from qsym.proof.points import Point, decided_at, is_known, value_at
from qsym.proof.polynomials import NONZERO, POSITIVE, ZERO, OutOfReach, Ratio, variables_of
from qsym.proof.regions import as_line, is_finite_comparison
from qsym.proof.subdivision import numeric_range
from qsym.proof.terms import BINDERS, Expr, by_name
from qsym.special.balls import working_precision
from qsym.special.base import SpecialFunction

#: The largest size drawn for a variable that counts terms, is under an integral, or is in a special function.
MOST_TERMS, MOST_IN_INTEGRAL, MOST_IN_SPECIAL_FUNCTION, MOST = 200, 200, 2 * 10**9, 10**120
_SMALL = tuple(
    fmpq(*pair)
    for pair in (
        (1, 1),
        (2, 1),
        (0, 1),
        (1, 2),
        (3, 1),
        (5, 1),
        (3, 2),
        (4, 1),
        (1, 3),
        (7, 1),
        (10, 1),
        (7, 10),
    )
)
_LADDER = (
    *(
        fmpq(10) ** power
        for power in (-100, -50, -30, -18, -12, -9, -6, -4, -3, 4, 5, 6, 7, 8, 9, 12, 18, 30, 50, 100)
    ),
    *(fmpq(digit) * fmpq(10) ** power for power in (-2, -1, 1, 2, 3) for digit in (1, 2, 3, 5, 7)),
    *(fmpq(quarters, 4) for quarters in range(1, 33)),
)
_NUDGES = (fmpq(0), *(sign * fmpq(10) ** power for power in (0, -1, -3, -9, -30) for sign in (1, -1)))
_Line = tuple[Expr, Expr]


class Axis:
    """The values open to one variable when some of the others have theirs."""

    def __init__(self, space: "Space", x: Expr, point: Point) -> None:
        self.largest = space.largest(x)
        self._simple = space.simple_values
        lows, highs = ([] if end is None else [end] for end in space.ranges[x])
        self.lattice: tuple[fmpq, fmpq] | None = None
        self.marks = [*space.numbers, *point.values()]
        with working_precision(256):
            for condition, line in space.lines[x]:
                if found := _root(line, point):
                    slope, root = found
                    if isinstance(condition, Whole):
                        self.lattice = (
                            self.lattice
                            if self.lattice and self.lattice[0] >= abs(1 / slope)
                            else (abs(1 / slope), root)
                        )
                    elif condition is None or condition.signs in (ZERO, NONZERO):
                        self.marks.append(root)
                    else:
                        (lows if bool(condition.signs & POSITIVE) == (slope > 0) else highs).append(root)
        self.low, self.high = max(lows, default=None), min(highs, default=None)

    def admitted(self, values: Iterable[fmpq]) -> list[fmpq]:
        """Those of ``values`` that are in range, once they are rounded to whole numbers if need be."""
        if self.lattice:
            step, origin = self.lattice
            values = (origin + step * ((value - origin) / step + fmpq(1, 2)).floor() for value in values)
        nearest = max(
            [fmpq(0), *(end * side for end, side in ((self.low, 1), (self.high, -1)) if end is not None)]
        )
        return [
            value
            for value in {str(value): value for value in values}.values()  # an fmpq is slow to hash
            if (self.low is None or value >= self.low)
            and (self.high is None or value <= self.high)
            and abs(value) <= nearest + self.largest
        ]

    def _from_ends(self, distances: Iterable[fmpq]) -> Iterator[fmpq]:
        for distance in distances:
            yield from (distance, -distance)
            yield from (
                end + side * distance for end, side in ((self.low, 1), (self.high, -1)) if end is not None
            )

    def _across(self, fractions: Iterable[fmpq]) -> Iterator[fmpq]:
        if self.low is not None and self.high is not None:
            yield from (self.low + (self.high - self.low) * fraction for fraction in fractions)

    def simple(self) -> list[fmpq]:
        key = str((self.low, self.high, self.lattice, self.largest))
        if key not in self._simple:
            self._simple[key] = self.admitted([*_SMALL[:4], *self._across(_SMALL), *self._from_ends(_SMALL)])
        return self._simple[key]

    def sweep(self) -> list[fmpq]:
        """Values in ascending order that cover the whole range."""
        whole = map(fmpq, range(101 if self.lattice else 21))
        near_marks = (mark + nudge for mark in self.marks for nudge in _NUDGES)
        fractions = [*(fmpq(n, 32) for n in range(33)), *_LADDER[:9], *(1 - step for step in _LADDER[:9])]
        return sorted(
            self.admitted([*self._from_ends([*whole, *_LADDER]), *self._across(fractions), *near_marks])
        )

    def drawn(self, random: Random, scale: int) -> list[fmpq]:
        """Values of any size, of about 10^scale, or within a few square roots of an end or a mark."""
        digits = fmpq(random.randrange(100, 1_000), 100)
        size = digits * fmpq(10) ** random.choice((scale, scale, -1, 0, 0, 1, random.randint(-9, 8)))
        anchor = random.choice(
            [end for end in (self.low, self.high) if end is not None] + self.marks + [fmpq(1)]
        )
        spread = fmpq(abs(anchor).floor().isqrt() + 1) * digits / 3
        beside = [anchor + spread, anchor - spread, anchor * digits / 5, anchor + random.choice(_NUDGES)]
        return self.admitted(
            [*self._from_ends([size]), *self._across([digits / 10]), *beside[: random.choice((0, 0, 4))]]
        )


class Space:
    """The rational points of one chart. ``about`` holds the expressions that will be evaluated there."""

    def __init__(self, chart: Chart, symbols: Iterable[Expr], about: Sequence[Expr]) -> None:
        self.chart = chart
        self.symbols = by_name(set(symbols) - set(chart.values))
        self.about = [*about, *expressions(*chart.conditions)]
        self._region = AllOf(chart.conditions)
        self._random = Random(0)
        self.simple_values: dict[str, list[fmpq]] = {}
        self._largest: dict[Expr, int] = {}
        self._axes: dict[tuple[Expr, tuple[Expr, ...], str], Axis] = {}

    def key(self, point: Point) -> tuple[str, ...]:
        return tuple(str(point[x]) for x in self.symbols)

    def contains(self, point: Point) -> bool:
        return decided_at(self._region, point) is True

    @cached_property
    def ranges(self) -> dict[Expr, tuple[fmpq | None, fmpq | None]]:
        return {x: numeric_range(x, self.chart.conditions) for x in self.symbols}

    @cached_property
    def landmarks(self) -> list[Expr]:
        """Inner parts of the expressions. Where one vanishes there may be a kink, a peak or a pole."""
        parts = (part for whole in self.about for part in sympy.preorder_traversal(whole))
        found = (
            part.lhs - part.rhs if part.is_Relational else part
            for part in parts
            if part.is_Add or part.is_Relational
        )
        usable = (
            part
            for part in found
            if part.free_symbols and part.free_symbols <= set(self.symbols) and not part.has(*BINDERS)
        )
        return list(islice(dict.fromkeys(usable), 40))

    @cached_property
    def numbers(self) -> list[fmpq]:
        """Numbers that the expressions single out."""
        written = {abs(fmpq(n.p, n.q)) for whole in self.about for n in whole.atoms(sympy.Rational) if n}
        unusual = sorted((n for n in written if 7 < n.height_bits() < 2_000), key=fmpq.height_bits)[:8]
        return [value for n in unusual for value in (n, 1 / n, 2 * max(n, 1 / n), max(n, 1 / n) ** 2 * 2)]

    @cached_property
    def lines(self) -> dict[Expr, list[tuple[Compare | Whole | None, _Line]]]:
        """For each variable, the conditions and landmarks that are linear in it."""
        sources: list[tuple[Compare | Whole | None, Expr]] = [(None, part) for part in self.landmarks]
        for condition in self.chart.conditions:
            if isinstance(condition, Whole) and condition.is_whole:
                sources.append((condition, condition.value))
            elif (
                isinstance(condition, Compare)
                and is_finite_comparison(condition)
                and not condition.gap.has(*BINDERS)
            ):
                sources.append((condition, condition.gap))
        return {
            x: [(source, line) for source, f in sources if f.has(x) and (line := as_line(f, x))]
            for x in self.symbols
        }

    def largest(self, x: Expr) -> int:
        if x not in self._largest:
            sizes = [MOST]
            for part in (
                part
                for whole in self.about
                for part in sympy.preorder_traversal(whole)
                if x in part.free_symbols
            ):
                if isinstance(part, sympy.Integral) or (
                    isinstance(part, sympy.Sum | sympy.Product) and part.has(sympy.oo)
                ):
                    sizes.append(MOST_IN_INTEGRAL)
                elif isinstance(part, sympy.Sum | sympy.Product) and any(
                    sympy.Tuple(*span[1:]).has(x) for span in part.limits
                ):
                    sizes.append(
                        MOST_TERMS if len(part.limits) + len(part.function.atoms(sympy.Sum)) == 1 else 25
                    )
                elif isinstance(part, sympy.uppergamma | sympy.lowergamma | sympy.hyper) or (
                    isinstance(part, SpecialFunction) and len(part.args) > 1
                ):
                    sizes.append(MOST_IN_SPECIAL_FUNCTION if not isinstance(part, sympy.hyper) else 10**4)
            self._largest[x] = min(sizes)
        return self._largest[x]

    def axis(self, x: Expr, point: Point) -> Axis:
        others = {other: value for other, value in point.items() if other != x}
        key = (x, tuple(others), str(list(others.values())))
        if key not in self._axes:
            self._axes[key] = Axis(self, x, others)
        return self._axes[key]

    def simple_points(self, tries: int) -> Iterator[Point]:
        """Points with small numerators and denominators, the simplest first."""
        return self._distinct(self._point(None, 1 + attempt // 2) for attempt in range(tries))

    def _edge_points(self, starts: Sequence[Point]) -> Iterator[Point]:
        """One variable at a time moved to an end of its range, or to 0."""
        for start in starts[-1:]:
            for x in self.symbols:
                axis = self.axis(x, start)
                edges = [end for end in (axis.low, axis.high, fmpq(0), fmpq(-1)) if end is not None]
                yield from ({**start, x: end} for end in axis.admitted(edges))

    def drawn_points(self, tries: int) -> Iterator[Point]:
        scales = (0, 0, 1, 1, 2, 2, 3, 4, 6, 8, -2, -6)
        return self._distinct(self._point(self._random.choice(scales), 30) for _ in range(tries))

    def cell_points(self) -> Iterator[Point]:
        """A point in each region that the polynomial conditions cut out, however thin."""

        def find(form: NormalForm) -> list[Point]:
            plain = [
                known.constraint
                for known in form.known
                if known.about is None and known.constraint[1] != ZERO
            ]
            plain = [
                (poly, signs)
                for poly, signs in plain
                if all(form.meanings[i].is_Symbol for i in variables_of(poly))
            ]
            return [
                {form.meanings[i]: value for i, value in cell.items()}
                for cell in islice(open_points(plain), 20)
            ]

        # Integer variables are left real here, so that a region keeps its width.
        comparisons = tuple(
            part
            for part in self.chart.conditions
            if isinstance(part, Compare) and part.gap.is_rational_function()
        )
        with suppress(OutOfReach):
            cells = in_normal_form(comparisons, _no_calculus, lambda steps: None, find)
            yield from self._distinct(
                self._point(None, 1, {x: v + nudge for x, v in cell.items()})
                for cell in cells
                for nudge in (0, fmpq(1, 2), fmpq(-1, 2))
            )

    def points(self, tries: int) -> Iterator[Point]:
        """Simple points, and then whatever else is needed to find some."""
        simple = self.simple_points(tries // 2)
        first = list(islice(simple, 2))
        yield from self._distinct(chain(first, self._edge_points(first), simple))
        yield from self.cell_points()
        yield from self.drawn_points(tries // 2)

    def _distinct(self, points: Iterable[Point | None]) -> Iterator[Point]:
        seen = set()
        for point in points:
            key = point and self.key(point)
            if point is not None and (key or ()) not in seen:
                seen.add(key or ())
                if self.contains(point):
                    yield point

    def _point(self, scale: int | None, choices: int, wanted: Point | None = None) -> Point | None:
        point: dict[Expr, fmpq] = {}
        for x in self._random.sample(self.symbols, len(self.symbols)) if choices > 1 else self.symbols:
            axis = self.axis(x, point)
            if wanted and x in wanted:
                options = axis.admitted([wanted[x]])
            elif scale is None or self._random.random() < 0.15:
                options = axis.simple()[:choices]
            else:
                options = axis.drawn(self._random, scale) or axis.simple()
            if not options:
                return None
            point[x] = self._random.choice(options)
        return point


def _no_calculus(binder: Expr, form: NormalForm) -> Ratio:
    raise OutOfReach


def _root(line: _Line, point: Point) -> tuple[fmpq, fmpq] | None:
    """The slope of a line and where it vanishes; close to them, if they are irrational."""
    try:
        slope, intercept = (approximation(value_at(part, point)) for part in line)
    except (KeyError, DomainError, OutOfReach):  # a variable in it has no value yet
        return None
    return (slope, -intercept / slope) if slope != 0 else None


def approximation(value: arb | fmpq) -> fmpq:
    if type(value) is fmpq:
        return value
    if not is_known(value) or not abs(value) < arb(2) ** 2_000:
        raise OutOfReach
    if value.contains(0) or abs(value) < arb(2) ** -2_000:
        return fmpq(0)
    return ends(value.mid())[0]


def spaces_of(context: Context, about: Sequence[Condition] = ()) -> list[Space]:
    symbols, spaces = symbols_of(*context, *about), []
    for chart in charts_of(context):
        with suppress(OutOfReach):
            spaces.append(Space(chart, symbols, list(expressions(*map(chart.restricted, about)))))
    return spaces


@lru_cache(maxsize=1_024)
def is_plausible(goal: Condition, context: Context, *, must_test: bool = False) -> bool:
    """False if a few points already contradict the goal, which saves trying to prove it."""
    parts = list(expressions(goal, *context))
    is_rational = all(part.is_rational_function() for part in expressions(goal))  # algebra is as quick
    if any(part.has(sympy.Integral, sympy.Limit) for part in parts) or (is_rational and not must_test):
        return not must_test
    tested = False
    for space in spaces_of(context, [goal])[:2]:
        restricted = space.chart.restricted(goal)
        for point in space.simple_points(14):
            if decided_at(restricted, point, (128,)) is False:
                return False
            tested = True
    return tested or not must_test
