import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import qsym
from qsym.special.patience import DelayedAnswer, DelayedWait, EmptyQueueShare

MEASURES = (qsym.erlang_a_delay, qsym.erlang_a_abandon, qsym.erlang_a_occupancy)


def by_summation(s, a, theta, t):
    """From the birth-death chain, with each waiting customer's own chance of being served in time."""
    present = np.arange(1, s + int(3 * a / theta) + 200)
    logs = np.cumsum([0, *np.log(a / (np.minimum(present, s) + theta * np.maximum(present - s, 0)))])
    law = np.exp(logs - logs.max())
    law /= law.sum()
    ahead = np.arange(law.size - s)
    in_time = (
        s / (s + (ahead + 1) * theta) * special.betainc(ahead + 1, s / theta + 1, -math.expm1(-theta * t))
    )
    return law[s:].sum(), theta * (ahead @ law[s:]) / a, law[:s].sum() + law[s:] @ in_time


@given(st.integers(1, 150), st.floats(0.3, 2), st.floats(0.05, 30), st.floats(0, 3))
def test_agrees_with_the_chain(s, utilization, theta, t):
    a = s * utilization
    delay, abandon, level = by_summation(s, a, theta, t)
    assert qsym.erlang_a_delay(s, a, theta) == pytest.approx(delay, rel=1e-9, abs=0)
    assert qsym.erlang_a_abandon(s, a, theta) == pytest.approx(abandon, rel=1e-9, abs=0)
    assert qsym.erlang_a_mean_wait(s, a, theta, 2) == pytest.approx(abandon / theta / 2, rel=1e-9, abs=0)
    assert qsym.erlang_a_service_level(s, a, theta, 2, t / 2) == pytest.approx(level, rel=1e-9, abs=1e-250)


