import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import sympy
import xarray as xr

import qsym


def simulated(**options):
    return qsym.sweep(
        qsym.Queue,
        servers=[2, 3],
        load=[1, 1.5],
        service="erlang:2",
        run="simulate",
        run_options={"customers": 2_000},
        measure="mean_wait",
        replications=2,
        **{"seed": 7} | options,
    ).values


def test_formula_grid():
    result = qsym.sweep(qsym.erlang_b, a=np.linspace(50, 100, 301), s=range(400, 0, -1))
    expected = qsym.erlang_b(np.arange(400, 0, -1), np.linspace(50, 100, 301)[:, None])
    assert np.array_equal(result, expected)
    assert result.records()[1] == {"a": 50, "s": 399, "value": expected[0, 1]}
    assert result.to_xarray().sel(s=100, a=100) == qsym.erlang_b(100, 100)
    assert result.to_pandas().loc[(100, 100), "value"] == qsym.erlang_b(100, 100)


def test_exact_values_stay_exact():
    result = qsym.sweep(qsym.erlang_b.exact, s=[1, 4], a="3")
    assert result.values.tolist() == [sympy.Rational(3, 4), sympy.Rational(27, 131)]
    assert "131" in result.latex()


def test_points_outside_the_domain():
    with pytest.raises(qsym.DomainError, match=r"unstable.*in the sweep, at s = 2, a = 3\)"):
        qsym.sweep(qsym.erlang_c, s=[4, 2], a=[1, 3])
    solved = {"servers": [4, 2], "load": 3, "run": "solve", "measure": "delay_probability"}
    with pytest.raises(qsym.DomainError, match="at servers = 2"):
        qsym.sweep(qsym.Queue, **solved)
    for result in (
        qsym.sweep(qsym.erlang_c, s=[4, 2], a=3, on_invalid="nan"),
        qsym.sweep(qsym.Queue, **solved, on_invalid="nan"),
    ):
        assert result.values == pytest.approx([27 / 53, math.nan], nan_ok=True)


def test_solvers_with_several_measures():
    result = qsym.sweep(qsym.staff, load=[10, 55], max_blocking=0.02, measure=["servers", "blocking"])
    assert result["servers"].tolist() == [17, 66]
    assert result.to_xarray()["blocking"].sel(load=55) == pytest.approx(qsym.erlang_b(66, 55))
    with pytest.raises(qsym.InputError, match="several measures"):
        np.asarray(result)


def test_lists_as_fixed_arguments_and_as_points():
    options = {"positions": [[18, 11], [20, 12]], "servers": 19, "run": "solve", "measure": "mean_wait"}
    result = qsym.sweep(qsym.Multiqueue, fixed={"loads": [10, 5]}, **options)
    expected = qsym.Multiqueue(loads=[10, 5], positions=[20, 12], servers=19).solve().mean_wait
    assert result.to_pandas().loc["[20, 12]", "mean_wait"] == expected


def test_progress(capsys):
    seen = []
    qsym.sweep(lambda run: run, {"run": [1, 2, 3]}, progress=lambda *counts: seen.append(counts))
    assert seen == [(0, 3), (1, 3), (2, 3), (3, 3)]
    qsym.sweep(qsym.erlang_b, s=[1, 2], a=1, progress=True)
    printed = capsys.readouterr()
    assert "100%" in printed.err and not printed.out


def test_seeded_results_do_not_depend_on_the_workers():
    alone = simulated()
    assert alone.shape == (2, 2, 2) and len(set(alone.flat)) == 8
    assert not np.array_equal(alone, simulated(seed=8))
    with ThreadPoolExecutor(3) as threads:
        assert np.array_equal(alone, simulated(executor=threads))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert np.array_equal(alone, simulated(executor=processes))
        with pytest.raises(qsym.DomainError, match="at s = 1"):
            qsym.sweep(qsym.erlang_c, s=[3, 1], a=2, executor=processes)


