"""Recurrences and symmetries that reduce special functions to a few atoms.

Incomplete gamma functions and Erlang's C become Erlang's B; error functions and Mills' ratio become Φ;
factorials and binomial coefficients become 1/Γ.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy

from qsym.proof.conditions import from_sympy
from qsym.proof.polynomials import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    OutOfReach,
    Ratio,
    product,
)
from qsym.proof.terms import ReciprocalGamma
from qsym.special.erlang import ErlangB, ErlangC
from qsym.special.normal import MillsRatio, NormalCDF, NormalPDF

if TYPE_CHECKING:
    from qsym.proof.normal_form import NormalForm

MAX_UNROLLED = 60
ERLANG_RECURRENCE = "erlang_b(s + 1, a) = a*erlang_b(s, a)/(s + 1 + a*erlang_b(s, a))"
GAMMA_RECURRENCE = "gamma(x + 1) = x*gamma(x)"


def erlang_b(form: "NormalForm", s: Ratio, a: Ratio) -> Ratio:
    """Climbs from the fewest servers met, by the recurrence: integration by parts in the definition."""
    if not (form.holds(s, NONNEGATIVE) and form.holds(a, NONNEGATIVE)):
        return form.opaque(ErlangB, s, a)
    servers = s.whole_number
    if servers is not None and a.number is not None and MAX_UNROLLED < servers <= 20_000:
        return form.convert(form.call(ErlangB, s, a).replace(ErlangB, lambda *at: ErlangB(*at).exact()))
    if servers is not None and servers <= MAX_UNROLLED:
        steps, value = servers, Ratio.of(1)
    else:
        steps = form.shift(ErlangB, s, (a,), min)
        value = form.opaque(ErlangB, s - steps, a)
    for step in range(steps - 1, -1, -1):
        value = a * value / (s - step + a * value)
        form.used.append(ERLANG_RECURRENCE)
    if steps and servers is None:
        form.register(ErlangB, [s, a], value)
    return value


def erlang_c(form: "NormalForm", s: Ratio, a: Ratio) -> Ratio:
    variables = sympy.symbols("s a", cls=sympy.Dummy)
    return form.convert(ErlangC(*variables).through_loss(), dict(zip(variables, (s, a), strict=True)))


def upper_gamma(form: "NormalForm", s: Ratio, x: Ratio) -> Ratio:
    if not form.holds(x, POSITIVE):
        form.wish(x)
        return form.opaque(sympy.uppergamma, s, x)
    weight = form.power(x, s) * form.exp(-x)
    if form.holds(s - 1, NONNEGATIVE):
        return weight / (x * erlang_b(form, s - 1, x))
    if form.holds(s + 1, POSITIVE) and form.holds(s, NONZERO):
        return (upper_gamma(form, s + 1, x) - weight) / s
    form.wish(s)
    if form.shift(sympy.uppergamma, s, (x,), min):
        return (s - 1) * upper_gamma(form, s - 1, x) + weight / x
    return form.opaque(sympy.uppergamma, s, x)


def reciprocal_gamma(form: "NormalForm", x: Ratio) -> Ratio:
    """Descends from the largest argument met, as 1/Γ(x) = x/Γ(x + 1) has no exceptions."""
    if x.number is not None and x.number.q <= 2:
        return form.convert(form.call(ReciprocalGamma, x))
    is_whole = form.is_integer(x)
    if is_whole and form.holds(x, NONPOSITIVE):
        return Ratio.of(0)
    if x.bottom.is_one() and x.number is None:
        constant = Ratio.of(x.top.subs(dict.fromkeys(x.variables, 0)))
        if (constant * 2).whole_number is not None and constant.whole_number is None:
            form.choose(("duplication", form.express((x - constant) * 2)))
        elif form.is_chosen(("duplication", form.express(x - constant))):
            form.used.append("Legendre's duplication formula, DLMF 5.5.5")
            halves = reciprocal_gamma(form, x / 2) * reciprocal_gamma(form, (x + 1) / 2)
            return halves * form.convert(sympy.sqrt(sympy.pi)) * form.power(Ratio.of(2), -x + 1)
    steps = -form.shift(ReciprocalGamma, x, (), max)
    highest = form.reduced(x + steps)
    value, is_new = form.atom((ReciprocalGamma, highest), form.call(ReciprocalGamma, highest))
    if is_new and (is_whole or form.holds(highest, NONNEGATIVE)):
        form.learn(value, POSITIVE if form.holds(highest, POSITIVE) else NONNEGATIVE, value)
    elif is_new and form.is_fraction(highest):
        form.learn(value, NONZERO, value)
    if steps:
        form.used.append(GAMMA_RECURRENCE)
    value *= product(x + step for step in range(steps))
    if form.holds(x, POSITIVE):
        form.register(sympy.gamma, [x], value**-1)
    return value


def gamma(form: "NormalForm", x: Ratio) -> Ratio:
    return reciprocal_gamma(form, x) ** -1


def binomial(form: "NormalForm", n: Ratio, k: Ratio) -> Ratio:
    count = k.whole_number
    if count is not None and count <= MAX_UNROLLED:
        return (
            product(n - step for step in range(count)) / math.factorial(count) if count >= 0 else Ratio.of(0)
        )
    if form.holds(n + 1, POSITIVE) or form.is_fraction(n):
        return gamma(form, n + 1) * reciprocal_gamma(form, k + 1) * reciprocal_gamma(form, n - k + 1)
    if form.is_integer(k) and form.holds(k, NONNEGATIVE):
        return falling(form, n, k) * reciprocal_gamma(form, k + 1)
    form.wish(k if form.is_integer(k) else n + 1)
    if form.is_integer(k) and form.holds(-k, POSITIVE):
        return Ratio.of(0)
    return form.opaque(sympy.binomial, n, k)


def falling(form: "NormalForm", x: Ratio, count: Ratio) -> Ratio:
    """x(x - 1)...(x - count + 1)."""
    if count.whole_number is not None and 0 <= count.whole_number <= MAX_UNROLLED:
        return product(x - step for step in range(count.whole_number))
    if not (form.is_integer(count) and form.holds(count, NONNEGATIVE)):
        return form.opaque(sympy.FallingFactorial, x, count)
    if form.holds(x + 1, POSITIVE):
        return gamma(form, x + 1) * reciprocal_gamma(form, x - count + 1)
    if form.holds(-x, POSITIVE):
        return form.power(Ratio.of(-1), count) * gamma(form, count - x) * reciprocal_gamma(form, -x)
    steps = form.shift(sympy.FallingFactorial, count, (x,), min)
    form.wish(x)
    return form.opaque(sympy.FallingFactorial, x, count - steps) * product(
        x - count + i + 1 for i in range(steps)
    )


def _is_mirrored(x: Ratio) -> bool:
    """Picks one of x and -x to stand for both."""
    return not x.top.is_zero() and bool(x.top.leading_coefficient() < 0)


def normal_cdf(form: "NormalForm", x: Ratio) -> Ratio:
    x = form.reduced(x)
    if _is_mirrored(x):
        return -normal_cdf(form, -x) + 1
    value = form.opaque(NormalCDF, x)
    form.register(NormalCDF, [x], value)
    form.register(NormalCDF, [-x], -value + 1)
    return value


def erfc(form: "NormalForm", x: Ratio) -> Ratio:
    return normal_cdf(form, -x * form.convert(sympy.sqrt(2))) * 2


def floor(form: "NormalForm", x: Ratio) -> Ratio:
    if form.is_integer(x):
        return x
    if x.bottom.is_one():
        whole = Ratio.of(
            x.top.context().from_dict(
                {powers: c.floor() for powers, c in x.top.terms() if c.q == 1 or not any(powers)}
            )
        )
        if whole != 0 and form.is_integer(whole):
            return whole + floor(form, x - whole)
    for n in (0, -1, 1):
        if form.holds(x - n, NONNEGATIVE) and form.holds(-x + n + 1, POSITIVE):
            return Ratio.of(n)
    meaning = form.call(sympy.floor, x)
    if meaning.is_Integer and x.number is not None:
        return form.convert(meaning)
    value, _ = form.atom((sympy.floor, x), sympy.floor(form.express(x), evaluate=False))
    form.integers |= value.variables
    form.register(sympy.floor, [x], value)
    return value


def sine_and_cosine(form: "NormalForm", x: Ratio) -> tuple[Ratio, Ratio]:
    """By the addition theorem, in the sines and cosines of single terms."""
    x = form.reduced(x)
    half_turns = x / form.convert(sympy.pi)
    if form.is_integer(half_turns):
        return Ratio.of(0), form.power(Ratio.of(-1), half_turns)
    if half_turns.number is not None and half_turns.number.q in (2, 3, 4, 6):
        return form.convert(form.call(sympy.sin, x)), form.convert(form.call(sympy.cos, x))
    if _is_mirrored(x):
        sine, cosine = sine_and_cosine(form, -x)
        return -sine, cosine
    coefficient = x.top.leading_coefficient()
    first = Ratio.of(x.top.context().term(coefficient, x.top.monomial(0)), x.bottom)
    if first == x and coefficient.q == 1 and 1 < coefficient <= 8:
        first = x / coefficient
    if first != x:
        (s1, c1), (s2, c2) = sine_and_cosine(form, first), sine_and_cosine(form, x - first)
        sine, cosine = s1 * c2 + c1 * s2, c1 * c2 - s1 * s2
    else:
        sine, is_new = form.atom((sympy.sin, x), form.call(sympy.sin, x))
        cosine, _ = form.atom((sympy.cos, x), form.call(sympy.cos, x))
        if is_new:
            form.relate(cosine, 2, 1 - sine.top**2)
    form.register(sympy.sin, [x], sine)
    form.register(sympy.cos, [x], cosine)
    return sine, cosine


def _log_gamma(form: "NormalForm", x: Ratio) -> Ratio:
    if not form.holds(x, POSITIVE):
        raise OutOfReach
    return form.log(gamma(form, x))


def _polygamma(form: "NormalForm", order: Ratio, x: Ratio) -> Ratio:
    n = order.whole_number
    if n is None or n < 0 or not form.holds(x, POSITIVE):
        return form.opaque(sympy.polygamma, order, x)
    if form.shift(sympy.polygamma, x, (order,), min):
        return _polygamma(form, order, x - 1) - (-x + 1) ** (-n - 1) * math.factorial(n)
    value = form.opaque(sympy.polygamma, order, x)
    if n:  # the series of (-1)^(n+1) n!/(x + k)^(n+1), DLMF 5.15.1
        form.learn(value * (-1) ** (n + 1), POSITIVE, value)
    return value


def kummer(form: "NormalForm", a: Ratio, b: Ratio, x: Ratio) -> Ratio:
    """1F1(a; b; x). For a = 1 and 2 the contiguous relations (DLMF 13.3) leave one atom."""
    if form.holds(x, ZERO):
        return Ratio.of(1)
    if form.holds(x, NONZERO) and form.holds(b, POSITIVE):
        if a == 2 and form.holds(b - 1, POSITIVE):
            return (b - 1) / x * ((x - b + 2) * kummer(form, Ratio.of(1), b - 1, x) + b - 2)
        if a == 1 and b == 1:
            return form.exp(x)
        if a == 1 and (0 < (b.whole_number or 0) <= MAX_UNROLLED or form.shift(sympy.hyper, b, (x,), min)):
            return (b - 1) / x * (kummer(form, a, b - 1, x) - 1)
    form.wish(x)
    meaning = sympy.hyper([form.express(a)], [form.express(b)], form.express(x))
    value, is_new = form.atom((sympy.hyper, a, b, x), meaning)
    if is_new and all(form.holds(part, POSITIVE) for part in (a, b, x)):
        form.learn(value - 1 - a * x / b, POSITIVE, value)  # the first two terms of a positive series
    return value


def by_general_hooks(form: "NormalForm", function: Any, arguments: list[Ratio]) -> Ratio:
    """Any other special function: its definition, with what its class says of its sign and monotonicity."""
    variables = [sympy.Dummy(real=True) for _ in arguments]
    value = form.convert(function(*variables).definition(), dict(zip(variables, arguments, strict=True)))
    earlier = form.calls_of(function)
    if tuple(arguments) in earlier or not form.shows(
        from_sympy(function(*variables).domain()), dict(zip(variables, arguments, strict=True))
    ):
        return value
    form.register(function, arguments, value)
    kinds = {POSITIVE: "positive", NONNEGATIVE: "nonnegative", NEGATIVE: "negative"}
    alike = function(*(sympy.Dummy(**{kinds.get(form.signs(x), "real"): True}) for x in arguments))
    if alike.is_nonnegative:
        form.learn(value, POSITIVE if alike.is_positive else NONNEGATIVE, value, 1)
    for others, other_value in earlier.items() if function.monotone else ():
        for way in (1, -1):
            if all(
                form.holds((x - y) * way * rises, NONNEGATIVE)
                for x, y, rises in zip(arguments, others, function.monotone, strict=True)
            ):
                form.learn(
                    (value - other_value) * way,
                    NONNEGATIVE,
                    value * other_value,
                    1,
                    f"{function.__name__} is monotone",
                )
    return value


RULES: dict[Any, Callable[..., Ratio]] = {
    ErlangB: erlang_b,
    ErlangC: erlang_c,
    NormalCDF: normal_cdf,
    NormalPDF: lambda form, x: form.density(x),
    MillsRatio: lambda form, x: normal_cdf(form, x) / form.density(x),
    ReciprocalGamma: reciprocal_gamma,
    sympy.erfc: erfc,
    sympy.erf: lambda form, x: -erfc(form, x) + 1,
    sympy.gamma: gamma,
    sympy.loggamma: _log_gamma,
    sympy.polygamma: _polygamma,
    sympy.factorial: lambda form, x: gamma(form, x + 1),
    sympy.binomial: binomial,
    sympy.FallingFactorial: falling,
    sympy.RisingFactorial: lambda form, x, count: falling(form, x + count - 1, count),
    sympy.uppergamma: upper_gamma,
    sympy.lowergamma: lambda form, s, x: gamma(form, s) - upper_gamma(form, s, x),
    sympy.floor: floor,
    sympy.ceiling: lambda form, x: -floor(form, -x),
    sympy.sin: lambda form, x: sine_and_cosine(form, x)[0],
    sympy.cos: lambda form, x: sine_and_cosine(form, x)[1],
    sympy.tan: lambda form, x: Ratio.__truediv__(*sine_and_cosine(form, x)),
    sympy.sinh: lambda form, x: (form.exp(x) - form.exp(-x)) / 2,
    sympy.cosh: lambda form, x: (form.exp(x) + form.exp(-x)) / 2,
    sympy.tanh: lambda form, x: (form.exp(x * 2) - 1) / (form.exp(x * 2) + 1),
}
