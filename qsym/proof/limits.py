"""Limits by asymptotic expansion. SymPy's own limits are only generically right, and are not used."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import sympy

from qsym.proof.conditions import (
    AllOf,
    AnyOf,
    Compare,
    Condition,
    Context,
    Whole,
    assuming,
    compare,
    from_sympy,
    leaves,
    negated,
    symbols_of,
)
from qsym.proof.guards import Approach, sides_of
from qsym.proof.normal_form import NormalForm
from qsym.proof.polynomials import NONNEGATIVE, POSITIVE, ZERO, OutOfReach, Ratio, product, sign_of
from qsym.proof.series import UNIT, Series, SeriesRing, TooShort, power_of_t
from qsym.proof.terms import BINDERS, INFINITIES, Expr, ReciprocalGamma, cases_of, derivative, fresh, replaced
from qsym.special.base import SpecialFunction
from qsym.special.erlang import ErlangB, ErlangC
from qsym.special.normal import MillsRatio, NormalCDF, NormalPDF

if TYPE_CHECKING:
    from qsym.proof.prover import Prover

Result = TypeVar("Result")
#: The value of a limit whose two sides certainly differ.
NO_LIMIT = sympy.nan
_LENGTHS = (2, 4, 8)

_REWRITES: dict[Any, Callable[..., Expr]] = {
    ErlangC: lambda s, a: ErlangC(s, a, evaluate=False).through_loss(),
    MillsRatio: lambda x: NormalCDF(x) / NormalPDF(x),
    ReciprocalGamma: lambda x: 1 / sympy.gamma(x),
    sympy.erf: lambda x: 2 * NormalCDF(sympy.sqrt(2) * x) - 1,
    sympy.erfc: lambda x: 2 * NormalCDF(-sympy.sqrt(2) * x),
    sympy.factorial: lambda x: sympy.gamma(x + 1),
    sympy.binomial: lambda n, k: sympy.gamma(n + 1) / (sympy.gamma(k + 1) * sympy.gamma(n - k + 1)),
    sympy.lowergamma: lambda s, x: sympy.gamma(s) - sympy.uppergamma(s, x, evaluate=False),
    sympy.loggamma: lambda x: sympy.log(sympy.gamma(x)),
    sympy.tan: lambda x: sympy.sin(x) / sympy.cos(x),
    sympy.sinh: lambda x: (sympy.exp(x) - sympy.exp(-x)) / 2,
    sympy.cosh: lambda x: (sympy.exp(x) + sympy.exp(-x)) / 2,
    sympy.tanh: lambda x: (sympy.exp(2 * x) - 1) / (sympy.exp(2 * x) + 1),
}


def limit_of(prover: "Prover", limit: Expr, context: Context, wishes: list[Expr]) -> Expr:
    """The value of a ``Limit``, which may be infinite or ``NO_LIMIT``."""
    body, variable, point, direction = limit.args
    x = fresh(variable)
    body = replaced(body, {variable: x})
    first, *others = (
        one_sided(prover, body, Approach(x, point, side), context, wishes)
        for side in sides_of(point, direction)
    )
    for other in others:
        if not prover.proves(compare(first, "=", other), context):
            if prover.proves(compare(first, "!=", other), context):
                return NO_LIMIT
            raise OutOfReach
    return first


def one_sided(prover: "Prover", body: Expr, way: Approach, context: Context, wishes: list[Expr]) -> Expr:
    """The limit of ``body``, which must have a value all along the approach."""

    def value(expansion: _Expansion) -> Expr:
        series = expansion.of(body)
        trend = expansion.trend(series)
        return trend * sympy.oo if trend else expansion.form.express(expansion.split(series)[1])

    result = _with_enough_terms(prover, way, context, wishes, value)
    prover.note("asymptotic expansion")
    return result


def finally_holds(
    prover: "Prover", condition: Condition, way: Approach, context: Context, wishes: list[Expr]
) -> bool | None:
    """Whether the condition is true, or false, at all points near enough along the approach."""
    try:
        return _with_enough_terms(prover, way, context, wishes, lambda expansion: expansion.truth(condition))
    except OutOfReach:
        return None


def near(
    prover: "Prover", way: Approach, context: Context, about: list[Condition], wishes: list[Expr]
) -> Context:
    """``context`` with what finally holds along the approach, of the comparisons in ``about``."""
    x, point = way.variable, way.point
    distance = -way.side * x - 1_000 if point in INFINITIES else way.side * (x - point)
    found: list[Condition] = [compare(distance, ">")]
    if point not in INFINITIES:
        found.append(compare(distance, "<", sympy.Rational(1, 1_000)))
    for leaf in dict.fromkeys(leaves(AllOf(tuple(about)))):
        if x not in symbols_of(leaf) or way.inner & symbols_of(leaf):
            continue
        if isinstance(leaf, Whole) and leaf.is_whole and point in INFINITIES:
            found.append(Whole(x))  # a limit is taken through the points where there is a value
        elif (
            isinstance(leaf, Compare)
            and (truth := finally_holds(prover, leaf, way, context, wishes)) is not None
        ):
            found.append(leaf if truth else negated(leaf))
    return assuming(context, *found)


def moving_ends(body: Expr, x: Expr) -> list[Expr]:
    """The ends of sums and products that depend on ``x``."""
    ranges = body.atoms(sympy.Sum, sympy.Product)
    return [end for binder in ranges for limit in binder.limits for end in limit[1:] if end.has(x)]


def _with_enough_terms(
    prover: "Prover",
    way: Approach,
    context: Context,
    wishes: list[Expr],
    work: Callable[["_Expansion"], Result],
) -> Result:
    def attempt(length: int, form: NormalForm) -> Result:
        return work(_Expansion(prover, form, way, length))

    for length in _LENGTHS:
        with suppress(TooShort):
            return prover.in_form(context, wishes, partial(attempt, length))
    raise OutOfReach


class _Expansion(SeriesRing):
    def __init__(self, prover: "Prover", form: NormalForm, way: Approach, length: int) -> None:
        super().__init__(form, length)
        self.prover = prover
        self.way = way
        if way.point in INFINITIES:
            terms = [(power_of_t(-1), Ratio.of(-way.side))]
        else:
            terms = [(UNIT, form.convert(way.point)), (power_of_t(1), Ratio.of(way.side))]
        self._done: dict[Expr, Series] = {way.variable: self.series(terms)}

    def of(self, f: Expr) -> Series:
        if f not in self._done:
            self._done[f] = self._of(f) if self._varies(f) else self.constant(self.form.convert(f))
        return self._done[f]

    def truth(self, condition: Condition) -> bool:
        if isinstance(condition, AllOf | AnyOf):
            return (all if isinstance(condition, AllOf) else any)(map(self.truth, condition.parts))
        if self.way.variable not in symbols_of(condition):
            for truth, reading in ((True, condition), (False, negated(condition))):
                if self.form.shows(reading):
                    return truth
        if (
            isinstance(condition, Whole)
            and self.sign(self.split(self.of(condition.value))[2])
            and not self.trend(self.of(condition.value))
        ):
            return not condition.is_whole  # it tends to a number that it never equals
        if not isinstance(condition, Compare):
            raise OutOfReach
        return bool(sign_of(self.sign(self.of(condition.gap))) & condition.signs)

    def _varies(self, f: Expr) -> bool:
        return self.way.variable in f.free_symbols

    def _of(self, f: Expr) -> Series:
        if f.is_Add:
            return self.add(*map(self.of, f.args))
        if f.is_Mul:
            first, rest = f.as_two_terms()
            return self.multiply(self.of(first), self.of(rest))
        if isinstance(f, sympy.Piecewise | sympy.Abs | sympy.Min | sympy.Max):
            for value, condition in cases_of(f):
                if self.truth(from_sympy(condition)):
                    return self.of(value)
            raise OutOfReach
        if isinstance(f, BINDERS):
            return self.of(self._closed_form(f))
        rules: dict[Any, Callable[..., Series]] = {
            sympy.Pow: self._power,
            sympy.exp: lambda x: self.exp(self.of(x)),
            sympy.log: lambda x: self.log(self.of(x)),
            sympy.gamma: self._gamma,
            sympy.uppergamma: self._upper_gamma,
            sympy.atan: self._arctangent,
            sympy.sin: lambda x: self._wave(sympy.sin, x),
            sympy.cos: lambda x: self._wave(sympy.cos, x),
            sympy.floor: self._floor,
            sympy.ceiling: lambda x: self.scaled(self._floor(-x), -1),
            NormalCDF: self._normal,
            ErlangB: self._erlang,
        }
        if f.func in rules:
            return rules[f.func](*f.args)
        if f.func in _REWRITES:
            rewritten = _REWRITES[f.func](*f.args)
        elif isinstance(f, SpecialFunction):
            rewritten = f.definition()
        else:
            raise OutOfReach
        if rewritten.has(f):
            raise OutOfReach
        return self.of(rewritten)

    def _closed_form(self, f: Expr) -> Expr:
        x = self.way.variable
        # A sum up to x is a sequence, but up to floor(x) it has a value between the integers too.
        about: list[Condition] = [Whole(x) for end in moving_ends(f, x) if end.is_polynomial(x)]
        for _ in range(4):
            wishes: list[Expr] = []
            context = near(self.prover, self.way, self.form.context, about, self.form.wishes)
            if (value := self.prover.closed_form(f, context, wishes)) is not None:
                return value
            self.form.wishes += [wish for wish in wishes if not wish.has(x)]
            if not (questions := [compare(wish, ">") for wish in wishes if wish.has(x)]):
                break
            about += questions
        raise OutOfReach

    def _power(self, base: Expr, exponent: Expr) -> Series:
        if not self._varies(exponent):
            return self.power(self.of(base), self.form.convert(exponent))
        sign = self.sign(self.of(base))
        if sign == 0:
            return self.constant(int(self.sign(self.of(exponent)) == 0))
        size = self.exp(self.multiply(self.of(exponent), self.log(self.of(sign * base))))
        return size if sign > 0 else Series((), size.size)

    def _taylor(self, function: Any, *arguments: Expr, is_explicit: bool = True) -> Series:
        """At arguments with finite limits, where the caller knows the function to be analytic."""
        _, centres, offsets = zip(*(self.split(self.of(argument)) for argument in arguments), strict=True)
        variables = [sympy.Dummy(real=True) for _ in arguments]
        values = dict(zip(variables, centres, strict=True))
        term = function(*variables)
        moving = [
            (y, offset) for y, offset in zip(variables, offsets, strict=True) if offset.size is not None
        ]
        if len(moving) != 1 or not is_explicit:
            return self.series(
                [(UNIT, self.form.convert(term, values))], *(offset.size for _, offset in moving)
            )
        coefficients = []
        for order in range(self.length):
            coefficients.append(self.form.convert(term, values) / math.factorial(order))
            term = derivative(term, moving[0][0])
        return self.compose(coefficients, moving[0][1])

    def _centre(self, x: Expr) -> Ratio:
        return self.split(self.of(x))[1]

    def _in_powers(self, coefficients: list[Any], small: Expr) -> Series:
        """A series that starts as given. If it is asymptotic, its error is of the order of the next term."""
        return self.compose([self.form.convert(sympy.S(c)) for c in coefficients], self.of(small))

    def _normal(self, x: Expr) -> Series:
        trend = self.trend(self.of(x))
        if trend == 0:
            return self._taylor(NormalCDF, x)
        if trend > 0:
            return self.add(self.constant(1), self.scaled(self._normal(-x), -1))
        tail = [(-1) ** n * sympy.factorial2(2 * n - 1) for n in range(self.length)]  # DLMF 7.12.1
        return self.multiply(self.of(-NormalPDF(x) / x), self._in_powers(tail, x**-2))

    def _gamma(self, x: Expr) -> Series:
        trend = self.trend(self.of(x))
        if trend > 0:  # Stirling's series, DLMF 5.11.1
            rest = [sympy.bernoulli(n + 1) / (n * (n + 1)) if n % 2 else 0 for n in range(self.length)]
            main = self.of((x - sympy.S.Half) * sympy.log(x) - x + sympy.log(2 * sympy.pi) / 2)
            return self.exp(self.add(main, self._in_powers(rest, 1 / x)))
        if trend < 0:
            raise OutOfReach
        centre = self._centre(x)
        if centre.whole_number is not None and -10 < centre.whole_number <= 0:
            return self.multiply(self._gamma(x + 1), self.of(1 / x))
        if self.form.is_fraction(centre) or self.form.strict_sign(centre) > 0:
            return self._taylor(sympy.gamma, x)
        raise OutOfReach

    def _upper_gamma(self, s: Expr, x: Expr) -> Series:
        if self.trend(self.of(s)) > 0 and self.sign(self.of(x)) > 0:
            return self.of(x ** (s - 1) * sympy.exp(-x) / ErlangB(s - 1, x))
        trend = self.trend(self.of(x))
        if trend == 0 and self.trend(self.of(s)) == 0 and self._is_positive(self._centre(x)):
            return self._taylor(sympy.uppergamma, s, x, is_explicit=not self._varies(s))
        if self._varies(s) or self.sign(self.of(x)) <= 0:
            raise OutOfReach
        order = self.form.convert(s)
        if trend > 0:  # DLMF 8.11.2
            tail = [product(order - i - 1 for i in range(n)) for n in range(self.length)]
            weight = self.multiply(self.power(self.of(x), order - 1), self.exp(self.of(-x)))
            return self.multiply(weight, self.compose(tail, self.of(1 / x)))
        if self._centre(x) != 0 or not self._is_positive(order):
            raise OutOfReach
        head = [
            (order + n) ** -1 * (-1) ** (n + 1) / math.factorial(n) for n in range(self.length)
        ]  # DLMF 8.7.3
        lower = self.multiply(self.power(self.of(x), order), self.compose(head, self.of(x)))
        return self.add(self.of(sympy.gamma(s)), lower)

    def _erlang(self, s: Expr, a: Expr) -> Series:
        if self.sign(self.of(a)) == 0:
            return self.constant(int(self.sign(self.of(s)) == 0))
        if self.trend(self.of(s)) > 0:
            return self._erlang_with_many_servers(s, a)
        if (
            self.trend(self.of(a)) == 0
            and self._is_positive(self._centre(a))
            and self.form.holds(self._centre(s), NONNEGATIVE)
        ):
            return self._taylor(ErlangB, s, a, is_explicit=not self._varies(s))
        if self._varies(s):
            raise OutOfReach
        weight = self.multiply(self.power(self.of(a), self.form.convert(s)), self.exp(self.of(-a)))
        return self.multiply(weight, self.power(self._upper_gamma(s + 1, a), Ratio.of(-1)))

    def _erlang_with_many_servers(self, s: Expr, a: Expr) -> Series:
        """The three regimes of Jagerman (1974)."""
        self.form.used.append("Jagerman (1974): Erlang B as the number of servers grows")
        spare = (s - a) / sympy.sqrt(a)
        if self.trend(self.of(spare)) == 0:
            leading = self.of(1 / (sympy.sqrt(a) * MillsRatio(spare)))
            return self.multiply(leading, self._in_powers([1], 1 / sympy.sqrt(a)))
        is_overloaded = self.trend(self.of(spare)) < 0
        ratio = s / a if is_overloaded else a / s
        if self.trend(self.of(ratio)) != 0 or not self._is_positive(-self._centre(ratio) + 1):
            raise OutOfReach
        if is_overloaded:  # the mean number of idle servers stays bounded
            return self.add(self.of(1 - s / a), Series((), self.of(1 / a).size))
        # The Poisson tail beyond s is exponentially small.
        poisson = self.multiply(self.exp(self.of(s * sympy.log(a) - a)), self.of(1 / sympy.gamma(s + 1)))
        return self.multiply(poisson, self._in_powers([1], s**-self.length))

    def _is_positive(self, value: Ratio) -> bool:
        return not self.form.holds(value, ZERO) and self.form.strict_sign(value) > 0

    def _wave(self, function: Any, x: Expr) -> Series:
        return Series((), UNIT) if self.trend(self.of(x)) else self._taylor(function, x)

    def _arctangent(self, x: Expr) -> Series:
        trend = self.trend(self.of(x))
        return self.of(trend * sympy.pi / 2 - sympy.atan(1 / x)) if trend else self._taylor(sympy.atan, x)

    def _floor(self, x: Expr) -> Series:
        if self.trend(self.of(x)):
            return self.add(self.of(x), Series((), UNIT))
        _, centre, offset = self.split(self.of(x))
        if self.form.is_integer(centre):
            return self.constant(centre - int(self.sign(offset) < 0))
        whole = self.form.convert(sympy.floor(self.form.express(centre)))
        if not self.form.holds(centre - whole, POSITIVE):
            raise OutOfReach
        return self.constant(whole)
