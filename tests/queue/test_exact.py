import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg, stats

import qsym
from qsym.distributions import Observed, PhaseType, Superposition
from qsym.models.queue.chains import sojourn_times
from qsym.models.queue.periodic import PeriodicSolver
from qsym.models.queue.phase_chain import PhaseSolver

from .cases import cells, close, values

# An exponential law that is not recognised as one, and so goes through the general solvers.
DISGUISED = PhaseType([0.4, 0.6], [[-3, 2], [0.5, -1.5]])
LOOPING = PhaseType([0.5, 0.3, 0], [[-3, 1, 1], [0.5, -1, 0.2], [0, 2, -2]])


def solve(arrival, service, servers, load, room=None, **more):
    return qsym.Queue(
        arrival=arrival, service=service, servers=servers, load=load, waiting_room=room, **more
    ).solve()


def everything(result, times=(0, 0.3, 1.7), numbers=range(12)):
    return [*values(result), *result.wait_tail(times), *result.number_pmf(numbers)]


@pytest.mark.parametrize(("queue", "known"), cells("exact.csv"))
def test_cells_of_both_papers(queue, known):
    result = queue.solve()
    conditional = math.sqrt(queue.servers) * result.mean_wait / result.delay_probability
    found = {name: getattr(result, name, conditional) for name in known}
    assert found == close(known, rel=5e-8)  # the references are rounded to 8 digits


def test_further_known_values():
    assert solve("h2:4", "h2:4", 25, 22.5).mean_wait == close(0.898570204745, 1e-12)
    assert solve("exp", "exp", 171, 160, 9).blocking == close(0.01210099300998827, 1e-14)
    assert solve("h2:4", "exp", 40_000, 39_900).delay_probability == pytest.approx(0.658760, abs=5e-7)
    assert values(solve("h2star:0.1", "exp", 115, 100))[:2] == pytest.approx([0.588, 0.518], abs=5e-4)


@given(st.integers(1, 12), st.fractions("1/10", 30, max_denominator=10), st.integers(0, 8))
def test_markov_queue_against_rationals(n, a, m):
    weights = list(
        itertools.accumulate(range(1, n + m + 1), lambda w, k: w * a / min(k, n), initial=Fraction(1))
    )
    p = [weight / sum(weights) for weight in weights]
    queue = sum(j * p[n + j] for j in range(m + 1))
    result = solve("exp", "exp", n, a, m, service_time=3)
    assert values(result) == close(
        [float(x) for x in (sum(p[n:]), sum(p[n:]), p[-1], queue, 3 * queue / (a * (1 - p[-1])))], 1e-14
    )
    assert result.number_pmf(range(-1, n + m + 2)) == close([0, *map(float, p), 0], 1e-14)
    tail = sum(p[n + j] * stats.poisson.cdf(j, n / 3) for j in range(m)) / (1 - p[-1])
    assert result.wait_tail(1) == close(float(tail))


def labelled_chain(arrival, service, n, load, m):
    """The measures and the wait tail at 0.8, from a chain that follows each server by name."""
    (a_start, a_rates), (s_start, s_rates) = arrival, service
    a_rates = a_rates * load * (a_start @ np.linalg.inv(-a_rates)).sum()
    s_rates = s_rates * (s_start @ np.linalg.inv(-s_rates)).sum()
    crews = list(itertools.product([None, 0, 1], repeat=n))
    states = [(i, crew, j) for i in (0, 1) for crew in crews for j in range(1 if None in crew else m + 1)]
    index = {state: k for k, state in enumerate(states)}
    served, arriving, quiet = np.zeros((3, len(states), len(states)))
    for (i, crew, j), row in index.items():
        quiet[row, index[1 - i, crew, j]] += a_rates[i, 1 - i]
        for after, phase in np.ndindex(2, 2):
            free = crew.index(None) if None in crew else None
            target = (crew, min(j + 1, m)) if free is None else ((*crew[:free], phase, *crew[free + 1 :]), 0)
            arriving[row, index[after, *target]] -= a_rates[i].sum() * a_start[after] * s_start[phase]
        for k, now in ((k, now) for k, now in enumerate(crew) if now is not None):
            served[row, index[i, (*crew[:k], 1 - now, *crew[k + 1 :]), j]] += s_rates[now, 1 - now]
            for phase in (0, 1):
                target = i, (*crew[:k], phase if j else None, *crew[k + 1 :]), max(j - 1, 0)
                served[row, index[target]] -= s_rates[now].sum() * s_start[phase]
    rates = served + arriving + quiet
    p = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    p /= p.sum()
    found = p * arriving.sum(axis=1) / load
    full, waiting = np.array([None not in crew for _, crew, _ in states]), np.array([j for *_, j in states])
    blocking = found[full & (waiting == m)].sum()
    # With later arrivals left out, a customer waits for as long as every server stays busy.
    still_full = linalg.expm(0.8 * (served - np.diag(served.sum(axis=1)))) @ full
    tail = (found * (waiting < m)) @ still_full / (1 - blocking)
    return [found @ full, p @ full, blocking, p @ waiting, p @ waiting / (load * (1 - blocking)), tail]


