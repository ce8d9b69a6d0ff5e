"""Erlang B and C against exact recursions, mpmath's own functions and published figures."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import qsym

SMALLEST_NORMAL = 2.2250738585072014e-308


def loss_by_recursion(s, a):
    blocking = Fraction(1)
    for k in range(1, s + 1):
        blocking = a * blocking / (k + a * blocking)
    return blocking


def chain(s, a, m):
    """The stationary law of M/M/s with m waiting places, from its birth and death rates."""
    weights = [Fraction(1)]
    for k in range(1, s + m + 1):
        weights.append(weights[-1] * a / min(k, s))
    return [weight / sum(weights) for weight in weights]


def loss_by_quadrature(s, a, digits):
    """Jagerman's integral in mpmath, centred on its peak: shares no code or method with qsym."""
    with mpmath.workdps(digits + 25):
        s, a = mpmath.mpf(s), mpmath.mpf(a)
        peak = max(s - a, 0)
        width = mpmath.sqrt(s) + 1 if a <= s else min(mpmath.sqrt(s) + 1, a / (a - s) + 1)

        def exponent(u):
            return s * mpmath.log1p(u / a) - u

        steps = (-64, -32, -16, -8, -4, -2, 0, 2, 4, 8, 16, 32, 64, 128, 256)
        points = sorted({0, *(max(peak + step * width, 0) for step in steps)})
        area = mpmath.quad(lambda u: mpmath.exp(exponent(u) - exponent(peak)), points)
        return mpmath.exp(-exponent(peak)) / area


def hard_points(count, seed):
    """Points across every region of the kernel, with s up to 1e9."""
    generator = np.random.default_rng(seed)
    s = 10 ** generator.uniform(-3, 9, count)
    s[::2] = np.ceil(s[::2])
    deviations = np.where(
        generator.random(count) < 0.5, *generator.uniform([[-38], [-7]], [[38], [7]], (2, count))
    )
    a = s + deviations * (np.sqrt(s) + 2)
    far = (a <= 0) | (generator.random(count) < 0.25)
    a[far] = (s * 10 ** generator.uniform(-2.5, 2.5, count))[far]
    return s, a


@given(st.integers(0, 60), st.fractions(Fraction(1, 50), 80, max_denominator=50))
def test_exact_loss_equals_the_recursion(s, a):
    assert qsym.erlang_b.exact(s, a) == loss_by_recursion(s, a)


@given(st.integers(1, 12), st.fractions(0, 20, max_denominator=7), st.integers(0, 8))
def test_finite_room_equals_the_chain(s, a, m):
    expected = chain(s, a, m)[-1]
    assert qsym.mmsm_blocking.exact(s, a, m) == expected
    assert qsym.mmsm_blocking(s, float(a), m) == pytest.approx(float(expected), rel=1e-12, abs=0)


def test_delay_measures_equal_a_long_chain():
    s, a, mu = 4, Fraction(2), 3
    law = [float(p) for p in chain(s, a, 70)]
    waiting = sum((k - s) * p for k, p in enumerate(law) if k > s)
    tail = sum(
        p * float(mpmath.gammainc(k - s + 1, s * mu * 0.1, regularized=True))
        for k, p in enumerate(law)
        if k >= s
    )
    pairs = [
        (qsym.erlang_c(s, 2), sum(law[s:])),
        (qsym.mms_empty_probability(s, 2), law[0]),
        (qsym.mms_mean_queue(s, 2), waiting),
        (qsym.mms_mean_number(s, 2), sum(k * p for k, p in enumerate(law))),
        (qsym.mms_mean_wait(s, 2, mu), waiting / (2 * mu)),
        (qsym.mms_wait_tail(s, 2, mu, 0.1), tail),
        (qsym.mms_service_level(s, 2, mu, 0.1), 1 - tail),
    ]
    for value, expected in pairs:
        assert value == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("formula", [qsym.erlang_b, qsym.erlang_c], ids=["B", "C"])
def test_doubles_keep_twelve_digits_everywhere(formula):
    s, a = hard_points(2500, seed=1)
    if formula is qsym.erlang_c:
        s, a = s[a < s], a[a < s]
    right = np.array(
        [float(formula.evalf(Fraction(x), Fraction(y), digits=18)) for x, y in zip(s, a, strict=True)]
    )
    normal = right > SMALLEST_NORMAL
    assert normal.sum() > 800
    for values in (formula(s, a), np.array(list(map(formula, s, a)))):
        assert np.abs(values[normal] / right[normal] - 1).max() <= 1e-12
        assert (values[~normal] < 2 * SMALLEST_NORMAL).all()


