"""Where an expression, as it was written, has a real value.

SymPy turns x/x into 1 and 0*log(x) into 0, so the conditions are read from the syntax tree.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy

from qsym.proof.builder import BINDERS, Builder, is_condition
from qsym.proof.conditions import (
    FALSE,
    TRUE,
    AllOf,
    AnyOf,
    Compare,
    Condition,
    Exists,
    Whole,
    all_of,
    any_of,
    at,
    compare,
    conjuncts,
    from_sympy,
    leaves,
    mapped,
    negated,
    symbols_of,
)
from qsym.proof.polynomials import NONZERO, ZERO, OutOfReach
from qsym.proof.requirements import CASES, STEPS, formula_requirement, requirement
from qsym.proof.syntax import Node
from qsym.proof.terms import (
    INFINITIES,
    RANGES,
    Expr,
    cases_of,
    derivative,
    fresh,
    is_fresh,
    opened,
    replaced,
    shown,
    written_out,
)
from qsym.proof.trees import tree_of
from qsym.special.base import SpecialFunction


@dataclass(frozen=True)
class Approach:
    """``variable`` is near enough to ``point``, above it if ``side`` is 1 and below if -1.

    How near is enough must not depend on the ``inner`` variables, which run inside the limit.
    """

    variable: Expr
    point: Expr
    side: int
    inner: frozenset[Expr] = frozenset()


@dataclass(frozen=True)
class Guard:
    """What ``subject`` needs: ``condition``, wherever ``scope`` holds and along ``approaches``.

    A guard that is not ``necessary`` is only enough: |x|·x has a derivative at 0, where |x| has none.
    One that is ``almost_everywhere`` stands under an integral, which ignores single points.
    """

    condition: Condition
    subject: str
    scope: Condition = TRUE
    approaches: tuple[Approach, ...] = ()
    necessary: bool = True
    almost_everywhere: bool = False

    @property
    def is_plain(self) -> bool:
        """Whether it is a condition on the free variables alone."""
        return self.scope == TRUE and not self.approaches and not isinstance(self.condition, Exists)

    def at(self, values: dict[Expr, Expr]) -> "Guard":
        approaches = tuple(
            replace(way, variable=replaced(way.variable, values), point=replaced(way.point, values))
            for way in self.approaches
        )
        return replace(
            self, condition=at(self.condition, values), scope=at(self.scope, values), approaches=approaches
        )

    def under(self, condition: Condition) -> "Guard":
        return replace(self, scope=all_of([condition, self.scope]))


class GuardReader:
    """Lists the guards of a tree, inner ones first: each may take the earlier ones for granted."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder

    def value(self, node: Node) -> Expr:
        return written_out(self.builder.expression(node))

    def condition(self, node: Node) -> Condition:
        return mapped(from_sympy(self.builder.condition(node)), written_out)

    def guards(self, node: Node, *, may_be_infinite: bool = False) -> list[Guard]:
        if node.head == "call" and node.value in (*BINDERS, "limit"):
            inner = self._limit(node) if node.value == "limit" else self._range(node)
            value = self.value(node)
            if node.value in ("limit", "integral") or any(
                self.value(end) in INFINITIES for end in node.args[2:]
            ):
                inner.append(Guard(Exists(value, may_be_infinite), "the claim"))
            return inner
        if node.head == "call" and node.value == "piecewise":
            return self._cases(node)
        if node.head == "call" and node.value == "diff":
            return self._derivative(node)
        inner = [guard for argument in node.args for guard in self.guards(argument)]
        subject, needed = self._own(node)
        inner += [Guard(part, subject) for part in conjuncts(needed)]
        if node.head == "call" and not isinstance(node.value, str):
            from qsym.formulas.catalog import catalog

            if catalog.get(node.value.name) != node.value:  # the catalogue's own domains are tested
                inner += guards_of(self.value(node))
        return inner

    def _own(self, node: Node) -> tuple[str, Condition]:
        if node.head in ("add", "mul", "pow") and self._is_stuck_at_infinity(node):
            return "arithmetic with oo", FALSE
        if is_condition(node) or node.head not in ("inv", "pow", "call", "apply"):
            return "", TRUE
        if node.head == "call" and (call := self.builder.formula_arguments(node)):
            formula, arguments = call
            return shown(formula.call(*arguments)), formula_requirement(
                formula, list(map(written_out, arguments))
            )
        arguments = [self.value(argument) for argument in node.args]
        if node.head == "inv":
            return "a division", compare(arguments[0], "!=")
        if node.head == "pow":
            return "a division" if arguments[1] == -1 else "a power", requirement(sympy.Pow, arguments)
        if node.value == "sqrt":
            return "sqrt", compare(arguments[0], ">=")
        if node.value == "hyp1f1":
            return "hyp1f1", requirement(sympy.gamma, arguments[1:2])
        function = self.builder.function(node)
        return function.__name__, requirement(function, arguments)

    def _is_stuck_at_infinity(self, node: Node) -> bool:
        """As x*oo is, which has no value at x = 0."""
        value = self.builder.expression(node)
        has_infinity = any(self.builder.expression(operand) in INFINITIES for operand in node.args)
        return has_infinity and value not in INFINITIES and bool(value.has(*INFINITIES))

    def _range(self, node: Node) -> list[Guard]:
        low, high = map(self.value, node.args[2:])
        variable = self.builder.bound_variable(node)
        index = fresh(variable)
        guards = [guard for end in node.args[2:] for guard in self.guards(end)]
        body = [guard.at({variable: index}) for guard in self.guards(node.args[0])]
        if node.value == "integral":
            between = any_of(
                all_of([compare(index, ">", a), compare(index, "<", b)])
                for a, b in ((low, high), (high, low))
            )
            if low == high and low in INFINITIES:
                guards.append(Guard(compare(low, "!=", high), "an integral"))
            return guards + [part.under(between) for guard in body for part in _of_integrand(guard, index)]
        ends: list[Condition] = [
            Whole(end) for end, beyond in ((low, -sympy.oo), (high, sympy.oo)) if end != beyond
        ]
        # Further reversed, conventions differ: some authors mean an empty range, SymPy a negative one.
        guards += [Guard(part, f"a {node.value}") for part in (*ends, compare(high, ">=", low - 1))]
        return guards + [guard.under(index_range(index, low, high)) for guard in body]

    def _limit(self, node: Node) -> list[Guard]:
        _, variable, point, direction = self.value(node).args
        target = node.args[2].args[0] if node.args[2].head == "side" else node.args[2]
        index = fresh(variable)
        body = [guard.at({variable: index}) for guard in self.guards(node.args[0])]
        inner = frozenset().union(*(symbols_of(guard.condition, guard.scope) for guard in body))
        inner = frozenset(filter(is_fresh, inner - self.value(node).free_symbols - {index}))
        return self.guards(target) + [
            replace(guard, approaches=(Approach(index, point, side, inner), *guard.approaches))
            for side in sides_of(point, direction)
            for guard in body
        ]

    def _cases(self, node: Node) -> list[Guard]:
        guards: list[Guard] = []
        none_so_far: Condition = TRUE
        for index in range(0, len(node.args), 2):
            value, *test = node.args[index : index + 2]
            applies = self.condition(test[0]) if test else TRUE
            guards += [guard.under(none_so_far) for part in test for guard in self.guards(part)]
            guards += [guard.under(all_of([none_so_far, applies])) for guard in self.guards(value)]
            none_so_far = all_of([none_so_far, negated(applies)])
        return guards if none_so_far == FALSE else [*guards, Guard(negated(none_so_far), "piecewise")]

    def _derivative(self, node: Node) -> list[Guard]:
        guards = self.guards(node.args[0])
        value, variable = self.value(node.args[0]), self.builder.bound_variable(node)
        # A value at whole numbers alone is not enough, however the expression simplifies.
        between = (replace(guard, condition=_between_integers(guard.condition, variable)) for guard in guards)
        guards += [replace(guard, subject="the derivative") for guard in between if guard not in guards]
        for _ in range(self.value(node.args[2]) if len(node.args) == 3 else 1):
            guards += [replace(guard, necessary=False) for guard in smoothness(value, variable)]
            value = derivative(value, variable)
        return guards