@st.composite
def two_phases(draw):
    first, across, back, leave, leave_too = (draw(st.integers(1, 9)) for _ in range(5))
    return np.array([first, 10 - first]) / 10, np.array(
        [[-across - leave, across], [back, -back - leave_too]]
    )


@given(two_phases(), two_phases(), st.integers(1, 3), st.sampled_from([0.5, 2, 5]), st.integers(0, 3))
def test_phase_type_queue_against_labelled_servers(arrival, service, n, load, m):
    result = solve(PhaseType(*arrival), PhaseType(*service), n, load, m)
    assert [*values(result), result.wait_tail(0.8)] == close(
        labelled_chain(arrival, service, n, load, m), 1e-8
    )


@pytest.mark.parametrize(
    ("n", "load", "room"), [(4, 3, None), (4, 4, 5), (4, 9, 5), (30, 0.5, 3), (3, 2.9999, None)]
)
def test_general_chain_reduces_to_markov(n, load, room):
    assert everything(solve(DISGUISED, DISGUISED, n, load, room)) == close(
        everything(solve("exp", "exp", n, load, room)), 1e-9
    )


@pytest.mark.parametrize("arrival", ["erlang:10", "h2gamma:4", "h2star:0.2", LOOPING], ids=str)
@pytest.mark.parametrize(("n", "load"), [(1, 0.7), (6, 5), (12, 0.4), (150, 140)])
def test_takacs_agrees_with_the_chain(arrival, n, load):
    queue = qsym.Queue(arrival=arrival, servers=n, load=load)
    takacs, chain, numbers = queue.solve(), PhaseSolver(queue._setting, None), np.arange(n + 9)
    assert "Takács" in takacs.method
    assert values(takacs) == close(chain.measures())
    assert takacs.wait_tail([0, 0.4]) == close(chain.wait_tail([Fraction(0), Fraction(2, 5)]))
    assert takacs.number_pmf(numbers) == close(chain.number_pmf(numbers))


def test_a_thousand_servers():
    unlimited, roomy = solve("h2:4", "exp", 1000, 950), solve("h2:4", "exp", 1000, 950, 1600)
    assert [unlimited.mean_wait, *unlimited.number_pmf([800, 1000])] == close(
        [roomy.mean_wait, *roomy.number_pmf([800, 1000])]
    )


@pytest.mark.parametrize("service", ["h2:4", "erlang:3", "h2star:0.3", LOOPING], ids=str)
def test_loss_system_is_insensitive(service):
    assert solve(DISGUISED, service, 7, 5, 0).blocking == close(qsym.erlang_b(7, 5))
    assert solve("exp", "pareto:1.5", 7, 5, 0).blocking == close(qsym.erlang_b(7, 5))


@pytest.mark.parametrize(("service", "room"), [("star", None), ("star", 4), ("det", None), ("erlang:2", 2)])
def test_times_of_zero_are_the_limit_of_very_short_times(service, room):
    def nearly_star(rate):
        return PhaseType([0.3, 0.7], [[-1, 0], [0, -rate]])

    # A short service must be shorter still than a short gap, as it ends before the next arrival.
    stars = solve("h2star:0.3", "h2star:0.3" if service == "star" else service, 3, 2, room)
    nearly = solve(nearly_star(10**5), nearly_star(10**10) if service == "star" else service, 3, 2, room)
    assert values(stars) == close(values(nearly), 2e-4)


