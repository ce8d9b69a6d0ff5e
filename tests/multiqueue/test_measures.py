import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from multiqueue_chain import Chain

import qsym
from qsym import Multiqueue
from qsym.core.numbers import to_fraction
from qsym.models.multiqueue import wide

MEASURES = list(Multiqueue([1], [1], 1).solve().__dataclass_fields__)[3:]
LOADS = st.fractions(0, 6, max_denominator=7)


def systems(loads, most_positions, most_queues):
    queues = st.lists(st.tuples(loads, st.integers(0, most_positions)), min_size=1, max_size=most_queues)
    return queues.flatmap(
        lambda pairs: st.builds(
            Multiqueue,
            st.just([load for load, _ in pairs]),
            st.just([count for _, count in pairs]),
            st.integers(1, 1 + sum(count for _, count in pairs)),
        )
    )


def flat(value):
    return [x for item in value for x in flat(item)] if isinstance(value, tuple) else [value]


def assert_agrees(result, reference, digits, floor=0):
    for name in MEASURES:
        for value, right in zip(flat(getattr(result, name)), flat(getattr(reference, name)), strict=True):
            if right > floor or value > floor:
                value, right = to_fraction(value), to_fraction(right)
                assert abs(value - right) * 10**digits <= right, name


@given(systems(LOADS, 3, 3).filter(lambda system: sum(system.positions) <= 7))
def test_exact_measures_are_those_of_the_markov_chain(system):
    result = system.solve(exact=True)
    chain = Chain(list(map(to_fraction, system.loads)), system.positions, system.servers)
    servers, queues = system.servers, range(len(system.loads))
    for (calls, in_service), probability in chain.microstates().items():
        assert result.state_probability(calls, in_service) == probability
    for count, probability in enumerate(result.distribution):
        assert probability == chain.mean(lambda state, count=count: len(state[0] + state[1]) == count)
    delayed = 0
    for q in queues:
        admitted = chain.admitted(q)
        finds_busy = chain.mean(lambda state, q=q: chain.admits(state, q) and len(state[0]) == servers)
        delayed += chain.loads[q] * finds_busy
        assert result.blocking[q] == 1 - admitted
        assert result.carried_load_by_queue[q] == chain.mean(lambda state, q=q: state[0].count(q))
        assert result.delay_probability_by_queue[q] * admitted == finds_busy
        waiting = chain.mean(lambda state, q=q: state[1].count(q))
        assert result.mean_wait_by_queue[q] * chain.loads[q] * admitted == waiting
        for count, probability in enumerate(result.distribution_by_queue[q]):
            assert probability == chain.mean(lambda s, q=q, count=count: (s[0] + s[1]).count(q) == count)
    busy = chain.mean(lambda state: len(state[0]))
    assert result.carried_load == result.utilisation * servers == busy
    assert result.mean_queue == result.mean_wait * busy == chain.mean(lambda state: len(state[1]))
    assert result.delay_probability * busy == delayed
    assert result.all_busy_probability == chain.mean(lambda state: len(state[0]) == servers)
    assert result.empty_probability == 1 / result.normalising_constant == chain.law[(), ()]


@given(systems(LOADS | st.integers(-40, 40).map(lambda power: Fraction(7) ** power), 30, 4))
def test_doubles_and_digits_agree_with_exact_values(system):
    exact = system.solve(exact=True)
    assert_agrees(system.solve(), exact, 12, floor=1e-300)
    assert_agrees(system.solve(digits=40), exact, 40)


@pytest.mark.parametrize(
    ("loads", "positions", "servers"),
    [
        ([1000, 950.5], [1000, 1000], 1900),
        ([1, 1], [1000, 1000], 1),
        ([1e6, 3], [1000, 700], 40),
        ([1e-3, 700, 0], [1000, 1000, 5], 650),
        ([90 + q for q in range(20)], [100] * 20, 1800),
    ],
)
def test_doubles_keep_ten_digits_in_large_systems(loads, positions, servers):
    system = Multiqueue(loads, positions, servers)
    result, reference = system.solve(), system.solve(digits=20)
    for name in MEASURES:
        if name != "normalising_constant":
            values, right = (np.array(flat(getattr(x, name)), float) for x in (result, reference))
            np.testing.assert_allclose(values, right, rtol=1e-11, atol=1e-305, err_msg=name)
    assert abs(result.normalising_constant / reference.normalising_constant - 1) < 1e-11


