"""Square-root staffing, the factor η, and the mean of a truncated exponential."""

import math
from importlib import import_module

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import qsym
from qsym.proof.derivation_runner import derivation_names, load
from qsym.special.decay_mean import DecayMean

mp = mpmath.MPContext()
mp.dps = 60


@given(st.floats(1e-6, 1e9), st.floats(0, 1e4))
def test_the_inverse_of_staffing_keeps_its_digits_and_its_bounds(servers, grade):
    load = qsym.square_root_load(servers, grade)
    root = (mp.sqrt(mp.mpf(grade) ** 2 + 4 * mp.mpf(servers)) - grade) / 2
    assert load == pytest.approx(float(root**2), rel=1e-12)
    assert qsym.square_root_staffing(load, grade) == pytest.approx(servers, rel=1e-12)
    slack = 1e-12 * load
    assert qsym.square_root_load_lower_bound(servers, grade) - slack <= load
    assert load <= qsym.square_root_load_upper_bound(servers, grade) + slack


def test_figures_in_the_text_of_1992():
    servers = np.array([100, 25, 4])
    assert qsym.square_root_load(servers, 1) / servers == pytest.approx([0.905, 0.82, 0.61], abs=0.005)
    assert qsym.equivalent_utilization.exact(1, 0.9, 100) == sympy.Rational(99, 100)
    assert qsym.spare_servers.exact(25, 0.9) == sympy.Rational(5, 2)
    assert qsym.hayward_delay(100, 95, 2.5) == pytest.approx(0.6636, abs=5e-5)


def test_a_loss_system_may_have_fewer_servers_than_erlangs():
    assert qsym.square_root_staffing(100, -1) == 90
    assert qsym.square_root_load(90, -1) == pytest.approx(100, rel=1e-12)


def test_the_normal_tail_does_not_cancel():
    assert qsym.infinite_server_tail(400, 100, 1) == pytest.approx(float(mp.ncdf(-30)), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qsym.rough_mms_mean_wait(100, 1.5), "lighter traffic"),
        (lambda: qsym.rough_mean_wait(100, 0.8, 1, 2), "lighter traffic"),
        (lambda: qsym.utilization_for_grade(1, 2), "negative"),
        (lambda: qsym.square_root_staffing(4, -3), "negative"),
        (lambda: qsym.hayward_delay(5, 1000, 2), "unstable"),
        (lambda: qsym.halfin_whitt(-1), "beta"),
        (lambda: qsym.peakedness(1, 1.5), "eta"),
        (lambda: qsym.pareto_eta(1), "a > 1"),
    ],
)
def test_no_rule_gives_a_meaningless_value(call, cause):
    with pytest.raises(qsym.DomainError, match=cause):
        call()


def mixture(p, first, second):
    return lambda t: p * math.exp(-first * t) + (1 - p) * math.exp(-second * t)


@pytest.mark.parametrize(
    ("name", "arguments", "tail"),
    [
        ("gamma_eta", [4], stats.gamma(4).sf),
        ("gamma_eta", [0.37], stats.gamma(0.37).sf),
        ("lognormal_eta", [2], stats.lognorm(math.sqrt(math.log(3))).sf),
        ("pareto_eta", [3.5], stats.lomax(3.5).sf),
        ("h2star_eta", [0.1], mixture(0.1, 1, 1e300)),
        ("h2_eta", [0.3, 0.5, 7], mixture(0.3, 0.5, 7)),
        ("balanced_h2_eta", [17 / 8], mixture(0.8, 1.6, 0.4)),
    ],
)
def test_eta_is_the_integral_of_the_squared_tail(name, arguments, tail):
    mean, overlap = (integrate.quad(lambda t, k=k: tail(t) ** k, 0, math.inf)[0] for k in (1, 2))
    assert qsym.catalog[name](*arguments) == pytest.approx(overlap / mean, rel=1e-7)


def test_eta_at_the_ends():
    assert qsym.gamma_eta.exact(2) == sympy.Rational(5, 8)
    assert qsym.lognormal_eta(19) == pytest.approx(0.22099998, abs=1e-8)
    for k in map(mp.mpf, (1e-9, 1e6)):
        assert qsym.gamma_eta(float(k)) == pytest.approx(
            float(1 - mp.binomial(2 * k, k) / 4**k), rel=1e-12, abs=0
        )
    assert qsym.peakedness(1e-20, 1) == 1e-20


@given(st.floats(-3, 3), st.integers(-12, 3), st.floats(0.01, 30))
def test_the_mean_of_a_truncated_exponential(mantissa, exponent, length):
    rate = mantissa * 10.0**exponent
    x = mp.mpf(rate) * length
    expected = length * (1 / x - 1 / mp.expm1(x)) if abs(x) > 1e-25 else mp.mpf(length) / 2
    assert DecayMean.scalar(rate, length) == pytest.approx(float(expected), rel=1e-14)
    assert abs(mp.mpf(DecayMean.to_precision([rate, length], 100)) / expected - 1) < 1e-24


def test_its_slopes_at_the_singularity():
    rate, length = sympy.symbols("rate length", real=True)
    mean = DecayMean(rate, length)
    series = mean.generic().series(rate, 0, 2).removeO()
    for variable in (rate, length):
        assert mean.diff(variable).subs(rate, 0) == series.diff(variable).subs(rate, 0)


def test_every_familiar_form_is_shown_equal_in_a_derivation():
    topics = ("square_root", "diffusion", "diffusion_law", "diffusion_measures", "diffusion_variability")
    modules = (import_module(f"qsym.formulas.{topic}") for topic in topics)
    formulas = [x for module in modules for x in vars(module).values() if isinstance(x, qsym.Formula)]
    claims = [
        getattr(step, "claim", None) for name in derivation_names() for step in load(name)._steps.values()
    ]
    familiar_form = import_module("qsym.derivations._familiar").familiar_form
    with_two_forms = [formula for formula in formulas if formula.display != formula._declared]
    assert with_two_forms
    assert [formula for formula in with_two_forms if familiar_form(formula) not in claims] == []