def test_superposition():
    assert everything(solve("superposition:3:exp", "h2:4", 3, 2)) == everything(solve("exp", "h2:4", 3, 2))
    merged = Superposition(3, DISGUISED)
    for service in ("h2:4", "det"):
        assert everything(solve(merged, service, 3, 2)) == close(everything(solve("exp", service, 3, 2)))


def test_regular_arrivals():
    queue = qsym.Queue(arrival="det", servers=5, load=4)
    assert PeriodicSolver(queue._setting, None).measures() == close(values(queue.solve()))
    assert everything(solve("batch:3:1", "exp", 5, 4)) == close(everything(queue.solve()))
    assert solve("det", "exp", 1, 2, 0).blocking == close(math.exp(-1 / 2))
    assert solve("batch:2:0", "exp", 1, 2, 0).blocking == close((1 + math.exp(-1)) / 2)


def test_regular_stages_wait_like_more_servers():
    """Every nth customer shares a server, so E_k/D/n has the waits of M/D/kn."""
    for k, n, load in [(4, 4, 3), (10, 3, 1), (2, 25, 24.9)]:
        stages, more = (
            solve(f"erlang:{k}", "det", n, load),
            solve("exp", "det", k * n, Fraction(str(load)) * k),
        )
        assert [stages.mean_wait, *stages.wait_tail([0, 0.5, 2])] == close(
            [more.mean_wait, *more.wait_tail([0, 0.5, 2])]
        )


@pytest.mark.parametrize(
    ("arrival", "service", "room"),
    [
        ("h2:4", "erlang:2", None),
        ("erlang:2", "h2:4", 6),
        ("h2star:0.4", "h2star:0.3", None),
        ("h2star:0.4", LOOPING, 3),
        ("superposition:2:h2star:0.5", "det", None),
        ("exp", "det", None),
        ("batch:4", "exp", 7),
        ("pareto:2.5", "exp", None),
    ],
    ids=str,
)
def test_distributions_give_back_the_means(arrival, service, room):
    result, numbers = solve(arrival, service, 3, 1.5, room), np.arange(400)
    p = result.number_pmf(numbers)
    expected = [1, result.all_busy_probability, result.mean_queue, 1.5 * (1 - result.blocking)]
    assert [p.sum(), p[3:].sum(), p @ np.maximum(numbers - 3, 0), p @ np.minimum(numbers, 3)] == close(
        expected
    )
    assert result.wait_tail(0) == close((result.delay_probability - result.blocking) / (1 - result.blocking))
    # The tail is smooth between whole service times.
    area = integrate.fixed_quad(
        lambda u: result.wait_tail(u + np.arange(160 if service != "det" else 20)[:, None]).sum(axis=0),
        0,
        1,
        n=10,
    )[0]
    assert area == close(result.mean_wait, 1e-8)


@pytest.mark.parametrize(
    ("frozen", "name"),
    [
        (stats.expon(), "exp"),
        (stats.gamma(0.25), "gamma:4"),
        (stats.lomax(1.5), "pareto:1.5"),
        (stats.lognorm(math.sqrt(math.log(3))), "lognormal:2"),
    ],
)
def test_scipy_arrivals(frozen, name):
    # With Poisson arrivals this load puts the root on a whole number, where Takács' sum has a 0/0.
    numbers = [40, 50, 60]
    assert everything(solve(frozen, "exp", 50, 45), numbers=numbers) == close(
        everything(solve(name, "exp", 50, 45), numbers=numbers)
    )


def test_heavy_tail_from_scipy_in_heavy_traffic():
    assert values(solve(stats.lomax(1.4), "exp", 10, 9.99)) == close(
        values(solve("pareto:1.4", "exp", 10, 9.99))
    )


def test_observed_arrivals_lose_nothing_to_compression():
    queue = qsym.Queue(
        arrival=Observed(np.random.default_rng(2).lognormal(size=1500).round(3)), servers=8, load=6
    )
    assert values(queue.solve()) == close(values(queue.solve(digits=15)), 1e-12)


def test_rare_exits_keep_their_digits():
    moves = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], dtype=float)
    assert sojourn_times(moves, np.array([0, 0, 1e-30]))[0] == close([1e30] * 3)


