from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from multiqueue_chain import Chain
from scipy.integrate import simpson
from scipy.linalg import expm

import qsym
from qsym import Multiqueue
from qsym.core.numbers import to_fraction
from qsym.models.multiqueue.tagged_chain import TaggedChain, count_states
from qsym.special.balls import to_mpf, working_precision

DISCIPLINES = ["proportional", "fcfs"]
SMALL = Multiqueue([1, 2], [2, 3], 2)
QUEUES = st.lists(st.tuples(st.fractions(0, 4, max_denominator=3), st.integers(1, 3)), min_size=2, max_size=3)


@settings(max_examples=25)
@given(QUEUES.filter(lambda queues: sum(count for _, count in queues) <= 6), st.integers(1, 3))
def test_tails_are_those_of_a_call_followed_through_the_markov_chain(queues, servers):
    loads, positions = zip(*queues, strict=True)
    result = Multiqueue(loads, positions, servers, service_time=3).solve()
    times = np.array([0, 0.7, 5])
    for discipline in DISCIPLINES:
        chain = Chain(loads, positions, servers, discipline)
        delayed = np.zeros(len(times))
        for queue, load in enumerate(loads):
            start, generator = (np.array(part, float) for part in chain.tagged(queue))
            right = np.array([(start @ expm(generator * t / 3)).sum() if len(start) else 0 for t in times])
            np.testing.assert_allclose(result.wait_tail(times, queue, discipline), right, rtol=1e-10)
            delayed += float(load * chain.admitted(queue)) * right
        overall = result.wait_tail(times, discipline=discipline)
        np.testing.assert_allclose(overall * result.carried_load, delayed, rtol=1e-10)


@pytest.mark.parametrize(
    ("discipline", "queue", "tails", "second_moment"),
    [
        ("proportional", 0, [0.468128728487, 0.288244243024, 0.104556596913], 60369 / 40885),
        ("proportional", 1, [0.458925858396, 0.270281805872, 0.084617786383], 7863217 / 6492096),
        ("fcfs", 0, [0.519359211066, 0.310475061543, 0.087268632352], 43 / 34),
        ("fcfs", 1, [0.482841766538, 0.279129021676, 0.075552010416], 9 / 8),
    ],
)
def test_reference_tails_and_their_moments(discipline, queue, tails, second_moment):
    result = SMALL.solve()
    assert result.wait_tail([0.5, 1, 2], queue, discipline) == pytest.approx(tails, abs=1e-12)
    times = np.arange(2001) / 80
    tail = result.wait_tail(times, queue, discipline)
    assert simpson(tail, x=times) == pytest.approx(result.mean_wait_by_queue[queue], 1e-7)
    assert simpson(2 * times * tail, x=times) == pytest.approx(second_moment, 1e-7)


def test_section_3_1_tails():
    result = Multiqueue([10, 5], [18, 11], 19, 30).solve()
    assert [result.wait_tail(10, q) for q in (0, 1)] == pytest.approx([0.02408375, 0.02760805], abs=5e-9)
    assert [result.wait_tail(10, q, "fcfs") for q in (0, 1)] == pytest.approx(
        [0.02289854, 0.02483716], abs=5e-9
    )


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_fifty_digits_against_a_matrix_exponential(discipline):
    context = mpmath.mp.clone()
    context.dps = 70
    start, generator = Chain([1, 2], [2, 2], 2, discipline).tagged(0)
    start, generator = (context.matrix(sympy.Matrix(x).evalf(70).tolist()) for x in ([start], generator))
    for time in "0.3", "60":
        right = context.fsum(start * context.expm(generator * context.mpf(time)))
        system = Multiqueue([1, 2], [2, 2], 2)
        assert abs(context.mpf(system.solve(digits=50).wait_tail(time, 0, discipline)) / right - 1) < 1e-50
        assert system.solve().wait_tail(time, 0, discipline) == pytest.approx(float(right), rel=1e-12, abs=0)


