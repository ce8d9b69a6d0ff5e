"""Integrals, by an antiderivative that is checked on the open range and followed to both ends."""

from functools import partial

import sympy

from qsym.proof.conditions import Compare, Context, all_of, compare
from qsym.proof.guards import continuity, guards_of, smoothness
from qsym.proof.normal_form import NormalForm
from qsym.proof.polynomials import (
    NONZERO,
    ONE,
    OutOfReach,
    Ratio,
    coefficients_in,
    degree_in,
    factored,
    variables_of,
)
from qsym.proof.ranges import Range, finite_sum, first_success
from qsym.proof.regions import solutions
from qsym.proof.telescoping import reduce_integrand
from qsym.proof.terms import BINDERS, INFINITIES, Expr, derivative, opened, replaced
from qsym.special.base import SpecialFunction
from qsym.special.normal import MillsRatio, NormalCDF

_BY_PARTS = (NormalCDF, sympy.log, sympy.erf, sympy.erfc, sympy.atan, sympy.uppergamma)


class Integration(Range):
    @property
    def inside(self) -> Context:
        return self._between(">", "<")

    def _between(self, above: str, below: str) -> Context:
        ends = ((above, self.low), (below, self.high))
        return self.within(*(compare(self.index, sign, end) for sign, end in ends if end not in INFINITIES))

    def closed_form(self) -> Expr:
        if self.prover.proves(compare(self.low, "=", self.high), self.context):
            return sympy.S.Zero
        if self.prover.proves(compare(self.low, ">", self.high), self.context):
            return -self.part(self.body, self.high, self.low)
        self.require(self.high, ">", self.low)
        if (border := self._cut()) is not None:
            self.require(border, ">", self.low)
            self.require(self.high, ">", border)
            return finite_sum(
                self.part(self.body, *ends) for ends in ((self.low, border), (border, self.high))
            )
        hinted = [
            partial(self._by_antiderivative, hint)
            for hint in self.prover.hints.antiderivatives_in(self.index)
        ]
        own = [
            lambda: self._by_antiderivative(self._antiderivative(self.body)),
            self._as_beta,
            self._divergent,
        ]
        borrowed = [lambda: self._by_antiderivative(self._from_sympy())] * self.prover.is_patient
        return first_success([*hinted, *own, *borrowed])

    def converges(self) -> bool:
        """Whether the body is continuous inside the range, and bounded or small enough at each end."""
        if not self.prover.proves(compare(self.low, "<=", self.high), self.context):
            self.low, self.high = self.high, self.low
            if not self.prover.proves(compare(self.low, "<=", self.high), self.context):
                self.wishes.append(self.high - self.low)
                return False
        guards = (*guards_of(self.body), *continuity(self.body, self.index))
        is_finite = self.low not in INFINITIES and self.high not in INFINITIES
        if is_finite and all(self.prover.passes(guard, self._between(">=", "<=")) for guard in guards):
            return True
        if all(self.prover.passes(guard, self.inside) for guard in guards):
            return self.tail_test(self.low, 1) == 0 and self.tail_test(self.high, -1) == 0
        border = self._cut()
        if border is None or not all(
            self.prover.proves(compare(a, "<", b), self.context)
            for a, b in ((self.low, border), (border, self.high))
        ):
            return False
        parts = (
            sympy.Integral(self.body, (self.index, *ends))
            for ends in ((self.low, border), (border, self.high))
        )
        return all(Integration(self.prover, part, self.context, self.wishes).converges() for part in parts)

    def _cut(self) -> Expr | None:
        """A place to cut the range: where a case changes, or a divisor inside the range vanishes."""
        for guard in guards_of(self.body):
            condition = guard.condition
            if isinstance(condition, Compare) and condition.signs == NONZERO:
                for x, pole, slope in solutions(compare(condition.gap, "=")):
                    is_inside = all_of([compare(pole, ">", self.low), compare(pole, "<", self.high)])
                    if x == self.index and slope.is_Rational and self.prover.proves(is_inside, self.context):
                        self.require_value(pole, self.context)
                        return pole
        return self.border()

    def in_terms_of(self, other: Expr, stand_in: Expr) -> Expr:
        """This integral as a multiple of ``other``, whose value is ``stand_in``, on any finite range."""
        other_body, other_index, low, high = opened(other)
        x, body = self.index, self.body
        if (low, high) != (self.low, self.high):
            if any(end in INFINITIES for end in (low, high, self.low, self.high)):
                raise OutOfReach
            self.require(self.high, "!=", self.low)
            scale = (high - low) / (self.high - self.low)
            other_body = scale * replaced(other_body, {other_index: low + scale * (other_index - self.low)})
        self.require(self.high, ">=", self.low)
        term = replaced(other_body, {other_index: x})
        weight = self.in_form(
            self.inside, lambda form: form.express(form.reduced(form.convert(body) / form.convert(term)))
        )
        if weight.has(x):
            raise OutOfReach
        self.require_value(weight, self.context)
        if not self.prover.proves(compare(body, "=", weight * term), self.inside):
            raise OutOfReach
        return weight * stand_in

    def bounds(self) -> list[tuple[str, Expr]]:
        """Comparisons that the value satisfies, from the sign of the integrand."""
        self.require(self.high, ">=", self.low)
        operator = self.body_signs()
        if operator is None:
            return []
        has_length = self.prover.proves(compare(self.high, ">", self.low), self.context)
        return [(operator if has_length else operator[0] + "=", sympy.S.Zero)]

    def _by_antiderivative(self, antiderivative: Expr) -> Expr:
        x = self.index
        self.require_all((*guards_of(antiderivative), *smoothness(antiderivative, x)), self.inside)
        if not self.prover.proves(compare(derivative(antiderivative, x), "=", self.body), self.inside):
            raise OutOfReach
        value = finite_sum(
            [self.limit(antiderivative, self.high, -1), -self.limit(antiderivative, self.low, 1)]
        )
        self.prover.note("antiderivative")
        return value

    def _as_beta(self) -> Expr:
        """A multiple of (x - low)^p·(high - x)^q."""
        if self.low in INFINITIES or self.high in INFINITIES:
            raise OutOfReach
        x, distances = self.index, (self.index - self.low, self.high - self.index)

        def free_of_x(f: Expr, place: Expr) -> Expr:
            return self.at(
                place, self.in_form(self.inside, lambda form: form.express(form.reduced(form.convert(f))))
            )

        slope = derivative(self.body, x) / self.body
        p, q = free_of_x(slope * distances[0], self.low), free_of_x(-slope * distances[1], self.high)
        for power in (p, q):
            self.require_value(power, self.context)
            self.require(power, ">", sympy.S.NegativeOne)
        shape = distances[0] ** p * distances[1] ** q
        weight = free_of_x(self.body / shape, (self.low + self.high) / 2)
        self.require_value(weight, self.context)
        if not self.prover.proves(compare(self.body, "=", weight * shape), self.inside):
            raise OutOfReach
        self.prover.cite("Euler's beta integral, DLMF 5.12.1")
        return (
            weight
            * (self.high - self.low) ** (p + q + 1)
            * sympy.gamma(p + 1)
            * sympy.gamma(q + 1)
            / sympy.gamma(p + q + 2)
        )

    def _divergent(self) -> Expr:
        self.require_all((*guards_of(self.body), *continuity(self.body, self.index)), self.inside)
        ends = {self.tail_test(self.low, 1), self.tail_test(self.high, -1)} - {0}
        if ends not in ({1}, {-1}):
            raise OutOfReach
        return ends.pop() * sympy.oo

    # Candidates, which need not be right

    def _antiderivative(self, f: Expr, depth: int = 3) -> Expr:
        def of_terms() -> Expr:
            terms = sympy.Add.make_args(sympy.expand_mul(f))
            if len(terms) == 1:
                terms = sympy.Add.make_args(sympy.expand(f, power_base=False, power_exp=False, log=False))
            if len(terms) == 1 and f.is_rational_function(self.index):
                terms = sympy.Add.make_args(sympy.apart(f, self.index))
            if not 1 < len(terms) <= 20:
                raise OutOfReach
            return sympy.Add(*(self._antiderivative(term, depth - 1) for term in terms))

        if depth < 0:
            raise OutOfReach
        if f == 0:
            return f
        return first_success(
            [
                lambda: self.in_form(self.inside, partial(self._by_ansatz, f)),
                partial(self._by_parts, f, depth),
                of_terms,
            ]
        )

    def _by_ansatz(self, f: Expr, form: NormalForm) -> Expr:
        """For a polynomial times a weight whose logarithmic derivative is rational."""
        x, value = self.index, form.reduced(form.convert(f))
        number = self.variable(form)
        polynomial = ONE
        for factor, count in factored(value.top)[1]:
            if not any(form.meanings[other].has(x) for other in variables_of(factor) - {number}):
                polynomial *= factor**count
        weight = form.express(value / polynomial)
        slope = form.reduced(form.convert(derivative(weight, x)) / form.convert(weight))
        self.variable(form, slope)
        special = partial(self._special_antiderivative, form, weight, slope, number)
        for with_remainder in (False, True):
            try:
                factor, remainder = reduce_integrand(polynomial, slope, number, with_remainder=with_remainder)
            except OutOfReach:
                continue
            return form.express(factor) * weight + (
                form.express(remainder) * special() if with_remainder else 0
            )
        raise OutOfReach

    def _special_antiderivative(self, form: NormalForm, weight: Expr, slope: Ratio, number: int) -> Expr:
        """Of a normal density, of a gamma density, or of 1/x."""
        x = form.convert(self.index)
        top, bottom = (
            [Ratio.of(c) for c in coefficients_in(part, number)] for part in (slope.top, slope.bottom)
        )
        if len(bottom) == 1 and len(top) == 2:
            steepness = sympy.sqrt(form.express(-top[1] / bottom[0]))
            return weight * MillsRatio(steepness * form.express(x + top[0] / top[1])) / steepness
        if degree_in(slope.bottom, number) != 1 or len(top) > 2:
            raise OutOfReach
        distance = x + bottom[0] / bottom[1]
        if len(top) == 1:
            return (
                weight
                * form.express(distance)
                * sympy.log(form.express(distance * form.strict_sign(distance)))
            )
        rate = -top[1] / bottom[1]
        u, power = form.express(rate * distance), form.express((slope + rate) * distance)
        tail = sympy.uppergamma(power + 1, u, evaluate=False)
        return -weight * tail * sympy.exp(u) / (u**power * form.express(rate))

    def _by_parts(self, f: Expr, depth: int) -> Expr:
        for factor in sympy.Mul.make_args(f):
            if isinstance(factor.as_base_exp()[0], _BY_PARTS) and factor.has(self.index):
                outer = self._antiderivative(f / factor, depth - 1)
                if not outer.has(factor.as_base_exp()[0]):
                    return outer * factor - self._antiderivative(
                        outer * derivative(factor, self.index), depth - 1
                    )
        raise OutOfReach

    def _from_sympy(self) -> Expr:
        if self.body.has(*BINDERS):
            raise OutOfReach
        body = self.body.replace(
            lambda part: isinstance(part, SpecialFunction), lambda call: call.definition()
        )
        positive = {
            symbol: sympy.Dummy(positive=True)
            for symbol in body.free_symbols
            if self.prover.proves(compare(symbol, ">"), self.inside)
        }
        try:
            found = sympy.integrate(
                body.xreplace(positive), positive.get(self.index, self.index), conds="none", meijerg=False
            )
        except Exception as error:  # SymPy's integrators raise errors of many kinds
            raise OutOfReach from error
        if found.has(sympy.Integral, sympy.I, sympy.RootSum, sympy.hyper, sympy.meijerg):
            raise OutOfReach
        return found.xreplace({dummy: symbol for symbol, dummy in positive.items()})
