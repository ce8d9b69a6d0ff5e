import math
import pickle

import numpy as np
import pytest
from scipy import integrate

import qsym

from .cases import cells, close, values


@pytest.mark.filterwarnings("ignore:With infinite service variance")
@pytest.mark.parametrize(("queue", "known"), cells("approximate.csv"))
def test_cells_of_whitt_2004(queue, known):
    known = dict(known)
    result = queue.approximate(eta=known.pop("eta", None))
    by_load = queue.approximate(beta="load").delay_probability
    assert {name: getattr(result, name, by_load) for name in known} == close(known, 5e-8)


def test_unlimited_room_is_the_catalogue():
    result = qsym.Queue(
        arrival="h2:4", service="erlang:2", servers=25, load=22.5, service_time=180
    ).approximate()
    assert (result.beta, result.kappa, result.z, result.v) == close((0.5, math.inf, 2.875, 2.25))
    assert result.mean_wait == close(qsym.diffusion_mean_wait(25, 0.9, 2.875, 2.25, 1 / 180))
    assert values(pickle.loads(pickle.dumps(result))) == values(result)


@pytest.mark.parametrize("beta", ["servers", "load"])
def test_tail_and_density_give_back_the_means(beta):
    queue = qsym.Queue(arrival="h2:4", service="erlang:2", servers=25, load=22.5, service_time=2)
    result = queue.approximate(beta=beta)
    assert integrate.quad(result.wait_tail, 0, 200)[0] == close(result.mean_wait, 1e-8)
    assert integrate.quad(result.number_density, 25, np.inf)[0] == close(result.delay_probability, 1e-8)
    assert integrate.quad(result.number_density, -100, 25)[0] == close(1 - result.delay_probability, 1e-8)


def test_bare_scvs():
    named = qsym.Queue(arrival="erlang:4", service="h2:4", servers=25, load=22.5).approximate()
    assert values(qsym.Queue(arrival=0.25, service=4, servers=25, load=22.5).approximate()) == values(named)
    assert values(qsym.Queue(servers=25, load=22.5).approximate(ca2=0.25, cs2=4)) == values(named)
    assert qsym.Queue(arrival=4, service=0.5, servers=25, load=22.5).approximate().z == 3.25


def test_no_jump_where_the_load_crosses_the_servers():
    below, at, above = (
        values(qsym.Queue(service="h2:4", servers=100, load=load, waiting_room=10).approximate())
        for load in ("99.999999999999", 100, "100.000000000001")
    )
    assert below == close(at) and above == close(at)


@pytest.mark.parametrize("load", [9950, 10_000, 10_050])
def test_finite_room_nears_the_exact_queue_with_many_servers(load):
    queue = qsym.Queue(servers=10_000, load=load, waiting_room=200)
    approximate, exact = queue.approximate(), queue.solve()
    assert values(approximate) == close(values(exact), 0.015)
    assert approximate.wait_tail(0.005) == close(exact.wait_tail(0.005), 0.015)


def test_a_large_room_is_an_unlimited_one_and_an_overloaded_one_is_nearly_full():
    large, unlimited = (qsym.Queue(servers=25, load=20, waiting_room=m).approximate() for m in (500, None))
    assert large.mean_wait == close(unlimited.mean_wait)
    assert 48 < qsym.Queue(servers=25, load=50, waiting_room=50).approximate().mean_queue < 50


def test_without_a_room_delay_is_blocking_even_for_infinite_variance():
    result = qsym.Queue(service="pareto:1.5", servers=100, load=95, waiting_room=0).approximate()
    assert values(result) == pytest.approx([0.05360] * 3 + [0, 0], abs=5e-6)
    assert result.wait_tail(0) == 0


def test_infinite_service_variance():
    queue = qsym.Queue(arrival="det", service="pareto:1.5", servers=115, load=100.05)
    with pytest.warns(qsym.ApproximationWarning, match="infinite service variance"):
        result = queue.approximate()
    assert (result.delay_probability, result.mean_wait) == close((0.066890257, math.inf), 1e-8)
    with pytest.raises(qsym.DomainError, match="weight of 0"):
        result.wait_tail(1)
    assert queue.approximate(weight=0).v == 0.5


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"servers": 1, "load": 0.5, "waiting_room": 0}, "blocking probability of 1.018"),
        ({"servers": 1, "load": 0.05, "waiting_room": 1}, "negative wait"),
        ({"servers": 25, "load": 22, "waiting_room": 2, "service": "h2:19"}, "more blocked arrivals"),
        ({"servers": 4, "load": 0.2, "waiting_room": 0}, "falls as the load rises"),
    ],
)
def test_meaningless_results_warn(given, cause):
    with pytest.warns(qsym.ApproximationWarning, match=cause):
        qsym.Queue(**given).approximate()


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        ({"arrival": "pareto:2"}, {}, "no Brownian limit"),
        ({"service": "pareto:2", "waiting_room": 5}, {}, "finite waiting room"),
        ({"arrival": "det", "service": "det"}, {}, "Neither"),
        ({"arrival": 2, "service": math.inf}, {}, "Give eta"),
        ({}, {"weight": 2}, "weight"),
        ({}, {"eta": 2}, "eta"),
        ({}, {"ca2": -1}, "at least 0"),
        ({}, {"beta": 0.5}, "'servers' or 'load'"),
    ],
)
def test_refusals_name_the_cause(given, options, cause):
    with pytest.raises(qsym.InputError, match=cause):
        qsym.Queue(servers=10, load=8, **given).approximate(**options)
