"""The order in which people write terms and factors: 1 - rho, s - a, k + 1, beta Phi(beta)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import sympy
from sympy import S

from qsym.core.latex_letters import is_mills_ratio, mills_parts

_BIG_OPERATORS = (sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit, sympy.Derivative)
Letters = Mapping[Any, str]
#: These letters follow a bracket that is their coefficient: mu (s - a) t, (1 - p) y.
_ARGUMENTS = ("t", "x", "y")


def is_negative(term: sympy.Basic) -> bool:
    """Whether ``term`` is written with a leading minus sign."""
    if term.is_Mul:
        return sum(map(is_negative, term.args)) % 2 == 1
    return bool(term.is_Number and term.is_extended_negative)


def _bulk(expression: sympy.Basic) -> int:
    """How much there is to read, signs and numerical factors aside."""
    if expression.is_Number:
        return 0
    if isinstance(expression, sympy.Indexed) or not expression.args:
        return 1
    own = 0 if expression.is_Mul else 1 if expression.is_Pow or expression.is_Add else 3
    return own + sum(map(_bulk, expression.args))


def _place(expression: sympy.Basic, letters: Letters) -> list[int]:
    order = list(letters)
    return sorted(order.index(x) for x in expression.free_symbols if x in letters)


def ordered_terms(total: sympy.Add, letters: Letters) -> list[sympy.Expr]:
    """Simple terms before bulky ones, and a positive one first. ``letters`` is in the parameters' order."""
    constants = [term for term in total.args if term.is_Number]
    terms = sorted(
        (term for term in total.args if not term.is_Number),
        key=lambda term: (
            not isinstance(term, sympy.Sum),
            _bulk(term),
            is_negative(term),
            _place(term, letters),
            term.sort_key(),
        ),
    )
    powers = [term.as_coeff_Mul()[1].as_base_exp() for term in terms]
    is_polynomial = all(_is_variable(base) and power.is_Integer and power > 0 for base, power in powers)
    is_greek = any(letters.get(base, "").startswith("\\") for base, _ in powers)
    if is_polynomial and not is_greek:
        if len({base for base, _ in powers}) == 1:
            terms.sort(key=lambda term: -term.as_coeff_Mul()[1].as_base_exp()[1])
        terms += constants
    elif all(constant == 1 for constant in constants) or not all(_bulk(term) <= 2 for term in terms):
        terms = (
            [c for c in constants if not is_negative(c)] + terms + [c for c in constants if is_negative(c)]
        )
    else:
        terms += constants
    first = next((index for index, term in enumerate(terms) if not is_negative(term)), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


def _is_variable(expression: sympy.Basic) -> bool:
    return isinstance(expression, sympy.Symbol | sympy.Indexed)


def _rank(factor: sympy.Expr) -> int:
    base, power = factor.args if factor.is_Pow else (factor, S.One)
    if factor.is_Number:
        return 0
    if isinstance(base, (*_BIG_OPERATORS, sympy.Piecewise)):
        return 11 if isinstance(base, sympy.Piecewise) else 10
    if isinstance(base, sympy.exp):
        return 9
    if isinstance(factor, sympy.binomial):
        return 2
    if power is S.Half:
        return 1 if base.is_number else 6
    if base.is_Atom and base.is_number:
        return 2
    if _is_variable(base):
        return 3 if power.is_Number else 5
    if isinstance(base, sympy.factorial):
        return 4 if base.args[0].is_Atom else 7
    if base.is_Add or base.is_Mul or (isinstance(base, sympy.Max) and S.Zero in base.args):
        return 5 if power.is_Number else 8
    return 7


def ordered_factors(factors: list[sympy.Expr], letters: Letters) -> list[sympy.Expr]:
    """Numbers, letters, brackets, roots, functions, exponentials, and last whatever runs on to the right."""

    in_brackets = {letters.get(x) for factor in factors if factor.is_Add for x in factor.free_symbols}
    has_coefficient = bool(in_brackets) and in_brackets.isdisjoint(_ARGUMENTS)

    def key(factor: sympy.Expr) -> tuple[Any, ...]:
        letter = letters.get(factor, "")
        is_late = factor.is_Add or letter in ("t", "x") or "^" in letter  # mu t, beta x, w c_s^2
        return (
            5.5 if has_coefficient and letter in _ARGUMENTS else _rank(factor),
            is_late,
            letter == r"\mu",
            _place(factor, letters),
            _bulk(factor),
            factor.sort_key(),
        )

    return sorted(factors, key=key)


def common_factor(total: sympy.Expr) -> tuple[sympy.Rational, sympy.Expr]:
    """Undo SymPy's spreading of a number over a sum: x/2 + y/2 is (x + y)/2, and 4x + 4 is 4(x + 1)."""
    parts = [term.as_coeff_Mul() for term in total.args] if total.is_Add else []
    if not parts or not all(number.is_Rational and number for number, _ in parts):
        return S.One, total
    sizes, denominators = {abs(number) for number, _ in parts}, {number.q for number, _ in parts}
    common = sizes.pop() if len(sizes) == 1 else sympy.Rational(1, min(denominators))
    if common == 1 or (common.q > 1 and len(denominators) > 1):
        return S.One, total
    return common, sympy.Add(*(number / common * rest for number, rest in parts), evaluate=False)


@dataclass
class Quotient:
    """A product as it is written: a sign, and the factors above and below the line."""

    negative: bool = False
    above: list[sympy.Expr] = field(default_factory=list)
    below: list[sympy.Expr] = field(default_factory=list)


def as_quotient(product: sympy.Expr, named: Mapping[Any, str]) -> Quotient:
    """``product`` taken apart. Parts that are ``named`` stay whole."""
    quotient = Quotient()
    numbers: list[sympy.Expr] = []
    pulled_out = S.One

    def add(factor: sympy.Expr, side: int) -> None:
        nonlocal pulled_out
        if factor in named and factor is not product:
            (quotient.above if side > 0 else quotient.below).append(factor)
        elif factor.is_Mul and side > 0:
            for inner in factor.args:
                add(inner, side)
        elif factor.is_Number and side > 0:
            quotient.negative ^= is_negative(factor)
            numbers.append(abs(factor))
        elif factor.is_Pow and side > 0 and _goes_below(factor, alone=factor is product):
            add(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False), -1)
        elif is_mills_ratio(factor):
            cdf, density = mills_parts(factor)
            add(cdf, side)
            add(density, -side)
        else:
            common, rest = common_factor(factor)
            pulled_out *= common**side
            (quotient.above if side > 0 else quotient.below).append(rest)

    add(product, 1)
    exact = [number for number in numbers if number.is_Rational]
    quotient.above += [number for number in numbers if not number.is_Rational] + exact[1:]
    coefficient = _gather_roots(quotient, pulled_out * (exact[0] if exact else 1))
    quotient.above += [sympy.Integer(coefficient.p)] if coefficient.p != 1 else []
    quotient.below += [sympy.Integer(coefficient.q)] if coefficient.q != 1 else []
    return quotient


