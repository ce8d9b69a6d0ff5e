import math
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qsym
from qsym.models.queue import simulation

from .cases import MEASURES, close, values


@pytest.mark.parametrize(
    ("arrival", "service", "load", "room"),
    [
        ("h2:4", "erlang:2", 4.5, 5),
        ("h2star:0.3", "h2star:0.4", 3, None),
        ("h2star:0.3", "h2star:0.4", 5, 0),
        ("superposition:3:h2:4", "det", 3, None),
        ("batch:5", "exp", 3, None),
        ("batch:5:0", "exp", 5, 3),
        ("lognormal:2", "exp", 3, None),
        ("exp", "lognormal:2", 5, 0),
    ],
)
def test_agrees_with_the_exact_queue(arrival, service, load, room):
    queue = qsym.Queue(
        arrival=arrival, service=service, servers=4, load=load, waiting_room=room, service_time=60
    )
    run, exact = queue.simulate(200_000, seed=1), queue.solve()
    for name in MEASURES:
        low, high = run.interval(name, level=0.9999)
        assert low <= getattr(exact, name) <= high
        low, high = run.interval(name)
        assert high <= 1.3 * low
    low, high = run.interval("wait_tail", t=20, level=0.9999)
    assert low <= exact.wait_tail(20) <= high <= 1.6 * low
    assert run.number_pmf(range(30)) == pytest.approx(exact.number_pmf(range(30)), abs=0.008)


@pytest.mark.filterwarnings("ignore:The interval for")
@pytest.mark.parametrize(
    ("given", "customers"),
    [
        ({"arrival": "h2:4", "servers": 3, "load": 3, "waiting_room": 4}, 2500),
        ({"servers": 8, "load": 5}, 6000),
    ],
)
def test_intervals_cover_as_often_as_they_say(given, customers):
    queue, runs = qsym.Queue(**given), 300
    exact = queue.solve()
    truths = {name: getattr(exact, name) for name in MEASURES if getattr(exact, name)}
    truths["wait_tail"] = exact.wait_tail(0.1)
    results = [queue.simulate(customers, seed=seed) for seed in range(runs)]
    for name, truth in truths.items():
        for level in (0.95, 0.6):
            t = 0.1 if name == "wait_tail" else None
            intervals = np.array([result.interval(name, t=t, level=level) for result in results])
            covered = ((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])).mean()
            assert abs(covered - level) < 3.5 * math.sqrt(level * (1 - level) / runs), (name, level)


@given(
    st.sampled_from(["exp", "h2star:0.5", "batch:3:0", "superposition:2:erlang:2"]),
    st.sampled_from(["exp", "h2star:0.5", "pareto:1.5"]),
    st.integers(1, 4),
    st.sampled_from([None, 0, 1, 3]),
    st.integers(0, 2**32),
)
def test_paths_obey_the_rules_of_the_queue(arrival, service, n, room, seed):
    load = 0.9 * n if room is None else 1.5 * n
    queue = qsym.Queue(arrival=arrival, service=service, servers=n, load=load, waiting_room=room)
    path = queue.sample_path(120, seed=seed)
    for i, now in enumerate(path.arrival_times):
        ahead = sorted(time for time in path.departure_times[:i] if time > now)
        if room is not None and len(ahead) == n + room:
            assert math.isnan(path.waits[i]) and math.isnan(path.departure_times[i])
        else:
            assert path.waits[i] == pytest.approx(ahead[-n] - now if len(ahead) >= n else 0, abs=1e-12)
    inside = (path.arrival_times <= path.times[:, None]) & (path.times[:, None] < path.departure_times)
    assert path.number_present.tolist() == inside.sum(axis=1).tolist()
    assert (np.diff(path.times) > 0).all()


@pytest.mark.parametrize("room", [None, 0, 4])
def test_length_of_stretches_changes_nothing(room, monkeypatch):
    queue = qsym.Queue(servers=3, load=2.5, waiting_room=room)
    whole = queue.simulate(4000, seed=3, warmup=0)
    monkeypatch.setattr(simulation, "STRETCH", 7)
    assert values(queue.simulate(4000, seed=3, warmup=0)) == close(values(whole))