def test_cases_that_defeat_plain_doubles():
    assert Multiqueue([400, 400], [430, 430], 800).solve().blocking[0] == pytest.approx(
        0.0135284496722, 1e-11
    )
    tiny = Multiqueue([1, 1], [20, 20], 30)
    assert tiny.solve().blocking[0] == pytest.approx(1.5121e-19, rel=1e-4, abs=0)
    assert_agrees(tiny.solve(), tiny.solve(exact=True), 13)


@given(st.data())
def test_wide_convolution_matches_integers(data):
    spread = data.draw(st.sampled_from([3, 300, 5000]))
    entries = st.just(0) | st.builds(lambda m, e: m << e, st.integers(1, 999), st.integers(0, spread))
    left, right = (data.draw(st.lists(entries, min_size=1, max_size=40)) for _ in range(2))
    exact = np.convolve(np.array(left, object), np.array(right, object))
    start = data.draw(st.integers(0, len(exact) - 1))
    stop = data.draw(st.integers(start + 1, len(exact)))
    got = wide.convolve(wide.Wide.of(left), wide.Wide.of(right), start, stop)
    for mantissa, exponent, right_value in zip(got.mantissa, got.exponent, exact[start:stop], strict=True):
        value = Fraction(mantissa) * Fraction(2) ** int(exponent) if mantissa else 0
        assert abs(value - right_value) * 10**14 <= right_value


def test_section_3_1():
    sized = Multiqueue([10, 5], [18, 11], 19, 30).solve()
    assert sized.blocking == pytest.approx([0.0142517191296, 0.0130818250479], 1e-11)
    assert sized.mean_wait == pytest.approx(0.943967536117, 1e-11)  # printed as 0.949
    assert sized.mean_wait_by_queue == pytest.approx([0.930986966915, 0.969897900154], 1e-11)
    assert sized.delay_probability == pytest.approx(0.194740109229, 1e-11)
    assert round(sized.carried_load, 2) == 14.79
    cut = Multiqueue([10, 5], [18, 11], 17, 30).solve()
    assert [round(b, 3) for b in cut.blocking] == [0.028, 0.023]
    assert cut.mean_wait == pytest.approx(3.017415, abs=1e-6)


def test_a_queue_without_load_changes_nothing_and_sees_the_others():
    alone = Multiqueue([3], [5], 2).solve(exact=True)
    result = Multiqueue([3, 0], [5, 4], 2).solve(exact=True)
    assert result.blocking == (alone.blocking[0], 0)
    assert result.mean_wait == alone.mean_wait
    assert result.delay_probability_by_queue[1] == alone.all_busy_probability
    nearly = Multiqueue([3, 1e-30], [5, 4], 2).solve()
    assert nearly.mean_wait_by_queue[1] == pytest.approx(float(result.mean_wait_by_queue[1]), 1e-14)


@pytest.mark.parametrize("mode", [{}, {"digits": 30}, {"exact": True}])
def test_systems_that_admit_nothing(mode):
    for system, blocking in (Multiqueue([0, 0], [2, 3], 1), (0, 0)), (Multiqueue([2], [0], 10**30), (1,)):
        result = system.solve(**mode)
        assert (result.blocking, result.mean_wait, result.utilisation) == (blocking, 0, 0)
        assert result.wait_tail(1) == result.wait_tail(1, queue=0) == 0


