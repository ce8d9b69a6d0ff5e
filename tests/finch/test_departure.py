"""The exact law against the paper's sums, a Markov chain, simulation and mpmath."""

import pickle
from collections import defaultdict
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import qsym
from qsym.models.finch.convergence import departures_by_bound, departures_needed
from qsym.models.finch.sums import weights_by_sums
from qsym.models.finch.weights import double_weights, exact_weights


def weights_by_chain(n, k, r):
    """Steps through the phases one at a time; a state is the departures so far and each server's phase."""
    states, weights, phases = {(0, (0,) * k): Fraction(1)}, defaultdict(Fraction), 0
    while states:
        following, phases = defaultdict(Fraction), phases + 1
        for (gone, done), probability in states.items():
            for server in range(k):
                leaves = done[server] == r - 1
                after = tuple(sorted((*done[:server], (done[server] + 1) % r, *done[server + 1 :])))
                if gone + leaves == n:
                    weights[phases] += probability / k
                else:
                    following[gone + leaves, after] += probability / k
        states = following
    return dict(weights)


@given(st.integers(1, 6), st.integers(1, 4), st.integers(1, 4))
def test_weights_equal_the_chain_and_the_printed_sums(n, k, r):
    assert qsym.departure_time(n, k, r).weights == weights_by_chain(n, k, r) == weights_by_sums(n, k, r)


@pytest.mark.parametrize("sizes", [(40, 3, 4), (20, 6, 2), (12, 7, 3)])
def test_weights_that_need_several_primes(sizes):
    assert qsym.departure_time(*sizes).weights == weights_by_chain(*sizes)


def test_one_server_with_very_many_phases():
    assert qsym.departure_time(1, 1, 10**9).moments() == (1, 1e-9)


def test_arrays_with_digits():
    law = qsym.departure_time(9, 3, 5)
    assert law.cdf([["3.3", 0]], digits=30).tolist() == [[law.cdf("3.3", digits=30), 0]]


def test_results_are_typeset_in_notebooks():
    huge = qsym.departure_time(9, 3, 5, mean="1e400")
    for result in huge, qsym.staff_by_rule(100, max_wait=2), qsym.replay([0, 1], [3, 3], 1):
        assert r"\begin{array}" in result._repr_latex_()


@pytest.mark.parametrize(
    ("n", "r", "k", "mean", "variance"),
    [
        (1, 2, 2, 5 / 8, 0.17187500),
        (1, 2, 3, 13 / 27, 0.09533608),
        (1, 3, 2, 11 / 16, 0.13151042),
        (2, 3, 3, 1960 / 2187, 0.11507120),
        (9, 5, 3, 3.266637302802, 0.23555304),
        (1, 10, 10, 0.574713838217, 0.01526502),
        (15, 10, 10, 1.913484311860, 0.02595264),
        (145, 10, 10, 14.904999999998, 0.15647500),
    ],
)
def test_reference_moments(n, r, k, mean, variance):
    law = qsym.departure_time(n=n, k=k, r=r)
    for moments in (law.moments(), (float(law.mean), float(law.variance))):
        assert moments[0] == pytest.approx(mean, abs=6e-13)
        assert moments[1] == pytest.approx(variance, abs=6e-9)


def test_the_mean_sets_the_scale():
    law = qsym.departure_time(1, 3, 2, mean=0.1)
    assert law.weights == {2: Rational(1, 3), 3: Rational(4, 9), 4: Rational(2, 9)}
    assert (law.rate, law.mean) == (60, Rational(13, 270))
    assert pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize(("n", "k", "r"), [(1, 60, 6), (3, 2, 150), (70, 4, 3), (150, 3, 9), (2, 150, 2)])
def test_doubles_match_the_fractions(n, k, r):
    exact = np.array([int(weight.p) / int(weight.q) for weight in exact_weights(n, k, r)])
    for first in (1, n):
        np.testing.assert_allclose(double_weights(first, n, k, r)[-1], exact, rtol=1e-13, atol=1e-270)


@pytest.mark.parametrize("x", ["1e-30", "0.02", "0.4", "1", "30"])
def test_first_departure_is_the_least_of_k_services(x):
    mp = mpmath.mp.clone()
    mp.dps = 250
    law, y = qsym.departure_time(1, 4, 3), 3 * mp.mpf(x)
    survives = mp.exp(-y) * (1 + y + y**2 / 2)
    density = 4 * survives**3 * 3 * mp.exp(-y) * y**2 / 2
    for function, expected in ((law.tail, survives**4), (law.cdf, 1 - survives**4), (law.pdf, density)):
        assert abs(mp.mpf(function(x, digits=60)) / expected - 1) < 1e-60
        assert function(float(x)) == pytest.approx(float(expected), rel=1e-14, abs=0)
        assert function([float(x)])[0] == pytest.approx(float(expected), rel=1e-12, abs=0)


