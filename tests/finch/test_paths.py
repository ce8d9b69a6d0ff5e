"""Sample paths against a clock that ticks, and the formulas for waits against simulation."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import qsym
from qsym.models.finch.paths import standard_queue
from qsym.models.finch.trace import Trace, replay

lengths = st.lists(st.integers(1, 9), min_size=1, max_size=8)
customers = st.lists(st.tuples(st.integers(0, 20), st.integers(1, 9)), min_size=1, max_size=12)


def by_ticks(rows, k):
    """The waits, and how many servers are idle in each tick, found by watching the clock."""
    order = sorted(range(len(rows)), key=lambda i: rows[i][0])
    starts, idle, now = {}, [], 0
    while order:
        busy = sum(start + rows[i][1] > now for i, start in starts.items())
        while order and busy < k and rows[order[0]][0] <= now:
            starts[order.pop(0)], busy = now, busy + 1
        idle.append(k - busy)
        now += 1
    stretch = sorted(starts.values())[k - 1 :]
    return [starts[i] - rows[i][0] for i in range(len(rows))], idle[
        stretch[0] : stretch[-1]
    ] if stretch else []


@given(customers, st.integers(1, 4))
def test_replay_equals_a_ticking_clock(rows, k):
    result = replay(*zip(*rows, strict=True), k)
    waits, idle = by_ticks(rows, k)
    assert result.waits.tolist() == waits
    assert result.is_standard == (len(rows) > k and not any(idle))
    assert (result.idle_share or 0) == pytest.approx(np.mean(idle or [0]) / k)


@given(customers, st.integers(0, 10))
def test_least_servers_is_the_least(rows, target):
    trace = Trace(*zip(*rows, strict=True))
    assert trace.least_servers(target) == next(k for k in range(1, 13) if trace.replay(k).late_wait <= target)


def test_decimal_times_tie_exactly():
    assert replay([0, 0.1, 0.3], [0.1, 0.2, 1], 1).share_delayed == 0
    assert replay([1_700_000_000.1, 1_700_000_000.2], [0.3, 1], 1).waits.tolist() == [0, 0.2]


@pytest.mark.parametrize(
    "arguments",
    [([], [], 1), ([0], [1, 2], 1), ([0], [-1], 1), ([np.nan], [1], 1), ([0], [1], 0), ([0], [1e300], 1)],
)
def test_replay_refuses(arguments):
    with pytest.raises(qsym.InputError):
        replay(*arguments)


def test_a_history_by_hand():
    queue = standard_queue([3, 1], [4, 1, 2], arrivals=[0.5, 3, 3.5])
    assert (queue.departures, queue.is_standard) == ((1, 3, 4), True)
    assert queue.waits == queue.weights == (Fraction(1, 2), 0, Fraction(1, 2))
    assert queue.with_servers(1).waits == (2.5, 4, 4.5)
    late = standard_queue([3, 1], [4, 1, 2], arrivals=[2, 2, 2])
    assert (late.is_standard, late.waits) == (False, (0, 1, 2))
    with pytest.raises(qsym.DomainError, match="idles"):
        _ = late.weights


@given(
    lengths, st.lists(st.tuples(st.integers(1, 9), st.fractions("1/9", "8/9", max_denominator=9)), min_size=1)
)
def test_weights_give_a_standard_queue_and_come_back(initial, rows):
    services, weights = zip(*rows, strict=True)
    queue = standard_queue(initial, services, weights=weights)
    assert queue.weights == weights
    assert all(queue.with_servers(l).is_standard for l in range(1, queue.servers + 1))


@given(st.integers(1, 5), st.integers(1, 20))
def test_equal_services_leave_in_batches(k, n):
    assert standard_queue([2] * k, [2] * n).departures[-1] == 2 * math.ceil(n / k)


@pytest.mark.parametrize(
    "call",
    [
        lambda: standard_queue([], [1]),
        lambda: standard_queue([1], [1, 1], [2, 1]),
        lambda: standard_queue([1], [1], [0, 1]),
        lambda: standard_queue([1], [1], weights=[2]),
        lambda: standard_queue([1], [-1]),
        lambda: standard_queue(3, [1]),
        lambda: standard_queue([1], [1]).with_servers(2),
    ],
)
def test_histories_refuse(call):
    with pytest.raises(qsym.InputError):
        call()


def simulated_waits(k, shape, a, b, n=40, runs=60_000):
    """The nth customer's wait over many runs, with gamma service of mean 2 and Beta(a, b) weights."""
    generator = np.random.default_rng(5)
    free = generator.gamma(shape, 2 / shape, (runs, k))
    arrival = np.zeros(runs)
    for _ in range(n):
        start, weight = free.min(axis=1), generator.beta(a, b, runs)
        arrival = weight * arrival + (1 - weight) * start
        free[np.arange(runs), free.argmin(axis=1)] += generator.gamma(shape, 2 / shape, runs)
    return start, start - arrival


@pytest.mark.parametrize(("k", "shape", "a", "b"), [(1, 1, 1, 3), (1, 4, 3, 1), (5, 1, 3, 1)])
def test_waits_against_simulation(k, shape, a, b):
    _, waits = simulated_waits(k, shape, a, b)
    mean, variance = map(float, stats.beta(a, b).stats())
    assert waits.mean() == pytest.approx(qsym.finch_mean_wait(40, k, 2, mean), rel=0.02)
    if k == 1:
        assert waits.var() == pytest.approx(qsym.finch_wait_variance(2, 4 / shape, mean, variance), rel=0.05)
    else:
        assert waits.var() == pytest.approx(
            qsym.finch_wait_variance_many_servers(k, 2, mean, variance), rel=0.05
        )


def test_departure_mean_against_simulation_of_variable_service():
    starts, _ = simulated_waits(4, 0.5, 1, 1)
    assert starts.mean() == pytest.approx(qsym.finch_departure_mean(40, 4, 2, 8), abs=0.06)


def test_corrected_variances():
    values = [
        qsym.finch_wait_variance.exact(1, 1, *law)
        for law in (("1/4", "3/80"), ("1/2", "1/12"), ("3/4", "3/80"))
    ]
    assert values == [Fraction(5, 27), 1, 3]
    with pytest.raises(qsym.DomainError, match="vary that much"):
        qsym.finch_wait_variance(1, 1, 0.5, 0.3)


@pytest.mark.parametrize(("x", "r"), [(1e-9, 3), (0.7, 1), (2.5, 7), (1.9, 400)])
def test_residual_law_against_quadrature(x, r):
    area, _ = integrate.quad(stats.gamma(r, scale=2 / r).sf, 0, x, epsabs=0, epsrel=1e-12)
    assert qsym.finch_residual_cdf(x, r, 2) == pytest.approx(area / 2, rel=1e-10, abs=0)


def test_theta_is_the_largest_modulus():
    for r in range(2, 11):
        roots, sums = np.exp(2j * np.pi * np.arange(r) / r), np.ones(1)
        for k in range(2, 8):
            sums = np.add.outer(sums, roots).ravel()
            sums = sums[np.unique(sums.round(9), return_index=True)[1]]
            largest = np.abs(sums[np.abs(sums - k) > 1e-6]).max()
            assert qsym.finch_theta(r, k) == pytest.approx(largest / k, abs=1e-12)
