"""Expressions as rational functions of atoms, with what is known about the atoms.

An atom is a variable or a call that no rule simplifies. Whatever holds for all real values of the atoms
that satisfy the known constraints holds for their true values too.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import sympy
from flint import fmpq

from qsym.proof.cells import simplest_between
from qsym.proof.conditions import AllOf, AnyOf, Compare, Condition, Whole, conjuncts, infinite_gap_sign
from qsym.proof.facts import FACTS, TIERS
from qsym.proof.feasibility import is_infeasible
from qsym.proof.points import constant_bounds
from qsym.proof.polynomials import (
    ANY_SIGN,
    GENERATORS,
    MAX_VARIABLES,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    ONE,
    POSITIVE,
    ZERO,
    Constraint,
    OutOfReach,
    Poly,
    Ratio,
    coefficients_in,
    degree_in,
    factored,
    mirrored,
    sign_of,
    times,
    variables_of,
)
from qsym.proof.terms import INFINITIES, Expr

Values = Mapping[Expr, Ratio]
_MAX_PAIRED_CALLS = 8


@dataclass(eq=False)
class _Known:
    """A constraint. It is offered from ``tier`` on, once a question involves the atoms in ``about``."""

    constraint: Constraint
    about: frozenset[int] | None  # None for a hypothesis
    tier: int = 0
    source: str = ""
    variables: frozenset[int] = field(init=False)

    def __post_init__(self) -> None:
        self.variables = variables_of(self.constraint[0])


class Algebra:
    """The atoms and constraints. ``NormalForm`` adds the rules that turn expressions into atoms."""

    def __init__(self, spend: Callable[[int], None]) -> None:
        self.spend = spend
        self.meanings: list[Expr] = []
        self.integers: set[int] = set()
        #: Expressions whose sign would let a rule apply.
        self.wishes: list[Expr] = []
        #: The identities and facts that were drawn on.
        self.used: list[str] = []
        self.known: list[_Known] = []
        self._inside: list[set[int]] = []
        self._symbols: set[int] = set()
        self._atoms: dict[Any, Ratio] = {}
        self._calls: dict[Any, dict[tuple[Ratio, ...], Ratio]] = {}
        #: Without the calls that facts brought in, which would bring in more and more.
        self._own_calls: dict[Any, dict[tuple[Ratio, ...], Ratio]] = {}
        self._is_offering = False
        self._offered: set[Any] = set()
        self._relations: list[tuple[int, int, Poly]] = []
        self._whole_forms: list[Ratio] = []
        self._answers: dict[Any, bool] = {}

    def convert(self, expression: Expr, values: Values | None = None) -> Ratio:
        raise NotImplementedError

    # Atoms

    def atom(self, key: Any, meaning: Expr) -> tuple[Ratio, bool]:
        """The atom filed under ``key``, and whether it is new. A constant gets bounds by ball arithmetic."""
        if key in self._atoms:
            return self._atoms[key], False
        if len(self.meanings) == MAX_VARIABLES:
            raise OutOfReach
        value = self._atoms[key] = Ratio.of(GENERATORS[len(self.meanings)])
        self._inside.append({i for i, other in enumerate(self.meanings) if other in meaning.free_symbols})
        if meaning.is_Symbol:
            self._symbols.add(len(self.meanings))
        self.meanings.append(meaning)
        if not meaning.free_symbols and (bounds := constant_bounds(meaning)):
            low, high = bounds
            margin = (abs(low) + abs(high)) / 2**24 + (high - low) + int(low == high == 0)
            self.learn(value - simplest_between(low - margin, low), POSITIVE, value)
            self.learn(value - simplest_between(high, high + margin), NEGATIVE, value)
        return value, True

    def relate(self, atom: Ratio, degree: int, power: Poly) -> None:
        """Record that ``atom`` to ``degree`` is ``power``, a polynomial in earlier atoms."""
        (variable,) = atom.variables
        self._relations.insert(0, (variable, degree, power))
        tier = 0 if self.meanings[variable].free_symbols else 2  # for a constant, its bounds mostly do
        self.known.append(_Known((atom.top**degree - power, ZERO), atom.variables, tier))

    def reduced(self, value: Ratio) -> Ratio:
        """``value`` with powers of roots multiplied out, and lone roots moved out of the denominator."""
        for variable, degree, power in self._relations:
            top, bottom = value.top, value.bottom
            if degree_in(bottom, variable) > 0 and coefficients_in(bottom, variable)[0].is_zero():
                lowest = next(i for i, c in enumerate(coefficients_in(bottom, variable)) if not c.is_zero())
                top, bottom = (part * GENERATORS[variable] ** (-lowest % degree) for part in (top, bottom))
            if max(degree_in(top, variable), degree_in(bottom, variable)) >= degree:
                value = Ratio.of(*(_remainder(part, variable, degree, power) for part in (top, bottom)))
        return value

    def is_zero(self, value: Ratio) -> bool:
        return bool(self.reduced(value).top.is_zero())

    def express(self, value: Ratio) -> Expr:
        """Back to SymPy."""
        return self._express(value.top) / self._express(value.bottom)

    def _express(self, poly: Poly) -> Expr:
        present = variables_of(poly)
        return sympy.Add(
            *(
                sympy.Mul(rational(coefficient), *(self.meanings[i] ** int(exponents[i]) for i in present))
                for exponents, coefficient in poly.terms()
            )
        )

    def is_integer(self, value: Ratio) -> bool:
        value = self.reduced(value)
        if self._has_integer_terms(value):
            return True
        for form in self._whole_forms:
            multiples = ((value / form).whole_number or 1, -1)
            if any(self._has_integer_terms(value - form * multiple) for multiple in multiples):
                return True
        return False

    def _has_integer_terms(self, value: Ratio) -> bool:
        if not value.bottom.is_one() or not value.variables <= self.integers:
            return False
        if all(coefficient.q == 1 for coefficient in value.top.coeffs()):
            return True
        if len(value.variables) != 1:
            return False
        (variable,) = value.variables  # whole at degree + 1 consecutive integers, as n(n + 1)/2 is
        points = range(degree_in(value.top, variable) + 1)
        return all(Ratio.of(value.top.subs({variable: n})).whole_number is not None for n in points)

    # Knowledge

    def assume(self, condition: Condition) -> None:
        """Take a hypothesis. One that cannot be used is left out, which is always safe."""
        try:
            if isinstance(condition, Whole) and condition.is_whole:
                value = self.convert(condition.value)
                if value.top in GENERATORS and value.bottom.is_one():
                    self.integers |= value.variables
                elif value.number is None:
                    self._whole_forms.append(value)
            elif isinstance(condition, Compare) and not {condition.left, condition.right} & set(INFINITIES):
                gap = self.convert(condition.left) - self.convert(condition.right)
                signs = condition.signs
                if signs == NONZERO and self.is_integer(gap):
                    signs &= self.signs(gap)
                self.known += [_Known(constraint, None) for constraint in self._constraints(gap, signs)]
        except OutOfReach:
            pass

    def learn(self, value: Ratio, signs: int, about: Ratio, tier: int = 0, source: str = "") -> None:
        atoms = frozenset(index for index in about.variables if not self.meanings[index].is_Symbol)
        self.known += [
            _Known(constraint, atoms, tier, source) for constraint in self._constraints(value, signs)
        ]

    def register(self, function: Any, arguments: Sequence[Ratio], value: Ratio) -> None:
        """Note that ``value`` is a call of ``function``, so that the facts about it apply."""
        calls = self._calls.setdefault(function, {})
        if not self._is_offering:
            self._own_calls.setdefault(function, {})[tuple(arguments)] = value
        if tuple(arguments) not in calls:
            calls[tuple(arguments)] = value
            self._offer(0, {function: {tuple(arguments): value}})

    def calls_of(self, function: Any) -> dict[tuple[Ratio, ...], Ratio]:
        return dict(self._calls.get(function, {}))

    def _offer(self, tier: int, calls: Mapping[Any, Mapping[tuple[Ratio, ...], Ratio]]) -> None:
        for fact in FACTS:
            if fact.tier != tier or (function := fact.calls[0].func) not in calls:
                continue
            matching = list(calls[function])
            if len(fact.calls) > 1 and len(matching) > _MAX_PAIRED_CALLS:
                continue
            for chosen in permutations(matching, len(fact.calls)):
                if (fact, chosen) in self._offered:
                    continue
                self._offered.add((fact, chosen))
                pairs = zip(fact.calls, chosen, strict=True)
                values = {
                    name: given
                    for call, arguments in pairs
                    for name, given in zip(call.args, arguments, strict=True)
                }
                about = Ratio.of(
                    sum((GENERATORS[i] for key in chosen for i in calls[function][key].variables), ONE * 0)
                )
                try:
                    if self.shows(fact.premise, values):
                        for part in conjuncts(fact.conclusion):
                            assert isinstance(part, Compare)
                            self.learn(self.convert(part.gap, values), part.signs, about, tier, fact.text)
                except OutOfReach:
                    continue

    # Questions

    def shows(self, condition: Condition, values: Values | None = None) -> bool:
        match condition:
            case AllOf(parts):
                return all(self.shows(part, values) for part in parts)
            case AnyOf(parts):
                return any(self.shows(part, values) for part in parts)
            case Whole(value, True):
                return self.is_integer(self.convert(value, values))
            case Whole(value, False):
                return self.is_fraction(self.convert(value, values))
            case Compare(left, signs, right) if left in INFINITIES or right in INFINITIES:
                for side in {left, right} - set(INFINITIES):
                    self.convert(side, values)  # only what is finite has a normal form
                return bool(infinite_gap_sign(left, right) & signs)
            case Compare(left, signs, right):
                return self.holds(self.convert(left, values) - self.convert(right, values), signs)
        return False

    def is_fraction(self, value: Ratio) -> bool:
        """Whether ``value`` is certainly not an integer."""
        if value.bottom.is_one():
            constant = value.top.subs(dict.fromkeys(value.variables, 0))
            if Ratio.of(constant).whole_number is None and self.is_integer(value - constant):
                return True
        return any(
            self.holds(value - n, POSITIVE) and self.holds(value - n - 1, NEGATIVE) for n in (0, -1, -2, 1)
        )

    def signs(self, value: Ratio) -> int:
        """The signs that ``value`` may have."""
        for strict in (POSITIVE, NEGATIVE):
            if self.holds(value, strict):
                return strict
        return sum(sign for sign in (NEGATIVE, ZERO, POSITIVE) if not self.holds(value, ANY_SIGN - sign))

    def strict_sign(self, value: Ratio) -> int:
        """1 or -1. Failing that, the sign is wished for."""
        for tier in TIERS[:2]:
            for sign, signs in ((1, POSITIVE), (-1, NEGATIVE)):
                if self.holds(value, signs, tier):
                    return sign
        self.wish(value)
        raise OutOfReach

    def wish(self, value: Ratio) -> None:
        for part in (value.top, value.bottom):
            for factor, _ in factored(part)[1]:
                if self.signs(Ratio.of(factor)) not in (POSITIVE, NEGATIVE, ZERO):
                    self.wishes.append(self._express(factor))

    def holds(self, value: Ratio, signs: int, tier: int = 0) -> bool:
        """Whether ``value``, where it is defined, certainly has one of ``signs``."""
        value = self.reduced(value)
        if value.number is not None:
            return bool(sign_of(value.number) & signs)
        if signs == ZERO:
            return self.holds(value, NONNEGATIVE, tier) and self.holds(-value, NONNEGATIVE, tier)
        for level in TIERS[1 : tier + 1]:
            if not self._is_offering:
                self._is_offering = True
                try:
                    self._offer(level, {function: dict(calls) for function, calls in self._own_calls.items()})
                finally:
                    self._is_offering = False
        if not value.bottom.is_constant() and signs != NONZERO:
            denial = [
                *self._constraints(self._without_signed_divisors(value), ANY_SIGN - signs),
                (value.bottom, NONZERO),
            ]
        else:
            denial = list(self._constraints(value, ANY_SIGN - signs))
        is_plain = self._are_symbols(value.variables)
        # Facts about atoms rarely say anything of the variables themselves; bounds on atoms may.
        indirect = (
            known for known in self.known if known.about is None and not self._are_symbols(known.variables)
        )
        is_indirect = not is_plain or any(tier or known.constraint[1] != ZERO for known in indirect)
        attempts = [(self._relevant(value.variables, tier, True), 150 + 200 * tier)] if is_plain else []
        if is_indirect:
            relevant = self._relevant(value.variables, tier, False)
            basic = value.variables.union(*(known.variables for known in relevant if known.about is None))
            # Facts that bring in no new atom are tried by themselves first.
            close = [
                known for known in relevant if not known.tier or known.variables <= basic | self._symbols
            ]
            steps = 20 if is_plain and not tier else 150 + 100 * tier
            attempts += [(close, steps), (relevant, steps)]
        for relevant, steps in attempts:
            self.spend(1)
            key = (value, signs, steps, tuple(map(id, relevant)))
            if key not in self._answers:
                constraints = [*(known.constraint for known in relevant), *denial]
                self._answers[key] = is_infeasible(constraints, steps, self.spend)
            if self._answers[key]:
                self.used += [known.source for known in relevant if known.source]
                return True
        return False

    def _without_signed_divisors(self, value: Ratio) -> Ratio:
        """A value of the same sign. Settling each divisor by itself saves the solver many cases."""
        for factor, count in factored(value.bottom)[1]:
            for sign in (1, -1):
                if self.holds(Ratio.of(sign * factor), NONNEGATIVE):
                    value = value * Ratio.of(sign * factor) ** count
                    break
        return value

    def _are_symbols(self, variables: frozenset[int]) -> bool:
        return variables <= self._symbols

    def is_contradictory(self) -> bool:
        everything = frozenset().union(*(known.variables for known in self.known if known.about is None))
        constant = [known.constraint for known in self.known if not known.variables]
        return is_infeasible(
            [*constant, *(known.constraint for known in self._relevant(everything, 0, False))]
        )

    def _relevant(self, variables: frozenset[int], tier: int, plain_only: bool) -> list[_Known]:
        pool = [known for known in self.known if known.tier <= tier]
        if plain_only:
            pool = [known for known in pool if self._are_symbols(known.variables)]
        chosen: list[_Known] = []
        involved = set(variables)
        # Higher facts bring in new atoms, of which only the basic facts are wanted.
        for highest in (0, tier, 0):
            asked_about = set(involved)
            while True:
                about = asked_about if highest else involved
                new = [known for known in pool if known.tier <= highest and self._applies(known, about)]
                if not new:
                    break
                chosen += new
                pool = [known for known in pool if known not in new]
                involved.update(*(known.variables for known in new))
        return chosen

    def _applies(self, known: _Known, involved: set[int]) -> bool:
        if known.about is None:  # a hypothesis bears on the variables inside its atoms too
            return any(index in involved or self._inside[index] & involved for index in known.variables)
        return known.about <= involved if known.about else bool(known.variables & involved)

    def _constraints(self, value: Ratio, signs: int) -> Iterable[Constraint]:
        if signs == ANY_SIGN:
            return []
        value = self.reduced(value)
        poly = value.top if signs in (ZERO, NONZERO) else times(value.top, value.bottom)
        if signs not in (ZERO, NONZERO) and not poly.is_constant():
            poly, signs = (poly, signs) if signs & POSITIVE else (-poly, mirrored(signs))
            if variables_of(poly) <= self.integers:
                poly, signs = _rounded(poly, signs), NONNEGATIVE
            elif signs == POSITIVE and value.bottom.is_one() and self.is_integer(value):
                poly, signs = poly - 1, NONNEGATIVE
        return [(poly, signs)] if value.bottom.is_one() else [(poly, signs), (value.bottom, NONZERO)]


def rational(number: fmpq) -> Expr:
    return sympy.Rational(int(number.p), int(number.q))


def _rounded(poly: Poly, signs: int) -> Poly:
    """For integer variables, a polynomial that is at least 0 exactly where ``poly`` has one of ``signs``."""
    constant = poly.subs(dict.fromkeys(variables_of(poly), 0))
    rest = poly - constant
    coefficients = rest.coeffs()
    unit = fmpq(math.gcd(*(int(c.p) for c in coefficients)), math.lcm(*(int(c.q) for c in coefficients)))
    bound = -(Ratio.of(constant).number or fmpq(0)) / unit
    return rest / unit - (bound.ceil() if signs & ZERO else bound.floor() + 1)


def _remainder(poly: Poly, variable: int, degree: int, power: Poly) -> Poly:
    coefficients = coefficients_in(poly, variable)
    for index in range(len(coefficients) - 1, degree - 1, -1):
        coefficients[index - degree] += times(coefficients[index], power)
    return sum((c * GENERATORS[variable] ** index for index, c in enumerate(coefficients[:degree])), ONE * 0)
