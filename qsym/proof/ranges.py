"""What sums, products and integrals share: a body on a range, in a context."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import sympy

from qsym.proof.conditions import Compare, Condition, Context, assuming, compare, leaves
from qsym.proof.guards import Approach, Guard, guards_of
from qsym.proof.limits import one_sided
from qsym.proof.normal_form import NormalForm
from qsym.proof.polynomials import OutOfReach, Ratio
from qsym.proof.special_rules import RULES
from qsym.proof.terms import BINDERS, INFINITIES, Expr, opened, replaced
from qsym.special.base import SpecialFunction

if TYPE_CHECKING:
    from qsym.proof.prover import Prover

Result = TypeVar("Result")


class Range:
    """A sum, product or integral whose body has a value throughout its range."""

    def __init__(self, prover: "Prover", binder: Expr, context: Context, wishes: list[Expr]) -> None:
        self.prover, self.context, self.wishes = prover, context, wishes
        self.kind = binder.func
        self.body, self.index, self.low, self.high = opened(binder)

    @property
    def inside(self) -> Context:
        """The context, with the index in its range."""
        raise NotImplementedError

    def at(self, place: Expr, body: Expr | None = None) -> Expr:
        return replaced(self.body if body is None else body, {self.index: place})

    def part(self, body: Expr, low: Expr, high: Expr) -> Expr:
        """The closed form of the same operation on another body or range."""
        value = self.prover.closed_form(self.kind(body, (self.index, low, high)), self.context, self.wishes)
        if value is None or value is sympy.nan:
            raise OutOfReach
        return value

    def require(self, left: Expr, operator: str, right: Expr) -> None:
        """Go on only if the relation holds; otherwise wish for it."""
        if not self.prover.proves(compare(left, operator, right), self.context):
            if left not in INFINITIES and right not in INFINITIES:
                self.wishes.append(left - right)
            raise OutOfReach

    def require_all(self, guards: Iterable[Guard], context: Context) -> None:
        """As ``require``, for guards. A factor that is free of the index is wished for."""
        for guard in guards:
            if not self.prover.passes(guard, context):
                for leaf in leaves(guard.condition):
                    if isinstance(leaf, Compare) and not leaf.gap.has(*BINDERS):
                        self.in_form(context, lambda form, gap=leaf.gap: form.wish(form.convert(gap)))  # type: ignore[misc]
                raise OutOfReach

    def require_value(self, value: Expr, context: Context) -> None:
        self.require_all(guards_of(value), context)

    def in_form(
        self, context: Context, work: Callable[[NormalForm], Result], borders: list[Expr] | None = None
    ) -> Result:
        """Work in a normal form. Wishes that involve the index go to ``borders``."""
        wishes: list[Expr] = []
        try:
            return self.prover.in_form(context, wishes, work)
        finally:
            self.wishes += [wish for wish in wishes if not wish.has(self.index)]
            if borders is not None:
                borders += [wish for wish in wishes if wish.has(self.index)]

    def variable(self, form: NormalForm, *values: Ratio) -> int:
        """The index's number in ``form``, provided that ``values`` are rational functions of it."""
        (number,) = form.convert(self.index).variables
        if any(
            form.meanings[other].has(self.index) for value in values for other in value.variables - {number}
        ):
            raise OutOfReach
        return number

    def border(self) -> Expr | None:
        """Settle the body's cases and inner ranges, or else give an index at which its case changes."""
        generic = any(call.func not in RULES for call in self.body.atoms(SpecialFunction))
        vanishing = any(power.base == 0 for power in self.body.atoms(sympy.Pow))
        if not (
            generic or vanishing or self.body.has(*BINDERS, sympy.Piecewise, sympy.Abs, sympy.Min, sympy.Max)
        ):
            return None
        borders: list[Expr] = []
        wished = len(self.wishes)
        self.body = self.in_form(self.inside, lambda form: form.express(form.convert(self.body)), borders)
        if len(self.wishes) > wished and self.body.has(sympy.Piecewise):
            raise OutOfReach  # the cases that depend on parameters come first
        for border in borders:
            slope = border.diff(self.index)
            if not slope.has(self.index) and self.prover.proves(compare(slope, "!="), self.context):
                return sympy.expand(-self.at(sympy.S.Zero, border) / slope)
        return None

    def term_by_term(self) -> Expr:
        terms = sympy.Add.make_args(sympy.expand_mul(self.body))
        if not 1 < len(terms) <= 12:
            raise OutOfReach
        for term in terms:
            self.require_value(term, self.inside)
        return finite_sum(self.part(term, self.low, self.high) for term in terms)

    def limit(self, value: Expr, point: Expr, side: int) -> Expr:
        return one_sided(self.prover, value, Approach(self.index, point, side), self.context, self.wishes)

    def tail_test(self, point: Expr, side: int) -> int | None:
        """By comparison with powers: 0 if the body is small enough at that end, 1 or -1 if it diverges so."""
        is_far = point in INFINITIES
        distance = -side * self.index if is_far else side * (self.index - point)
        with suppress(OutOfReach):
            power = sympy.Rational(13 if is_far else 11, 12)
            if self.limit(distance**power * self.body, point, side) == 0:
                return 0
            critical = self.limit(distance * self.body, point, side)
            for sign in (1, -1):
                if self.prover.proves(compare(sign * critical, ">"), self.context):
                    return sign
        return None

    def body_signs(self) -> str | None:
        """The comparison with 0 that the body satisfies throughout."""
        for operator in (">", "<", ">=", "<="):
            if self.prover.proves(compare(self.body, operator), self.inside):
                return operator
        return None

    def within(self, *conditions: Condition) -> Context:
        return assuming(self.context, *conditions)


def finite_sum(parts: Iterable[Expr]) -> Expr:
    """The sum of values, of which those that are infinite must agree in sign."""
    values = list(parts)
    infinite = {value for value in values if value in INFINITIES}
    if len(infinite) > 1:
        raise OutOfReach
    return infinite.pop() if infinite else sympy.Add(*values)


def first_success(attempts: Iterable[Callable[[], Any]]) -> Any:
    for attempt in attempts:
        with suppress(OutOfReach):
            return attempt()
    raise OutOfReach
