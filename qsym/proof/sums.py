"""Sums and products: closed forms, and relations between those that have none, by checked certificates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import sympy

from qsym.proof.conditions import Context, Whole, compare
from qsym.proof.guards import index_range
from qsym.proof.normal_form import NormalForm
from qsym.proof.polynomials import OutOfReach, Ratio, coefficients_in
from qsym.proof.ranges import Range, finite_sum, first_success
from qsym.proof.special_rules import GAMMA_RECURRENCE
from qsym.proof.telescoping import linear_roots, telescope
from qsym.proof.terms import INFINITIES, Expr, ReciprocalGamma, fresh, parts_of, replaced
from qsym.special.erlang import ErlangB

MAX_UNROLLED_TERMS = 300
MAX_PEELED_TERMS = 6


@dataclass(frozen=True)
class _Reference:
    """A sum of ``term`` over the same range, whose ``value`` is known if ``conditions`` hold."""

    term: Expr
    value: Expr
    name: str
    conditions: tuple[tuple[Expr, str, Expr], ...] = ()


class Summation(Range):
    @property
    def inside(self) -> Context:
        return self.within(index_range(self.index, self.low, self.high))

    @property
    def _steps(self) -> Context:
        """The indices whose successor is in the range too."""
        return self.within(index_range(self.index, self.low, self.high - 1))

    def closed_form(self) -> Expr:
        length = sympy.expand(self.high - self.low + 1)
        if length.is_Integer and 0 <= length <= MAX_UNROLLED_TERMS:
            return self._combined([self.at(self.low + offset) for offset in range(length)])
        self._check_ends()
        if self.low == -sympy.oo:
            middle = sympy.S.Zero if self.high == sympy.oo else self.high
            above = [self.part(self.body, middle + 1, self.high)] if self.high == sympy.oo else []
            return self._combined([self.part(self.at(-self.index), -middle, sympy.oo), *above])
        if (border := self.border()) is not None:
            return self._split_at(border)
        if not self.body.has(self.index) and self.high != sympy.oo:
            self.require_value(self.body, self.context)  # over an empty range, it need have none
            return self.body * length if self.kind is sympy.Sum else self.body**length
        if self.body == 0 and self.kind is sympy.Sum:
            return sympy.S.Zero
        if self.kind is sympy.Product:
            return self._as_gamma_functions(length)
        attempts = [self._by_hint, self._by_certificate, self._backwards, self.term_by_term, self._divergent]
        return first_success(attempts)

    def converges(self) -> bool:
        ends = [(end, side) for end, side in ((self.low, 1), (self.high, -1)) if end in INFINITIES]
        return all(self.kind is sympy.Sum and self.tail_test(end, side) == 0 for end, side in ends)

    def _check_ends(self) -> None:
        if not all(
            end in INFINITIES or self.prover.proves(Whole(end), self.context) for end in (self.low, self.high)
        ):
            raise OutOfReach
        self.require(self.high, ">=", self.low - 1)

    def _combined(self, parts: list[Expr]) -> Expr:
        return finite_sum(parts) if self.kind is sympy.Sum else sympy.Mul(*parts)

    def _split_at(self, border: Expr) -> Expr:
        self.require_value(border, self.context)
        is_whole = self.prover.proves(Whole(border), self.context)
        last = border if is_whole else sympy.floor(border)
        self.require(last, ">=", self.low)
        self.require(self.high, ">=", last)
        below = [self.part(self.body, self.low, last - 1), self.at(last)]
        return self._combined([*below, self.part(self.body, last + 1, self.high)])

    def _as_gamma_functions(self, length: Expr) -> Expr:
        """A product of a rational function whose linear factors keep their signs."""

        def factors(form: NormalForm) -> tuple[Expr, list[tuple[Expr, int]]]:
            rest = form.reduced(form.convert(self.body))
            number, found = self.variable(form, rest), []
            for way in (1, -1):
                while roots := linear_roots((rest**way).top, number):
                    rest /= (form.convert(self.index) - roots[0]) ** way
                    found.append((form.express(roots[0]), way))
            return form.express(rest), found

        constant, roots = self.in_form(self.inside, factors)
        if self.high == sympy.oo or constant.has(self.index):
            raise OutOfReach
        self.require(self.high + 1, ">", self.low)
        first, count = fresh(), fresh()
        rising = sympy.gamma(first + count) / sympy.gamma(first)
        value = replaced(first**count, {first: constant, count: length})
        for root, way in roots:
            self.require_value(root, self.context)
            if self.prover.proves(compare(root, ">", self.high), self.context):
                value *= ((-1) ** length * replaced(rising, {first: root - self.high, count: length})) ** way
            elif self.prover.proves(compare(root, "<", self.low), self.context):
                value *= replaced(rising, {first: self.low - root, count: length}) ** way
            else:
                raise OutOfReach
        self.prover.cite(GAMMA_RECURRENCE)
        return value

    def _divergent(self) -> Expr:
        if self.high != sympy.oo or not (sign := self.tail_test(sympy.oo, -1)):
            raise OutOfReach
        return sign * sympy.oo

    def _by_hint(self) -> Expr:
        hints = self.prover.hints.certificates_in(self.index)
        return first_success(
            partial(self._telescoped, self.body, g) for hint in hints for g in (hint, hint * self.body)
        )

    def _backwards(self) -> Expr:
        if self.high == sympy.oo:
            raise OutOfReach
        forwards = (self.body, self.low, self.high)
        self.body, self.low, self.high = self.at(self.high - self.index), sympy.S.Zero, self.high - self.low
        try:
            return self._by_certificate()
        finally:
            self.body, self.low, self.high = forwards

    def _by_certificate(self) -> Expr:
        references = self.in_form(self._steps, lambda form: list(self._references(form)))
        return first_success(partial(self._by_reference, reference) for reference in (None, *references))

    def _by_reference(self, reference: _Reference | None) -> Expr:
        """Write the body as a multiple of the reference's term, plus differences that telescope."""

        def certificate(form: NormalForm) -> tuple[Expr, Expr]:
            term = form.convert(self.body)
            ratio = None if reference is None else form.reduced(form.convert(reference.term) / term)
            if ratio is not None and not form.express(ratio).has(self.index):
                return sympy.S.Zero, form.express(ratio**-1)
            step = self._step(form)
            multiplier, weight = telescope(step, self.variable(form, step, ratio or step), ratio)
            return form.express(form.reduced(multiplier * term)), form.express(weight)

        if reference is None:
            return self._telescoped(self.body, self.in_form(self._steps, certificate)[0])
        antidifference, weight = self.in_form(self._steps, certificate)
        self.require_value(reference.term, self.inside)
        for condition in reference.conditions:
            self.require(*condition)
        self.require_value(weight, self.context)
        value = finite_sum(
            [weight * reference.value, self._telescoped(self.body - weight * reference.term, antidifference)]
        )
        self.prover.cite(reference.name)
        return value

    def _telescoped(self, body: Expr, antidifference: Expr) -> Expr:
        """The sum of ``body``, once ``antidifference`` is checked. The last term is added by itself, as
        certificates often have a pole just beyond the range."""
        if antidifference == 0 and self.prover.proves(compare(body, "="), self.inside):
            return sympy.S.Zero
        if self.high != sympy.oo:
            self.require(self.high + 1, ">", self.low)
        self.require_value(antidifference, self.inside)
        rise = self.at(self.index + 1, antidifference) - antidifference
        if not self.prover.proves(compare(rise, "=", body), self._steps):
            raise OutOfReach
        self.prover.note("summation certificate")
        if self.high == sympy.oo:
            top = self.limit(antidifference, sympy.oo, -1)
        else:
            top = self.at(self.high, antidifference + body)
        if self.low == -sympy.oo:
            return finite_sum([top, -self.limit(antidifference, self.low, 1)])
        return finite_sum([top, -self.at(self.low, antidifference)])

    def _step(self, form: NormalForm) -> Ratio:
        return form.reduced(form.convert(self.at(self.index + 1)) / form.convert(self.body))

    def _references(self, form: NormalForm) -> Iterator[_Reference]:
        """The standard sums that the ratio of successive terms suggests."""
        step = self._step(form)
        number = self.variable(form, step)
        top, bottom = (coefficients_in(part, number) for part in (step.top, step.bottom))
        if not top:
            return
        z, k = form.express(Ratio.of(top[-1], bottom[-1])), self.index
        if len(bottom) == len(top) + 1:
            for root in linear_roots(step.bottom, number):
                start = form.convert(self.low) - root - 1
                lift = next((n for n in range(4) if form.shows(compare(form.express(start) + n, ">="))), 0)
                yield self._exponential_series(z, k - form.express(root) - 1 + lift)
        elif (
            len(bottom) == len(top)
            and self.high != sympy.oo
            and self.low.is_Integer
            and 0 <= self.low <= MAX_PEELED_TERMS
        ):
            term = sympy.binomial(self.high, k) * (-z) ** k
            value = (1 - z) ** self.high - sympy.Add(*(self.at(sympy.S(n), term) for n in range(self.low)))
            yield _Reference(term, value, "the binomial theorem", ((self.high + 1, ">", self.low),))
        elif len(bottom) == len(top) and self.high == sympy.oo and self.low.is_Integer:
            n = k - self.low + 1
            if z == 1:
                yield _Reference(n**-2, sympy.pi**2 / 6, "Euler's sum of 1/n^2")
            else:
                limits = ((z, ">=", sympy.S.NegativeOne), (z, "<", sympy.S.One))
                yield _Reference(z**n / n, -sympy.log(1 - z), "the series of log(1 - x)", limits)

    def _exponential_series(self, z: Expr, n: Expr) -> _Reference:
        term, first = z**n * ReciprocalGamma(n + 1), sympy.expand(self.at(self.low, n))
        if self.high == sympy.oo and first.is_Integer and 0 <= first <= MAX_UNROLLED_TERMS:
            value = sympy.exp(z) - sympy.Add(*(z**i / sympy.factorial(i) for i in range(first)))
            return _Reference(term, value, "the series of exp(x)")
        partial_sum = term / ErlangB(n, z)  # by Erlang's recurrence, its differences are the terms
        top = sympy.exp(z) if self.high == sympy.oo else self.at(self.high, partial_sum)
        conditions = ((z, ">", sympy.S.Zero), (first, ">=", sympy.S.Zero), (self.high + 1, ">", self.low))
        name = "sum(a^k/factorial(k), k, 0, s) = a^s/(factorial(s)*erlang_b(s, a))"
        return _Reference(term, top - self.at(self.low, partial_sum - term), name, conditions)

    def in_terms_of(self, other: Expr, stand_in: Expr) -> Expr:
        """This sum or product in terms of ``other``, whose value is ``stand_in``."""
        self._check_ends()
        body, low, high, k = self.body, self.low, self.high, self.index
        other_low, other_high = parts_of(other)[2:]
        variants = [(body, low, high)]
        if low not in INFINITIES and other_low not in INFINITIES:
            if low != other_low:
                variants.append((self.at(k + low - other_low), other_low, high - low + other_low))
            if high != sympy.oo and other_high != sympy.oo:
                variants.append((self.at(high + other_low - k), other_low, high - low + other_low))
        try:
            return first_success(partial(self._aligned, *variant, other, stand_in) for variant in variants)
        finally:
            self.body, self.low, self.high = body, low, high

    def _aligned(self, body: Expr, low: Expr, high: Expr, other: Expr, stand_in: Expr) -> Expr:
        """Peel terms off the ends until both ranges are the same, and compare the bodies on that."""
        other_body, other_index, other_low, other_high = parts_of(other)
        term = replaced(other_body, {other_index: self.index})
        early, late = (
            sympy.S.Zero if a == b else sympy.expand(a - b) for a, b in ((other_low, low), (high, other_high))
        )
        if not all(count.is_Integer and abs(count) <= MAX_PEELED_TERMS for count in (early, late)):
            raise OutOfReach
        self.body, self.low, self.high = body, low + max(early, 0), high - max(late, 0)
        self.require(self.high + 1, ">=", self.low)
        own = [self.at(low + n) for n in range(early)] + [self.at(high - n) for n in range(late)]
        others = [self.at(other_low + n, term) for n in range(-early)] + [
            self.at(other_high - n, term) for n in range(-late)
        ]
        if self.kind is sympy.Sum:
            return sympy.Add(*own, self._by_reference(_Reference(term, stand_in - sympy.Add(*others), "")))
        if not self.prover.proves(compare(body, "=", term), self.inside):
            raise OutOfReach
        for factor in others:
            self.require(factor, "!=", sympy.S.Zero)
        return sympy.Mul(*own, stand_in) / sympy.Mul(*others)

    def bounds(self) -> list[tuple[str, Expr]]:
        """Comparisons that the value satisfies, from the sign of the terms."""
        self._check_ends()
        operator = self.body_signs()
        if operator is None or (self.kind is sympy.Product and operator[0] == "<"):
            return []
        if self.kind is sympy.Product:
            return [(operator if self.high != sympy.oo else ">=", sympy.S.Zero)]
        weak = operator[0] + "="
        if not self.prover.proves(compare(self.high, ">=", self.low), self.context):
            return [(weak, sympy.S.Zero)]
        ends = [self.at(end) for end in (self.low, self.high) if end not in INFINITIES]
        if len(ends) == 2 and self.prover.proves(compare(self.high, ">", self.low), self.context):
            ends = [sympy.Add(*ends)]
        return [(operator, sympy.S.Zero), *((weak, end) for end in ends)]