def test_estimates_are_those_of_the_path_after_the_warmup():
    queue = qsym.Queue(servers=3, load=3, waiting_room=6, service_time=10)
    run, waits = queue.simulate(20_000, seed=4, warmup=500), queue.sample_path(20_500, seed=4).waits[500:]
    assert (run.blocking, run.mean_wait) == close((np.isnan(waits).mean(), np.nanmean(waits)))
    admitted, times = waits[~np.isnan(waits)], np.array([0, 1e-3, 3, 17, 1e6])
    assert run.wait_tail(times) == pytest.approx((admitted > times[:, None]).mean(axis=1), abs=3e-4)


def test_a_departure_makes_room_for_an_arrival_of_the_same_instant():
    queue = qsym.Queue(arrival="det", service="det", servers=3, load=3, waiting_room=0)
    assert values(queue.simulate(100_000, seed=0)) == pytest.approx([0, 1, 0, 0, 0])
    assert queue.sample_path(5000).number_present.max() == 3
    batches = qsym.Queue(arrival="batch:3:0", service="det", servers=1, load=0.75)
    assert values(batches.simulate(60_000, warmup=3)) == close([2 / 3, 0.75, 0, 0.75, 1], 1e-3)


def test_default_warmup_fills_a_large_system():
    run = qsym.Queue(servers=5200, load=5000).simulate(2000, seed=1)
    assert run.number_pmf(np.arange(6000)) @ np.arange(6000) == pytest.approx(5000, abs=300)


def test_seeds():
    queue, sequence = qsym.Queue(service="h2:4", servers=3, load=2), np.random.SeedSequence(7)

    def run(seed):
        return values(queue.simulate(500, seed=seed))

    assert run(7) == run(np.int64(7)) == run(sequence) == run(sequence) != run(8)
    assert len({tuple(run(seed)) for seed in (sequence, *sequence.spawn(2))}) == 3
    fresh = queue.simulate(500)
    assert values(fresh) == run(fresh.seed) != run(None)
    other_service = qsym.Queue(service="det", servers=3, load=2)
    assert (queue.sample_path(seed=1).arrival_times == other_service.sample_path(seed=1).arrival_times).all()


def test_memory_does_not_grow_with_the_run(monkeypatch):
    monkeypatch.setattr(simulation, "STRETCH", 500)
    queue, peaks = qsym.Queue(arrival="superposition:3:h2:4", servers=5, load=6, waiting_room=5), []
    for customers in (10_000, 10_000, 100_000):
        tracemalloc.start()
        queue.simulate(customers, seed=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_progress_and_pickling():
    calls = []
    queue = qsym.Queue(servers=3, load=2)
    run = queue.simulate(1e4, seed=1, warmup=50, progress=lambda *counts: calls.append(counts))
    assert calls == sorted(set(calls)) and calls[-1] == (10_050, 10_050)
    copy = pickle.loads(pickle.dumps(run))
    assert (copy.interval("mean_wait"), copy.wait_tail(1)) == (run.interval("mean_wait"), run.wait_tail(1))
    assert pickle.loads(pickle.dumps(queue)) == queue
    assert r"95\% low" in run.latex()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"load": 9.9}, "short for this queue"),
        ({"load": 0.5}, "too few events"),
        ({"load": 5, "service": "pareto:1.5"}, "infinite variance"),
    ],
)
def test_doubtful_intervals_warn(given, cause):
    run = qsym.Queue(servers=10, **given).simulate(2000, seed=1)
    with pytest.warns(qsym.ApproximationWarning, match=cause):
        low, high = run.interval("mean_wait")
    assert low < high


def test_bad_arguments():
    queue = qsym.Queue(servers=3, load=2)
    run = queue.simulate(100, seed=1)
    for call, cause in [
        (lambda: queue.simulate(5), "at least 100"),
        (lambda: queue.simulate(seed=-1), "seed"),
        (lambda: queue.simulate(seed=1.5), "seed"),
        (lambda: queue.simulate(warmup=-1), "warmup"),
        (lambda: queue.simulate(progress=True), "function"),
        (lambda: queue.sample_path(10**9), "limit"),
        (lambda: qsym.Queue(servers=10**9, load=2).simulate(), "1,000,000 servers"),
        (lambda: qsym.Queue(service=4, servers=3, load=2).simulate(), "SCV alone"),
        (lambda: run.interval("mean_wiat"), "Did you mean 'mean_wait'"),
        (lambda: run.interval("wait_tail"), "t goes with"),
        (lambda: run.interval("blocking", level=95), "below 1"),
    ]:
        with pytest.raises(qsym.InputError, match=cause):
            call()
