"""The compiler from SymPy to exact rationals and ball arithmetic."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq

from qsym.core.ball_functions import BALL_FUNCTIONS, Undefined, Value, bounded, real_part, whole
from qsym.core.calls import FormulaCall
from qsym.core.errors import DomainError, InputError, LimitError, PrecisionError
from qsym.core.stock_forms import in_compilable_terms
from qsym.core.text import expression_text
from qsym.special.balls import as_ball
from qsym.special.base import SpecialFunction
from qsym.special.quadrature import integrate, is_improper, sum_series

MAX_TERMS = 2_000_000

#: Symbols' values, and under the key ``_TERMS`` a one-item list that counts the terms summed so far.
_Scope = dict[Any, Any]
_Node = Callable[[_Scope], Any]
_TERMS = object()

_CONSTANTS: dict[sympy.Basic, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sympy.oo: arb.pos_inf,
    -sympy.oo: arb.neg_inf,
}
#: Each relation, and its opposite. On balls, both are False where the answer is not certain.
_RELATIONS = {
    "<": (operator.lt, operator.ge),
    "<=": (operator.le, operator.gt),
    ">": (operator.gt, operator.le),
    ">=": (operator.ge, operator.lt),
    "==": (operator.eq, operator.ne),
    "!=": (operator.ne, operator.eq),
}


def compile_enclosure(
    symbols: Sequence[sympy.Symbol], expr: sympy.Basic, *, certified: bool = False
) -> Callable[..., Any]:
    """A function of ``fmpq`` or ``arb`` values, to be called inside ``working_precision``.

    For an expression it gives an ``fmpq`` if that is exact, or else an ``arb`` that holds the value at
    every point of the input balls; the ball is not finite where nothing can be said. For a condition
    it gives True, False, or None if the balls do not decide it. It raises DomainError where the
    expression is certainly undefined. With ``certified`` it raises PrecisionError for what it could
    only estimate: limits, infinite sums and improper integrals.
    """
    return _compile(tuple(symbols), expr, certified)


@lru_cache(maxsize=2_048)
def _compile(symbols: tuple[sympy.Symbol, ...], expr: sympy.Basic, certified: bool) -> Callable[..., Any]:
    if certified and expr.has(sympy.Limit):
        raise PrecisionError("a limit cannot be enclosed by evaluation.")
    root = _Compiler(certified).node(in_compilable_terms(expr))
    keys = (*symbols, _TERMS)
    return lambda *values: root(dict(zip(keys, (*values, [0]), strict=True)))


def enclose_number(number: sympy.Expr) -> Value:
    return fmpq(number.p, number.q) if number.is_Rational else compile_enclosure((), number)()


def describe(value: Value) -> str:
    """A value for an error message."""
    if type(value) is fmpq and value.height_bits() < 40:
        short = f"{float(value):.12g}"
        return short if sympy.Rational(short) == sympy.Rational(int(value.p), int(value.q)) else str(value)
    middle = real_part(as_ball(value)).mid()
    return str(middle.str(15, radius=False) if middle.is_finite() else float(middle))


def _undefined(expr: sympy.Basic, reason: str, scope: _Scope) -> DomainError:
    names = sorted((symbol for symbol in expr.free_symbols if symbol in scope), key=str)
    point = ", ".join(f"{symbol.name} = {describe(scope[symbol])}" for symbol in names)
    text = expression_text(expr)
    return DomainError(
        f"{text if len(text) < 200 else 'the expression'} {reason}{' at ' * bool(point)}{point}."
    )


def _is_unknown(value: Value) -> bool:
    """Whether ``value`` is neither a finite ball nor one of the two infinities."""
    return type(value) is not fmpq and not (value.is_finite() or value == value)


def _count_terms(scope: _Scope, count: int) -> None:
    scope[_TERMS][0] += count
    if scope[_TERMS][0] > MAX_TERMS:
        raise LimitError(f"sums and products are limited to {MAX_TERMS:,} terms in all.")


def _nan_where_undefined(node: _Node, scope: _Scope) -> Value:
    try:
        return node(scope)
    except DomainError:
        return arb.nan()


class _Compiler:
    def __init__(self, certified: bool) -> None:
        self.certified = certified
        self._special: dict[sympy.Basic, _Node] = {}

    def node(self, expr: sympy.Basic) -> _Node:
        if expr.is_Symbol:
            return operator.itemgetter(expr)
        if expr.is_Rational:
            rational = fmpq(expr.p, expr.q)
            return lambda scope: rational
        if expr in _CONSTANTS:
            return lambda scope: _CONSTANTS[expr]()
        if expr in (sympy.nan, sympy.zoo, sympy.I) or isinstance(expr, sympy.AccumBounds):
            return self._no_value(expr)
        if isinstance(expr, sympy.logic.boolalg.Boolean):
            return self._condition(expr)
        if expr.is_Add or expr.is_Mul:
            return self._fold(expr)
        if type(expr) in BALL_FUNCTIONS:
            return self._stock_function(expr)
        if isinstance(expr, SpecialFunction):
            if expr not in self._special:  # one node for all occurrences, as it remembers its last value
                self._special[expr] = self._special_function(expr)
            return self._special[expr]
        if isinstance(expr, FormulaCall):
            return self._formula_call(expr)
        if isinstance(expr, sympy.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sympy.Sum | sympy.Product | sympy.Integral):
            return self._over_range(expr)
        if isinstance(expr, sympy.hyper):
            return self._hypergeometric(expr)
        if isinstance(expr, sympy.Limit):
            return self._limit(expr)
        raise InputError(f"{type(expr).__name__} cannot be evaluated, in {expression_text(expr)}.")

    def _no_value(self, expr: sympy.Basic) -> _Node:
        def refuse(scope: _Scope) -> Value:
            raise DomainError(f"the expression is {'not real' if expr is sympy.I else 'undefined'}.")

        return refuse

    def _fold(self, expr: sympy.Expr) -> _Node:
        first, *others = map(self.node, expr.args)
        combine = operator.add if expr.is_Add else operator.mul

        def fold(scope: _Scope) -> Value:
            total = first(scope)
            for other in others:
                total = combine(total, other(scope))
            return bounded(total)

        return fold

    def _stock_function(self, expr: sympy.Expr) -> _Node:
        function, arguments = BALL_FUNCTIONS[type(expr)], [self.node(arg) for arg in expr.args]

        def apply(scope: _Scope) -> Value:
            values = [argument(scope) for argument in arguments]
            if any(map(_is_unknown, values)):
                return arb.nan()  # or sin and erf would give an undefined argument a bounded value
            try:
                return function(*values)
            except Undefined as undefined:
                raise _undefined(expr, str(undefined), scope) from None

        return apply

    def _special_function(self, expr: SpecialFunction) -> _Node:
        arguments = [self.node(arg) for arg in expr.args]
        variables = [sympy.Dummy(real=True) for _ in arguments]
        generic = expr.func(*variables)
        last: list[Any] = [None, (), None]  # a sum or integral asks for the same value again and again

        def apply(scope: _Scope) -> Value:
            values = [argument(scope) for argument in arguments]
            if last[0] == ctx.prec and all(map(operator.is_, values, last[1])):
                return last[2]
            if acb in map(type, values):
                if _compile(tuple(variables), generic.domain(), False)(*values) is not True:
                    return arb.nan()
                return _compile(tuple(variables), generic.definition(), False)(*values)
            result = expr.enclose(*map(as_ball, values))
            if (
                not result.is_finite()
                and _compile(tuple(variables), generic.domain(), False)(*values) is False
            ):
                raise _undefined(expr, expr.outside_domain, scope)
            last[:] = ctx.prec, values, result
            return result

        return apply

    def _formula_call(self, expr: FormulaCall) -> _Node:
        formula = expr.formula
        arguments = [self.node(arg) for arg in expr.args]
        checks = [(fault, self.node(relation)) for fault, relation in formula._validator.checks]
        infinite = any(arg.is_infinite for arg in expr.args)  # balls have no arithmetic of infinities
        body = self.node(in_compilable_terms(expr.expanded() if infinite else formula.expr))

        def apply(scope: _Scope) -> Value:
            values = [argument(scope) for argument in arguments]
            inner = dict(zip((*formula.symbols, _TERMS), (*values, scope[_TERMS]), strict=True))
            certain = True
            for fault, holds in checks:
                truth = holds(inner)
                if truth is False:
                    raise formula._validator.violation(fault, [describe(value) for value in values])
                certain = certain and truth is True
            return body(scope if infinite else inner) if certain else arb.nan()

        return apply

    def _condition(self, expr: sympy.Basic) -> _Node:
        if expr in (sympy.true, sympy.false):
            return lambda scope: expr is sympy.true
        parts = [self.node(arg) for arg in expr.args]
        if expr.is_Relational:
            holds, fails = _RELATIONS[expr.rel_op]

            def compare(scope: _Scope) -> bool | None:
                sides = [part(scope) for part in parts]
                left, right = map(real_part, sides)
                if acb in map(type, sides) and not (left < right or left > right):
                    return None
                return True if holds(left, right) else False if fails(left, right) else None

            return compare
        if isinstance(expr, sympy.Not):
            return lambda scope: None if (truth := parts[0](scope)) is None else not truth
        if not isinstance(expr, sympy.And | sympy.Or):
            raise InputError(f"the condition {expr} cannot be evaluated.")
        deciding = isinstance(expr, sympy.Or)

        def connect(scope: _Scope) -> bool | None:
            # SymPy reorders the parts, so one that is undefined matters only if no other decides.
            result: bool | None = not deciding
            undefined = None
            for part in parts:
                try:
                    truth = part(scope)
                except DomainError as error:
                    undefined = error
                    continue
                if truth == deciding:
                    return deciding
                result = None if truth is None else result
            if undefined and result is not None:
                raise undefined
            return result

        return connect

    def _piecewise(self, expr: sympy.Piecewise) -> _Node:
        pieces = [(self.node(value), self.node(condition)) for value, condition in expr.args]

        def choose(scope: _Scope) -> Value:
            possible: list[Value] = []
            for value, condition in pieces:
                truth = condition(scope)
                if truth and not possible:
                    return value(scope)
                if truth is not False:
                    possible.append(as_ball(_nan_where_undefined(value, scope)))
                if truth and not any(type(scope.get(symbol)) is acb for symbol in expr.free_symbols):
                    hull = possible[0]
                    for other in possible[1:]:
                        hull = hull.union(other)
                    return hull
            if possible:
                return arb.nan()
            raise _undefined(expr, "has no case that applies", scope)

        return choose

    def _hypergeometric(self, expr: sympy.hyper) -> _Node:
        tops, bottoms = ([self.node(arg) for arg in group] for group in (expr.ap, expr.bq))
        argument = self.node(expr.argument)

        def apply(scope: _Scope) -> Value:
            top, bottom = ([as_ball(part(scope)) for part in group] for group in (tops, bottoms))
            x = as_ball(argument(scope))
            return arb.nan() if acb in map(type, [*top, *bottom, x]) else x.hypgeom(top, bottom)

        return apply

    def _limit(self, expr: sympy.Limit) -> _Node:
        from qsym.core.limit_values import limit_value

        parameters = sorted(expr.free_symbols, key=str)

        def apply(scope: _Scope) -> Value:
            if any(type(scope[x]) is not fmpq for x in parameters):
                return arb.nan()
            point = tuple((x, sympy.Rational(int(scope[x].p), int(scope[x].q))) for x in parameters)
            return _compile((), limit_value(expr, point), False)()

        return apply

    def _over_range(self, expr: Any) -> _Node:
        *inner, outer = expr.limits
        if len(outer) != 3:
            raise InputError(f"{expr} needs a lower and an upper limit.")
        body = self.node(expr.func(expr.function, *inner) if inner else expr.function)
        variable, low, high = outer[0], self.node(outer[1]), self.node(outer[2])
        evaluate = self._integral if isinstance(expr, sympy.Integral) else self._series

        def apply(scope: _Scope) -> Value:
            return evaluate(expr, lambda x: body({**scope, variable: x}), low(scope), high(scope), scope)

        return apply

    def _integral(
        self, expr: Any, body: Callable[[Value], Value], low: Value, high: Value, scope: _Scope
    ) -> Value:
        undefined: list[DomainError] = []

        def integrand(x: Value) -> Value:
            try:
                return body(x)
            except DomainError as error:
                if type(x) is arb and not x.is_exact() and x.rel_accuracy_bits() < 20:
                    undefined.append(error)  # on a whole stretch, and not just at a point
                return arb.nan()

        low, high = as_ball(low), as_ball(high)
        if self.certified and is_improper(integrand, low, high):
            raise PrecisionError("an improper integral can be estimated but not enclosed.")
        value = integrate(integrand, low, high)
        if not value.is_finite() and not undefined and low.is_finite() and high.is_finite():
            for eighth in range(1, 8):
                integrand(low + (high - low) * arb(eighth / 8, 0.001))
        if not value.is_finite() and undefined:
            raise undefined[0]
        return value

    def _series(
        self, expr: Any, term: Callable[[Value], Value], low: Value, high: Value, scope: _Scope
    ) -> Value:
        is_sum = isinstance(expr, sympy.Sum)
        first, last = whole(low), whole(high)
        downwards, upwards = low == arb.neg_inf(), high == arb.pos_inf()
        if (first is None and not downwards) or (last is None and not upwards):
            if any(type(end) is fmpq and end.q != 1 for end in (low, high)):
                raise _undefined(expr, "has a limit that is not a whole number", scope)
            return arb.nan()
        if first is None or last is None:
            if self.certified:
                raise PrecisionError("an infinite sum or product can be estimated but not enclosed.")

            def summand(index: Value) -> Value:
                _count_terms(scope, 1)
                return term(index) if is_sum else as_ball(term(index)).log()

            total = self._infinite_series(summand, first, last)
            return total if is_sum else total.exp()
        # SymPy's convention (Karr, 1981): reversed limits give the inverse of the terms between them.
        indices = range(first, last + 1) if first <= last + 1 else range(last + 1, first)
        _count_terms(scope, indices.stop - indices.start)
        total = fmpq(0 if is_sum else 1)
        for index in indices:
            total = bounded(total + term(fmpq(index)) if is_sum else total * term(fmpq(index)))
        if first <= last + 1:
            return total
        if not is_sum and total == 0:
            raise _undefined(expr, "divides by zero", scope)
        return -total if is_sum else 1 / total

    def _infinite_series(self, term: Callable[[Value], Value], first: int | None, last: int | None) -> Value:
        def mirrored(index: fmpq) -> Value:
            return term(-index)

        if first is not None:
            return sum_series(term, first)
        return (
            sum_series(mirrored, -last) if last is not None else sum_series(term, 0) + sum_series(mirrored, 1)
        )
