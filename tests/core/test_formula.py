"""The formula record: calling conventions, validation and errors."""

import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import qsym
from qsym.core.calls import expand_calls
from qsym.core.text import expression_text

s, a, k = sympy.symbols("s a k")


def test_the_result_follows_the_arguments():
    assert type(qsym.erlang_b(np.int64(4), np.float32(3))) is float
    assert type(qsym.mms_mean_wait(4, Fraction(3), "1/2")) is float
    assert qsym.erlang_b(np.arange(3)[:, None], [1.0, 2.0]).shape == (3, 2)
    assert qsym.erlang_b(np.array([]), 1).shape == (0,)
    assert qsym.erlang_b(s, a).free_symbols == {s, a}
    assert isinstance(qsym.erlang_b.evalf(4, 3), mpmath.mpf)
    assert qsym.erlang_b(a=3, s=4) == qsym.erlang_b(4, a=3) == pytest.approx(27 / 131, rel=1e-15)


def test_symbols_are_substituted_all_at_once():
    own_s, own_a = qsym.erlang_b.symbols
    assert qsym.erlang_b(own_a, own_s).args == (own_a, own_s)


@pytest.mark.parametrize(
    "quarter", ["1/4", "0.25", " 25e-2 ", 0.25, Fraction(1, 4), Decimal("0.25"), mpmath.mpf(0.25)]
)
def test_every_spelling_of_a_number_is_exact(quarter):
    assert qsym.erlang_b.exact(1, quarter) == sympy.Rational(1, 5)


def test_irrational_arguments_and_values_stay_exact():
    assert sympy.simplify(qsym.erlang_b.exact(1, sympy.sqrt(2)) - (2 - sympy.sqrt(2))) == 0
    assert (
        qsym.erlang_a_delay.exact(2, 1, 1) == (sympy.E - 2) / sympy.E
    )  # patience as fast as service: Poisson
    assert qsym.mms_wait_tail.exact(2, 1, 1, 1) == sympy.exp(-1) / 3
    assert float(qsym.erlang_b.exact("5/2", 2)) == pytest.approx(0.295419506, abs=5e-10)


EVERY_WAY = [
    lambda f, *args: f(*args),
    lambda f, *args: f(*([x] for x in args)),
    lambda f, *args: f.exact(*args),
    lambda f, *args: f.evalf(*args, digits=30),
    lambda f, *args: f(*map(sympy.sympify, args)),
]


@pytest.mark.parametrize("way", EVERY_WAY)
@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("erlang_c", (5, 1000), "needs a < s, but s = 5, a = 1000.*unstable"),
        ("erlang_c", (5, 5), "unstable"),
        ("mms_mean_wait", (5, 1000, 1), "unstable"),
        ("erlang_b", (5, -1), "a = -1, but a .* a >= 0"),
        ("erlang_b", (math.nan, 1), "s (is|=) NaN"),
        ("erlang_b", (5, math.inf), "must be a finite number"),
        ("mms_mean_wait", (5, 1, 0), "mu > 0"),
        ("mmsm_blocking", (5, 1, 2.5), "m = 2.5, but m .* whole number"),
    ],
)
def test_outside_the_domain_is_never_a_number(way, name, arguments, message):
    with pytest.raises(qsym.DomainError, match=message):
        way(qsym.catalog[name], *arguments)


def test_an_array_error_names_the_first_bad_index():
    with pytest.raises(qsym.DomainError, match=r"s = 2, a = 3.*\(at index \(0, 1\)\)") as caught:
        qsym.erlang_c(np.array([[2], [-1]]), [1, 3])
    assert pickle.loads(pickle.dumps(caught.value)).index == (0, 1)


def test_on_invalid_gives_nan_just_where_it_should():
    values = qsym.erlang_c([2, 2, 2, math.nan], [1, 2, -1, 1], on_invalid="nan")
    assert values[0] == pytest.approx(1 / 3) and np.isnan(values[1:]).all()
    assert math.isnan(qsym.erlang_c(2, 3, on_invalid="nan"))


def test_a_load_just_below_capacity_is_told_from_one_at_it():
    assert qsym.mms_mean_wait(1, 1 - Fraction(1, 10**30), 1) == pytest.approx(1e30, rel=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qsym.erlang_b(3), "missing a value for a"),
        (lambda: qsym.mms_mean_wait(3, 1, nu=1), "no parameter 'nu'. Did you mean 'mu'"),
        (lambda: qsym.erlang_b(3, 1, s=2), "s twice"),
        (lambda: qsym.erlang_b(1, 2, 3), "3 arguments"),
        (lambda: qsym.catalog["erlangc"], "Did you mean 'erlang_c'"),
        (lambda: qsym.Erlang_B, "Did you mean 'erlang_b'"),
        (lambda: qsym.erlang_b(None, 1), "s must be a single real number"),
        (lambda: qsym.erlang_b(True, 1), "s must be a number"),
        (lambda: qsym.erlang_b(1j, 1), "real number"),
        (lambda: qsym.erlang_b(["x"], 1), "real numbers"),
        (lambda: qsym.erlang_b([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: qsym.erlang_b.exact(1, "__import__('os')"), "must be a number such as"),
        (lambda: qsym.erlang_b.exact(1, "1e999999999"), "exponent"),
        (lambda: qsym.erlang_b.exact(10**9, 5), "too long"),
        (lambda: qsym.erlang_b.evalf(1, 1, digits=10**9), "limit"),
        (lambda: qsym.erlang_b(1, 1, on_invalid="skip"), "on_invalid"),
    ],
)
def test_bad_input_gets_a_clear_message(call, message):
    with pytest.raises(qsym.InputError, match=message):
        call()


def test_the_catalogue_is_a_mapping():
    assert "erlang_b" in qsym.catalog and "nothing" not in qsym.catalog and not hasattr(qsym, "nothing")
    assert len(list(qsym.catalog)) == len(set(qsym.catalog)) == len(qsym.catalog)
    assert all(
        formula.name == name and getattr(qsym, name) is formula for name, formula in qsym.catalog.items()
    )


def test_help_comes_from_the_record():
    assert all(
        part in qsym.erlang_c.__doc__
        for part in ("erlang_c(s, a)", "offered load", "a < s", "exact", "Whitt")
    )


def test_formulas_and_calls_pickle():
    for formula in qsym.catalog.values():
        assert pickle.loads(pickle.dumps(formula)) == formula == copy.deepcopy(formula)
    call = qsym.erlang_c.call(s, a)
    assert pickle.loads(pickle.dumps(call)) == call


def test_each_formula_prints_as_text_that_reads_back():
    for formula in qsym.catalog.values():
        read = qsym.lambdify(formula._names, qsym.parse(expression_text(expand_calls(formula.display))))
        point = formula.sample_points(1)[0]
        assert read(**point) == pytest.approx(float(formula.evalf(**point)), rel=1e-14, abs=1e-300), (
            formula.name
        )


def test_a_formula_of_ones_own():
    n = qsym.Parameter("n", "number of terms", at_least=1, integer=True)
    triangle = qsym.Formula("triangle", sympy.Sum(k, (k, 1, sympy.Symbol("n"))), parameters=[n])
    assert [triangle(4), triangle.exact(4), triangle([4])[0]] == [10, 10, 10]
    assert triangle(k).subs(k, 4).doit() == 10
    with pytest.raises(qsym.InputError, match="does not list"):
        qsym.Formula("loose", a + 1, parameters=[n])