def _between_integers(condition: Condition, x: Expr) -> Condition:
    if isinstance(condition, AllOf | AnyOf):
        join = all_of if isinstance(condition, AllOf) else any_of
        return join(_between_integers(part, x) for part in condition.parts)
    is_lost = isinstance(condition, Whole) and condition.is_whole and condition.value.has(x)
    return FALSE if is_lost else condition


def _of_integrand(guard: Guard, x: Expr) -> list[Guard]:
    """An integral ignores single points, but not a factor of a divisor that vanishes for every ``x``."""
    condition, whole = guard.condition, []
    if guard.is_plain and isinstance(condition, Compare) and condition.signs == NONZERO:
        constant, rest = condition.gap.as_independent(x, as_Add=False)
        if constant.free_symbols:
            whole.append(replace(guard, condition=compare(constant, "!=")))
            guard = replace(guard, condition=compare(rest, "!="))
    if _fails_only_at_points(guard.condition, x):
        return whole
    return [*whole, replace(guard, almost_everywhere=True)]


def _fails_only_at_points(condition: Condition, x: Expr) -> bool:
    if not (isinstance(condition, Compare) and condition.signs == NONZERO and condition.gap.is_polynomial(x)):
        return False
    return condition.gap.has(x) and bool(condition.gap.as_poly(x).LC().is_nonzero)


