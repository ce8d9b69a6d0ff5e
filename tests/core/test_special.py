"""The special functions as SymPy functions."""

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from sympy import Rational, exp, limit, oo, sqrt

import qsym
from qsym.special.balls import working_precision
from qsym.special.decay import DecayIntegral, GeometricSum
from qsym.special.erlang import ErlangB, ErlangC
from qsym.special.normal import MillsRatio, NormalCDF, NormalPDF

s, a = sympy.symbols("s a", positive=True)
x = sympy.Symbol("x", real=True)
CASES = [
    (ErlangB, (Rational(9, 2), Rational(7, 2))),
    (ErlangC, (Rational(9, 2), Rational(7, 2))),
    (NormalCDF, (Rational(-7, 3),)),
    (NormalPDF, (Rational(7, 3),)),
    (MillsRatio, (Rational(-7, 3),)),
    (MillsRatio, (Rational(7, 3),)),
    (DecayIntegral, (Rational(-2, 3), Rational(5, 2))),
    (GeometricSum, (Rational(2, 3), Rational(5, 2))),
]


def generic(function, point):
    symbols = sympy.symbols(f"x:{len(point)}", real=True)
    return symbols, function(*symbols)


def reference(function, point):
    """The definition, evaluated by mpmath alone."""
    symbols, call = generic(function, point)
    return sympy.lambdify(symbols, call.definition(), "mpmath")


def as_mpf(point):
    return [mpmath.mpf(value.p) / value.q for value in point]


@pytest.mark.parametrize(("function", "point"), CASES)
def test_every_arithmetic_agrees_with_the_definition(function, point):
    symbols, call = generic(function, point)
    with mpmath.workdps(45):
        right = reference(function, point)(*as_mpf(point))
        assert abs(mpmath.mpf(function(*point).evalf(40)) / right - 1) < 1e-39
        assert abs(sympy.lambdify(symbols, call, "mpmath")(*as_mpf(point)) / right - 1) < 1e-42
    for modules in (None, "numpy", "math"):
        assert sympy.lambdify(symbols, call, modules)(*map(float, point)) == pytest.approx(
            float(right), rel=1e-14
        )
    arrays = [np.full(3, float(value)) for value in point]
    assert sympy.lambdify(symbols, call)(*arrays) == pytest.approx([float(right)] * 3, rel=1e-14)


@pytest.mark.parametrize(("function", "point"), CASES)
def test_derivatives_agree_with_differences(function, point):
    symbols, call = generic(function, point)
    for index, symbol in enumerate(symbols):
        slope = qsym.lambdify(symbols, call.diff(symbol), "mpmath", digits=20)(*point)
        with mpmath.workdps(30):
            orders = tuple(int(other == index) for other in range(len(point)))
            assert abs(slope / mpmath.diff(reference(function, point), as_mpf(point), orders) - 1) < 1e-19


@pytest.mark.parametrize("form", [sympy.Sum, sympy.Integral, sympy.uppergamma])
@pytest.mark.parametrize(("function", "right"), [(ErlangB, 27 / 131), (ErlangC, 27 / 53)])
def test_rewrites(function, right, form):
    rewritten = function(s, a).rewrite(form)
    assert rewritten.has(form) and not rewritten.has(ErlangB, ErlangC)
    assert float(rewritten.subs({s: 4, a: 3}).evalf(20)) == pytest.approx(right, rel=1e-15)


def test_a_fractional_order_has_no_sum():
    assert ErlangB(Rational(5, 2), a).rewrite(sympy.Sum) == ErlangB(Rational(5, 2), a)


@pytest.mark.parametrize(
    ("expr", "variable", "end", "side", "right"),
    [
        (ErlangB(s, a), a, oo, "-", 1),
        (a * (1 - ErlangB(s, a)), a, oo, "-", s),
        (a * (a * (1 - ErlangB(3, a)) - 3), a, oo, "-", -3),
        (ErlangB(s, a), a, 0, "+", 0),
        (ErlangB(3, a) / a**3, a, 0, "+", Rational(1, 6)),
        (ErlangB(s, a), s, oo, "-", 0),
        (ErlangB(s, 2) * sympy.gamma(s + 1) / 2**s, s, oo, "-", exp(-2)),
        (ErlangB(s, a), s, 0, "+", 1),
        (ErlangC(s, a), a, s, "-", 1),
        (ErlangC(3, a), a, 3, "-", 1),
        (ErlangC(s, 3), s, oo, "-", 0),
        (ErlangC(2, a) / a**2, a, 0, "+", Rational(1, 2)),
        (NormalCDF(x), x, oo, "-", 1),
        (x * MillsRatio(x), x, -oo, "+", -1),
        (x * (1 - NormalCDF(x)) / NormalPDF(x), x, oo, "-", 1),
        ((NormalCDF(x) - Rational(1, 2)) / x, x, 0, "+", 1 / sqrt(2 * sympy.pi)),
        (1 / (1 + x * MillsRatio(x)), x, oo, "-", 0),
        (DecayIntegral(x, a), x, 0, "+", a),
        (DecayIntegral(s, a), a, oo, "-", 1 / s),
        (GeometricSum(x, 4), x, 1, "+", 4),
    ],
)
def test_limits(expr, variable, end, side, right):
    assert sympy.simplify(limit(expr, variable, end, side) - right) == 0


@pytest.mark.parametrize("expr", [ErlangB(s, 2 * s), sqrt(s) * ErlangB(s, s), ErlangC(s + sqrt(s), s)])
def test_a_limit_with_both_arguments_growing_is_left_undone(expr):
    assert limit(expr, s, oo).has(sympy.Limit)


def test_doit_and_simplify_give_rational_values():
    assert ErlangB(4, 3).doit() == Rational(27, 131) and sympy.simplify(ErlangC(4, 3)) == Rational(27, 53)
    for call in (ErlangB(Rational(5, 2), 2), ErlangC(3, 4), ErlangB(10**9, 5), ErlangB(4, a)):
        assert call.doit() == call


def test_latex():
    assert sympy.latex(ErlangB(s, a) ** 2) == r"B\left(s, a\right)^{2}"
    assert sympy.latex(NormalCDF(x)) == r"\Phi\left(x\right)"


@pytest.mark.parametrize("function", [NormalCDF, NormalPDF, MillsRatio])
def test_normal_kernels_keep_their_digits_in_the_tails(function):
    points = np.random.default_rng(3).uniform(-37, 37, 200)
    with mpmath.workdps(40):
        cdf, pdf = (np.array([f(mpmath.mpf(point)) for point in points]) for f in (mpmath.ncdf, mpmath.npdf))
        right = {NormalCDF: cdf, NormalPDF: pdf, MillsRatio: cdf / pdf}[function].astype(float)
    assert np.abs(function.array(points) / right - 1).max() < 5e-15


@pytest.mark.parametrize(("function", "point"), CASES)
def test_a_wide_ball_holds_the_values_inside_it(function, point):
    with working_precision(80):
        wide = function.enclose(*(arb(float(value), 0.2) for value in point))
        assert wide.is_finite()
        for shifts in np.random.default_rng(0).uniform(-0.2, 0.2, (20, len(point))):
            inner = [arb(float(value) + shift) for value, shift in zip(point, shifts, strict=True)]
            assert wide.contains(function.ball(*inner))
