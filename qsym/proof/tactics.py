"""Arguments that reduce a goal to others: listing, induction, comparing terms and monotonicity."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import sympy

from qsym.proof.algebra import rational
from qsym.proof.charts import inverted
from qsym.proof.conditions import AllOf, Compare, Context, Whole, assuming, at, compare, conjuncts, symbols_of
from qsym.proof.guards import Approach, guards_of, index_range, smoothness
from qsym.proof.limits import one_sided
from qsym.proof.normal_form import NormalForm
from qsym.proof.polynomials import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    OutOfReach,
    Ratio,
    coefficients_in,
    factored,
    mirrored,
)
from qsym.proof.regions import Bound, bounds_on
from qsym.proof.requirements import requirement
from qsym.proof.sampling import is_plausible
from qsym.proof.subdivision import by_subdivision, numeric_range
from qsym.proof.terms import (
    BINDERS,
    INFINITIES,
    Expr,
    by_name,
    derivative,
    fresh,
    parts_of,
    plain_name,
    replaced,
)
from qsym.special.base import SpecialFunction

if TYPE_CHECKING:
    from qsym.proof.prover import Prover

MAX_LISTED = 400
Tactic = Callable[["Prover", Compare, Context, int], bool]


def by_listing(prover: "Prover", goal: Compare, context: Context, depth: int) -> bool:
    """Every value of an integer variable that has few."""
    for n in _integers(goal, context):
        low, high = numeric_range(n, context)
        if low is not None and high is not None and high - low < MAX_LISTED:
            prover.note(f"every value of {plain_name(n)}")
            values = range(int(low.ceil()), int(high.floor()) + 1)
            return all(
                prover.proves(goal, assuming(context, compare(n, "=", value)), depth + 1) for value in values
            )
    return False


def by_induction(prover: "Prover", goal: Compare, context: Context, depth: int) -> bool:
    candidates = sorted(
        _integers(goal, context),
        key=lambda n: (plain_name(n) not in prover.hints.induction, not _counts(n, goal)),
    )
    for n in candidates:
        if goal.gap.is_rational_function(n):
            continue
        for start in _starts(prover, n, context):
            if _induction(prover, goal, context, n, start, min(depth, 1)):
                prover.note(f"induction on {plain_name(n)}")
                return True
    return False


def _integers(goal: Compare, context: Context) -> list[Expr]:
    return [n for n in by_name(symbols_of(goal)) if Whole(n) in context]


def _counts(n: Expr, goal: Compare) -> bool:
    return any(parts_of(binder)[3].has(n) for binder in goal.gap.atoms(sympy.Sum, sympy.Product))


def _starts(prover: "Prover", n: Expr, context: Context) -> list[Expr]:
    """Integers that ``n`` is certainly at least, highest first."""
    starts = []
    for bound in bounds_on(n, context):
        if bound.side > 0 and not bound.value.is_Rational and prover.proves(Whole(bound.value), context):
            starts.append(bound.value + int(bound.is_strict))
    low = numeric_range(n, context)[0]
    if low is not None:
        numbers = (sympy.Integer(int(low.ceil()) + extra) for extra in (1, 0))
        starts += [
            next((start for start in numbers if prover.proves(compare(n, ">=", start), context)), None)
        ]
    return [start for start in starts if start is not None and not start.has(n)][:2]


def _induction(prover: "Prover", goal: Compare, context: Context, n: Expr, start: Expr, depth: int) -> bool:
    fixed = tuple(condition for condition in context if n not in symbols_of(condition))
    # A condition on n may stay only if it is passed down from n + 1 to n.
    ceilings = [bound.condition for bound in bounds_on(n, context) if bound.side < 0]
    region = assuming(fixed, Whole(n), compare(n, ">=", start), *ceilings)
    if not all(prover.proves(condition, region) for condition in context):
        guards = (guard for side in (goal.left, goal.right) for guard in guards_of(side))
        if not all(prover.passes(guard, region) for guard in guards):
            return False
    following = {n: n + 1}
    step = assuming(region, *(at(condition, following) for condition in ceilings), goal)
    return prover.proves(
        at(goal, {n: start}), conjuncts(at(AllOf(region), {n: start})), depth
    ) and prover.proves(at(goal, following), step)


def by_terms(prover: "Prover", goal: Compare, context: Context, depth: int) -> bool:
    """Sums, or integrals, over one range are compared term by term. What stands outside is spread evenly."""
    outside, ranges, index = sympy.S.Zero, set(), fresh()
    body = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand_mul(goal.gap, deep=False)):
        binders = [
            factor for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.Sum | sympy.Integral)
        ]
        if len(binders) == 1:
            inner, variable, low, high = parts_of(binders[0])
            ranges.add((binders[0].func, low, high))
            body += term / binders[0] * replaced(inner, {variable: index})
        else:
            outside += term
    if len(ranges) != 1 or goal.signs == NONZERO:
        return False
    kind, low, high = ranges.pop()
    if kind is sympy.Sum:
        inside, length = assuming(context, index_range(index, low, high)), high - low + 1
    else:
        ends = [compare(index, sign, end) for sign, end in ((">", low), ("<", high)) if end not in INFINITIES]
        inside, length = assuming(context, *ends), high - low
    if not prover.proves(compare(length, ">" if not goal.signs & ZERO or outside != 0 else ">="), context):
        return False
    options = [body] if prover.proves(Compare(outside, goal.signs | ZERO), context) else []
    options += [body + outside / length] if outside != 0 and length not in INFINITIES else []
    for option in options:
        termwise = Compare(option, goal.signs)
        if is_plausible(termwise, inside) and prover.proves(termwise, inside, depth):
            prover.note("comparison of terms")
            return True
    return False


def by_corners(prover: "Prover", goal: Compare, context: Context, depth: int) -> bool:
    """A monotone special function lies between its values at the ends of its arguments' ranges."""
    comparisons = []
    for call in (
        sorted(goal.gap.atoms(SpecialFunction), key=str)
        if not goal.gap.has(*BINDERS, sympy.Piecewise)
        else ()
    ):
        for way, operator in ((1, "<="), (-1, ">=")) if call.monotone else ():
            corner = [
                _extreme(x, way * rises, context) for x, rises in zip(call.args, call.monotone, strict=True)
            ]
            if corner != list(call.args) and prover.proves(requirement(call.func, corner), context):
                comparisons.append(compare(call, operator, call.func(*corner)))
    prover.note("monotonicity of special functions")
    return bool(comparisons) and prover.proves(goal, assuming(context, *comparisons))


