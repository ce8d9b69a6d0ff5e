import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qsym

ratios = st.fractions(Fraction(1, 50), 20, max_denominator=50)


@given(st.integers(0, 80), st.integers(1, 120), ratios)
def test_engset_is_the_truncated_binomial(s, sources, r):
    for formula, count in (
        (qsym.engset_time_congestion, sources),
        (qsym.engset_call_congestion, sources - 1),
    ):
        terms = [math.comb(count, k) * r**k for k in range(s + 1)]
        right = terms[-1] / sum(terms)
        assert formula.exact(s, sources, r) == sympy.Rational(right)
        assert formula(s, sources, float(r)) == pytest.approx(float(right), rel=1e-12, abs=0)
        assert float(formula.evalf(s, sources, r, digits=25)) == float(right)


@pytest.mark.parametrize("r", [0.2, 0.24, 0.2495, 0.25, 0.2505, 0.3, 50])
def test_engset_with_many_servers(r):
    s, sources = 100_000, 500_000
    right = qsym.engset_time_congestion.evalf(s, sources, sympy.Rational(r), digits=30)
    assert qsym.engset_time_congestion(s, sources, r) == pytest.approx(float(right), rel=1e-12, abs=0)
    if 0.24 <= r < 0.3:
        law = stats.binom(sources, r / (1 + r))
        assert float(right) == pytest.approx(law.pmf(s) / law.cdf(s), rel=1e-9, abs=0)


def test_engset_edges_and_arrays():
    values = qsym.engset_time_congestion([0, 3, 3, 4, 3], 3, [1, 0, 1, 1, 1e300])
    assert values.tolist() == pytest.approx([1, 0, 1 / 8, 0, 1], rel=1e-15)
    assert qsym.engset_call_congestion(10, 10**12, 7e-12) == pytest.approx(qsym.erlang_b(10, 7), rel=1e-10)
    with pytest.raises(qsym.DomainError, match="whole number"):
        qsym.engset_call_congestion(2.5, 10, 1)


def test_engset_slope():
    formula = qsym.engset_time_congestion
    r = formula.symbols[2]
    assert (
        sympy.cancel(formula(3, 7, r).diff(r).expand(func=True) - formula(3, 7, r).expand(func=True).diff(r))
        == 0
    )


@given(st.integers(1, 300), st.sampled_from([0.5, 0.9, 1 - 1e-9, 1, 1 + 1e-12, 1.3]), st.integers(0, 120))
def test_finite_room_agrees_with_the_chain(s, utilization, m):
    a, t = s * utilization, 5 / s
    present = np.arange(s + m + 1)
    logs = np.cumsum([0, *np.log(a / np.minimum(present[1:], s))])
    law = np.exp(logs - logs.max())
    law /= law.sum()
    queue = np.arange(m + 1) @ law[s:]
    for value, right in [
        (qsym.mmsm_empty_probability(s, a, m), law[0]),
        (qsym.mmsm_delay(s, a, m), law[s:].sum()),
        (qsym.mmsm_mean_queue(s, a, m), queue),
        (qsym.mmsm_mean_number(s, a, m), present @ law),
        (qsym.mmsm_mean_wait(s, a, m, 2), queue / (2 * a * law[:-1].sum())),
        (qsym.mmsm_wait_tail(s, a, m, 1, t), law[s:-1] @ stats.poisson.cdf(np.arange(m), 5) / law[:-1].sum()),
    ]:
        assert value == pytest.approx(right, rel=1e-10, abs=0)