def index_range(index: Expr, low: Expr, high: Expr) -> Condition:
    ends = [compare(index, sign, end) for sign, end in ((">=", low), ("<=", high)) if end not in INFINITIES]
    return all_of([Whole(index), *ends])


def sides_of(point: Expr, direction: Any) -> list[int]:
    if point in INFINITIES:
        return [-1 if point > 0 else 1]
    return [side for side, sign in ((1, "+"), (-1, "-")) if sign in str(direction)]


@lru_cache(maxsize=4_096)
def guards_of(expression: Expr) -> tuple[Guard, ...]:
    """The guards of an expression that the prover made itself."""
    if expression.has(sympy.nan, sympy.zoo, sympy.I):
        return (Guard(FALSE, "the expression"),)
    return tuple(dict.fromkeys(GuardReader(_Reusing()).guards(tree_of(expression))))


class _Reusing(Builder):
    def expression(self, node: Node) -> Any:
        try:
            return super().expression(node)
        except ValueError as error:
            raise OutOfReach from error


@lru_cache(maxsize=4_096)
def smoothness(f: Expr, x: Expr) -> tuple[Guard, ...]:
    """Guards under which ``terms.derivative`` is the continuous derivative of ``f``, if that is defined."""
    return (
        *_kinks(f, x),
        *(replace(guard, subject="the derivative") for guard in guards_of(derivative(f, x))),
    )


def _kinks(f: Expr, x: Expr) -> list[Guard]:
    if f.is_Atom or x not in f.free_symbols:
        return []
    if isinstance(f, RANGES):
        return _kinks_over_range(f, x)
    if isinstance(f, (*CASES, sympy.Piecewise)):
        return _kinks_of_cases(f, x)
    guards = [guard for argument in f.args for guard in _kinks(argument, x)]
    needed: Condition = TRUE
    if isinstance(f, STEPS):
        needed = Whole(f.args[0], False)
    elif isinstance(f, SpecialFunction):
        needed = all_of(_off_corners(f, x))
    elif f.is_Pow and f.exp.has(x):
        needed = compare(f.base, ">")
    elif f.is_Pow and not f.exp.is_Integer:
        needed = any_of(
            [compare(f.base, ">"), all_of([compare(f.base, ">="), compare(f.exp, ">=", 1)]), Whole(f.exp)]
        )
    return [*guards, Guard(needed, "the derivative")] if needed != TRUE else guards