def _goes_below(power: sympy.Pow, alone: bool) -> bool:
    if power.exp.is_Rational:
        return is_negative(power.exp)
    signs = [is_negative(term) for term in sympy.Add.make_args(power.exp)]
    return not (alone or power.base.is_Add) and 2 * sum(signs) > len(signs)


def _gather_roots(quotient: Quotient, coefficient: sympy.Rational) -> sympy.Rational:
    """SymPy's sqrt(2) sqrt(pi)/2 as sqrt(pi/2), and its sqrt(2)/2 as 1/sqrt(2). Returns the number left."""
    root_pi = sympy.sqrt(sympy.pi)
    whole = next((f for f in quotient.above if f.is_Pow and f.exp is S.Half and f.base.is_Integer), None)
    if whole is None or whole.base <= 0:
        return coefficient
    divides = coefficient.q % whole.base == 0
    if root_pi in quotient.above:
        side, root = quotient.above, sympy.pi / whole.base if divides else sympy.pi * whole.base
    elif root_pi in quotient.below:
        side, root = (
            (quotient.below, sympy.pi * whole.base) if divides else (quotient.above, whole.base / sympy.pi)
        )
    elif divides:
        side, root = quotient.below, whole.base
    else:
        return coefficient
    quotient.above.remove(whole)
    if root.has(sympy.pi):
        (quotient.above if root_pi in quotient.above else quotient.below).remove(root_pi)
    side.append(sympy.Pow(root, S.Half, evaluate=False))
    return coefficient * whole.base if divides else coefficient


def take_multinomials(quotient: Quotient) -> list[tuple[sympy.Expr, list[sympy.Expr]]]:
    """Remove each n!/(i! j! ...) with i + j + ... = n, and return it as (n, [i, j, ...])."""
    found = []
    for top in [factor for factor in quotient.above if isinstance(factor, sympy.factorial)]:
        below = [factor for factor in quotient.below if isinstance(factor, sympy.factorial)][:10]
        groups = (group for size in range(2, len(below) + 1) for group in combinations(below, size))
        if group := next((g for g in groups if sum(part.args[0] for part in g) == top.args[0]), None):
            quotient.above.remove(top)
            for part in group:
                quotient.below.remove(part)
            found.append((top.args[0], [part.args[0] for part in group]))
    return found