def test_results_pickle_with_their_tails():
    for arrival, service in [
        ("exp", "exp"),
        ("det", "exp"),
        ("exp", "det"),
        ("h2:4", "h2:4"),
        ("batch:2", "exp"),
    ]:
        result = solve(arrival, service, 3, 2)
        assert everything(result) == everything(pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize(
    ("given", "error", "cause"),
    [
        (("exp", "lognormal:2", 5, 4), qsym.InputError, "no exact method.*approximation or simulation"),
        (("exp", "det", 5, 4, 3), qsym.InputError, "finite waiting room"),
        ((4, 0.5, 5, 4), qsym.InputError, "SCV alone"),
        (("exp", "erlang:5", 25, 20), qsym.LimitError, "23,751 states.*approximation or simulation"),
        (("erlang:1000000", "erlang:1000000", 10**9, 4), qsym.LimitError, "states"),
        (("h2:4", "h2:4", 900, 800), qsym.LimitError, "entries"),
        (("h2:4", "exp", 5, 4, 10**9), qsym.LimitError, "waiting places"),
        (("h2:4", "det", 10**6, 999_000), qsym.LimitError, "states"),
        (("h2:4", "exp", 10**9, 10**8), qsym.LimitError, "operations"),
        (("batch:5", "exp", 10, 9.999), qsym.LimitError, "states"),
        (("h2:4", "h2:4", 5, "4.99999999999"), qsym.PrecisionError, "too close"),
        (("exp", "exp", 5, 5), qsym.DomainError, "unstable"),
        (("exp", "exp", 2.5, 1), qsym.DomainError, "servers must be a whole number"),
        (("exp", "exp", 2, -1), qsym.DomainError, "load must be at least 0"),
        (("exp", "exp", 2, 1, -1), qsym.DomainError, "waiting_room"),
        (("exp", "batch:5", 2, 1), qsym.DomainError, "arrival process"),
    ],
)
def test_refusals_name_the_cause(given, error, cause):
    with pytest.raises(error, match=cause):
        solve(*given)


@pytest.mark.parametrize("room", [None, 0, 3])
def test_a_queue_without_load_is_empty(room):
    queue = qsym.Queue(arrival="h2:4", service="lognormal:2", servers=2, load=0, waiting_room=room)
    for result in (
        queue.solve(),
        queue.solve(digits=20),
        queue.approximate(),
        queue.approximate(beta="load"),
    ):
        assert [*values(result), result.wait_tail(0)] == [0] * 6
    assert queue.solve().number_pmf([0, 1]).tolist() == [1, 0]
    with pytest.raises(qsym.DomainError, match="nothing to simulate"):
        queue.simulate()


@pytest.mark.parametrize("room", [None, 50])
def test_a_tail_that_takes_too_long_is_refused_before_any_step(room, monkeypatch):
    result = solve("exp", "h2:1e5", 10, 9, room)
    monkeypatch.delattr("qsym.models.queue.phase_wait._log_tails")
    with pytest.raises(qsym.LimitError, match="steps"):
        result.wait_tail(1e6)


def test_a_late_tail_that_settles_early_is_not_refused():
    # In M/G/1 near capacity the wait is nearly exponential with the mean of Pollaczek and Khinchine.
    mean = 0.99999 * (1 + 4) / (2 * 1e-5)
    assert solve("exp", "h2:4", 1, 0.99999).wait_tail(8 * mean) == close(math.exp(-8), rel=1e-3)
    assert solve("exp", "h2:4", 3, 2, 5).wait_tail(1e9) == 0


def test_arguments_of_results():
    result = solve("exp", "exp", np.int64(4), np.float32(3), math.inf, service_time=60)
    assert result.wait_tail([[0, 30]]) == close(np.array([[27 / 53, 27 / 53 * math.exp(-1 / 2)]]))
    assert result.wait_tail([]).shape == (0,)
    assert "0.509434" in result.latex() and "0.509434" in result._repr_latex_()
    for bad in (-1, math.nan, "soon"):
        with pytest.raises(qsym.InputError, match=r"^t "):
            result.wait_tail(bad)
    for bad in (1.5, math.inf, "3"):
        with pytest.raises(qsym.InputError, match="whole number"):
            result.number_pmf(bad)
