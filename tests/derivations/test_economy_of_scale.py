"""The formulas on pooling and square-root staffing, against values found in other ways."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import qsym

servers = st.integers(1, 300)
intensities = st.floats(0.05, 0.98)


def test_two_small_groups_by_hand():
    assert qsym.separate_blocking.exact(1, 1, 2, 1) == Fraction(7, 20)
    assert qsym.separate_delay.exact(1, "1/2", 2, 1) == Fraction(7, 18)
    assert qsym.separate_mean_wait.exact(1, "1/2", 2, 1, 2) == Fraction(5, 18)


@given(servers, intensities, servers, intensities)
def test_pooling_never_hurts(s1, rho1, s2, rho2):
    groups, pooled = (s1, rho1 * s1, s2, rho2 * s2), (s1 + s2, rho1 * s1 + rho2 * s2)
    assert qsym.erlang_b(*pooled) <= qsym.separate_blocking(*groups)
    assert qsym.erlang_c(*pooled) <= qsym.separate_delay(*groups)
    assert qsym.mms_mean_wait(*pooled, 3) <= qsym.separate_mean_wait(*groups, 3)


@pytest.mark.parametrize(("s", "a"), [(1, 0.5), (20, 15), (400, 390)])
def test_laws_are_poisson_up_to_the_servers_and_add_to_one(s, a):
    k = np.arange(s + 2000)
    loss, delay = qsym.erlang_loss_pmf(k, s, a), qsym.mms_number_pmf(k, s, a)
    poisson = stats.poisson.pmf(k[: s + 1], a)
    assert loss[: s + 1] == pytest.approx(poisson / poisson.sum(), rel=1e-11, abs=0)
    assert (loss.sum(), delay.sum()) == pytest.approx((1, 1), rel=1e-12)
    assert delay[s:].sum() == pytest.approx(qsym.erlang_c(s, a), rel=1e-12)


def test_square_root_forms_at_a_million_erlangs():
    assert qsym.square_root_blocking(10**6, 2) == pytest.approx(stats.norm.pdf(2) / stats.norm.cdf(2) / 1000)
    assert qsym.square_root_mean_wait(10**6, 2, 1) == pytest.approx(0.0268813624 / 2000, rel=1e-8)


def test_an_unstable_group_is_refused():
    with pytest.raises(qsym.DomainError, match="unstable"):
        qsym.separate_delay(2, 1, 1, 1)
