"""The compiler from SymPy to doubles, for Python floats and for NumPy arrays.

Every node carries a first-order estimate of its absolute error beside its value. A point whose
estimate ends above ``TOLERANCE`` comes back as NaN, for the caller to evaluate in ball arithmetic.
That catches cancellation, overflow and underflow alike, in formulas and in users' expressions.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from qsym.core.arguments import LARGEST_WHOLE_DOUBLE
from qsym.core.calls import FormulaCall
from qsym.core.double_functions import DOUBLE_FUNCTIONS, ROUNDING, SPECIAL_ERROR, Kernel
from qsym.core.enclosure import MAX_TERMS
from qsym.core.stock_forms import in_compilable_terms
from qsym.special.base import SpecialFunction

TOLERANCE = 1e-12
_UNDERFLOW = 2e-323
_SMALLEST_NORMAL = 2.2250738585072014e-308

_Scope = dict[sympy.Basic, tuple[Any, Any]]
#: A value and its error, which is None for an input or a constant that is exact.
#: For a condition, the pair is whether it holds and whether that is certain.
_Node = Callable[[_Scope], tuple[Any, Any]]

_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def compile_scalar(symbols: Sequence[sympy.Symbol], expr: sympy.Expr) -> Callable[..., float]:
    """A function of floats that gives the value, or NaN if doubles cannot be trusted with it."""
    root = _ScalarCompiler().node(in_compilable_terms(expr))

    def evaluate(*values: float) -> float:
        try:
            value, error = root({symbol: (x, None) for symbol, x in zip(symbols, values, strict=True)})
        except (ArithmeticError, ValueError):
            return math.nan
        return float(value) if _is_trusted(value, error) else math.nan

    return evaluate


def compile_array(
    symbols: Sequence[sympy.Symbol], expr: sympy.Expr, *, rounded: bool = False
) -> Callable[..., Any]:
    """As ``compile_scalar``, for arrays of doubles. The result may still have to be broadcast.

    With ``rounded``, an input that is not whole is only the nearest double to the number that is meant.
    """
    root = _ArrayCompiler().node(in_compilable_terms(expr))
    bare_kernel = isinstance(expr, SpecialFunction) and all(arg.is_Symbol for arg in expr.args)

    def evaluate(*values: Any) -> Any:
        with np.errstate(all="ignore"):
            if (
                bare_kernel and not rounded
            ):  # its own error is within the tolerance, so there is nothing to track
                return expr.array(*(values[symbols.index(arg)] for arg in expr.args))
            pairs = ((x, _rounding_of(x) if rounded else None) for x in values)
            value, error = root(dict(zip(symbols, pairs, strict=True)))
            return np.where(_is_trusted(value, error), value, np.nan)

    return evaluate


def _rounding_of(x: Any) -> Any:
    exact = ((x == np.floor(x)) & (abs(x) < LARGEST_WHOLE_DOUBLE)) | np.isinf(x)
    # Just over half a last place, which is enough to move x to the next double.
    return None if exact.all() else np.where(exact, 0.0, 0.51 * ROUNDING * abs(x) + _UNDERFLOW)


def _is_slight(error: Any, value: Any) -> Any:
    """Whether a first-order estimate holds. It does not if even the size or the sign is in doubt."""
    return error < 1e-6 * (abs(value) + (value == 0))


def _is_trusted(value: Any, error: Any) -> Any:
    if error is None:
        return True
    return (error < TOLERANCE * abs(value)) | (abs(value) + error < _SMALLEST_NORMAL)


def _add(left: tuple[Any, Any], right: tuple[Any, Any]) -> tuple[Any, Any]:
    total = left[0] + right[0]
    error = ROUNDING * abs(total)
    for _, inherited in (left, right):
        if inherited is not None:
            error = error + inherited
    return total, error


def _multiply(left: tuple[Any, Any], right: tuple[Any, Any]) -> tuple[Any, Any]:
    (x, x_error), (y, y_error) = left, right
    product = x * y
    error = ROUNDING * abs(product) + _UNDERFLOW
    if x_error is not None:
        error = error + x_error * (abs(y) if y_error is None else abs(y) + y_error)
    if y_error is not None:
        error = error + y_error * abs(x)
    return product, error


def _once(expr: sympy.Basic, node: _Node) -> _Node:
    """``node``, with its result kept in the scope for the other occurrences of ``expr``."""

    def recall(scope: _Scope) -> tuple[Any, Any]:
        if expr not in scope:
            scope[expr] = node(scope)
        return scope[expr]

    return recall


def _is_input(term: sympy.Expr) -> bool:
    return bool(term.is_Atom or (-term).is_Atom)


class _Compiler:
    """What floats and arrays share."""

    def where(self, condition: Any, if_true: Any, if_false: Any) -> Any:
        raise NotImplementedError

    def function_of(self, kernel: Kernel) -> Callable[..., Any]:
        raise NotImplementedError

    def number(self, value: float) -> Any:
        raise NotImplementedError

    def piecewise(self, pieces: list[tuple[_Node, _Node]]) -> _Node:
        raise NotImplementedError

    def series(self, expr: Any) -> _Node:
        return self.declined()

    def declined(self) -> _Node:
        nan = self.number(math.nan)
        return lambda scope: (nan, nan)

    def node(self, expr: sympy.Basic) -> _Node:
        if expr.is_Symbol:
            return operator.itemgetter(expr)
        if (expr.is_Number and expr is not sympy.nan) or expr.is_NumberSymbol:
            return self._constant(expr)
        if expr.is_Add:
            # Inputs first: their difference is exact just where it cancels.
            return self._fold(_add, sorted(expr.args, key=lambda term: not _is_input(term)))
        if expr.is_Mul:
            return self._negation(expr) if expr.args[0] == -1 else self._fold(_multiply, expr.args)
        if type(expr) in DOUBLE_FUNCTIONS:
            return self._apply(DOUBLE_FUNCTIONS[type(expr)], expr.args)
        if isinstance(expr, SpecialFunction):
            kernel = Kernel(expr.scalar, expr.array, SPECIAL_ERROR, rounds_exponent=expr.rounds_exponent)
            return _once(expr, self._apply(kernel, expr.args))
        if isinstance(expr, FormulaCall):
            return self._formula_call(expr)
        if isinstance(expr, sympy.Piecewise):
            return self.piecewise([(self.node(value), self.condition(test)) for value, test in expr.args])
        if isinstance(expr, sympy.Sum | sympy.Product):
            return self.series(expr)
        return self.declined()

    def _constant(self, expr: sympy.Expr) -> _Node:
        value = float(expr)
        exact = expr.is_infinite or (math.isfinite(value) and sympy.Rational(value) == expr)
        pair = self.number(value), None if exact else self.number(ROUNDING * abs(value) + _UNDERFLOW)
        return lambda scope: pair

    def _negation(self, expr: sympy.Expr) -> _Node:
        inner = self._fold(_multiply, expr.args[1:])

        def negate(scope: _Scope) -> tuple[Any, Any]:
            value, error = inner(scope)
            return -value, error

        return negate

    def _fold(self, combine: Callable[..., tuple[Any, Any]], args: Sequence[sympy.Expr]) -> _Node:
        first, *others = map(self.node, args)

        def fold(scope: _Scope) -> tuple[Any, Any]:
            total = first(scope)
            for other in others:
                total = combine(total, other(scope))
            return total

        return fold

    def _apply(self, kernel: Kernel, args: Sequence[sympy.Expr]) -> _Node:
        function, arguments = self.function_of(kernel), [self.node(arg) for arg in args]
        directions = (1, -1) if kernel.has_jumps else (1,)
        log = self.function_of(DOUBLE_FUNCTIONS[sympy.log])

        def apply(scope: _Scope) -> tuple[Any, Any]:
            pairs = [argument(scope) for argument in arguments]
            values = [value for value, _ in pairs]
            result = function(*values)
            error = kernel.relative_error * abs(result) + _UNDERFLOW if kernel.relative_error else 0 * result
            if kernel.rounds_exponent:
                error = error + 2 * ROUNDING * abs(result * log(abs(result) + _UNDERFLOW))
            for index, (value, inherited) in enumerate(pairs):
                if inherited is not None:
                    # Moving an argument by its error shows what that error costs, if it is small.
                    shift = self.where(_is_slight(inherited, value), inherited, math.nan)
                    for direction in directions:
                        moved = function(*values[:index], value + direction * shift, *values[index + 1 :])
                        change = abs(moved - result) + 0 * shift
                        error = error + self.where(_is_slight(change - _UNDERFLOW, result), change, math.nan)
            return result, error

        return apply

    def _formula_call(self, expr: FormulaCall) -> _Node:
        formula, arguments = expr.formula, [self.node(arg) for arg in expr.args]
        domain = sympy.And(*(relation for _, relation in formula._validator.checks), evaluate=False)
        body = self.piecewise([(self.node(in_compilable_terms(formula.expr)), self.condition(domain))])
        return lambda scope: body(
            {symbol: node(scope) for symbol, node in zip(formula.symbols, arguments, strict=True)}
        )

    def condition(self, expr: sympy.Basic) -> _Node:
        if expr in (sympy.true, sympy.false):
            return lambda scope: (np.bool_(expr is sympy.true), True)
        if expr.is_Relational:
            return self._comparison(expr)
        if not isinstance(expr, sympy.And | sympy.Or):
            return lambda scope: (np.False_, False)
        parts = [self.condition(arg) for arg in expr.args]
        combine = operator.and_ if isinstance(expr, sympy.And) else operator.or_

        def connect(scope: _Scope) -> tuple[Any, Any]:
            truth, certain = parts[0](scope)
            for part in parts[1:]:
                other_truth, other_certain = part(scope)
                truth, certain = combine(truth, other_truth), certain & other_certain
            return truth, certain

        return connect

    def _comparison(self, expr: Any) -> _Node:
        left, right, holds = self.node(expr.lhs), self.node(expr.rhs), _RELATIONS[expr.rel_op]

        def compare(scope: _Scope) -> tuple[Any, Any]:
            (x, x_error), (y, y_error) = left(scope), right(scope)
            if x_error is None and y_error is None:
                return holds(x, y), True
            error = y_error if x_error is None else x_error if y_error is None else x_error + y_error
            return holds(x, y), (abs(x - y) > error) | (error == 0)

        return compare


class _ScalarCompiler(_Compiler):
    def where(self, condition: Any, if_true: Any, if_false: Any) -> Any:
        return if_true if condition else if_false

    def function_of(self, kernel: Kernel) -> Callable[..., Any]:
        return kernel.scalar

    def number(self, value: float) -> Any:
        return value

    def piecewise(self, pieces: list[tuple[_Node, _Node]]) -> _Node:
        def choose(scope: _Scope) -> tuple[Any, Any]:
            for value, condition in pieces:
                truth, certain = condition(scope)
                if not certain:
                    break
                if truth:
                    return value(scope)
            return math.nan, math.nan

        return choose


class _ArrayCompiler(_Compiler):
    def where(self, condition: Any, if_true: Any, if_false: Any) -> Any:
        return np.where(condition, if_true, if_false)

    def function_of(self, kernel: Kernel) -> Callable[..., Any]:
        return lambda *values: kernel.array(*map(np.asarray, values))

    def number(self, value: float) -> Any:
        return np.float64(value)

    def piecewise(self, pieces: list[tuple[_Node, _Node]]) -> _Node:
        def choose(scope: _Scope) -> tuple[Any, Any]:
            result, error, still_open = np.asarray(np.nan), np.asarray(np.nan), np.True_
            for value, condition in pieces:
                truth, certain = condition(scope)
                chosen = still_open & certain & truth
                if chosen.any():
                    piece, piece_error = value(scope)
                    result = np.where(chosen, piece, result)
                    error = np.where(chosen, 0.0 if piece_error is None else piece_error, error)
                still_open = still_open & certain & ~truth
            return result, error

        return choose

    def series(self, expr: Any) -> _Node:
        *inner, (index, low_limit, high_limit) = expr.limits
        term = self.node(expr.func(expr.function, *inner) if inner else expr.function)
        low_node, high_node = self.node(low_limit), self.node(high_limit)
        combine, neutral = (_add, 0.0) if isinstance(expr, sympy.Sum) else (_multiply, 1.0)
        # Whole numbers add and multiply exactly, whatever their estimated error says.
        whole_inputs = sympy.Tuple(low_limit, high_limit).free_symbols
        exact_limits = all(_is_whole_polynomial(limit) for limit in (low_limit, high_limit))

        def loop(scope: _Scope) -> tuple[Any, Any]:
            (low, low_error), (high, high_error) = low_node(scope), high_node(scope)
            usable = (low == np.floor(low)) & (high == np.floor(high)) & (low <= high + 1)
            usable = usable & (abs(low) < MAX_TERMS) & (abs(high) < MAX_TERMS)
            if exact_limits:
                for symbol in whole_inputs:
                    x, x_error = scope[symbol]
                    usable = usable & (x == np.floor(x)) & (abs(x) < MAX_TERMS) & (x_error is None)
            else:
                usable = usable & all(
                    error is None or np.all(error == 0) for error in (low_error, high_error)
                )
            low, high = np.where(usable, low, np.inf), np.where(usable, high, -np.inf)
            total, error = np.where(usable, neutral, np.nan), np.where(usable, 0.0, np.nan)
            length = high.max(initial=-np.inf) - low.min(initial=np.inf) + 1
            passes = length * scope.get(_PASSES, (1, None))[0]
            if not np.any(usable) or length > _LONGEST_ARRAY_LOOP or passes > _MOST_PASSES:
                return total * np.nan, error * np.nan
            outer = {known: pair for known, pair in scope.items() if not known.has(index)}
            outer[_PASSES] = passes, None
            for k in np.arange(low.min(), high.max() + 1):
                active = (low <= k) & (k <= high)
                new_total, new_error = combine((total, error), term({**outer, index: (k, None)}))
                total, error = np.where(active, new_total, total), np.where(active, new_error, error)
                if np.isnan(error).all():
                    break
            return total, error

        return loop


#: A longer sum gathers more rounding than the tolerance allows, so it would be done twice.
_LONGEST_ARRAY_LOOP = int(TOLERANCE / ROUNDING)
#: In a scope, how often the enclosing sums come round. Past the limit, balls take over, which count terms.
_PASSES = sympy.Dummy("passes")
_MOST_PASSES = 100_000


def _is_whole_polynomial(expr: sympy.Expr) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(_is_whole_polynomial(arg) for arg in expr.args)
    return bool(expr.is_Integer or expr.is_Symbol)