def test_state_probabilities_in_each_arithmetic():
    system = Multiqueue([1, 2], [2, 3], 2)
    exact = system.solve(exact=True)
    splits = [exact.state_probability([2, 3], [m, 2 - m]) for m in range(3)]
    assert sum(splits) == exact.state_probability([2, 3]) == exact.distribution[5]
    assert system.solve().state_probability([2, 3], [1, 1]) == pytest.approx(float(splits[1]), 1e-14)
    assert abs(to_fraction(system.solve(digits=50).state_probability([2, 3], [1, 1])) - splits[1]) < 1e-51
    large = Multiqueue([900, 900], [1000, 1000], 1800).solve()  # its empty probability underflows
    assert large.state_probability([1000, 1000]) == pytest.approx(large.distribution[-1], rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (([3, 0],), "has 2 positions"),
        (([1, 1], [2, 0]), "has 1 calls"),
        (([2, 2], [1, 0]), "2 servers are busy"),
        (([1],), "lengths are 2 and 1"),
    ],
)
def test_impossible_states_are_refused(state, message):
    with pytest.raises(qsym.InputError, match=message):
        Multiqueue([1, 2], [2, 3], 2).solve().state_probability(*state)


def test_numbers_are_read_exactly_from_any_container():
    plain = Multiqueue(["1/10", 2], [2, 3], 2, "1/2")
    assert Multiqueue(np.array([0.1, 2]), np.array([2.0, 3.0]), np.int64(2), 0.5) == plain
    assert Multiqueue((Fraction(1, 10), sympy.Integer(2)), range(2, 4), "2", mpmath.mpf(0.5)) == plain


def test_results_pickle_and_threads_keep_their_own_precision():
    system = Multiqueue([1, 2], [2, 3], 2)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda digits: system.solve(digits=digits), [20, 500] * 4))
    assert mpmath.mp.dps == 15
    for result in results[1::2]:
        assert abs(to_fraction(result.mean_wait) - Fraction(71, 98)) < Fraction(1, 10**500)
    for result in results[1], system.solve(), system.solve(exact=True):
        assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([1, 2], [3], 2), qsym.InputError, "lengths are 2 and 1"),
        (([], [], 2), qsym.InputError, "at least one queue"),
        ((5, [3], 2), qsym.InputError, "loads must be a list"),
        (("12", [3, 3], 2), qsym.InputError, "loads must be a list"),
        (([1], [3], 0), qsym.DomainError, "servers must be a whole number of at least 1"),
        (([1], [2.5], 1), qsym.DomainError, "entry 1 of positions must be a whole number"),
        (([1], [float("inf")], 1), qsym.DomainError, "entry 1 of positions"),
        (([1, -1], [3, 3], 1), qsym.DomainError, "entry 2 of loads must be at least 0"),
        (([float("nan")], [3], 1), qsym.DomainError, "NaN"),
        (([sympy.Symbol("a", negative=True)], [3], 1), qsym.DomainError, "at least 0"),
        (([1], [3], 1, 0), qsym.DomainError, "service_time must be greater than 0"),
        (([1] * 1001, [1] * 1001, 1), qsym.LimitError, "1,000 queues"),
    ],
)
def test_bad_systems(arguments, error, message):
    with pytest.raises(error, match=message):
        Multiqueue(*arguments)


@pytest.mark.parametrize(
    ("load", "positions", "mode", "message"),
    [
        (1, 10**9, {}, "limit in doubles is 100,000"),
        (1e300, 50_000, {}, "so extreme a load"),
        (1, 5_000, {"digits": 10_000}, "at 10,000 digits is 2,000"),
        (1, 50_000, {"exact": True}, "Ask for a number of digits"),
        (sympy.Symbol("a"), 10**6, {}, "a term for each macrostate"),
        (1, 2, {"digits": 5, "exact": True}, "digits cannot be used with exact"),
        (sympy.Symbol("a"), 2, {"digits": 5}, "symbols"),
    ],
)
def test_what_cannot_be_solved_is_refused(load, positions, mode, message):
    with pytest.raises(qsym.InputError, match=message):
        Multiqueue([load], [positions], 1).solve(**mode)


def test_a_state_of_a_huge_pool():
    result = Multiqueue([1, 2], [2, 3], 10**30).solve(exact=True)
    independent = Fraction(2, 5) * Fraction(6, 19)
    assert result.state_probability([1, 1]) == result.state_probability([1, 1], [1, 1]) == independent
