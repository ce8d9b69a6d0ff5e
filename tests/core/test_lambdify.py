"""Users' expressions in doubles and to any digits."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Integral, Piecewise, Product, Rational, Sum, binomial, exp, factorial, log, oo, pi, sqrt

import qsym
from qsym.core.ball_functions import BALL_FUNCTIONS

s, a, x, y, t = sympy.symbols("s a x y t")
k, j = sympy.symbols("k j", integer=True)
ERLANG_SUM = a**s / factorial(s) / Sum(a**k / factorial(k), (k, 0, s))


def assert_digits(value, right, digits):
    with mpmath.workdps(digits + 20):
        assert abs(value / mpmath.mpf(sympy.N(right, digits + 20)) - 1) < mpmath.mpf(10) ** -digits


CASES = [
    (exp(x) - 1, "1e-60", Rational(1, 10**60) + Rational(1, 2 * 10**120)),
    (log(1 + x) - x, "1e-20", -Rational(1, 2 * 10**40) + Rational(1, 3 * 10**60) - Rational(1, 4 * 10**80)),
    (sqrt(x + 1) - sqrt(x), "1e30", 1 / (sqrt(10**30 + 1) + 10**15)),
    (exp(-x) * exp(x**2 / 1000), "800", exp(-160)),
    (exp(x**2) * sympy.erfc(x), "30", exp(900) * sympy.erfc(30)),
    (x + sympy.Float(0.1), "1", Rational(11, 10)),
    (Sum(1 / k, (k, 1, x)), "10", Rational(7381, 2520)),
    (Sum(k, (k, 3, x)), "0", -3),
    (Sum(j * k, (j, 1, k), (k, 1, x)), "4", 65),
    (Product(1 + 1 / k, (k, 1, x)), "30", 31),
    (Product(k, (k, 5, x)), "2", Rational(1, 12)),
    (Sum(x**k / factorial(k), (k, 0, oo)), "-30", exp(-30)),
    (Sum(k**-x, (k, 1, oo)), "2", pi**2 / 6),
    (Sum(exp(-x * k**2), (k, -oo, oo)), "50", 1 + 2 * exp(-50) + 2 * exp(-200)),
    (Product(1 + x ** (2**k), (k, 0, 9)), "0.5", 2 - Rational(1, 2**1023)),
    (Integral(exp(-(t**2)), (t, 0, x)), "2", sqrt(pi) * sympy.erf(2) / 2),
    (Integral(abs(t - x), (t, 0, 1)), "0.25", Rational(5, 16)),
    (Integral(x / (1 + t**2), (t, -oo, oo)), "1", pi),
    (Integral(log(t), (t, 0, x)), "1", -1),
    (Integral(exp(-(t**2)) + exp(-((t - x) ** 2)), (t, -oo, oo)), "1000", 2 * sqrt(pi)),
    (Integral(t * y, (t, 0, y), (y, 0, x)), "1", Rational(1, 8)),
    (Piecewise((1, sympy.Eq(x, 0)), (sympy.sin(x) / x, True)), "0", 1),
    (Piecewise((1, 3 * x <= 1), (2, True)), "0.25", 1),
    (factorial(x) / factorial(x - 2), "300", 300 * 299),
    (binomial(2 * x, x) / 4**x, "1000", binomial(2000, 1000) / 4**1000),
    (binomial(x, 2), "-2", 3),
    (
        sympy.uppergamma(x + 1, 190) / factorial(x),
        "200",
        exp(-190) * sum(190**n / factorial(n) for n in range(201)),
    ),
    (sympy.Derivative(x**3, x), "2", 12),
    (sympy.Max(x, 2) + sympy.floor(x) + sympy.Heaviside(x), "1.5", 4),
]


@pytest.mark.parametrize(("expr", "point", "right"), CASES, ids=lambda value: str(value)[:40])
def test_both_back_ends(expr, point, right):
    assert_digits(qsym.lambdify([x], expr, "mpmath", digits=30)(point), right, 30)
    in_doubles = qsym.lambdify([x], expr)
    expected = pytest.approx(float(sympy.N(right, 30)), rel=1e-12, abs=0)
    assert in_doubles(float(point)) == expected
    assert in_doubles(np.array([float(point)]))[0] == expected


@pytest.mark.parametrize("function", [f for f in BALL_FUNCTIONS if f.__module__.startswith("sympy")], ids=str)
def test_each_stock_function_agrees_with_sympy(function):
    count = 2 if function in (sympy.Pow, sympy.Max, sympy.Min, sympy.Mod, sympy.beta) else min(function.nargs)
    point = [Rational(3, 4), Rational(5, 8)][:count]
    point[0] = {sympy.acosh: Rational(7, 4), sympy.polygamma: sympy.Integer(2)}.get(function, point[0])
    symbols = [x, y][:count]
    right = sympy.N(
        function(*point).replace(sympy.erfcinv, lambda z: sympy.erfinv(1 - z, evaluate=False)), 45
    )
    value = qsym.lambdify(symbols, function(*symbols), "mpmath", digits=30)(*point)
    assert abs(sympy.Float(value, 45) - right) <= abs(right) * 1e-30
    doubles = qsym.lambdify(symbols, function(*symbols))
    for result in (doubles(*map(float, point)), doubles(*([float(p)] for p in point))[0]):
        assert result == pytest.approx(float(right), rel=1e-13)


def test_integer_arrays_do_not_wrap_and_large_sums_do_not_overflow():
    values = qsym.lambdify([s, a], ERLANG_SUM)(np.array([30, 200, 0]), np.array([25, 190, 3]))
    assert values == pytest.approx(qsym.erlang_b([30, 200, 0], [25, 190, 3]), rel=1e-12)


def test_a_sharply_peaked_integral_has_all_its_digits():
    integral = Integral(a * (1 + t) ** s * exp(-a * t), (t, 0, oo))
    value = qsym.lambdify([s, a], 1 / integral, "mpmath", digits=50)(10**4, 5000)
    assert_digits(value, qsym.erlang_b.exact(10**4, 5000), 50)


@pytest.mark.parametrize("point", [1000, 1499.5, 1500, 1600])
def test_incomplete_gammas_of_large_order(point):
    for ours, ends in ((sympy.lowergamma, (0, point)), (sympy.uppergamma, (point, mpmath.inf))):
        with mpmath.workdps(50):
            value = qsym.lambdify([s, x], ours(s, x), "mpmath", digits=30)(1500.25, point)
            assert abs(value / mpmath.gammainc(1500.25, *ends) - 1) < 1e-30


def test_the_far_normal_tail_at_an_inexact_argument():
    with mpmath.workdps(60):
        value = qsym.lambdify([x], qsym.parse("Phi(-x/3)"), "mpmath", digits=30)(10**8)
        assert abs(value / mpmath.ncdf(-mpmath.mpf(10**8) / 3) - 1) < 1e-30


def test_names_do_not_collide():
    gamma, erfc, keyword = sympy.symbols("gamma erfc lambda")
    function = qsym.lambdify([gamma, erfc, keyword], sympy.gamma(gamma) + erfc * keyword)
    assert function(5, erfc=2, **{"lambda": 3}) == 30
    assert qsym.lambdify([x, "y"], qsym.parse("x - y"))(3, 1) == 2


def test_an_exact_zero_is_found_and_a_doubtful_one_is_refused():
    assert qsym.lambdify([x], qsym.erlang_b(2, x) - Rational(1, 5), "mpmath")(1) == 0
    with pytest.raises(qsym.PrecisionError, match="may be exactly zero"):
        qsym.lambdify([x], qsym.parse("Phi(x) + Phi(-x) - 1"), "mpmath")(1)


@pytest.mark.parametrize(
    "expr",
    [
        Sum(x / k, (k, 1, oo)),
        Sum((2 * x) ** k, (k, 0, oo)),
        Integral(1 / t, (t, x, oo)),
        Integral(1 / t**2, (t, -x, 2)),
    ],
)
def test_divergence_is_never_a_number(expr):
    with pytest.raises(qsym.PrecisionError, match="diverges"):
        qsym.lambdify([x], expr, "mpmath")(1)


@pytest.mark.parametrize(
    "expr",
    [
        log(x),
        sqrt(x),
        1 / (x + 1),
        sympy.gamma(x),
        Piecewise((1, x > 0)),
        Sum(k, (k, 0, x / 2)),
        sympy.atan(log(x)),
        Integral(sqrt(t), (t, x, 1)),
        qsym.erlang_c(3, 4 - 2 * (x + 1) / 3),
        sympy.diff(qsym.erlang_c(3, a), a).subs(a, 4 - 2 * (x + 1) / 3),
    ],
    ids=str,
)
def test_an_undefined_point_is_an_error_or_nan(expr):
    for backend in ("numpy", "mpmath"):
        with pytest.raises(qsym.DomainError):
            qsym.lambdify([x], expr, backend)(-1)
    with pytest.raises(qsym.DomainError, match="at index 1"):
        qsym.lambdify([x], expr)([2, -1])
    assert np.isnan(qsym.lambdify([x], expr, on_invalid="nan")([2, -1])).tolist() == [False, True]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([x], x + y), {}, "depends on y"),
        (([x], "x + 1"), {}, "qsym.parse"),
        (([x], sympy.Function("f")(x)), {}, "f cannot be evaluated"),
        (([x], x > 1), {}, "single expression"),
        (([x], x), {"backend": "jax"}, "backend"),
        (([x], x), {"digits": 30}, "mpmath"),
        (([x], x), {"backend": "mpmath", "digits": 0}, "digits"),
        (([x], x + sympy.Symbol("x", positive=True)), {}, "two symbols named x"),
    ],
)
def test_bad_requests(arguments, options, message):
    with pytest.raises(qsym.InputError, match=message):
        qsym.lambdify(*arguments, **options)


def test_a_huge_sum_is_refused():
    with pytest.raises(qsym.LimitError):
        qsym.lambdify([x], Sum(1 / k, (k, 1, x)))(1e12)


def test_a_constant_broadcasts_and_a_function_pickles():
    assert qsym.lambdify([x], 2)(np.zeros((2, 3))).shape == (2, 3)
    assert pickle.loads(pickle.dumps(qsym.lambdify([x], x**2, "mpmath")))(3) == 9


leaves = st.sampled_from([x, y, sympy.S.One, Rational(1, 3), sympy.Integer(-2)])
rational_functions = st.recursive(
    leaves,
    lambda inner: st.builds(
        lambda p, q, op: op(p, q),
        inner,
        inner,
        st.sampled_from(
            [
                lambda p, q: p + q,
                lambda p, q: p - q,
                lambda p, q: p * q,
                lambda p, q: p / (1 + q**2),
                lambda p, q: p**3 - q,
            ]
        ),
    ),
    max_leaves=8,
)
awkward = st.builds(
    lambda m, e: m * 10.0**e, st.sampled_from([1, -1, 1 + 2**-30, 1 / 3, -2]), st.integers(-12, 12)
)


@given(rational_functions, awkward, awkward)
def test_doubles_survive_cancellation(expr, p, q):
    right = pytest.approx(
        float(Fraction(str(expr.subs({x: Rational(p), y: Rational(q)})))), rel=1e-12, abs=1e-307
    )
    function = qsym.lambdify([x, y], expr)
    assert function(p, q) == right and function([p], q)[0] == right


def test_threads_at_different_precisions_do_not_disturb_one_another():
    before = mpmath.mp.dps
    precisions = [15, 300, 40, 120] * 10
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda digits: qsym.erlang_b.evalf(1500, 1490, digits=digits), precisions))
    assert mpmath.mp.dps == before
    for value, digits in zip(values, precisions, strict=True):
        assert_digits(value, qsym.erlang_b.exact(1500, 1490), digits)