@pytest.mark.parametrize("s", [1, 7, 100, 170, 171])
def test_many_loads_at_one_s(s):
    loads = np.concatenate([[0, 1e-300, 1e300], np.geomspace(1e-3, 1e5, 1500)])
    values = qsym.erlang_b(s, loads)
    for index in [0, 1, 2, *range(3, len(loads), 60)]:
        expected = float(loss_by_recursion(s, Fraction(loads[index]))) if index not in (1, 2) else None
        expected = qsym.erlang_b(s, loads[index]) if expected is None else expected
        assert values[index] == pytest.approx(expected, rel=1e-12, abs=SMALLEST_NORMAL)


@pytest.mark.parametrize("s", [0.001, 10.5, 999.5, 19999.5, 20000.5, 10**6, 10**9 - 0.5])
@pytest.mark.parametrize("deviations", [-20, -1, 0, 0.5, 6, None])
def test_forty_digits_against_quadrature(s, deviations):
    a = 2 * s + 50 if deviations is None else max(s + deviations * math.sqrt(s), s / 3 + 0.1)
    with mpmath.workdps(60):
        value = qsym.erlang_b.evalf(Fraction(s), Fraction(a), digits=40)
        assert abs(value / loss_by_quadrature(s, a, 40) - 1) < 1e-40


@pytest.mark.parametrize(
    ("s", "a"), [(30000, 29990), (30000, 30000), (30000, 30300), (20000, 20001), (1500, 700)]
)
def test_a_thousand_digits_against_exact_rationals(s, a):
    exact = qsym.erlang_b.exact(s, a)
    with mpmath.workdps(1030):
        assert abs(qsym.erlang_b.evalf(s, a, digits=1000) * exact.q / exact.p - 1) < mpmath.mpf(10) ** -1000


def test_a_thousand_digits_at_a_billion_servers_satisfy_the_recursion():
    # The two values come from different continued fractions, as a lies between s - 1 and s.
    s, a = Fraction(2 * 10**9 - 1, 2), 10**9 - 1
    below, at = (qsym.erlang_b.evalf(x, a, digits=1000) for x in (s - 1, s))
    with mpmath.workdps(1030):
        assert abs(a * below / (mpmath.mpf(10**9) - 0.5 + a * below) / at - 1) < mpmath.mpf(10) ** -1000


@pytest.mark.parametrize(
    ("name", "arguments", "expected", "tolerance"),
    [
        ("erlang_b", (10.5, 7), 0.0617906, 5e-8),
        ("erlang_b", (np.int64(30), 25), 0.0526032, 5e-8),
        ("erlang_b", (30, np.array([25])), 0.0526032, 5e-8),
        ("erlang_b", (2.5, 2), 0.295419506, 5e-10),
        ("erlang_b", (12, 10), 0.119739188444825152, 1e-15),
        ("erlang_c", (500, 487), 0.446474545, 5e-10),
        ("erlang_c", (14, 10), 0.174131933595049843, 1e-15),
        ("erlang_c", (132, 123), 0.321116179261707442, 2e-15),
        ("erlang_c", (100, 96), 0.587281115472356243, 3e-15),
        ("mmsm_blocking", (171, 160, 9), 0.01210099300998827, 1e-16),
    ],
)
def test_values_that_other_packages_get_wrong_or_publish(name, arguments, expected, tolerance):
    assert qsym.catalog[name](*arguments) == pytest.approx(expected, abs=tolerance)


def test_a_float_means_its_decimal():
    assert qsym.erlang_b.exact(2, 0.1) == sympy.Rational(1, 221)
    with mpmath.workdps(40):
        assert abs(qsym.erlang_b.evalf(2, 0.1, digits=30) * 221 - 1) < 1e-30


def test_edges():
    assert [qsym.erlang_b(0, 0), qsym.erlang_b(0, 5), qsym.erlang_b(3, 0), qsym.erlang_c(3, 0)] == [
        1,
        1,
        0,
        0,
    ]
    assert qsym.erlang_b([0, 0, 3], [0, 5, 0]).tolist() == [1, 1, 0]
    assert [qsym.erlang_b.evalf(0, 0), qsym.erlang_b.exact(3, 0), qsym.erlang_c.evalf(3, 0)] == [1, 0, 0]
    assert qsym.erlang_b(1e9, 1e300) == 1 and qsym.erlang_b(1, 1e-300) == pytest.approx(1e-300, rel=1e-14)


def test_finite_room_in_deep_overload_and_at_full_load():
    assert qsym.mmsm_blocking(10, 40, 10**6) == pytest.approx(0.75, rel=1e-14)
    full = qsym.erlang_b(50, 50)
    assert qsym.mmsm_blocking(50, 50, 1000) == pytest.approx(full / (1 + 1000 * full), rel=1e-13)