def test_the_two_methods_agree_in_overload():
    loads, positions = [Fraction(3000), Fraction(1, 2)], [3, 2]
    with working_precision(120):
        by_exponential = to_mpf(TaggedChain(loads, positions, 2).tail_by_exponential(Fraction(2)), 60)
    result = Multiqueue(loads, positions, 2).solve()
    by_steps = result.wait_tail(2, 0) / result.delay_probability_by_queue[0]
    assert by_steps == pytest.approx(float(by_exponential), 1e-11)


def test_in_deep_overload_a_call_waits_for_the_other_queues_one_call():
    tail = Multiqueue([1e12, 1e12], [1, 1], 1).solve().wait_tail(3, 0)
    assert tail == pytest.approx(np.exp(-3), 1e-10)


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_under_a_very_light_load_a_call_waits_for_one_other_at_most(discipline):
    tail = Multiqueue([1e-200, 1e-200], [2, 3], 1).solve().wait_tail(1, discipline=discipline)
    assert tail == pytest.approx(2e-200 * np.exp(-1), rel=1e-12, abs=0)


def test_closed_form_under_first_come_first_served():
    t = sympy.Symbol("t", positive=True)
    result = SMALL.solve(exact=True)
    tail = result.wait_tail(t, 0, "fcfs")
    assert sympy.expand(tail * sympy.exp(2 * t)) == (13 + 18 * t + 8 * t**2) / 17
    assert result.wait_tail(1, 0, "FCFS") == tail.subs(t, 1)
    assert result.wait_tail(0) == Fraction(37, 49)


def test_one_queue_with_ample_positions_has_erlangs_tail():
    tail = Multiqueue([900], [4000], 950, 180).solve().wait_tail(20)
    assert tail == pytest.approx(qsym.mms_wait_tail(950, 900, 1 / 180, 20), 1e-11)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.integers(1, 5))
def test_the_states_are_counted_rightly(positions, servers):
    servers = min(servers, sum(positions))
    listed = TaggedChain([Fraction(1)] * len(positions), positions, servers).states
    assert count_states(positions, servers, 10**9) == listed
    assert count_states(positions, servers, 5) == min(listed, 5)


def test_shapes_and_ends():
    result = SMALL.solve()
    assert type(result.wait_tail(1)) is float
    assert result.wait_tail(np.ones((2, 3))).shape == (2, 3)
    assert result.wait_tail([]).shape == (0,)
    assert list(result.wait_tail([1e300, float("inf")])) == [0, 0]
    assert result.wait_tail(0) == pytest.approx(result.delay_probability, 1e-14)
    assert abs(to_fraction(SMALL.solve(digits=40).wait_tail([0, 1])[0]) - Fraction(37, 49)) < 1e-41


def test_a_large_chain_is_refused_but_first_come_first_served_is_not():
    result = Multiqueue([90] * 20, [100] * 20, 1800).solve()
    with pytest.raises(qsym.LimitError, match="fcfs"):
        result.wait_tail(0.01, 0)
    assert result.wait_tail(0.01, 0, "fcfs") == pytest.approx(result.wait_tail(0.01, None, "fcfs"), 1e-11)
    with pytest.raises(qsym.LimitError, match="steps"):
        Multiqueue([1e9, 1e9], [18, 11], 19).solve().wait_tail(1, 0)


@pytest.mark.parametrize(
    ("mode", "arguments", "message"),
    [
        ({}, (-1,), "t must be at least 0"),
        ({}, (float("nan"),), "NaN"),
        ({}, (1, 2), "from 0 to 1"),
        ({}, (1, -1), "from 0 to 1"),
        ({}, (1, 0, "lifo"), "'proportional' or 'fcfs'"),
        ({}, (sympy.Symbol("t"),), "exact=True"),
        ({"exact": True}, (1,), "no exact closed form"),
    ],
)
def test_bad_requests(mode, arguments, message):
    with pytest.raises(qsym.InputError, match=message):
        SMALL.solve(**mode).wait_tail(*arguments)