def test_doubles_agree_with_balls_at_extremes():
    generator, count = np.random.default_rng(5), 150
    s, theta = 10 ** generator.uniform(-2, 5.5, count), 10 ** generator.uniform(-13, 12, count)
    theta[::2] = 10 ** generator.uniform(-2, 2, count // 2)
    a = np.abs(s + generator.normal(0, 4, count) * np.sqrt(s * np.minimum(theta, 1)))
    a[::5] = s[::5] * 10 ** generator.uniform(-2, 2, count // 5)
    t = 10 ** generator.uniform(-2, 2, count) / (abs(s - a) + np.sqrt(a * theta) + theta)
    cases = [(formula, (s, a, theta)) for formula in MEASURES]
    for formula, columns in [*cases, (qsym.erlang_a_service_level, (s, a, theta, np.ones(count), t))]:
        for value, *point in zip(formula(*columns), *columns, strict=True):
            right = float(formula.evalf(*map(sympy.Rational, point), digits=17))
            assert value == pytest.approx(right, rel=1e-12, abs=1e-300), (formula.name, point)
            assert formula(*point) == pytest.approx(right, rel=1e-12, abs=1e-300), (formula.name, point)


@pytest.mark.parametrize("s", [1000, 100_000])
def test_poisson_law_when_patience_matches_service(s):
    for a in (s - 3 * s**0.5, s, s + 2 * s**0.5):
        assert qsym.erlang_a_delay(s, a, 1) == pytest.approx(stats.poisson.sf(s - 1, a), rel=1e-11)


@pytest.mark.parametrize(
    ("s", "a", "theta"), [(10, 7, "1/3"), (10, 30, "5/2"), (100, 100, "1e-9"), (3, 5, "1e9")]
)
def test_many_digits_agree_with_quadrature(s, a, theta):
    mp = mpmath.MPContext()
    mp.dps = 55
    rate = mp.mpmathify(theta)
    width = 1 / (mp.sqrt(a * rate) + abs(s - a))
    ends = [0, *sorted({x * k for x in (width, mp.one / s) for k in (0.1, 1, 4, 16)} | {40 / rate}), mp.inf]
    series = s * mp.quad(lambda u: mp.exp(-a * mp.expm1(-rate * u) / rate - s * u), ends)
    loss = mp.mpmathify(str(qsym.erlang_b.exact(s, a)))
    right = series * loss / (1 + (series - 1) * loss)
    assert abs(qsym.erlang_a_delay.evalf(s, a, theta, digits=40) / right - 1) < 1e-38


def test_tends_to_erlang_c_and_b():
    assert qsym.erlang_a_delay(1e5, 99_700, 1e-15) == pytest.approx(qsym.erlang_c(1e5, 99_700), rel=1e-12)
    assert qsym.erlang_a_abandon(1e5, 99_700, 1e40) == pytest.approx(qsym.erlang_b(1e5, 99_700), rel=1e-12)
    assert qsym.erlang_a_abandon(100, 125, 1e-200) == pytest.approx(0.2, rel=1e-14)
    assert qsym.erlang_a_delay.exact(4, 3, 0) == sympy.Rational(27, 53)
    level = qsym.erlang_a_service_level(14, 10, [0, 1e-300], 1, [[0.01], [1]])
    assert level == pytest.approx(qsym.mms_service_level(14, 10, 1, [[0.01, 0.01], [1, 1]]), rel=1e-13)


def test_exact_values():
    assert sympy.simplify(qsym.erlang_a_delay.exact(2, 1, 1) - (1 - 2 / sympy.E)) == 0
    assert qsym.erlang_a_service_level.exact(3, 0, "1/7", 1, 1) == 1
    unexpanded = qsym.erlang_a_abandon.exact(3, 2, "2/7")
    assert float(unexpanded) == pytest.approx(qsym.erlang_a_abandon(3, 2, 2 / 7), rel=1e-13)


@pytest.mark.parametrize("point", [("7/2", 2, "3/5", "4/5"), (2, 9, "5/3", "1/4"), (5, 3, 0, 2)])
def test_kernels_agree_with_the_definitions_that_proofs_use(point):
    *state, t = map(sympy.Rational, point)
    for call in (EmptyQueueShare(*state), DelayedWait(*state), DelayedAnswer(*state, t)):
        assert abs(call.evalf(35) / call.definition().evalf(35) - 1) < 1e-30


def test_without_abandonment_overload_is_refused():
    with pytest.raises(qsym.DomainError, match="unstable"):
        qsym.erlang_a_delay(5, 6, 0)
    with pytest.raises(qsym.DomainError, match="theta = -1"):
        qsym.erlang_a_abandon(5, 3, -1)


@pytest.mark.parametrize(
    ("name", "load"), [("s", 2.5), ("a", 2.5), ("theta", 2.5), ("t", 2.5), ("a", 0)], ids=str
)
def test_derivatives_agree_with_differences(name, load):
    point = {"s": 1 if load == 0 else 3, "a": load, "theta": 0.75, "mu": 1, "t": 0.5}
    formula = qsym.erlang_a_service_level if load else qsym.erlang_a_abandon
    point = {key: sympy.Rational(point[key]) for key in (p.name for p in formula.parameters)}
    slope = formula.expr.diff(formula.symbols[list(point).index(name)])
    if load == 0:  # Erlang B's own slope divides by the load, so test the factor alone
        (factor,) = (
            call for call in formula.expr.atoms(sympy.Function) if call.func.__name__ == "DelayedWait"
        )
        slope, value = factor.diff(formula.symbols[1]), qsym.lambdify(formula.symbols, factor)
    else:
        value = formula
    step = 1e-7
    moved = [float(x) + step * (key == name) for key, x in point.items()]
    difference = (value(*moved) - value(*map(float, point.values()))) / step
    assert qsym.lambdify(formula.symbols, slope)(*map(float, point.values())) == pytest.approx(
        difference, rel=1e-5
    )


def test_pickles():
    assert pickle.loads(pickle.dumps(qsym.erlang_a_service_level))(3, 2, 1, 1, 1) == pytest.approx(
        by_summation(3, 2, 1, 1)[2]
    )