@pytest.mark.parametrize(("n", "k", "r"), [(9, 3, 5), (145, 10, 10), (6000, 3, 3), (10**6, 3, 2)])
def test_arrays_agree_with_single_points_far_into_the_tails(n, k, r):
    law = qsym.departure_time(n, k, r)
    mean, variance = law.moments()
    points = mean + np.array([-20, -6.5, -5, -1, 0, 2, 9, 20]) * variance**0.5
    for function in (law.cdf, law.tail, law.pdf):
        np.testing.assert_allclose(function(points), [function(x) for x in points], rtol=1e-11)
    assert [law.cdf(x) + law.tail(x) for x in points] == pytest.approx([1] * len(points), abs=1e-14)


def test_many_departures_use_the_limit_law_without_losing_digits():
    law = qsym.departure_time(300, 3, 2)
    assert law._limit_gives(40)
    for value, exact in zip(law.moments(digits=40), (law.mean, law.variance), strict=True):
        assert abs(Rational(*mpmath.libmp.to_rational(value._mpf_)) / exact - 1) < Rational(1, 10**40)


def test_against_simulation():
    services = np.random.default_rng(1).gamma(5, 1 / 5, (40_000, 3, 9))
    ninth = np.sort(services.cumsum(axis=2).reshape(40_000, -1), axis=1)[:, 8]
    law = qsym.departure_time(9, 3, 5)
    assert law.cdf(3.3) == pytest.approx(0.5461732064, abs=1e-10)
    for x in (2.5, 3.3, 4):
        assert np.mean(ninth <= x) == pytest.approx(law.cdf(x), abs=0.008)


def test_ends_of_the_range():
    law = qsym.departure_time(1, 2, 1)
    points = [-np.inf, -1, 0, np.inf]
    for function, expected in ((law.cdf, [0, 0, 0, 1]), (law.tail, [1, 1, 1, 0]), (law.pdf, [0, 0, 2, 0])):
        assert function(points).tolist() == [function(x) for x in points] == expected
    assert (qsym.departure_time(2, 2, 3).cdf(0), qsym.departure_time(2, 2, 3).pdf(0)) == (0, 0)


@pytest.mark.parametrize(
    "arguments", [(0, 2, 2), (1, 2.5, 2), (1, 2, -1), (1, 2, 2, 0), (1, 2, "x"), (True, 2, 2)]
)
def test_bad_arguments(arguments):
    with pytest.raises(qsym.InputError):
        qsym.departure_time(*arguments)


def test_bad_points_and_limits():
    law = qsym.departure_time(2, 2, 3)
    for call in (lambda: law.cdf(np.nan), lambda: law.pdf([1, np.nan]), lambda: law.cdf(1, digits=0)):
        with pytest.raises(qsym.InputError):
            call()
    for call in (
        lambda: qsym.departure_time(1, 1000, 1000),
        lambda: qsym.departure_time(10**6, 10, 10).mean,
        lambda: qsym.departure_time(10**4, 100, 100).cdf(1),
    ):
        with pytest.raises(qsym.LimitError):
            call()


@pytest.mark.parametrize(
    ("r", "k", "one_percent", "five_percent"),
    [(2, 3, 4, 3), (4, 5, 14, 12), (5, 3, 9, 7), (9, 9, 105, 97), (10, 10, 145, 136)],
)
def test_the_bound_gives_the_papers_table(r, k, one_percent, five_percent):
    assert [departures_by_bound(k, r, share) for share in (0.01, 0.05)] == [one_percent, five_percent]


def test_departures_needed():
    needed = departures_needed(10, 10)
    assert (needed.by_bound, needed.in_fact) == (145, 11)
    with pytest.raises(qsym.LimitError, match="The bound asks for 4,"):
        departures_needed(30, 30)
    assert departures_needed(2, 2) == departures_needed(1, 7) == departures_needed(7, 1)
    # The bound is exactly 1/2 at n = 1, and the error there exactly 1/32.
    assert [departures_needed(2, 3, share).by_bound for share in ("1/2", "0.499999999999999999")] == [1, 2]
    assert [departures_needed(2, 3, share).in_fact for share in ("1/32", "0.031249999999999999")] == [1, 2]


@given(st.integers(2, 5), st.integers(2, 5), st.sampled_from(["0.05", "0.01", "0.001"]))
def test_departures_needed_in_fact_by_exact_means(k, r, share):
    needed = departures_needed(k, r, share)
    limit = qsym.finch_erlang_departure_mean.exact
    errors = {
        n: qsym.departure_time(n, k, r).mean / limit(n, k, r, 1) - 1 for n in range(1, needed.by_bound + 2)
    }
    assert needed.in_fact == 1 + max((n for n in errors if abs(errors[n]) > Rational(share)), default=0)
