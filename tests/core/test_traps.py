"""Expressions at which SymPy, doubles or quadrature would give a plausible wrong number."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Derivative, Float, Integral, Limit, Piecewise, Rational, Sum, exp, log, oo

import qsym
from qsym.core.doubles import compile_array, compile_scalar
from qsym.core.exact import exact_value
from qsym.special.decay import DecayIntegral, GeometricSum
from qsym.special.decay_mean import DecayMean
from qsym.special.engset import Engset
from qsym.special.erlang import ErlangC
from qsym.special.patience import DelayedWait, EmptyQueueShare

x, y, t = sympy.symbols("x y t", real=True)
j, k = sympy.symbols("j k", integer=True)
p = sympy.Symbol("p", positive=True)


@pytest.mark.parametrize(
    ("expr", "point", "right"),
    [
        (1 + x**2 / (exp(x) - 1 - x), 1e-60, 3),
        (1 + (1 - x) ** -(10**20) / 10**20, 5e-19, 1 + np.exp(50) / 1e20),
        ((49 * x - 1) ** 2, 1 / 49, (49 * Fraction(1 / 49) - 1) ** 2),
        ((-1) ** (x + 1), 1e17, -1),
        (x - 0.1, 0.1, 0),
        (Piecewise((1, x <= 0.1), (2, True)), 0.1, 1),
        (Integral(exp(-t / x) / x, (t, 0, oo)), 1e-80, 1),
        (Sum(sympy.KroneckerDelta(k, x) / sympy.factorial(k), (k, 0, oo)), 40, 1 / sympy.factorial(40)),
        (Sum(sympy.Max(0, 5 - abs(k - x)), (k, 0, oo)), 100, 25),
        (Sum(2**-k + 2 ** -(100 * (k - x) ** 2), (k, 0, oo)), 700, 3),
        (Limit((x * t + 1) / (x * t + 2), t, oo), 0, 0.5),
        (Limit(exp(-x * t), t, oo), 2, 0),
        (Derivative(abs(x) ** 3, x, 2), -2, 12),
    ],
    ids=str,
)
def test_doubles_are_right(expr, point, right):
    function = qsym.lambdify([x], expr)
    assert [function(point), function([point])[0]] == pytest.approx([float(right)] * 2, rel=1e-12, abs=0)


def test_a_difference_of_far_tails_is_not_trusted_to_doubles():
    difference = qsym.erlang_b(x, y) - qsym.erlang_b(x + Rational(1, 8), y)
    assert np.isnan(compile_scalar([x, y], difference)(2250.0, 928.5))


def test_deeply_nested_sums_are_not_looped_over_in_doubles():
    nested = Sum(Sum(y * j * k, (j, 1, x)), (k, 1, x))
    assert np.isnan(compile_array([x, y], nested)(np.array([4000.0]), np.array([1.0])))


@pytest.mark.parametrize(("literal", "right"), [(Float(1 / 3), repr(1 / 3)), (Float("0.1", 3), "0.1")])
def test_a_float_literal_is_read_as_the_same_float_argument(literal, right):
    assert qsym.lambdify([x], x - literal, "mpmath")(right) == 0


@pytest.mark.parametrize(
    ("expr", "point"),
    [
        (Derivative(log(x), x), -1),
        (Derivative(abs(x), x), 0),
        (Derivative(Piecewise((1, sympy.Eq(x, 0)), (sympy.sin(x) / x + x, True)), x), 0),
        (Derivative(Integral(Piecewise((1, t < x), (0, True)), (t, 0, 2)), x), 1),
        (Limit(qsym.erlang_c.call(3, t), t, x, "-"), 5),
        (sympy.atan(1 / x), 0),
        (1 / (1 + 1 / x), 0),
        (sympy.Max(1 / x, 1), 0),
        (sympy.sin(x), oo),
    ],
    ids=str,
)
def test_no_arithmetic_gives_an_undefined_point_a_value(expr, point):
    for backend in ("numpy", "mpmath"):
        with pytest.raises(qsym.DomainError):
            qsym.lambdify([x], expr, backend)(float(point))
    with pytest.raises(qsym.DomainError):
        exact_value(expr, {x: sympy.sympify(point)})


@pytest.mark.parametrize(
    ("expr", "other"), [(log(y) / x, -1), (Piecewise((1, x - y > 0), (0, True)), np.inf)]
)
def test_an_infinite_argument_hides_nothing_undefined(expr, other):
    with pytest.raises(qsym.DomainError):
        qsym.lambdify([x, y], expr, "mpmath")(np.inf, other)


@pytest.mark.parametrize(
    "expr",
    [
        Limit(Piecewise((x, t > 0), (0, True)), t, 0),
        Integral((1 + t) ** -2 + exp(-t / 10**80) / 10**80, (t, x, oo)),
    ],
    ids=str,
)
def test_what_cannot_be_confirmed_is_refused(expr):
    with pytest.raises(qsym.PrecisionError):
        qsym.lambdify([x], expr)(1)


def test_a_growing_sum_inside_an_infinite_one_is_refused():
    with pytest.raises(qsym.LimitError):
        qsym.lambdify([x], Sum(x**k / sympy.factorial(j), (j, 0, k), (k, 0, oo)))(0.5)


def test_an_error_under_an_integral_comes_out_as_itself():
    inside = Piecewise((Sum(t**k, (k, 0, 10**7)), abs(t - x) < Rational(1, 100)), (1, True))
    with pytest.raises(qsym.LimitError):
        qsym.lambdify([x], Integral(inside, (t, 0, 1)))(0.25)


@pytest.mark.parametrize(
    "expr",
    [
        DecayIntegral(x - 3, 2).diff(x),
        DecayMean(x - 3, 2).diff(x),
        GeometricSum(x / 3, 5).diff(x),
        DelayedWait(3, x - 3, 1).diff(x),
        qsym.mmsm_mean_queue(s=3, a=x, m=4),
        qsym.mmsm_wait_tail(s=3, a=x, m=4, mu=1, t=1),
    ],
    ids=range(6),
)
def test_a_value_patched_in_at_a_singularity_is_not_differentiated_as_a_constant(expr):
    values = qsym.lambdify([x], expr, "mpmath", digits=40)
    slope = qsym.lambdify([x], pickle.loads(pickle.dumps(expr)).diff(x), "mpmath")
    step = Fraction(1, 10**15)
    assert mpmath.almosteq(slope(4), (values(4 + step) - values(4)) * 10**15, 1e-13)
    with pytest.raises(qsym.DomainError):
        slope(3)


@pytest.mark.parametrize("end", [5, oo])
def test_an_unstable_queue_has_no_limit(end):
    limit = sympy.limit(qsym.erlang_c(3, p), p, end)
    assert limit.has(Limit) or limit == ErlangC(3, end)


def test_limits_of_the_other_special_functions():
    assert sympy.limit(Engset(2, 5, p) / p**2, p, 0) == 10
    assert sympy.limit(DelayedWait(3, 2 + p, 1), p, 0) == DelayedWait(3, 2, 1)
    assert sympy.limit(DelayedWait(3, p, 1), p, oo).has(sympy.Limit)
    with pytest.raises(sympy.PoleError):
        sympy.series(EmptyQueueShare(3, 4, p), p, 0, 2)


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_a_value_must_bear_out_what_its_symbol_assumes(backend):
    expr = abs(p) + (-1) ** (2 * k)  # SymPy makes this p + 1
    assert qsym.lambdify([p, k], expr, backend)(2, -3) == 3
    for point in ((-2, 1), (2, 0.5), ([2, -2], 1)):
        with pytest.raises(qsym.DomainError, match="as its symbol assumes"):
            qsym.lambdify([p, k], expr, backend)(*point)
    values = qsym.lambdify([p, k], expr, backend, on_invalid="nan")([2, -2], 1)
    assert values[0] == 3 and mpmath.isnan(values[1])


def test_several_expressions_keep_their_nesting():
    function = pickle.loads(pickle.dumps(qsym.lambdify(iter([x, y]), [x + y, (x * y, 1)])))
    assert function(2, y=3) == [5, (6, 1)]
    with pytest.raises(qsym.InputError, match="indexed"):
        qsym.lambdify([x], Sum(sympy.IndexedBase("w")[k] * x, (k, 0, 2)))


def test_few_servers_give_the_familiar_fractions():
    assert [qsym.erlang_b(1, 1), qsym.erlang_b(2, 1)] == [0.5, 0.2] == list(qsym.erlang_b([1, 2], 1))


def test_a_long_exact_sum():
    assert exact_value(Sum(1 / k, (k, 1, x)), {x: sympy.Integer(500)}) == sympy.harmonic(500)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("floor(erf(x))", 0),
        ("floor(erf(50)) + 0*x", 0),
        ("floor(Phi(x))", 0),
        ("ceiling(2 - Phi(x))", 2),
        ("ceiling(10^400*sqrt(x)) - floor(10^400*sqrt(x))", 1),
        ("floor(log(x^3)/log(x))", 3),
    ],
)
def test_a_number_that_is_nearly_whole_is_rounded_the_right_way(text, right):
    expr = qsym.parse(text)
    assert qsym.lambdify([x], expr)(50) == right
    assert exact_value(expr, {x: sympy.Integer(50)}) == right


def test_a_number_too_near_a_whole_one_is_not_rounded_by_guess(cli):
    for text in ("floor(erf(1000))", "floor(Phi(1000*x))"):
        outcome = cli("eval", text, *["x=1"] * ("x" in text))
        assert (outcome.code, outcome.out) == (2, "")


def test_a_name_that_is_both_free_and_an_index_is_not_captured():
    from qsym.core.calls import substitute

    assert substitute(Sum(k * x, (k, 1, k)), {x: k}).subs(k, 3).doit() == 18