def test_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = "127.0.0.1"
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host=loopback,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{loopback}:0"},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers = list(client.scheduler_info()["workers"])
        assert len(workers) == 2 and all(loopback in address for address in workers)
        process = pytest.importorskip("psutil").Process()
        sockets = [each for one in (process, *process.children(True)) for each in one.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {loopback}
        alone = simulated()
        assert np.array_equal(alone, simulated(executor=client.get_executor()))
        assert np.array_equal(alone, simulated(executor=client.get_executor(workers=workers[:1])))
        grid = {"s": range(1, 400), "a": range(1, 400), "theta": 0.5}
        spread = qsym.sweep(qsym.erlang_a_delay, **grid, executor=client.get_executor())
        assert np.array_equal(spread, qsym.sweep(qsym.erlang_a_delay, **grid))


def test_a_failure_cancels_what_has_not_started():
    started = []

    def fail(x):
        started.append(x)
        np.linalg.inv(np.eye(100))  # lets the sweep's own thread run
        return 1 / x

    with ThreadPoolExecutor(1) as thread, pytest.raises(ZeroDivisionError) as caught:
        qsym.sweep(fail, x=range(1_900), executor=thread)
    assert caught.value.__notes__ == ["In the sweep, at x = 0."]
    assert len(started) < 1_900


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        ("erlang_b", {"s": [1]}, "needs a formula"),
        (qsym.erlang_b, {"s": [1], "load": 1}, "no parameter 'load'"),
        (qsym.erlang_b, {"s": {1, 2}, "a": 1}, "as a list"),
        (qsym.erlang_b, {"s": range(10**6), "a": range(10**6)}, "the limit is"),
        (qsym.erlang_b, {"s": [1], "a": 1, "executor": 4}, "Executor"),
        (qsym.erlang_b, {"s": [1], "a": 1, "seed": 1}, "not random"),
        (qsym.erlang_b, {"s": [1], "a": 1, "fixed": {"a": 2}}, "twice"),
        (qsym.staff, {"load": [1], "max_wait": 1, "measure": "server"}, "Did you mean 'servers'"),
        (qsym.Queue, {"load": [1], "servers": 2, "run": "simulate", "seed": -1}, "seed must be"),
    ],
)
def test_bad_sweeps(function, options, message):
    with pytest.raises(qsym.InputError, match=message):
        qsym.sweep(function, **options)


QUESTIONS = [
    lambda x, y: qsym.erlang_a_delay(x, y, 0.5),
    lambda x, y: qsym.erlang_b.solve_for("a", y / 100, s=x),
    lambda x, y: qsym.staff(x, max_wait=y / 100).servers,
    lambda x, y: qsym.capacity(x, max_wait=y).load,
]


@pytest.mark.parametrize("question", QUESTIONS)
def test_labels_are_kept(question):
    series = pd.Series([10, 20], index=["Monday", "Tuesday"])
    assert question(series, 5)["Tuesday"] == pytest.approx(question(20, 5))
    days = xr.DataArray([10, 20], coords={"day": ["Monday", "Tuesday"]})
    sites = xr.DataArray([3, 5, 7], coords={"site": ["a", "b", "c"]})
    assert question(days, sites).sel(day="Tuesday", site="c") == pytest.approx(question(20, 7))
    with pytest.raises(qsym.InputError, match="labels"):
        question(series, series[::-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"run": "solve", "measure": "wait_tail"}, "is a method"),
        ({"run": "solve", "measure": len}, "name of an attribute"),
        ({"run": qsym.Queue.solve}, "name of a method"),
        ({"run": "load"}, "not a method"),
        ({"waiting_room": range(10**20)}, "the limit is"),
    ],
)
def test_what_cannot_be_run_or_measured(options, message):
    with pytest.raises(qsym.InputError, match=message):
        qsym.sweep(qsym.Queue, servers=3, load=[1, 2], **options)


def test_a_table_of_an_approximation_says_so():
    assert "(approximation)" in qsym.sweep(qsym.hayward_delay, s=[5, 6], a=4, z=2).latex()
    assert "caption" not in qsym.sweep(qsym.erlang_b, s=[5, 6], a=4).latex()
    assert "0.199067" in qsym.sweep(qsym.erlang_b, s=[5, 6], a=4)._repr_latex_()
