"""SymPy works out constants as soon as it sees them. This refuses, beforehand, those too large to finish."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy

from qsym.core.calls import substitute
from qsym.core.errors import LimitError, QsymError
from qsym.core.rounding import rounded

MAX_CONSTANT_DIGITS = 100_000
MAX_ROOT_DIGITS = 1_000
MAX_FACTORIAL = 25_000
MAX_EXPANSION = 50
MAX_EXPONENT = 10**30
MAX_SIZE = 200_000


def apply(function: Any, *arguments: Any) -> Any:
    """``function(*arguments)``, unless that would take SymPy very long."""
    if function is sympy.Pow:
        return _power(*arguments)
    if function in (sympy.Add, sympy.Mul):
        _check_combination(function, arguments)
    elif function is sympy.exp:
        _check_exponential(arguments[0])
    elif function in (sympy.factorial, sympy.gamma, sympy.loggamma):
        _check_factorial(arguments[0])
    elif function is sympy.binomial:
        top, bottom = arguments
        _check_binomial(top, bottom)
        # For these SymPy would give an infinity, or a quotient with poles that the coefficient does not have.
        if (top.is_negative and not bottom.is_number) or (
            bottom.is_number and not (bottom.is_Integer or top.is_number)
        ):
            return function(*arguments, evaluate=False)
    elif function in (sympy.uppergamma, sympy.lowergamma):
        if arguments[0].is_Rational and abs(arguments[0]) > MAX_EXPANSION:
            return function(*arguments, evaluate=False)
    elif function in (sympy.floor, sympy.ceiling, sympy.sin, sympy.cos, sympy.tan):
        if not arguments[0].is_Rational and _magnitude(arguments[0]) > sympy.Integer(10) ** MAX_ROOT_DIGITS:
            raise LimitError(f"The argument of {function.__name__} has more than {MAX_ROOT_DIGITS:,} digits.")
        if function in (sympy.floor, sympy.ceiling) and arguments[0].is_number:
            return _rounded_constant(function, arguments[0])
    elif function in (sympy.Min, sympy.Max):
        # Evaluating would compare every pair of arguments, of nested calls too.
        return function(*arguments, evaluate=all(argument.is_Number for argument in arguments))
    elif function is sympy.Abs:
        value = sympy.Abs(arguments[0])  # of what might be complex, SymPy takes real and imaginary parts
        is_plain = not value.has(sympy.re, sympy.im, sympy.arg, sympy.atan2, sympy.conjugate, sympy.I)
        return value if is_plain else sympy.Abs(arguments[0], evaluate=False)
    return function(*arguments)


def check_constants(expression: Any, values: Mapping[Any, Any]) -> None:
    """Refuse to put ``values`` into ``expression`` if that would make too large a constant."""
    for part in sympy.postorder_traversal(expression):
        if isinstance(part, sympy.Pow | sympy.exp | sympy.factorial | sympy.gamma | sympy.binomial):
            apply(part.func, *(substitute(argument, values) for argument in part.args))


def check_size(expression: Any) -> None:
    """Nested formulas repeat their arguments, so that short text can stand for a vast expression."""
    sizes: dict[int, int] = {}

    def size(part: Any) -> int:
        if id(part) not in sizes:
            sizes[id(part)] = 1 + sum(map(size, part.args))
        return sizes[id(part)]

    if size(expression) > MAX_SIZE:
        raise LimitError(f"Written out, the expression has more than {MAX_SIZE:,} parts.")


def _too_long() -> LimitError:
    return LimitError(f"A constant would have more than {MAX_CONSTANT_DIGITS:,} digits.")


def _digits(number: Any) -> float:
    return math.log10(max(abs(number.p), number.q))


def _factor_digits(expression: Any) -> float:
    """The digits in those rational factors which a power of ``expression`` would multiply out."""
    if expression.is_Rational:
        return _digits(expression)
    if expression.is_Mul:
        return sum(map(_factor_digits, expression.args))
    if expression.is_Pow and (digits := _factor_digits(expression.base)):
        return digits * max(1.0, _largest_coefficient(expression.exp))
    return 0.0


def _largest_coefficient(expression: Any) -> float:
    """Coefficients of symbols count, as ``(2^(9*x))^(9/x)`` and ``2^(9+x)/2^x`` lose their symbols."""
    coefficients = (term.as_coeff_Mul(rational=True)[0] for term in sympy.Add.make_args(expression))
    return max(float(min(abs(coefficient), MAX_EXPONENT)) for coefficient in coefficients)


def _magnitude(expression: Any) -> Any:
    """The rough size of an elementary constant, and 0 for anything else."""
    if expression.is_Rational:
        return abs(expression)
    cheap = (sympy.Atom, sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.gamma, sympy.factorial)
    if expression.free_symbols or not all(isinstance(p, cheap) for p in sympy.preorder_traversal(expression)):
        return 0
    value = abs(expression.evalf(5))
    return value if value.is_Float else 0


def _rounded_constant(function: Any, constant: Any) -> Any:
    if not constant.has(sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit):
        with suppress(QsymError):
            return rounded(function, constant)
    return function(constant, evaluate=False)


def _power(base: Any, exponent: Any) -> Any:
    if _factor_digits(base) * _largest_coefficient(exponent) > MAX_CONSTANT_DIGITS:
        raise _too_long()
    if isinstance(base, sympy.exp) or base is sympy.E:
        _check_exponential(base.as_base_exp()[1] * exponent)
    _check_exponent(exponent)
    if exponent.is_Rational and not exponent.is_Integer:
        if _factor_digits(base) > MAX_ROOT_DIGITS:
            raise LimitError(f"Roots are taken of numbers with at most {MAX_ROOT_DIGITS:,} digits.")
        coefficient, rest = base.as_coeff_Mul(rational=True)
        if exponent.q > MAX_EXPANSION and coefficient > 0 and coefficient != 1:
            return _high_root(coefficient, exponent) * sympy.Pow(rest, exponent)
    return sympy.Pow(base, exponent)


def _high_root(number: Any, exponent: Any) -> Any:
    """SymPy would write 18^0.123456789 as the billionth root of a vast integer, but not so for a prime."""
    factors = sympy.factorrat(number, limit=2**15)
    return sympy.Mul(*(sympy.Pow(factor, count * exponent) for factor, count in factors.items()))


def _check_exponent(exponent: Any) -> None:
    if _magnitude(exponent) > MAX_EXPONENT:
        raise LimitError("An exponent is beyond ±1e30.")


def _check_exponential(exponent: Any) -> None:
    _check_exponent(exponent)
    for term in sympy.Add.make_args(exponent):
        coefficient, rest = term.as_coeff_Mul(rational=True)
        digits = sum(_factor_digits(logarithm.args[0]) for logarithm in rest.atoms(sympy.log))
        if digits * _largest_coefficient(coefficient) > MAX_CONSTANT_DIGITS:  # exp(9*log(2)) becomes 2^9
            raise _too_long()


def _check_combination(function: Any, arguments: tuple[Any, ...]) -> None:
    if function is sympy.Mul:
        digits = sum(map(_factor_digits, arguments))
        roots = [f for a in arguments for f in sympy.Mul.make_args(a) if f.is_Pow and f.base.is_Rational]
        if sum(_digits(root.base) for root in roots if root.exp.is_Rational) > 2 * MAX_ROOT_DIGITS:
            raise LimitError(f"Roots are taken of numbers with at most {MAX_ROOT_DIGITS:,} digits.")
    else:
        terms = (term for argument in arguments for term in sympy.Add.make_args(argument))
        digits = sum(map(math.log10, {term.as_coeff_Mul(rational=True)[0].q for term in terms}))
    if digits > 3 * MAX_CONSTANT_DIGITS:
        raise _too_long()


def _check_factorial(argument: Any) -> None:
    if (argument.is_Rational and argument.q <= 2 and abs(argument) > MAX_FACTORIAL) or (
        _magnitude(argument) > MAX_EXPONENT
    ):
        raise LimitError(f"factorial and gamma are worked out for constants up to {MAX_FACTORIAL:,}.")


def _check_binomial(top: Any, bottom: Any) -> None:
    if not (top.is_number and bottom.is_number):
        return
    if not bottom.is_Integer:
        for argument in (top, bottom, top - bottom):
            _check_factorial(argument)
    elif top.is_Integer:
        factors = max(0, min(bottom, top - bottom) if top >= 0 else bottom)
        if (
            factors > MAX_CONSTANT_DIGITS
            or factors * math.log10(abs(top.p) + factors + 1) > 2 * MAX_CONSTANT_DIGITS
        ):
            raise _too_long()
    elif bottom > (limit := 20 * MAX_EXPANSION if top.is_Rational else MAX_EXPANSION):
        raise LimitError(f"binomial(n, k) at such a constant n is worked out for k up to {limit:,}.")
    elif _factor_digits(top) * bottom > MAX_CONSTANT_DIGITS:
        raise _too_long()