def _kinks_of_cases(f: Expr, x: Expr) -> list[Guard]:
    guards: list[Guard] = []
    none_so_far: Condition = TRUE
    for value, test in cases_of(f):
        applies = from_sympy(test)
        for leaf in leaves(applies):
            border = leaf.gap if isinstance(leaf, Compare) else leaf.value
            if border.has(x):
                away = Compare(border, NONZERO) if isinstance(leaf, Compare) else Whole(border, False)
                guards += [
                    guard.under(none_so_far) for guard in (*_kinks(border, x), Guard(away, "the derivative"))
                ]
        guards += [guard.under(all_of([none_so_far, applies])) for guard in _kinks(value, x)]
        none_so_far = all_of([none_so_far, negated(applies)])
    return guards


def _kinks_over_range(f: Expr, x: Expr) -> list[Guard]:
    body, index, low, high = opened(f)
    guards = [*_kinks(low, x), *_kinks(high, x)]
    if isinstance(f, sympy.Integral):
        for end in (low, high):
            if end.has(x):  # the integrand must be continuous there
                guards += [guard.at({index: end}) for guard in (*guards_of(body), *continuity(body, index))]
    if not body.has(x):
        return guards
    if low in INFINITIES or high in INFINITIES:
        return [Guard(Exists(sympy.Derivative(f, x)), "the derivative")]  # it would need uniform convergence
    if isinstance(f, sympy.Sum):
        return guards + [guard.under(index_range(index, low, high)) for guard in _kinks(body, x)]
    inside = [*guards_of(body), *smoothness(body, x), *continuity(body, index)]
    return guards + [guard.under(closed_range(index, low, high)) for guard in inside]


def closed_range(x: Expr, low: Expr, high: Expr) -> Condition:
    return any_of(AllOf((compare(x, ">=", a), compare(x, "<=", b))) for a, b in ((low, high), (high, low)))


@lru_cache(maxsize=4_096)
def continuity(f: Expr, x: Expr) -> tuple[Guard, ...]:
    """Guards under which ``f`` is continuous in ``x`` on the set where it has a value."""
    if f.is_Atom or x not in f.free_symbols:
        return ()
    if isinstance(f, (*RANGES, sympy.Piecewise, *STEPS)):
        return tuple(_kinks(f, x)) + (guards_of(f) if isinstance(f, RANGES) else ())
    if isinstance(f, sympy.Limit):
        return (Guard(FALSE, "continuity"),)
    guards = [guard for argument in f.args for guard in continuity(argument, x)]
    if f.is_Pow and f.exp.has(x):
        guards.append(
            Guard(
                any_of([compare(f.base, ">"), all_of([compare(f.base, ">="), compare(f.exp, ">")])]),
                "a power",
            )
        )
    elif isinstance(f, SpecialFunction | sympy.binomial | sympy.uppergamma | sympy.lowergamma):
        guards += [Guard(part, "continuity") for part in _off_corners(f, x)]
    return tuple(guards)


def _off_corners(f: Expr, x: Expr) -> list[Condition]:
    """Functions of two arguments may jump where two edges of their domain meet, as B(s, a) does at (0, 0)."""
    if isinstance(f, sympy.binomial):
        return [any_of([compare(f.args[0], ">", -1), Whole(f.args[0], False)])] if f.args[1].has(x) else []
    if not isinstance(f, SpecialFunction):
        return [any_of([compare(f.args[1], ">"), compare(f.args[0], ">")])]
    # The edges are read before the arguments go in, as those of B(x, x) and B(x, 0) would merge or vanish.
    values = {sympy.Dummy(real=True): argument for argument in f.args}
    edges = [
        replaced(leaf.gap, values)
        for leaf in leaves(requirement(f.func, list(values)))
        if isinstance(leaf, Compare) and leaf.signs & ZERO and not leaf.gap.has(*INFINITIES)
    ]
    edges = [edge for edge in edges if edge not in INFINITIES]
    return [
        any_of([Compare(one, NONZERO), Compare(other, NONZERO)])
        for index, one in enumerate(edges)
        for other in edges[:index]
    ]
