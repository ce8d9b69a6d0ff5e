"""The prover: algebra first, then cases, then the longer tactics.

Every goal and hypothesis is taken to have a value throughout its context. The verifier shows that of the
claim by its guards, and each tactic shows it of the expressions that it makes.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

import sympy

from qsym.proof import tactics
from qsym.proof.conditions import (
    FALSE,
    AllOf,
    AnyOf,
    Compare,
    Condition,
    Context,
    Exists,
    Whole,
    all_of,
    assuming,
    at,
    compare,
    conjuncts,
    expressions,
    leaves,
    negated,
    symbols_of,
)
from qsym.proof.facts import TIERS
from qsym.proof.guards import Guard, guards_of
from qsym.proof.hints import Hints
from qsym.proof.integrals import Integration
from qsym.proof.ledger import Ledger
from qsym.proof.limits import NO_LIMIT, limit_of, near
from qsym.proof.normal_form import NormalForm, in_normal_form
from qsym.proof.points import constant_bounds, decided_at
from qsym.proof.polynomials import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    OutOfReach,
    Ratio,
    sign_of,
)
from qsym.proof.regions import is_finite_comparison, solutions
from qsym.proof.sampling import is_plausible
from qsym.proof.sums import Summation
from qsym.proof.terms import BINDERS, INFINITIES, Expr
from qsym.special.base import SpecialFunction

MAX_CASE_DEPTH = 9
MAX_NESTED_FORMS = 14
_STEPS_PER_FORM = 15

Result = TypeVar("Result")


class Prover(Ledger):
    def __init__(self, hints: Hints | None = None) -> None:
        super().__init__()
        self.hints = hints or Hints()
        self._case_depth = 0
        self._nesting = 0

    # Goals

    def proves(self, goal: Condition, context: Context, depth: int = 0) -> bool:
        """Whether ``goal`` certainly holds throughout ``context``. Up to ``depth`` tactics are stacked."""
        return bool(
            self._remembered((goal, context, depth), [], lambda _: self._proves(goal, context, depth) or None)
        )

    def passes(self, guard: Guard, context: Context, depth: int = 0) -> bool:
        for way in guard.approaches:
            wishes: list[Expr] = []
            closer = near(self, way, context, [guard.scope, guard.condition], wishes)
            if self.proves(guard.condition, assuming(closer, guard.scope), depth):
                return True
            if len(guard.approaches) == 1:
                return self._by_cases(
                    wishes,
                    context,
                    symbols_of(*context, guard.condition) - {way.variable},
                    partial(self.passes, guard, depth=depth),
                )
            context = near(self, way, context, [], wishes)
        return self.proves(guard.condition, assuming(context, guard.scope), depth)

    def _proves(self, goal: Condition, context: Context, depth: int) -> bool:
        if goal in context or FALSE in context:
            return True
        if isinstance(goal, AllOf):
            return all(self.proves(part, context, depth) for part in goal.parts)
        if (
            not symbols_of(goal)
            and not any(side.has(sympy.Integral) for side in expressions(goal))
            and decided_at(goal, {})
        ):
            return True
        if smaller := self._without_equation(goal, context):
            return self.proves(*smaller, depth)
        if depth:
            return self.proves(goal, context) or (
                is_plausible(goal, context) and self._by_tactics(goal, context, depth)
            )
        wishes: list[Expr] = []
        return self._by_algebra(goal, context, wishes) or (
            is_plausible(goal, context) and self._by_splitting(goal, context, wishes, 0)
        )

    def _without_equation(self, goal: Condition, context: Context) -> tuple[Condition, Context] | None:
        for equation in context:
            if any(side.has(*BINDERS) for side in expressions(equation)):
                continue
            others = tuple(condition for condition in context if condition is not equation)
            for x, value, slope in solutions(equation):
                if slope.is_Rational or self.proves(compare(slope, "!="), others):
                    with suppress(OutOfReach):
                        return at(goal, {x: value}), conjuncts(at(AllOf(others), {x: value}))
        return None

    def _by_algebra(self, goal: Condition, context: Context, wishes: list[Expr]) -> bool:
        def shows(form: NormalForm) -> bool:
            with suppress(OutOfReach):
                if self._shows(form, goal):
                    return True
            form.wishes += [wish for wish in form.lesser_wishes if wish.free_symbols & symbols_of(goal)]
            whole = (part.value for part in context if isinstance(part, Whole) and not part.is_whole)
            return form.is_contradictory() or any(form.is_integer(form.convert(value)) for value in whole)

        try:
            return self.in_form(context, wishes, shows)
        except OutOfReach:
            return False

    def _shows(self, form: NormalForm, goal: Condition) -> bool:
        if isinstance(goal, Exists):
            return self._exists(goal, form.context, form.wishes)
        if isinstance(goal, Whole) and goal.is_whole:
            return self._is_whole(form, goal.value)
        if not isinstance(goal, Compare):
            return self._has_finite_sides(goal, form.context, form.wishes) and form.shows(goal)
        left, right = (self._extended(side, form) for side in (goal.left, goal.right))
        if not all(self.is_finite(side, form.context, form.wishes) for side in (left, right)):
            return False
        if left in INFINITIES or right in INFINITIES:
            return form.shows(Compare(left, goal.signs, right))
        gap = form.reduced(form.convert(left) - form.convert(right))
        if gap.number is not None:
            return bool(sign_of(gap.number) & goal.signs)
        is_plain = all(
            form.meanings[i].is_Symbol for known in form.known for i in known.variables | gap.variables
        )
        is_quick = (goal.signs == ZERO and symbols_of(goal)) or form.wishes
        for tier in TIERS[-1:] if is_plain else TIERS[:2] if is_quick else TIERS:
            if form.holds(gap, goal.signs, tier):
                return True
            if not is_plausible(goal, form.context):
                return False
        if gap.variables <= form.integers:
            form.wish(gap)
        return False

    def _extended(self, side: Expr, form: NormalForm) -> Expr:
        """A whole side may be a limit, series or integral with an infinite value."""
        value = self.closed_form(side, form.context, form.wishes) if isinstance(side, BINDERS) else None
        return value if value in INFINITIES else side

    def is_finite(self, side: Expr, context: Context, wishes: list[Expr]) -> bool:
        """False if a whole side is a limit, series or integral that is not known to converge."""
        return not isinstance(side, BINDERS) or self._exists(Exists(side), context, wishes)

    def _has_finite_sides(self, condition: Condition, context: Context, wishes: list[Expr]) -> bool:
        """Algebra takes every atom for a real number, which is false of a series that diverges."""
        comparisons = (leaf for leaf in leaves(condition) if isinstance(leaf, Compare))
        return all(self.is_finite(side, context, wishes) for side in expressions(*comparisons))

    def _is_whole(self, form: NormalForm, value: Expr) -> bool:
        if form.is_integer(form.convert(value)):
            return True
        closed = (sympy.Add, sympy.Mul, sympy.Abs, sympy.Min, sympy.Max, sympy.factorial, sympy.binomial)
        if isinstance(value, closed) or (value.is_Pow and form.shows(compare(value.exp, ">="))):
            return all(self._is_whole(form, argument) for argument in value.args)
        return False

    def _exists(self, goal: Exists, context: Context, wishes: list[Expr]) -> bool:
        if not isinstance(
            goal.value, BINDERS
        ):  # a function without rules has a value where it can be enclosed
            return not goal.value.free_symbols and constant_bounds(goal.value) is not None
        is_proper = isinstance(goal.value, sympy.Integral) and not goal.value.has(
            *INFINITIES, sympy.Piecewise
        )
        if is_proper and self._range(goal.value, context, []).converges():
            return True
        wished = len(wishes)
        value = self.closed_form(goal.value, context, wishes)
        if (
            value is None
            and len(wishes) > wished
            and goal.value.has(SpecialFunction, sympy.Piecewise)
            and open_wishes(wishes[wished:], context, goal.value.free_symbols)
        ):
            return False  # each case will have a closed form, which the goal needs anyway
        if value is not None:
            return value is not NO_LIMIT and (goal.or_infinite or value not in INFINITIES)
        return (
            not isinstance(goal.value, sympy.Limit) and self._range(goal.value, context, wishes).converges()
        )

    # Cases

    def _by_splitting(self, goal: Condition, context: Context, wishes: list[Expr], depth: int) -> bool:
        """Split on the first thing that may help: an alternative, a wished-for sign, or a closed edge."""
        if self._case_depth >= MAX_CASE_DEPTH:
            return False
        prove = partial(self.proves, goal, depth=depth)
        if isinstance(goal, AnyOf) and goal.parts:
            *others, last = sorted(
                goal.parts, key=lambda part: not any(isinstance(leaf, Whole) for leaf in leaves(part))
            )
            with self._deeper(), suppress(OutOfReach):
                if any(self.proves(part, context, depth) for part in goal.parts):
                    return True
                denied = (negated(part) for part in others if self._has_finite_sides(part, context, []))
                return self.proves(last, assuming(context, *denied), depth)
            return False
        for condition in context:
            if isinstance(condition, AnyOf):
                rest = tuple(other for other in context if other is not condition)
                with self._deeper():
                    return all(prove(assuming(rest, option)) for option in condition.parts)
        symbols = symbols_of(goal, *context)
        if open_wishes(wishes, context, symbols):
            return self._by_cases(wishes, context, symbols, prove)
        sides = list(expressions(goal))
        if all(side.is_rational_function() for side in sides) or any(side.has(*BINDERS) for side in sides):
            return False  # algebra handles edges itself, and limits, sums and integrals wish for theirs
        for edge in context:
            if (
                isinstance(edge, Compare)
                and is_finite_comparison(edge)
                and edge.signs in (NONNEGATIVE, NONPOSITIVE)
                and edge.gap.is_polynomial()
                and symbols_of(edge) & symbols_of(goal)
            ):
                rest = tuple(other for other in context if other is not edge)
                with self._deeper():
                    return all(
                        prove(assuming(rest, Compare(edge.left, signs, edge.right)))
                        for signs in (edge.signs - ZERO, ZERO)
                    )
        return False

    def _by_cases(
        self, wishes: list[Expr], context: Context, symbols: set[Expr], prove: Callable[[Context], bool]
    ) -> bool:
        if self._case_depth >= MAX_CASE_DEPTH:
            return False
        with self._deeper(), suppress(OutOfReach):
            for wish in self._with_value(wishes, context, symbols):
                cases = [assuming(context, Compare(wish, signs)) for signs in (POSITIVE, NEGATIVE, ZERO)]
                return all(self.proves(FALSE, _plain(case)) or prove(case) for case in cases)
        return False

    def _with_value(self, wishes: list[Expr], context: Context, symbols: set[Expr]) -> Iterator[Expr]:
        """Three signs are all the cases only of what has a value. A wish from an empty sum may have none."""
        for wish in open_wishes(wishes, context, symbols):
            lacking = next((guard for guard in guards_of(wish) if not self.passes(guard, context)), None)
            if lacking is None:
                yield wish
            elif lacking.is_plain:  # the guards before it hold, so its own sides have a value
                sides = (leaf for leaf in leaves(lacking.condition) if isinstance(leaf, Compare))
                gaps = [leaf.gap for leaf in sides if is_finite_comparison(leaf)]
                yield from open_wishes(gaps, context, symbols)

    def _by_tactics(self, goal: Condition, context: Context, depth: int) -> bool:
        if (
            isinstance(goal, Compare)
            and is_finite_comparison(goal)
            and self.proves(
                all_of(Exists(side) for side in (goal.left, goal.right) if isinstance(side, BINDERS)), context
            )
        ):
            for tactic in tactics.IN_ORDER:
                mark = len(self.trail)
                with suppress(OutOfReach):
                    if tactic(self, goal, context, depth - 1):
                        return True
                del self.trail[mark:]
        wishes: list[Expr] = []
        return self._by_algebra(goal, context, wishes) or self._by_splitting(goal, context, wishes, depth)

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self._case_depth += 1
        try:
            yield
        finally:
            self._case_depth -= 1

    # Normal forms and closed forms

    def in_form(self, context: Context, wishes: list[Expr], work: Callable[[NormalForm], Result]) -> Result:
        def recorded(form: NormalForm) -> Result:
            try:
                return work(form)
            finally:
                wishes.extend(form.wishes)
                self.trail += [("fact", fact) for fact in form.used]

        self.spend(_STEPS_PER_FORM)
        if self._nesting >= MAX_NESTED_FORMS:
            raise OutOfReach
        self._nesting += 1
        try:
            return in_normal_form(context, self._calculus, self.spend, recorded)
        finally:
            self._nesting -= 1

    def closed_form(self, binder: Expr, context: Context, wishes: list[Expr]) -> Expr | None:
        """The proved value of a limit, sum, product or integral. It may be infinite, or ``NO_LIMIT``."""
        context = _plain(context)

        def find(own_wishes: list[Expr]) -> Expr:
            if isinstance(binder, sympy.Limit):
                return limit_of(self, binder, context, own_wishes)
            return self._range(binder, context, own_wishes).closed_form()

        return self._remembered((binder, context), wishes, find)

    def _range(self, binder: Expr, context: Context, wishes: list[Expr]) -> Integration | Summation:
        return (Integration if isinstance(binder, sympy.Integral) else Summation)(
            self, binder, _plain(context), wishes
        )

    def _calculus(self, binder: Expr, form: NormalForm) -> Ratio:
        """A limit, sum, product or integral in closed form, in terms of an earlier one, or as an atom."""
        if (value := self.closed_form(binder, form.context, form.wishes)) is not None:
            return form.convert(value)
        stand_in, context = sympy.Symbol("#other", real=True), _plain(form.context)
        for other, atom in form.ranges:
            if binder == other or (
                binder.func is other.func is sympy.Limit and tactics.is_same_limit(binder, other)
            ):
                return atom
            if binder.func is other.func is not sympy.Limit:
                relate = partial(self._related, binder, other, stand_in, context)
                if (value := self._remembered((binder, other, context), form.wishes, relate)) is not None:
                    return form.convert(value.xreplace({stand_in: other}))
        atom, _ = form.atom(binder, binder)
        form.ranges.append((binder, atom))
        if not isinstance(binder, sympy.Limit):
            bounds = self._remembered(
                (binder, context, "bounds"), [], lambda _: self._range(binder, context, []).bounds()
            )
            for operator, bound in bounds or ():
                form.learn(atom - form.convert(bound), compare(0, operator).signs, atom)
        return atom

    def _related(
        self, binder: Expr, other: Expr, stand_in: Expr, context: Context, wishes: list[Expr]
    ) -> Expr:
        return self._range(binder, context, wishes).in_terms_of(other, stand_in)


def open_wishes(wishes: list[Expr], context: Context, symbols: set[Expr]) -> list[Expr]:
    """The wishes that are about ``symbols``, and whose sign the context does not already state."""
    settled = {
        part.gap for part in context if isinstance(part, Compare) and part.signs in (NEGATIVE, ZERO, POSITIVE)
    }
    return [
        wish
        for wish in wishes
        if wish.free_symbols and wish.free_symbols <= symbols and not {wish, -wish} & settled
    ]


def _plain(context: Iterable[Condition]) -> Context:
    """Without the hypotheses about limits, sums and integrals, which would ask for themselves again."""
    return tuple(part for part in context if not any(side.has(*BINDERS) for side in expressions(part)))
