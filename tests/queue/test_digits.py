"""High precision, against mpmath in a context of its own."""

import pickle

import mpmath
import pytest
from scipy import stats

import qsym
from qsym.distributions import PhaseType

from .cases import close

mp = mpmath.MPContext()
mp.dps = 60


def agrees(value, reference, digits=40):
    return abs(mp.mpf(value) / reference - 1) < mp.mpf(10) ** -digits


def solve(arrival, service, servers, load, digits=40, **more):
    return qsym.Queue(arrival=arrival, service=service, servers=servers, load=load, **more).solve(
        digits=digits
    )


def test_markov_digits():
    result = solve("exp", "exp", 4, 3, service_time="0.1")
    assert agrees(result.mean_wait, mp.mpf(27) / 530)
    assert agrees(result.wait_tail("0.2"), mp.mpf(27) / 53 * mp.exp(-2))
    assert agrees(solve("exp", "exp", 2, 0.1, waiting_room=0).blocking, mp.mpf(1) / 221)
    assert pickle.loads(pickle.dumps(result)).mean_wait == result.mean_wait
    assert mpmath.mp.dps == 15


def lognormal_transform(s):
    sigma = mp.sqrt(mp.log(3))
    return mp.quad(lambda y: mp.npdf(y) * mp.exp(-s * mp.exp(sigma * y - sigma**2 / 2)), [-17, -5, 0, 3, 8])


@pytest.mark.parametrize(
    ("arrival", "transform"),
    [
        ("det", lambda s: mp.exp(-s)),
        ("gamma:2.5", lambda s: (1 + 2.5 * s) ** (-mp.mpf(2) / 5)),
        (
            "pareto:1.5",
            lambda s: (
                1 - s * mp.quad(lambda x: mp.exp(-s * x) * (1 + 2 * x) ** -1.5, [0, 1, 10, 100, mp.inf])
            ),
        ),
        ("lognormal:2", lognormal_transform),
        ([0.1, 0.1, 2.8], lambda s: (2 * mp.exp(-s / 10) + mp.exp(-s * 28 / 10)) / 3),
    ],
    ids=["det", "gamma", "pareto", "lognormal", "observed"],
)
def test_single_server_delay_is_the_fixed_point(arrival, transform):
    sigma = mp.mpf(solve(arrival, "exp", 1, 0.5).delay_probability)
    assert sigma < 0.9
    assert agrees(sigma, transform(2 * (1 - sigma)))


def test_root_on_a_whole_number():
    disguised = PhaseType([0.5, 0.5], [[-1, 0], [0, -1]])
    result = solve(disguised, "exp", 200, 196, digits=100)
    assert "Takács" in result.method
    assert mpmath.nstr(result.delay_probability, 100) == mpmath.nstr(
        qsym.erlang_c.evalf(200, 196, digits=100), 100
    )


@pytest.mark.parametrize(("n", "load"), [(4, 1), (7, 2), (60, 1)])
def test_constant_service_against_spitzer_series(n, load):
    logarithm = queue = 0
    for k in range(1, 45):
        tail, beyond = (mp.gammainc(k * n + j, 0, k * load, regularized=True) for j in (0, 1))
        logarithm += tail / k
        queue += load * tail - n * beyond
    result = solve("exp", "det", n, load)
    assert agrees(result.delay_probability, -mp.expm1(-logarithm))
    assert agrees(result.mean_queue, queue)


def test_constant_service_tail_against_erlang_1909():
    a, t = mp.mpf(9) / 10, mp.mpf(73) / 10
    served = (1 - a) * sum((a * (k - t)) ** k * mp.exp(a * (t - k)) / mp.factorial(k) for k in range(8))
    assert agrees(solve("exp", "det", 1, 0.9).wait_tail(7.3), 1 - served)


@pytest.mark.parametrize(("n", "load"), [(1, 0.01), (2, 1.99), (25, 22.5), (25, 10), (100, 90)])
def test_constant_service_tail_in_doubles_keeps_relative_accuracy(n, load):
    times = [0, 0.25, 1, 2.6, 5.01]
    certain = solve("exp", "det", n, load, digits=15).wait_tail(times).astype(float)
    assert solve("exp", "det", n, load, digits=None).wait_tail(times) == close(certain)


def test_digits_are_refused_where_they_cannot_be_had():
    with pytest.raises(qsym.PrecisionError, match="M/D/n only"):
        solve("h2:4", "h2:4", 3, 2)
    with pytest.raises(qsym.PrecisionError, match="doubles"):
        solve(stats.gamma(2), "exp", 3, 2)
    with pytest.raises(qsym.LimitError, match="400 digits"):
        solve("lognormal:2", "exp", 3, 2, digits=1000)
    with pytest.raises(qsym.InputError, match="digits"):
        solve("exp", "exp", 3, 2, digits=0)
