"""The rules that write an expression in as few independent atoms as possible.

Each rule holds wherever the expression has a value, given what the algebra can show of the arguments.
Where a rule needs a sign that is not known, the call stays an atom and the sign is wished for.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import sympy
from flint import fmpq

from qsym.proof.algebra import Algebra, Values, rational
from qsym.proof.conditions import Compare, Context, Whole, expressions, from_sympy, leaves, negated
from qsym.proof.growth import apply
from qsym.proof.polynomials import (
    GENERATORS,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    ONE,
    POSITIVE,
    RING,
    ZERO,
    OutOfReach,
    Poly,
    Ratio,
    factored,
    power_signs,
    product,
    total,
    within,
)
from qsym.proof.special_rules import RULES, by_general_hooks, kummer
from qsym.proof.terms import BINDERS, INFINITIES, Expr, cases_of, replaced
from qsym.special.base import SpecialFunction
from qsym.special.normal import NormalPDF

MAX_SHIFT = 40
MAX_POWER_OF_ATOM = 400
MAX_ROOT = 12
_MAX_RESTARTS = 25

Result = TypeVar("Result")
#: Gives a limit, sum, product or integral in the terms of a normal form.
Calculus = Callable[[Expr, "NormalForm"], Ratio]


class _Restart(Exception):
    """A better atom has been chosen for some family of calls, so everything must be converted again."""


def in_normal_form(
    context: Context, calculus: Calculus, spend: Callable[[int], None], work: Callable[["NormalForm"], Result]
) -> Result:
    """The result of ``work`` on a normal form that assumes ``context``."""
    choices: dict[Any, Any] = {}
    for _ in range(_MAX_RESTARTS):
        try:
            return work(NormalForm(context, calculus, spend, choices))
        except _Restart:
            continue
    raise OutOfReach


class NormalForm(Algebra):
    def __init__(
        self, context: Context, calculus: Calculus, spend: Callable[[int], None], choices: dict[Any, Any]
    ) -> None:
        super().__init__(spend)
        self.context = context
        #: The sums, products and integrals that became atoms.
        self.ranges: list[tuple[Expr, Ratio]] = []
        self._calculus = calculus
        self._choices = choices
        self._converted: dict[Expr, Ratio] = {}
        self._structure: dict[int, tuple[str, Ratio]] = {}
        for condition in sorted(context, key=_complexity):
            self.assume(condition)
        #: Signs that would sharpen the hypotheses.
        self.lesser_wishes = self.wishes.copy()
        self.wishes.clear()
        self._converted.clear()  # with every hypothesis in, more rules may apply

    def convert(self, expression: Expr, values: Values | None = None) -> Ratio:
        if values:
            return values[expression] if expression in values else self._convert(expression, values)
        if expression not in self._converted:
            self._converted[expression] = self._convert(expression, None)
        return self._converted[expression]

    def _convert(self, expression: Expr, values: Values | None) -> Ratio:
        if expression.is_Rational:
            return Ratio.of(fmpq(expression.p, expression.q))
        if expression is sympy.E:
            return self.exp(Ratio.of(1))
        if expression is sympy.pi:  # as a square, since its root is in every normal density
            return self.atom(expression, sympy.sqrt(sympy.pi))[0] ** 2
        if expression.is_Symbol or expression.is_NumberSymbol:
            return self.atom(expression, expression)[0]
        if isinstance(expression, (*BINDERS, sympy.Piecewise, sympy.Abs, sympy.Min, sympy.Max)):
            if values:
                return self.convert(
                    replaced(expression, {name: self.express(v) for name, v in values.items()})
                )
            return (
                self._calculus(expression, self)
                if isinstance(expression, BINDERS)
                else self._cases(expression)
            )
        if isinstance(expression, sympy.hyper) and len(expression.ap) == len(expression.bq) == 1:
            parts = (*expression.ap, *expression.bq, expression.argument)
            return kummer(self, *(self.reduced(self.convert(part, values)) for part in parts))
        if expression.is_Atom or not isinstance(
            expression, sympy.Add | sympy.Mul | sympy.Pow | sympy.Function
        ):
            raise OutOfReach  # an infinity, or something that is not real
        arguments = [self.convert(argument, values) for argument in expression.args]
        if expression.is_Add or expression.is_Mul:
            return total(arguments) if expression.is_Add else product(arguments)
        arguments = [self.reduced(argument) for argument in arguments]
        elementary: dict[Any, Callable[..., Ratio]] = {
            sympy.Pow: self.power,
            sympy.exp: self.exp,
            sympy.log: self.log,
        }
        if expression.func in elementary:
            return elementary[expression.func](*arguments)
        if expression.func in RULES:
            return RULES[expression.func](self, *arguments)
        if isinstance(expression, SpecialFunction):
            return by_general_hooks(self, expression.func, arguments)
        return self.opaque(expression.func, *arguments)

    def strict_sign(self, value: Ratio) -> int:
        """A sum of logarithms has the sign of its exponential less 1, which is algebraic."""
        kinds = {self._structure.get(index, ("",))[0] for index in value.variables}
        is_linear = value.bottom.is_one() and value.top.total_degree() == 1
        return super().strict_sign(self.exp(value) - 1 if kinds == {"log"} and is_linear else value)

    def call(self, function: Any, *arguments: Ratio) -> Expr:
        """``function`` of ``arguments`` as a SymPy expression."""
        try:
            return apply(function, *map(self.express, arguments))
        except ValueError as error:
            raise OutOfReach from error

    def opaque(self, function: Any, *arguments: Ratio) -> Ratio:
        """The call as an atom, unless SymPy knows it to be a rational number."""
        arguments = tuple(map(self.reduced, arguments))
        meaning = self.call(function, *arguments)
        if meaning.is_Rational:
            return self.convert(meaning)
        value, _ = self.atom((function, arguments), meaning)
        self.register(function, arguments, value)
        return value

    def shift(self, function: Any, x: Ratio, others: tuple[Ratio, ...], prefer: Callable[..., int]) -> int:
        """How far ``x`` is above the argument that stands for all those an integer away from it."""
        quotient = x.top // x.bottom
        constant = Ratio.of(quotient.subs(dict.fromkeys(x.variables, 0))).number
        offset = int(constant.floor()) if constant else 0
        key = (function, *(self.express(part) for part in (x - offset, *others)))
        chosen: int = self._choices.setdefault(key, offset)
        if abs(offset - chosen) > MAX_SHIFT:
            return 0
        if prefer(offset, chosen) != chosen:
            self._choices[key] = offset
            raise _Restart
        return offset - chosen

    def is_chosen(self, key: Any) -> bool:
        return key in self._choices

    def choose(self, key: Any) -> None:
        """Convert everything again, with ``is_chosen(key)`` true from the start."""
        if key not in self._choices:
            self._choices[key] = True
            raise _Restart

    def _cases(self, expression: Expr) -> Ratio:
        cases = [(value, from_sympy(test)) for value, test in cases_of(expression)]
        if not isinstance(expression, sympy.Piecewise):  # at a tie, either choice will do
            options = [self.convert(value) for value, _ in cases]
            best = NONPOSITIVE if isinstance(expression, sympy.Min) else NONNEGATIVE
            for option in options:
                if all(self.holds(option - other, best) for other in options):
                    return option
        for value, condition in cases:
            if self.shows(condition):
                return self.convert(value)
            if not self.shows(negated(condition)):
                for leaf in leaves(condition):
                    if isinstance(leaf, Compare) and not leaf.gap.has(*INFINITIES):
                        self.wish(self.convert(leaf.gap))
                break
        value, is_new = self.atom(expression, expression)
        if is_new and not isinstance(expression, sympy.Piecewise):
            for option in options:
                self.learn(value - option, best, value)
        return value

    # Exponentials, logarithms and powers

    def exp(self, x: Ratio) -> Ratio:
        x = self.reduced(x)
        whole_part, remainder = divmod(x.top, x.bottom)
        terms = [(c, Ratio.of(monomial)) for c, monomial in _terms(whole_part)]
        terms += [(c, Ratio.of(monomial, x.bottom)) for c, monomial in _terms(remainder)]
        value = product(self._exp_of_term(coefficient, term) for coefficient, term in terms)
        if x.number is None:
            self.register(sympy.exp, [x], value)
            self.register(sympy.exp, [-x], value**-1)
        return value

    def _exp_of_term(self, coefficient: fmpq, term: Ratio) -> Ratio:
        kind, inner = self._structure_of(term)
        if kind == "log" and coefficient.q <= MAX_ROOT:
            return self.power(inner, Ratio.of(coefficient))
        key = (sympy.exp, self.express(term))
        unit = self._choices.setdefault(key, abs(coefficient))
        finer = fmpq(math.gcd(int(unit.p), int(coefficient.p)), math.lcm(int(unit.q), int(coefficient.q)))
        if max(abs(coefficient), unit) > MAX_POWER_OF_ATOM * finer:
            unit = abs(coefficient)
        elif finer != unit:
            self._choices[key] = finer
            raise _Restart
        exponent = term * unit
        if (x := self._choices.get(("density", key, unit))) is not None:
            return (self._density_atom(x, exponent) * self._root_of_two_pi()) ** -int(coefficient / unit)
        value, is_new = self.atom((sympy.exp, exponent), self.call(sympy.exp, exponent))
        if is_new:
            self._structure[len(self.meanings) - 1] = ("exp", exponent)
            self.learn(value, POSITIVE, value)
            if exponent.number is None:
                self.register(sympy.exp, [exponent], value)
                self.register(sympy.exp, [-exponent], value**-1)
        return value ** int(coefficient / unit)

    def density(self, x: Ratio) -> Ratio:
        """φ(x). It replaces its exponential as an atom where it can, which keeps √(2π) out of the facts."""
        exponent = self.reduced(x * x / 2)
        if exponent.number is None and len(exponent.top) == len(exponent.bottom) == 1:
            unit = abs(exponent.top.leading_coefficient())
            term = exponent / exponent.top.leading_coefficient()
            key = ("density", (sympy.exp, self.express(term)), unit)
            if key not in self._choices and exponent == term * unit:
                self._choices[key] = self.express(x)
                if (sympy.exp, exponent) in self._atoms:
                    raise _Restart
        return self.exp(-exponent) / self._root_of_two_pi()

    def _density_atom(self, x: Expr, exponent: Ratio) -> Ratio:
        value, is_new = self.atom(("density", exponent), NormalPDF(x))
        if is_new:
            self._structure[len(self.meanings) - 1] = ("density", exponent)
            self.learn(value, POSITIVE, value)
        return value

    def _root_of_two_pi(self) -> Ratio:
        return self.convert(sympy.sqrt(2 * sympy.pi))

    def log(self, x: Ratio) -> Ratio:
        """The logarithm of ``x``, which is positive, as a sum over the factors that are known to be."""
        constant, signed, rest = self._signed_factors(x, POSITIVE)
        parts = [self._log_of_factor(factor) * count for factor, count in signed]
        parts += [self._log_atom(Ratio.of(prime)) * count for prime, count in _prime_factors(constant)]
        if rest.number is None:
            self.wish(rest)
            parts.append(self._log_atom(rest))
        elif rest != 1:
            raise OutOfReach
        value = total(parts)
        if x.number is None:
            self.register(sympy.log, [x], value)
        return value

    def _log_of_factor(self, factor: Ratio) -> Ratio:
        kind, inner = self._structure_of(factor)
        if kind == "exp":
            return inner
        if kind == "density":
            return -inner - self.log(self._root_of_two_pi())
        return self.log(inner) / int(kind) if kind.isdigit() else self._log_atom(factor)

    def _log_atom(self, x: Ratio) -> Ratio:
        value, is_new = self.atom((sympy.log, x), sympy.log(self.express(x)))
        if is_new:
            self._structure[len(self.meanings) - 1] = ("log", x)
            if x.number is None:
                self.register(sympy.log, [x], value)
        return value

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        number = exponent.number
        if number is not None and number.q == 1:
            try:
                return base ** int(number)
            except OutOfReach:  # too long to multiply out
                if base.number is not None:
                    raise
                value = self.opaque(sympy.Pow, base, exponent)
                self.learn(value, power_signs(self.signs(base), int(number)), value)
                return value
        if number is not None and number.q <= MAX_ROOT:
            return self._root(base, int(number.q)) ** int(number.p)
        signs = self.signs(base)
        if signs == POSITIVE:
            return self.exp(exponent * self.log(base))
        if signs == NEGATIVE and self.is_integer(exponent):
            return self._alternating(exponent) * self.exp(exponent * self.log(-base))
        if signs == ZERO and (at_zero := self.signs(exponent)) in (POSITIVE, ZERO):
            return Ratio.of(int(at_zero == ZERO))
        self.wish(exponent if signs == ZERO else base)
        value = self.opaque(sympy.Pow, base, exponent)
        if within(signs, NONNEGATIVE) or self.is_integer(exponent / 2):
            self.learn(value, NONNEGATIVE, value)
        return value

    def _alternating(self, exponent: Ratio) -> Ratio:
        """(-1)^exponent."""
        if self.is_integer(exponent / 2) or self.is_integer((exponent + 1) / 2):
            return Ratio.of(1 if self.is_integer(exponent / 2) else -1)
        terms = [(c, Ratio.of(monomial)) for c, monomial in _terms(exponent.top)]
        if not exponent.bottom.is_one() or not all(c.q == 1 and self.is_integer(term) for c, term in terms):
            terms = [(fmpq(1), exponent)]
        value = Ratio.of(1)
        for term in (term for coefficient, term in terms if coefficient.p % 2):
            sign, is_new = (
                (Ratio.of(-1), False) if term == 1 else self.atom((-1, term), (-1) ** self.express(term))
            )
            if is_new:
                self.relate(sign, 2, ONE)
            value *= sign
        return value

    def _root(self, x: Ratio, degree: int) -> Ratio:
        if self.is_zero(x):
            return Ratio.of(0)
        constant, signed, rest = self._signed_factors(x, NONNEGATIVE)
        if rest != 1:  # a factor that may vanish would free the rest to be negative
            constant, signed, rest = self._signed_factors(x, POSITIVE)
        if rest != 1:
            if any(count > 1 for part in (rest.top, rest.bottom) for _, count in factored(part)[1]):
                self.wish(rest)
            if not (rest.bottom.is_one() and self.holds(rest, NONNEGATIVE, 1)):
                self.wish(rest)
                value = self.opaque(sympy.Pow, x, Ratio.of(fmpq(1, degree)))
                self.learn(value, NONNEGATIVE, value)
                self.learn(value**degree - x, ZERO, value)
                return value
            signed.append((rest, 1))
        signed += [(Ratio.of(prime), count) for prime, count in _prime_factors(constant)]
        return product(self._root_of_factor(factor, fmpq(count, degree)) for factor, count in signed)

    def _root_of_factor(self, factor: Ratio, exponent: fmpq) -> Ratio:
        kind, inner = self._structure_of(factor)
        if exponent.q == 1:
            return factor ** int(exponent)
        if kind == "exp":
            return self.exp(inner * exponent)
        if kind == "density":
            return self.exp(-inner * exponent) / self.power(self._root_of_two_pi(), Ratio.of(exponent))
        if kind.isdigit():
            return self.power(inner, Ratio.of(exponent / int(kind)))
        key = ("root", self.express(factor))
        degree = self._choices.setdefault(key, int(exponent.q))
        if degree % exponent.q:
            self._choices[key] = math.lcm(degree, int(exponent.q))
            raise _Restart
        value, is_new = self.atom(key, sympy.Pow(key[1], rational(fmpq(1, degree))))
        if is_new:
            self._structure[len(self.meanings) - 1] = (str(degree), factor)
            self.learn(value, POSITIVE if self.holds(factor, POSITIVE) else NONNEGATIVE, value)
            self.relate(value, degree, factor.top)
        return value ** int(exponent * degree)

    def _signed_factors(self, x: Ratio, signs: int) -> tuple[fmpq, list[tuple[Ratio, int]], Ratio]:
        """``x`` as a positive constant, times powers of factors that have ``signs``, times a rest."""
        constant, signed, rest = fmpq(1), [], Ratio.of(1)
        for part, way in ((x.top, 1), (x.bottom, -1)):
            content, factors = factored(part)
            if content == 0:
                raise OutOfReach
            constant *= content**way
            for poly, count in factors:
                factor = Ratio.of(poly)
                if self.holds(factor, signs):
                    signed.append((factor, way * count))
                elif self.holds(-factor, signs):
                    signed.append((-factor, way * count))
                    constant *= (-1) ** count
                else:
                    rest *= factor ** (way * count)
        return abs(constant), signed, rest if constant > 0 else -rest

    def _structure_of(self, value: Ratio) -> tuple[str, Ratio]:
        """For one atom: "exp", "density", "log" or the degree of a root, and what it is that of."""
        for index in value.variables:
            if index in self._structure and value.top == GENERATORS[index] and value.bottom.is_one():
                return self._structure[index]
        return "", value


def _terms(poly: Poly) -> list[tuple[fmpq, Poly]]:
    return [(coefficient, RING.term(1, exponents)) for exponents, coefficient in poly.terms()]


def _prime_factors(number: fmpq) -> list[tuple[int, int]]:
    """The factors of a positive rational. One that is hard to split is left whole."""
    return [
        (int(p), int(count)) for p, count in sympy.factorrat(rational(number), limit=2**12).items() if p != 1
    ]


def _complexity(condition: Any) -> tuple[int, bool, bool]:
    """Plain hypotheses go first, as the rules for the others depend on them."""
    parts = list(expressions(condition))
    level = (
        2
        if any(part.has(*BINDERS) for part in parts)
        else int(not all(part.is_rational_function() for part in parts))
    )
    return (
        level,
        not isinstance(condition, Whole),
        isinstance(condition, Compare) and condition.signs == NONZERO,
    )