def _extreme(x: Expr, way: int, context: Context) -> Expr:
    """A number that ``x`` is at most if ``way`` is 1 and at least if -1, or else ``x`` itself."""
    end = numeric_range(x, context)[way > 0] if x.is_Symbol else None
    return x if end is None else rational(end)


def by_monotonicity(prover: "Prover", goal: Compare, context: Context, depth: int) -> bool:
    """The gap is not negative at one end of a variable's range, and does not fall from there."""
    if goal.signs == NONZERO or goal.gap.is_rational_function():
        return False
    gap, signs = (-goal.gap, mirrored(goal.signs)) if goal.signs & NEGATIVE else (goal.gap, goal.signs)
    for x in by_name(gap.free_symbols):
        if gap.is_rational_function(x) or not _has_plain_slope(gap, x):
            continue
        for f in dict.fromkeys(_equivalents(prover, goal, gap, x, context)):
            with suppress(OutOfReach):
                if any(
                    _from_end(prover, f, signs, x, end, context, depth) for end in _ends(x, context)
                ) or any(
                    _from_middle(prover, f, signs, x, middle, context, depth)
                    for middle in _middles(prover, f, x, context)
                ):
                    prover.note(f"monotonicity in {plain_name(x)}")
                    return True
    return False


def _has_plain_slope(f: Expr, x: Expr) -> bool:
    """A derivative that brings in integrals, as that of B(s, a) in s does, is harder than the goal."""
    with suppress(OutOfReach):
        return len(derivative(f, x).atoms(sympy.Integral)) <= len(f.atoms(sympy.Integral))
    return False


def _equivalents(prover: "Prover", goal: Compare, gap: Expr, x: Expr, context: Context) -> Iterator[Expr]:
    """Expressions with the sign of ``gap`` whose derivatives may be simpler."""
    if any(power.base.has(x) and not power.exp.is_number for power in gap.atoms(sympy.Pow)):
        larger, smaller = (goal.right, goal.left) if goal.signs & NEGATIVE else (goal.left, goal.right)
        if all(prover.proves(compare(side, ">"), context) for side in (larger, smaller)):
            logarithm = sympy.log(larger) - sympy.log(smaller)
            yield prover.in_form(context, [], lambda form: form.express(form.convert(logarithm)))

    def isolated(form: NormalForm) -> Expr:
        """Divided by the coefficient of one function, which differentiating then removes."""
        value = form.reduced(form.convert(gap))
        for variable in sorted(
            value.variables, key=lambda index: isinstance(form.meanings[index], sympy.exp)
        ):
            coefficients = coefficients_in(value.top, variable)
            if (
                form.meanings[variable].is_Function
                and form.meanings[variable].has(x)
                and len(coefficients) == 2
            ):
                slope = Ratio.of(coefficients[1], value.bottom)
                if (sign := form.signs(slope)) in (POSITIVE, NEGATIVE):
                    return form.express(value / slope * (1 if sign == POSITIVE else -1))
        return gap

    if not gap.has(*BINDERS):
        with suppress(OutOfReach):
            yield prover.in_form(context, [], isolated)
    yield gap


def _ends(x: Expr, context: Context) -> list[Bound]:
    bounds = list(bounds_on(x, context))
    unbounded = [side for side in (1, -1) if all(bound.side != side for bound in bounds)]
    return bounds + [Bound(-side * sympy.oo, side, True, compare(0, "=")) for side in unbounded]


def _middles(prover: "Prover", f: Expr, x: Expr, context: Context) -> Iterator[Expr]:
    """Inner points where the gap seems to touch 0, and those where a factor of its slope vanishes."""

    def turning_points(form: NormalForm) -> list[Expr]:
        factors = (
            form.express(Ratio.of(poly))
            for poly, _ in factored(form.reduced(form.convert(derivative(f, x))).top)[1]
        )
        return [
            root for factor in factors if factor.has(x) for root, _ in inverted(factor, sympy.S.Zero, x, ())
        ]

    def is_inside(middle: Expr) -> bool:
        return all(
            is_plausible(
                compare(x, "!=", middle), assuming(context, compare(x, sign, middle)), must_test=True
            )
            for sign in "<>"
        )

    guesses = [sympy.S.Zero, sympy.S.One, *by_name(f.free_symbols - {x})]
    for middle in guesses:
        if is_plausible(
            compare(f, "="), assuming(context, compare(x, "=", middle)), must_test=True
        ) and is_inside(middle):
            yield middle
            return
    for middle in prover.in_form(context, [], turning_points)[:2]:
        if all(prover.passes(guard, context) for guard in guards_of(middle)) and is_inside(middle):
            yield middle


def _from_middle(
    prover: "Prover", f: Expr, signs: int, x: Expr, middle: Expr, context: Context, depth: int
) -> bool:
    for half in (assuming(context, compare(x, operator, middle)) for operator in "><"):
        if not any(_from_end(prover, f, signs, x, end, half, depth) for end in _ends(x, half)):
            return False
    return prover.proves(Compare(f, signs), assuming(context, compare(x, "=", middle)))


def _from_end(
    prover: "Prover", f: Expr, signs: int, x: Expr, end: Bound, context: Context, depth: int
) -> bool:
    # Between the end and x, only the bounds on the far side are sure to hold.
    kept = [condition for condition in context if x not in symbols_of(condition)]
    kept += [bound.condition for bound in bounds_on(x, context) if bound.side != end.side]
    path = assuming(
        tuple(kept), *([compare(end.side * (x - end.value), ">")] if end.value not in INFINITIES else [])
    )
    slope = end.side * derivative(f, x)
    rises = ZERO if signs == ZERO else NONNEGATIVE
    if not is_plausible(Compare(slope, rises), path):
        return False
    if not all(prover.passes(guard, path) for guard in (*guards_of(f), *smoothness(f, x))):
        return False
    t = fresh(x)
    try:
        start = one_sided(prover, replaced(f, {x: t}), Approach(t, end.value, end.side), path, [])
    except OutOfReach:
        return False
    if not is_plausible(Compare(start, rises), path) or not prover.proves(Compare(start, rises), path, depth):
        return False
    if signs == POSITIVE and not prover.proves(compare(start, ">"), path):
        rises = POSITIVE
    if not prover.proves(Compare(slope, rises), path, depth):
        return False
    return end.is_strict or prover.proves(
        Compare(f, signs), assuming(context, compare(x, "=", end.value)), depth
    )


def is_same_limit(one: Expr, other: Expr) -> bool:
    x = fresh()
    bodies = (replaced(limit.args[0], {limit.args[1]: x}) for limit in (one, other))
    return bool(one.args[2:] == other.args[2:] and len(set(bodies)) == 1)


IN_ORDER: tuple[Tactic, ...] = (
    by_listing,
    by_induction,
    by_terms,
    by_corners,
    by_subdivision,
    by_monotonicity,
)
